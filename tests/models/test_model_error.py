from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from bayesrc_models.density import Density
from bayesrc_models.error_law import PARAMETERS, Errors, held_out_log_likelihood, prior_draws
from bayesrc_models.libraries import pm
from bayesrc_models.model_error import build_model, sample_errors

TRUTH = dict(zip(PARAMETERS, np.array([0.1, -0.2, 0.15, 0.1, 0.2, 0.12]), strict=True))
ERRORS = Errors(
    value=np.array([0.2, -0.1, 0.05, 0.3, -0.4, 0.1]),
    damage=np.array([0, 0.5, 1.4, 0, 1.0, 0.3]),
    series=np.array([0, 0, 0, 1, 1, 2]),
    censored=np.array([False, True, False, False, False, False]),
)
VALUES = np.where(ERRORS.censored, 0.07, ERRORS.value)
EXACT = replace(ERRORS, censored=np.zeros(6, bool))
PRIOR = dict(
    zip(PARAMETERS, [(0.05, 0.3), (-0.1, 0.2), (0.2, 0.4), (0.1, 0.3), (0.15, 0.5), (0.07, 0.2)], strict=True)
)
LAWS = {
    name: stats.norm(centre, spread) if i < 2 else stats.lognorm(spread, scale=centre)
    for i, (name, (centre, spread)) in enumerate(PRIOR.items())
}
UNCOMPILED = {"mode": "FAST_COMPILE"}


def dense():
    """The tests' joint normal law, written out in full."""
    d, same = ERRORS.damage, ERRORS.series[:, None] == ERRORS.series
    return 0.1 - 0.2 * d, same * (0.15**2 + 0.2**2 * np.outer(d, d)) + np.diag(0.1**2 + (0.12 * d) ** 2)


def point(units):
    """The value variables at `TRUTH`."""
    logs = {f"{name}_log__": np.log(TRUTH[name]) for name in PARAMETERS[2:]}
    return {
        "bias": 0.1,
        "trend": -0.2,
        **logs,
        "series_bias_units": units[:3],
        "series_trend_units": units[3:],
    }


def log_prior():
    return sum(LAWS[name].logpdf(TRUTH[name]) for name in PARAMETERS)


def test_log_density_is_scipys_multivariate_normal_times_standard_normal_units():
    """So the series effects integrate out to the dense law, and NUTS sees no funnel in them."""
    logp = build_model(EXACT, PRIOR).compile_logp(jacobian=False, **UNCOMPILED)
    marginal = log_prior() + stats.multivariate_normal(*dense()).logpdf(EXACT.value)
    for units in np.random.default_rng(0).normal(size=(3, 6)):
        assert logp(point(units)) == pytest.approx(marginal + stats.norm.logpdf(units).sum())


def test_censored_log_density_matches_scipy():
    model = build_model(ERRORS, PRIOR)
    outputs = model.replace_rvs_by_values([model["series_bias"], model["series_trend"]])
    effects = model.compile_fn(outputs, inputs=model.value_vars, **UNCOMPILED)
    units = np.random.default_rng(0).normal(size=6)
    a, b = effects(point(units))
    jacobian = [np.ravel(effects(point(units + step))) - np.r_[a, b] for step in np.eye(6)]  # they are linear
    d, s, y = ERRORS.damage, ERRORS.series, ERRORS.value
    law = stats.norm(0.1 + a[s] + (b[s] - 0.2) * d, np.hypot(0.1, 0.12 * d))
    expected = log_prior() + stats.norm.logpdf([a, b], 0, [[0.15], [0.2]]).sum()
    expected += np.where(ERRORS.censored, law.logsf(y), law.logpdf(y)).sum() + np.linalg.slogdet(jacobian)[1]
    assert model.compile_logp(jacobian=False, **UNCOMPILED)(point(units)) == pytest.approx(expected)


@pytest.mark.parametrize("shift", [-30, 30])
def test_tests_far_in_a_tail_leave_the_gradient_finite(shift):
    """As with strengths in the wrong unit, which must fit so that the user can be told."""
    density = Density(build_model(replace(ERRORS, value=ERRORS.value + shift * (np.arange(6) < 2)), PRIOR))
    assert np.isfinite(np.hstack(density(density.start))).all()


