"""The fleet fit against simulated parameters and against brute force, and the diagnostics against bad chains."""

import numpy as np
import pytest

from bayesrc.inference.growth import priors_from
from bayesrc.settings import resolve
from bayesrc_models.arrays import normalised, representative_rows
from bayesrc_models.diagnostics import diagnose
from bayesrc_models.growth.fit import fit_fleet
from bayesrc_models.growth.inputs import Gauge, Labels, regressors
from bayesrc_models.growth.member import Conditioning
from bayesrc_models.growth.population import draws_of, series_priors
from bayesrc_models.growth.predictive import build_predictive_model, predictive_checks
from reference.simulate import Truth, simulate_fleet

TRUTH = Truth({"a": (0.035, 12.0)}, lam=35.0, sigma=0.04)
GAUGE, LABELS, PRIORS = Gauge(0.05, 0.01, 0.02), Labels(["a"]), priors_from(resolve({}))


@pytest.fixture(scope="module")
def simulated(series_of):
    members = simulate_fleet(TRUTH, np.random.default_rng(0), members=30).members
    return [series_of(member.ages, member.low, member.high) for member in members]


@pytest.fixture(scope="module")
def fit(simulated):
    return fit_fleet(simulated, LABELS, GAUGE, PRIORS, 1, lambda *_: None)


def test_the_fit_converges(fit):
    assert fit.problems == []


def test_the_posterior_holds_the_simulated_parameters(fit):
    rate, onset = TRUTH.classes["a"]
    known = {"rate": rate, "onset": onset, "steadiness": TRUTH.lam, "gauge_sd": TRUTH.sigma, "exponent": 1}
    for name, value in known.items():
        draws = np.log(fit.posterior[name])
        assert abs(draws.mean() - np.log(value)) < 3 * draws.std(), name
        assert draws.std() < 0.7 * np.log(fit.prior[name]).std(), name


def test_a_parameter_that_no_reading_touches_keeps_its_prior(fit):
    draws = np.log(fit.posterior["repair_onset"])
    assert (draws.mean(), draws.std()) == pytest.approx((np.log(10), 0.6), abs=0.05)


def test_the_summaries_give_the_posterior_of_the_whole_likelihood(simulated):
    """Of three members, so that draws of the prior can be weighed by the filter's own likelihood."""
    few = simulated[:3]
    fit = fit_fleet(few, LABELS, GAUGE, PRIORS, 1, lambda *_: None)
    prior = draws_of(fit.prior, slice(8000))
    priors = series_priors(prior, regressors(few), np.zeros((6, 3)), False)
    weights = normalised(
        sum(Conditioning(one, GAUGE, prior, priors[:, i]).log_evidence() for i, one in enumerate(few))
    )
    assert 1 / np.square(weights).sum() > 100
    for name in ("rate", "onset", "rate_spread", "steadiness", "gauge_sd", "exponent", "changes"):
        exact, ours = np.log(prior[name]).ravel(), np.log(fit.posterior[name])
        sd = np.sqrt(np.cov(exact, aweights=weights))
        assert ours.mean() == pytest.approx(exact @ weights, abs=0.5 * sd), name
        assert 0.7 < ours.std() / sd < 1.4, name


def test_predictive_checks_are_wide_before_the_readings_and_hold_them_after(fit, simulated):
    model = build_predictive_model(simulated, LABELS, PRIORS)
    groups = predictive_checks(model, {name: draws[:, :50] for name, draws in fit.posterior.items()}, 1)
    seen = groups["observed_data"].width.median().item()
    before, after = (
        groups[f"{name}_predictive"].width.median("reading").values for name in ("prior", "posterior")
    )
    assert np.quantile(after, 0.025) < seen < np.quantile(after, 0.975)
    assert after.std() < before.std() / 2


def test_diagnostics_tell_doubts_from_draws_that_cannot_be_trusted():
    draws, none = np.random.default_rng(0).standard_normal((4, 500)), np.zeros((4, 500))
    assert diagnose({"x": draws}, none).doubts() == []
    stray = diagnose({"x": draws}, np.eye(4, 500))
    assert (stray.problems(), stray.worth_retrying) == ([], False)
    assert stray.warnings() == ["The fit is usable, but 4 divergent transition(s) in 2000 draws."]
    apart, sticky = diagnose({"good": draws, "bad": draws + np.arange(4)[:, None]}, none).problems()
    assert "disagree on bad (r-hat" in apart
    assert "effective draws of bad (" in sticky


def test_representative_rows_beat_a_random_subset():
    draws = np.random.default_rng(0).standard_normal((3000, 8))
    error = draws[representative_rows(draws, 100)].mean(axis=0) - draws.mean(axis=0)
    assert np.abs(error).max() < 0.04  # a random subset's standard error is 0.1
