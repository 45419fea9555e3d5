"""The PyMC model of `error_law`."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pytensor import function
from pytensor.compile.mode import Mode
from pytensor.graph import vectorize_graph
from scipy.special import log_ndtr, ndtri_exp

from bayesrc_models.arrays import FloatArray
from bayesrc_models.error_law import LOCATIONS, PARAMETERS, Errors, Prior
from bayesrc_models.libraries import pm, pt
from bayesrc_models.sampling import Sampled, sample_model

__all__ = ["build_model", "sample_errors"]


def build_model(errors: Errors, prior: Prior) -> pm.Model:
    """The PyMC model. Every number is data, so that one compilation serves any tests and priors.

    `series_bias` and `series_trend` are the law's a and b. A censored test is one that stops at its `limit`,
    so its predictive draws do too.
    """
    coords = {"test": range(len(errors.value)), "series": range(errors.series.max() + 1)}
    with pm.Model(coords=coords) as model:
        damage = pm.Data("damage", errors.damage.astype(float), dims="test")
        s = pm.Data("series_index", errors.series, dims="test")
        seen = pm.Data("observed_error", errors.value, dims="test")

        bias, trend, series_sd, scatter, trend_sd, added = (
            _parameter(name, *prior[name]) for name in PARAMETERS
        )
        guide = _Guide(errors, bias, trend, scatter, added)
        a = _normal("series_bias", series_sd, *guide.of_bias(trend_sd))
        b = _normal("series_trend", trend_sd, *guide.of_trend(a))

        mean = pm.Deterministic("mean", bias + a[s] + (trend + b[s]) * damage, dims="test")
        noise_sd = pm.Deterministic("noise_sd", pt.sqrt(scatter**2 + (added * damage) ** 2), dims="test")
        if errors.censored.any():
            limit = pm.Data("limit", np.where(errors.censored, errors.value, np.inf), dims="test")
            pm.Censored("error", pm.Normal.dist(mean, noise_sd), None, limit, observed=seen, dims="test")
        else:
            pm.Normal("error", mean, noise_sd, observed=seen, dims="test")
    return model


def sample_errors(errors: Errors, prior: Prior, seed: int, report: Callable[[float], None]) -> Sampled:
    """Draws of `PARAMETERS`, and of `uncensored`, the true values of the censored tests, if there are any."""
    model, rng = build_model(errors, prior), np.random.default_rng([seed, 1])

    def named(values: dict[str, FloatArray]) -> dict[str, FloatArray]:
        draws = {
            name: values[name] if name in LOCATIONS else np.exp(values[f"{name}_log__"])
            for name in PARAMETERS
        }
        if errors.censored.any():
            mean, sd = (x[..., errors.censored] for x in _evaluate(model, ["mean", "noise_sd"], values))
            log_tail = log_ndtr((mean - errors.value[errors.censored]) / sd)
            draws["uncensored"] = mean - sd * ndtri_exp(log_tail - rng.exponential(size=mean.shape))
        return draws

    return sample_model(model, named, seed, report)


def _parameter(name: str, centre: float, spread: float) -> Any:
    if name in LOCATIONS:
        return pm.Normal(
            name, pm.Data(f"{name}_prior_mean", float(centre)), pm.Data(f"{name}_prior_sd", float(spread))
        )
    median = pm.Data(f"{name}_prior_median", float(centre))
    return pm.LogNormal(name, pt.log(median), pm.Data(f"{name}_prior_log_sd", float(spread)))


def _normal(name: str, sd: Any, information: Any, score: Any) -> Any:
    """An effect for each series that is N(0, sd^2), whatever the other arguments.

    They only choose NUTS's coordinates. If the effect's log-likelihood is score x - information x^2 / 2, its
    units are standard normal in the posterior, so there is no funnel with few tests or with many.
    """
    gain = pt.sqrt(1 + sd**2 * information)
    shift = score * sd / gain
    units = pm.Normal(f"{name}_units", -shift, gain, dims="series")
    return pm.Deterministic(name, (units + shift) * sd / gain, dims="series")


class _Guide:
    """What the uncensored tests say of each series' effects: an information and a score for `_normal`.

    It keeps its own copy of the tests, so that `pm.set_data` can ask about others without changing what the
    sampled units mean.
    """

    def __init__(self, errors: Errors, bias: Any, trend: Any, scatter: Any, added: Any) -> None:
        model = pm.modelcontext(None)
        model.add_coord("guide_test", range(len(errors.value)))
        value, damage, exact = (
            pm.Data(f"guide_{name}", column.astype(float), dims="guide_test")
            for name, column in (
                ("error", errors.value),
                ("damage", errors.damage),
                ("exact", ~errors.censored),
            )
        )
        series = pm.Data("guide_series", errors.series, dims="guide_test")
        weight = exact / (scatter**2 + (added * damage) ** 2)
        pull = weight * (value - bias - trend * damage)
        self.aa, self.ab, self.bb, self.level, self.slope = (
            pt.zeros((model.dim_lengths["series"],))[series].inc(term)
            for term in (weight, weight * damage, weight * damage**2, pull, pull * damage)
        )

    def of_bias(self, trend_sd: Any) -> tuple[Any, Any]:
        """With the series' trend unknown."""
        share = self.ab / (self.bb + trend_sd**-2)
        return self.aa - share * self.ab, self.level - share * self.slope

    def of_trend(self, series_bias: Any) -> tuple[Any, Any]:
        """Given the series' bias."""
        return self.bb, self.slope - self.ab * series_bias


def _evaluate(model: pm.Model, names: list[str], values: dict[str, FloatArray]) -> list[FloatArray]:
    """Deterministics at draws of the value variables. It runs once a fit, so it is not worth compiling."""
    outputs = model.replace_rvs_by_values([model[name] for name in names])
    draws = {variable: pt.as_tensor(values[variable.name]) for variable in model.value_vars}
    return function([], vectorize_graph(outputs, draws), mode=Mode("py", None))()
