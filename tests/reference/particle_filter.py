"""One member's posterior by brute force: simulate whole paths, and keep those that fit the readings.

No lattice, no grid and no incomplete gamma function, so it shares no approximation with the fit.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr

from .growth import FloatArray, mean_width

__all__ = ["LEVELS", "Particles", "filter_member", "normal_mass", "resample"]

LEVELS = np.array([0.05, 0.5, 0.95])
GROSS_MEDIAN = 0.3  # mm
GROSS_LOG_SD = 1.3
BISECTIONS = 14  # finds a passage to within 2 days in 100 years
FEWEST_PER_DRAW = 1000  # with fewer, normalising each draw on its own is visibly biased


@dataclass(frozen=True)
class Particles:
    """Equally likely states of a member at `age`, that of its last reading.

    `effective` is the smallest effective sample size at any reading, summed over the fleet draws.
    Where it is only a few thousand, the quantiles are rough: use more particles.
    """

    age: float
    width: FloatArray
    rate: FloatArray
    onset: FloatArray
    exponent: FloatArray
    lam: FloatArray
    doubling: float | None
    effective: float
    rng: np.random.Generator

    def width_quantiles(self, age: float, drift: float = 0.0) -> FloatArray:
        """The 5, 50 and 95 % quantiles of the true width in mm at an age."""
        return np.quantile(self._grow(age, self._drifted(drift)), LEVELS)

    def life_quantiles(
        self, age: float, limit: float, drift: float = 0.0, horizon: float = 100.0
    ) -> FloatArray:
        """The same quantiles of the years from an age to the limit: 0 if passed, inf beyond the horizon."""
        rate = self._drifted(drift)
        early, late = np.full_like(rate, age), np.full_like(rate, age + horizon)
        below = self._grow(age, rate)
        shape_early, shape_late = self._shape(early, rate), self._shape(late, rate)
        above = below + self.rng.gamma(shape_late - shape_early) / self.lam
        passed, never = below >= limit, above < limit
        # Given both ends of a gamma path, the share of its growth made by the midpoint is beta distributed.
        for _ in range(BISECTIONS):
            middle = (early + late) / 2
            shape = self._shape(middle, rate)
            share = self.rng.beta(
                np.maximum(shape - shape_early, 1e-12), np.maximum(shape_late - shape, 1e-12)
            )
            width = below + share * (above - below)
            over = width >= limit
            early, late = np.where(over, early, middle), np.where(over, middle, late)
            below, above = np.where(over, below, width), np.where(over, width, above)
            shape_early, shape_late = np.where(over, shape_early, shape), np.where(over, shape, shape_late)
        life = np.select([passed, never], [0.0, np.inf], self.rng.uniform(early, late) - age)
        return np.quantile(life, LEVELS, method="inverted_cdf")

    def _drifted(self, drift: float) -> FloatArray:
        return self.rate * self.rng.lognormal(0.0, drift, self.rate.size)

    def _shape(self, age: ArrayLike, rate: FloatArray) -> FloatArray:
        return self.lam * mean_width(age, rate, self.onset, self.exponent, self.doubling)

    def _grow(self, age: float, rate: FloatArray) -> FloatArray:
        if age < self.age:
            raise ValueError(f"Age {age} is before the last reading, at {self.age}: a filter looks forward.")
        return self.width + self.rng.gamma(self._shape(age, rate) - self._shape(self.age, rate)) / self.lam


def filter_member(
    ages: ArrayLike,
    low: ArrayLike,
    high: ArrayLike,
    fleet: Mapping[str, ArrayLike],
    rng: np.random.Generator,
    particles: int = 1_000_000,
    gross: float = 0.01,
    keep: int = 300_000,
    doubling: float | None = None,
) -> Particles:
    """Condition a member on its readings, under each draw of the fleet's parameters.

    The draws are a posterior that has already seen this member, so they keep equal weights.

    Args:
        ages: Age in years at each reading, in order.
        low: Lower end in mm of the interval that holds true width plus gauge error; may be -inf.
        high: Its upper end; may be inf.
        fleet: Equally long arrays mu, nu, s_rate, s_onset, lam, sigma and b.
        rng: The source of all randomness, here and in forecasts.
        particles: Paths in all, shared among the draws; each draw gets at least 1,000.
        gross: Probability that a reading is unrelated to the true width.
        keep: Paths kept for forecasts, in all.
        doubling: As in `mean_width`.
    """
    mu, nu, s_rate, s_onset, lam, sigma, exponent = (
        np.asarray(fleet[name], dtype=float).reshape(-1, 1)
        for name in ("mu", "nu", "s_rate", "s_onset", "lam", "sigma", "b")
    )
    draws = mu.size
    each = max(particles // draws, FEWEST_PER_DRAW)
    rate = np.exp(mu + s_rate * rng.standard_normal((draws, each)))
    onset = np.exp(nu + s_onset * rng.standard_normal((draws, each)))
    width, mean = np.zeros((2, draws, each))
    last, effective = 0.0, float(draws * each)
    for age, bottom, top in np.column_stack([ages, low, high]):
        if age < last:
            raise ValueError("Give the readings in order of age.")
        before, mean = mean, mean_width(age, rate, onset, exponent, doubling)
        width = width + rng.gamma(lam * (mean - before)) / lam
        weight = (1 - gross) * normal_mass((bottom - width) / sigma, (top - width) / sigma)
        weight += gross * _gross_mass(bottom, top)
        total = weight.sum(axis=1, keepdims=True)
        if not total.all():
            raise ValueError(f"No path fits the reading at age {age}: use more particles, or gross > 0.")
        weight /= total
        effective = min(effective, float((1 / (weight**2).sum(axis=1)).sum()))
        chosen = resample(weight, each, rng)
        rate, onset, width, mean = (state.take(chosen) for state in (rate, onset, width, mean))
        last = float(age)
    kept = min(max(keep // draws, 1), each)
    chosen = resample(np.full((draws, each), 1 / each), kept, rng).ravel()
    return Particles(
        age=last,
        width=width.take(chosen),
        rate=rate.take(chosen),
        onset=onset.take(chosen),
        exponent=np.repeat(exponent, kept),
        lam=np.repeat(lam, kept),
        doubling=doubling,
        effective=effective,
        rng=rng,
    )


def normal_mass(low: FloatArray, high: FloatArray) -> FloatArray:
    """The standard normal probability between two bounds."""
    # Reflected into the lower tail, where the difference does not cancel to zero.
    sign = np.where(low > 0, -1.0, 1.0)
    return np.abs(ndtr(sign * high) - ndtr(sign * low))


def _gross_mass(low: float, high: float) -> float:
    bottom, top = np.log(np.maximum([low, high], 1e-300) / GROSS_MEDIAN) / GROSS_LOG_SD
    return float(normal_mass(bottom, top))


def resample(weight: FloatArray, size: int, rng: np.random.Generator) -> NDArray[np.intp]:
    """Systematic resampling within each row, as indices into the flattened array."""
    edges = np.cumsum(weight, axis=1)
    reached = np.minimum(np.floor(edges / edges[:, -1:] * size + rng.random((len(weight), 1))), size)
    copies = np.diff(reached, axis=1, prepend=0).astype(np.intp)
    return np.repeat(np.arange(weight.size), copies.ravel()).reshape(-1, size)