def test_prior_predictive_follows_the_law_and_numpys_prior_is_the_models():
    with build_model(ERRORS, PRIOR):
        checks = pm.sample_prior_predictive(4000, random_seed=0, compile_kwargs=UNCOMPILED)
    copy = prior_draws(PRIOR, 4000, np.random.default_rng(0))
    for name in PARAMETERS:
        assert stats.ks_2samp(checks.prior[name].values[0], copy[name]).pvalue > 0.001, name
    for effect, sd in (("series_bias", "series_sd"), ("series_trend", "trend_sd")):
        scores = (checks.prior[effect] / checks.prior[sd]).values.ravel()
        assert stats.kstest(scores, "norm").pvalue > 0.001, effect

    assert checks.prior_predictive["error"].dims == ("chain", "draw", "test")
    errors, d, exact = checks.prior_predictive["error"].values[0], ERRORS.damage, ~ERRORS.censored
    square = {name: law.moment(2) for name, law in LAWS.items()}
    variance = 0.3**2 + square["series_sd"] + square["scatter"]
    variance += d**2 * (0.2**2 + square["trend_sd"] + square["added_scatter"])
    assert errors.mean(axis=0)[exact] == pytest.approx((0.05 - 0.1 * d)[exact], abs=0.03)
    assert errors.std(axis=0)[exact] == pytest.approx(np.sqrt(variance)[exact], rel=0.05)
    assert errors[:, 1].max() == ERRORS.value[1]


def test_posterior_predictive_covers_the_tests_and_answers_for_other_damage():
    rng, series = np.random.default_rng(0), np.arange(90) % 3
    damage = rng.uniform(0, 1.5, 90)
    level, slope = np.array([0.4, 0, -0.3]), np.array([-0.3, 0.1, -0.1])
    value = rng.normal(level[series] + slope[series] * damage, np.hypot(0.1, 0.07 * damage))
    with build_model(Errors(value, damage, series, np.zeros(90, bool)), PRIOR):
        trace = pm.sample(300, tune=300, chains=1, random_seed=0, progressbar=False)
        again = pm.sample_posterior_predictive(
            trace, random_seed=0, progressbar=False, compile_kwargs=UNCOMPILED
        )
        intact = {"damage": np.zeros(3), "series_index": np.arange(3), "observed_error": np.zeros(3)}
        pm.set_data(intact, coords={"test": range(3)})
        other = pm.sample_posterior_predictive(
            trace, random_seed=0, progressbar=False, compile_kwargs=UNCOMPILED
        )
    ranks = (again.posterior_predictive["error"].values[0] < value).mean(axis=0)
    assert stats.kstest(ranks, "uniform").pvalue > 0.01
    assert other.posterior_predictive["error"].values[0].mean(axis=0) == pytest.approx(level, abs=0.1)


@pytest.mark.parametrize("i", range(6))
def test_held_out_likelihood_matches_conditioning_the_full_covariance(i):
    mean, cov = dense()
    rest = np.arange(6) != i
    gain = np.linalg.solve(cov[np.ix_(rest, rest)], cov[rest, i])
    law = stats.norm(mean[i] + gain @ (VALUES - mean)[rest], np.sqrt(cov[i, i] - gain @ cov[rest, i]))
    draws = {name: np.full((1, 1), x) for name, x in TRUTH.items()} | {"uncensored": np.full((1, 1, 1), 0.07)}
    expected = (law.logsf if ERRORS.censored[i] else law.logpdf)(ERRORS.value[i])
    assert held_out_log_likelihood(ERRORS, draws)[0, 0, i] == pytest.approx(expected)


def test_censored_posterior_matches_weighted_prior_draws():
    """With one test a series, the likelihood is a product of normal densities and tails."""
    errors = Errors(
        np.array([0.4, 0.1, 0.5, 0.2]),
        np.array([0, 0, 1, 1.5]),
        np.arange(4),
        np.array([True, False, True, False]),
    )
    prior = {name: (0.0, 0.3) if i < 2 else (0.15, 0.4) for i, name in enumerate(PARAMETERS)}
    p = prior_draws(prior, 200_000, np.random.default_rng(1))
    d, y = errors.damage[:, None], errors.value[:, None]
    variance = p["series_sd"] ** 2 + p["scatter"] ** 2 + d**2 * (p["trend_sd"] ** 2 + p["added_scatter"] ** 2)
    law = stats.norm(p["bias"] + p["trend"] * d, np.sqrt(variance))
    weights = np.where(errors.censored[:, None], law.sf(y), law.pdf(y)).prod(axis=0)

    sampled = sample_errors(errors, prior, 1, lambda _: None)

    assert not sampled.diagnostics.problems()
    for name in PARAMETERS:
        draws = sampled.posterior[name]
        error = draws.std() / np.sqrt(sampled.diagnostics.ess[name][0])
        assert draws.mean() == pytest.approx(np.average(p[name], weights=weights), abs=4 * error)
    mean, sd = (x[errors.censored] for x in (law.mean(), law.std()))
    score = (y[errors.censored] - mean) / sd
    above = np.average(mean + sd * stats.norm.pdf(score) / stats.norm.sf(score), axis=1, weights=weights)
    draws = sampled.posterior["uncensored"]
    assert (draws > errors.value[errors.censored]).all()
    error = draws.std(axis=(0, 1)) / np.sqrt(sampled.diagnostics.ess["uncensored"])
    assert (np.abs(draws.mean(axis=(0, 1)) - above) < 4 * error).all()
