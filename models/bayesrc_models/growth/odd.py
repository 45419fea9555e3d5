"""The model of a series that follows no law of the fleet's: a rough process at the series' own scale and scatter."""

from dataclasses import dataclass, replace

import numpy as np

from bayesrc_models.arrays import FloatArray, log_mean_exp, normalised, systematic_resample
from bayesrc_models.growth.inputs import GROSS_MEDIAN, Gauge, Series
from bayesrc_models.growth.lattice import Lattice, reach
from bayesrc_models.growth.paths import Paths

SCATTERS = np.array([0.015, 0.05, 0.14, 0.35])  # equally likely sds of a reading, over the series' scale
SCALE_LOG_SD = 2.5  # of the prior on that scale, about GROSS_MEDIAN
RATE_DOUBT = 0.6  # log sd of the future rate about the one that the readings show
WIDTH_DOUBT = 0.5  # share of the scatter that no number of readings averages away


@dataclass(frozen=True)
class OddModel:
    """Nothing here depends on the fleet's parameters, so a series that it explains says nothing of them."""

    lattice: Lattice
    path: FloatArray
    errors: FloatArray
    prior: FloatArray
    log_evidence: FloatArray
    log_odds: float

    @classmethod
    def of(cls, series: Series, gauge: Gauge) -> "OddModel | None":
        """None for a series that shows no crack. `log_odds` is ln of its prior odds times its evidence."""
        if not gauge.odd_share or not (series.low > 0).any():
            return None
        scale, age = reach(series), max(series.last_age, 1.0)
        path = np.array([[10 / scale, sd, 1, 0.1, 1, 0.7, 0.02, 0] for sd in scale * SCATTERS])
        errors = np.zeros((len(path), 3, len(series.ages)))
        errors[:, 1], errors[:, 2] = 1, path[:, 1:2]
        prior = np.array([np.log(2 * scale / age), np.log(age / 2), 1.5, 0, 1.0])
        lattice = Lattice.of(series, replace(gauge, gross_median=scale / 2), path[1], errors[1], prior)
        log_evidence = lattice.moments(path, errors, prior)[:, 0]
        # The scale was taken from the readings, so the prior chance of one so near is charged for.
        of_scale = -((np.log(scale / GROSS_MEDIAN) / SCALE_LOG_SD) ** 2) / 2 - np.log(
            SCALE_LOG_SD * (2 * np.pi) ** 0.5
        )
        log_odds = np.log(gauge.odd_share / (1 - gauge.odd_share)) + of_scale + log_mean_exp(log_evidence)
        return cls(lattice, path, errors, prior, log_evidence, float(log_odds))

    @classmethod
    def log_odds_of(cls, series: Series, gauge: Gauge) -> float:
        """Minus infinity for a series that cannot be odd."""
        model = cls.of(series, gauge)
        return model.log_odds if model else -np.inf

    def draw(self, count: int, rng: np.random.Generator) -> Paths:
        """Paths with linear growth, widened since even this model is only a guess at what went on."""
        sets = systematic_resample(normalised(self.log_evidence), 8)
        counts = np.bincount(np.arange(count) % len(sets), minlength=len(sets))
        place = rng.random((len(sets), 2))
        paths = self.lattice.draw(self.path[sets], self.errors[sets], self.prior, counts, rng, place)[1]
        width = np.abs(rng.normal(paths.width, WIDTH_DOUBT * np.repeat(self.path[sets, 1], counts)))
        # A crack that seems to rest may go back to the pace that brought it here.
        lifelong = width / np.maximum(self.lattice.grid.ages[-1] - paths.onset, 1)
        rate = np.where(rng.random(count) < 0.5, np.maximum(paths.rate, lifelong), paths.rate)
        return paths._replace(width=width, rate=rate * rng.lognormal(0, RATE_DOUBT, count))
