"""The law of a model's error, in series of tests with some damage. Needs no sampler.

    error = bias + a[series] + (trend + b[series]) damage + noise
    a ~ N(0, series_sd^2),  b ~ N(0, trend_sd^2),  noise ~ N(0, scatter^2 + (added_scatter damage)^2)

`model_error` has it as a PyMC model. Here is what a query needs without PyMC: the prior, and held-out scores.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr, ndtri

from bayesrc_models.arrays import FloatArray, IntArray

__all__ = [
    "DAMAGE_PARAMETERS",
    "LOCATIONS",
    "PARAMETERS",
    "Conditional",
    "Errors",
    "Prior",
    "held_out_log_likelihood",
    "prior_draws",
]

LOCATIONS = ("bias", "trend")
PARAMETERS = (*LOCATIONS, "series_sd", "scatter", "trend_sd", "added_scatter")
DAMAGE_PARAMETERS = ("trend", "trend_sd", "added_scatter")

Prior = dict[str, tuple[float, float]]
"""For `LOCATIONS` a normal's mean and sd; for the others a lognormal's median and the sd of its logarithm."""


@dataclass(frozen=True)
class Errors:
    """One entry a test. Series are numbered from 0. A censored value is a lower bound."""

    value: FloatArray
    damage: FloatArray
    series: IntArray
    censored: NDArray[np.bool_]

    @cached_property
    def membership(self) -> FloatArray:
        """Shaped (test, series): multiplying by it sums over each series."""
        return np.asarray(np.eye(self.series.max() + 1)[self.series])


def prior_draws(prior: Prior, count: int, rng: np.random.Generator) -> dict[str, FloatArray]:
    """A Latin hypercube, so that each parameter's quantiles are all but exact."""
    scores = ndtri((np.arange(count) + 0.5) / count)
    draws = {}
    for name, (centre, spread) in prior.items():
        step = spread * rng.permutation(scores)
        draws[name] = centre + step if name in LOCATIONS else centre * np.exp(step)
    return draws


class Conditional:
    """The normal law of the series effects, given the parameters and every test's value.

    Parameters are shaped (...), and `values` (..., test) or (test,).

    Attributes:
        a, b, var_a, var_b, cov: The effects' means, variances and covariance, shaped (..., series).
        pull: Each test's residual from the mean effects, over the variance of its noise.
        precision: Its precision, given only the other tests.
    """

    def __init__(self, parameters: Mapping[str, FloatArray], errors: Errors, values: FloatArray) -> None:
        bias, trend, series_sd, scatter, trend_sd, added = (
            parameters[name][..., None] for name in PARAMETERS
        )
        damage, series, sums = errors.damage, errors.series, errors.membership
        weight = 1 / (scatter**2 + (added * damage) ** 2)
        offset = values - bias - trend * damage
        aa = weight @ sums + series_sd**-2
        ab = (weight * damage) @ sums
        bb = (weight * damage**2) @ sums + trend_sd**-2
        determinant = aa * bb - ab**2
        self.var_a, self.var_b, self.cov = bb / determinant, aa / determinant, -ab / determinant
        level, slope = (weight * offset) @ sums, (weight * offset * damage) @ sums
        self.a, self.b = self.var_a * level + self.cov * slope, self.cov * level + self.var_b * slope
        self.pull = weight * (offset - self.a[..., series] - self.b[..., series] * damage)
        unsure = self.var_a[..., series] + damage * (
            2 * self.cov[..., series] + damage * self.var_b[..., series]
        )
        self.precision = weight - weight**2 * unsure


def held_out_log_likelihood(errors: Errors, draws: Mapping[str, FloatArray]) -> FloatArray:
    """Of each test given the parameters and the other tests, shaped (chain, draw, test), as PSIS needs it.

    `draws` holds `uncensored`, the true values of the censored tests, if there are any.
    """
    values = np.tile(errors.value, (*draws["bias"].shape, 1))
    if errors.censored.any():
        values[..., errors.censored] = draws["uncensored"]
    given = Conditional(draws, errors, values)
    score = (errors.value - values + given.pull / given.precision) * np.sqrt(given.precision)
    return np.where(errors.censored, log_ndtr(-score), (np.log(given.precision / (2 * np.pi)) - score**2) / 2)
