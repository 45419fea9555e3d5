"""One series' posterior, given draws of the fleet's parameters. It needs no sampler and no PyMC."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, ndtri

from bayesrc_models.arrays import GOLDEN, FloatArray, IntArray, even_uniforms, systematic_resample
from bayesrc_models.growth.evidence import match_moments
from bayesrc_models.growth.inputs import Gauge, Parameters, Series
from bayesrc_models.growth.kernels import LOWER, LOWER_POWER
from bayesrc_models.growth.lattice import Lattice, path_parameters, reading_errors
from bayesrc_models.growth.odd import OddModel
from bayesrc_models.growth.paths import Paths

FAR_MM = 0.7  # from the usual crack limit to spalling
BANDS = 128
STILL_THERE = 0.2  # the chance that a crack which fell for good was only missed, or another was read
REVISED_WITHIN = 10.0  # years in which an overstated width would be put right


@dataclass(frozen=True)
class SeriesPosterior:
    """Equally likely particles, ordered from the most urgent to the least.

    Attributes:
        draw: Index of each particle's draw of the fleet's parameters.
        rate: At the last reading, mm a year.
        onset: Years.
        width: True width at the last reading, mm.
        gross: For each reading, the probability that it is a gross error.
        fall: The median of all that breaks have taken off the width, mm.
        rise: And of all that they have added.
        broken: For each reading, the mean that a break added just before it, mm.
        unexplained: The median of the breaks and of the second worst reading's excess error together, mm.
        odd: The probability that the series follows no law of the fleet's.
    """

    draw: IntArray
    rate: FloatArray
    onset: FloatArray
    width: FloatArray
    gross: FloatArray
    fall: float
    rise: float
    broken: FloatArray
    unexplained: float
    odd: float


class Conditioning:
    """A series under draws of the fleet's parameters, and under its prior for each, from `series_priors`."""

    def __init__(self, series: Series, gauge: Gauge, fleet: Parameters, priors: FloatArray) -> None:
        self.series, self.fleet, self.priors = series, fleet, priors
        self.odd = OddModel.of(series, gauge)
        self.odd_odds = self.odd.log_odds if self.odd else -np.inf
        if len(series.ages):
            self.path, self.errors = path_parameters(fleet), reading_errors(series, fleet)
            self.typical = tuple(values.mean(axis=0) for values in (self.path, self.errors, priors))
            path, errors, _ = self.typical
            self.lattice = Lattice.of(series, gauge, path, errors, priors).centred(*self.typical)

    def log_evidence(self) -> FloatArray:
        """ln of the probability of the readings under each draw."""
        if not len(self.series.ages):
            return np.zeros(len(self.priors))
        return np.logaddexp(self.lattice.moments(self.path, self.errors, self.priors)[:, 0], self.odd_odds)

    def evidence(self) -> FloatArray:
        """What the readings tell the rest of the structure: the terms of an `Evidence`."""
        if not len(self.series.ages):
            return np.zeros(6)
        path, errors, prior = self.typical
        moments = self.lattice.moments(path[None], errors, prior)
        weight = expit(moments[:, 0] - self.odd_odds)
        return match_moments(prior[None], moments[:, 1:], np.zeros((1, 2, 0)), weight).evidence[:, 0]

    def posterior(self, weights: FloatArray, count: int, surplus: int, seed: int) -> SeriesPosterior:
        """The series' rate, onset and present width.

        The weighted draws already rest on these readings. So each draw keeps its weight, and the readings
        only choose among the paths under it, which counts none of them twice.

        Args:
            count: Of particles, a multiple of BANDS.
            surplus: How many paths are drawn for each particle that is kept.
        """
        series, rng = self.series, self.series.generator(seed, 3)
        draw = systematic_resample(weights, count * surplus)
        exponent = self.fleet["exponent"][draw]
        paths, unexplained, odd = (
            self._paths(draw, exponent, rng) if len(series.ages) else (self._unread(draw), 0.0, 0.0)
        )
        fall, rise = np.maximum(-paths.broken, 0).sum(axis=1), np.maximum(paths.broken, 0).sum(axis=1)
        width = paths.width + np.maximum(fall - rise, 0) * (rng.random(len(draw)) < STILL_THERE)
        # Where a fleet's records are often revised downwards for good, the latest level may be overstated too.
        overstated = rng.random(len(draw)) < -np.expm1(-self.fleet["breaks"][draw] * LOWER * REVISED_WITHIN)
        width = np.where(overstated, width * rng.power(LOWER_POWER + 1, len(draw)), width)

        # Thinning in order of the time to a wider crack keeps the tails of remaining life nearly exact.
        mean = 10 * paths.rate * (np.maximum(series.last_age - paths.onset, 0) / 10) ** exponent
        target = max(0.3, float(width.mean()) + 0.2)
        soon, late = (
            paths.onset + 10 * (np.maximum(mean + limit - width, 0) / (10 * paths.rate)) ** (1 / exponent)
            for limit in (target, target + FAR_MM)
        )
        kept = _thin(soon, late, surplus)
        return SeriesPosterior(
            *(draw[kept], paths.rate[kept], paths.onset[kept], width[kept], paths.gross.mean(axis=0)),
            *(float(np.median(fall)), float(np.median(rise)), paths.broken.mean(axis=0), unexplained, odd),
        )

    def _paths(
        self, draw: IntArray, exponent: FloatArray, rng: np.random.Generator
    ) -> tuple[Paths, float, float]:
        counts = np.bincount(draw, minlength=len(self.priors))
        place = (np.arange(len(counts))[:, None] * [GOLDEN, 2**0.5] + rng.random(2)) % 1
        moments, paths = self.lattice.draw(self.path, self.errors, self.priors, counts, rng, place)
        odd = expit(self.odd_odds - moments[draw, 0])
        chosen = np.flatnonzero(rng.random(len(draw)) < odd)
        shift, gain, sd = self.typical[1]
        seen = gain * paths.state * self.lattice.grid.step + shift * (paths.state > 0)
        excess = np.maximum(np.maximum(self.series.low - seen, seen - self.series.high) - 3 * sd, 0)
        # One wrong reading is a slip, and two are a pattern.
        unexplained = np.abs(paths.broken).sum(axis=1) + np.sort(excess, axis=1)[:, -2:-1].sum(axis=1)
        unexplained[chosen] = np.inf
        if self.odd and odd.mean() > 0.01 and len(chosen):
            others, mixed = self.odd.draw(len(chosen), rng), rng.permutation(chosen)
            # Its linear growth becomes the fleet's power law, with the same slope at the last reading.
            decades = np.maximum(self.series.last_age - others.onset, 1) / 10
            others.rate[:] /= exponent[mixed] * decades ** (exponent[mixed] - 1)
            for ours, theirs in zip(paths, others, strict=True):
                ours[mixed] = theirs
        return paths, float(np.median(unexplained)), float(odd.mean())

    def _unread(self, draw: IntArray) -> Paths:
        rate, onset, of_rate, joint, of_onset = self.priors[draw].T
        first, second = ndtri(even_uniforms(len(draw), 2))
        slope = joint / of_rate**0.5
        rate, onset = (
            rate + of_rate**0.5 * first,
            onset + slope * first + (of_onset - slope**2) ** 0.5 * second,
        )
        nothing = np.zeros((len(draw), 0))
        return Paths(
            np.exp(rate), np.exp(onset), np.zeros(len(draw)), nothing.astype(np.intp), nothing, nothing
        )


def _thin(soon: FloatArray, late: FloatArray, surplus: int) -> IntArray:
    """One in `surplus` of the paths, in order of `soon`, and even in `late` too within each narrow band of `soon`."""
    bands = np.argsort(soon).reshape(BANDS, -1)
    bands = np.take_along_axis(bands, np.argsort(late[bands], axis=1), axis=1)
    # Each band starts at another place in its order, or the extremes of `late` would never be picked.
    first = (np.arange(BANDS)[:, None] * GOLDEN % 1 * surplus).astype(np.intp)
    picked = np.take_along_axis(bands, first + np.arange(0, bands.shape[1], surplus), axis=1).ravel()
    return picked[np.argsort(soon[picked], kind="stable")]
