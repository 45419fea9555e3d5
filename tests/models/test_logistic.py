import numpy as np
import pytest
from scipy import stats
from scipy.special import expit, log_expit

from bayesrc_models.arrays import normalised
from bayesrc_models.libraries import pm
from bayesrc_models.logistic import Logistic
from bayesrc_models.loo import psis_loo

MODEL = Logistic(
    np.array([1, 0.5, 0.25]), slopes=2, series=3, intercept_sd=1.5, medians=(0.7, 1, 0.4), log_sd=0.5
)
TERMS, SERIES = np.random.default_rng(0).normal(size=(150, 3)), np.arange(150) % 3
CHANCE = expit(2 * TERMS[:, 0] + 2 * (SERIES - 1))
OUTCOME = (np.random.default_rng(1).random(150) < CHANCE).astype(float)
UNCOMPILED = {"mode": "FAST_COMPILE"}


def test_the_posterior_is_the_prior_weighted_by_the_likelihood():
    """Brute force: importance sampling from the prior, which is written out again here."""
    rng = np.random.default_rng(0)
    terms, series = rng.normal(size=(16, 2)), np.arange(16) % 2
    outcome = (terms[:, 0] + series > 0.3).astype(float)
    model = Logistic(
        np.array([1, 0.5]), slopes=1, series=2, intercept_sd=1.5, medians=(0.7, 1, 0.4), log_sd=0.5
    )
    sampled = model.sample(terms, series, outcome, 0, lambda _: None)

    count = 200_000
    effect_sd, series_sd, slope_sd = rng.lognormal(np.log([0.7, 1, 0.4]), 0.5, (count, 3)).T[..., None]
    prior = {
        "intercept": rng.normal(0, 1.5, (count, 1)),
        "effect": rng.normal(0, effect_sd * [1, 0.5]),
        "series_intercept": rng.normal(0, series_sd, (count, 2)),
        "series_slope": rng.normal(0, slope_sd, (count, 2)),
        "effect_sd": effect_sd,
        "series_sd": series_sd,
        "slope_sd": slope_sd,
    }
    odds = prior["intercept"] + prior["effect"] @ terms.T + prior["series_intercept"][:, series]
    odds += prior["series_slope"][:, series] * terms[:, 0]
    weights = normalised(log_expit((2 * outcome - 1) * odds).sum(axis=1))

    assert not sampled.diagnostics.problems()
    own_prior = model.prior((count,), rng)
    for name, values in prior.items():
        mean = weights @ values
        sd = np.sqrt(weights @ (values - mean) ** 2)
        draws = sampled.posterior[name].reshape(-1, values.shape[1])
        assert (np.abs(draws.mean(axis=0) - mean) < 0.15 * sd).all(), name
        assert draws.std(axis=0) == pytest.approx(sd, rel=0.2), name
        assert own_prior[name].std(axis=0) == pytest.approx(values.std(axis=0).squeeze(), rel=0.03), name


def test_log_density_matches_scipy():
    model, rng = MODEL.build_model(TERMS, SERIES, OUTCOME), np.random.default_rng(0)
    sizes = {"intercept": (), "effect": 3, "series_intercept": 3, "series_slope": 6}
    sds = {"effect_sd": 0.9, "series_sd": 0.6, "slope_sd": 0.3}
    point = {f"{name}_units": rng.normal(size=size) for name, size in sizes.items()}
    point |= {f"{name}_log__": np.log(sd) for name, sd in sds.items()}
    outputs = model.replace_rvs_by_values([model[name] for name in sizes])
    values = model.compile_fn(outputs, inputs=model.value_vars, **UNCOMPILED)(point)
    intercept, effect, own, slopes = values

    expected = stats.lognorm.logpdf(list(sds.values()), 0.5, scale=[0.7, 1, 0.4]).sum()
    for name, value, sd in zip(sizes, values, (1.5, 0.9 * MODEL.weights, 0.6, 0.3), strict=True):
        jacobian = np.ravel(value) / point[f"{name}_units"]
        expected += stats.norm.logpdf(value, 0, sd).sum() + np.log(jacobian).sum()
    odds = intercept + TERMS @ effect + own[SERIES] + (TERMS[:, :2] * slopes[SERIES]).sum(axis=1)
    expected += stats.bernoulli.logpmf(OUTCOME, expit(odds)).sum()
    assert model.compile_logp(jacobian=False, **UNCOMPILED)(point) == pytest.approx(expected)


def test_prior_predictive_favours_neither_outcome_and_numpys_prior_is_the_models():
    with MODEL.build_model(TERMS, SERIES, OUTCOME):
        checks = pm.sample_prior_predictive(4000, random_seed=0, compile_kwargs=UNCOMPILED)
    for name, copy in MODEL.prior((4000,), np.random.default_rng(0)).items():
        own = checks.prior[name].values.reshape(copy.shape)
        assert np.min(stats.ks_2samp(own, copy).pvalue) > 0.001, name
    assert checks.prior["series_slope"].dims == ("chain", "draw", "series", "slope")
    shares = checks.prior_predictive["outcome"].mean("test").values
    assert shares.mean() == pytest.approx(0.5, abs=0.02)
    assert np.quantile(shares, 0.05) < 0.2 < 0.8 < np.quantile(shares, 0.95)


def test_posterior_predictive_recovers_the_chances_and_answers_for_other_terms():
    with MODEL.build_model(TERMS, SERIES, OUTCOME):
        trace = pm.sample(300, tune=300, chains=1, random_seed=0, progressbar=False)
        again = pm.sample_posterior_predictive(
            trace, random_seed=0, progressbar=False, compile_kwargs=UNCOMPILED
        )
        central = {
            "terms": np.zeros((3, 3)),
            "series_index": np.arange(3),
            "observed_outcome": np.zeros(3, int),
        }
        pm.set_data(central, coords={"test": range(3)})
        other = pm.sample_posterior_predictive(
            trace, random_seed=0, progressbar=False, compile_kwargs=UNCOMPILED
        )
    chances = again.posterior_predictive["outcome"].values[0].mean(axis=0)
    assert np.abs(chances - CHANCE).mean() < 0.1
    chances = other.posterior_predictive["outcome"].values[0].mean(axis=0)
    assert chances == pytest.approx(expit([-2, 0, 2]), abs=0.2)


def test_loo_matches_the_closed_form_for_a_normal_mean():
    """With a flat prior and unit variance, y[i] given the rest is N(their mean, 1 + 1 / (n - 1))."""
    rng = np.random.default_rng(0)
    y = rng.normal(size=20)
    exact = stats.norm.logpdf(y, (y.sum() - y) / 19, np.sqrt(1 + 1 / 19))
    score = psis_loo(stats.norm.logpdf(y, rng.normal(y.mean(), 20**-0.5, (4, 1000, 1))))
    assert score["pointwise"] == pytest.approx(exact, abs=0.03)
    assert score["elpd"] == pytest.approx(exact.sum(), abs=0.1)
    assert score["se"] == pytest.approx(exact.std() * 20**0.5, rel=0.05)
    assert score["p_loo"] == pytest.approx(y.var(), rel=0.15)
    assert score["bad_k"] == 0


def test_loo_flags_an_observation_that_decides_the_posterior():
    y = np.array([0, 0.1, 30])
    score = psis_loo(stats.norm.logpdf(y, np.random.default_rng(0).normal(y.mean(), 3**-0.5, (4, 500, 1))))
    assert score["worst_k"] > 0.7
    assert score["bad_k"] > 0
