"""What the crack-growth model takes: series of readings, the way they were read, and priors."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayesrc_models.arrays import FloatArray, IntArray

Parameters = Mapping[str, FloatArray]
"""The fleet's parameters by name, in their own units: one value of each, or draws along a first axis."""

# The parameters that shape a path or its readings, in the order in which the filter takes them.
PATH = (
    "steadiness",
    "gauge_sd",
    "exponent",
    "changes",
    "change_factor",
    "change_spread",
    "breaks",
    "gauge_tail",
)
SEASON = ["cos", "sin"]
TAIL_RATIO = 4.0  # some readings err this many times as much as usual, and fewer its square
GROSS_MEDIAN, GROSS_LOG_SD = 0.3, 1.3  # a gross error is any plausible width: lognormal, in mm


@dataclass(frozen=True)
class Gauge:
    """How readings are made.

    Attributes:
        step: What readings are rounded to, mm.
        gross_share: Share of readings that are unrelated to the true width.
        odd_share: Prior chance that a whole series follows no law of the fleet's.
        gross_median: Of the readings that are gross errors, mm.
    """

    step: float
    gross_share: float
    odd_share: float = 0.0
    gross_median: float = GROSS_MEDIAN


@dataclass(frozen=True)
class Series:
    """One crack followed through time.

    Attributes:
        ages: Years since construction or repair, rising.
        low: Each reading puts the width as seen, plus gauge error, above this, mm; may be minus infinity.
        high: And below this, mm; may be infinity.
        season: The cosine and sine of each reading's time of year, shaped (reading, 2).
        inspector: Each reading's index among the inspectors, if the fleet has any.
        weight: How many independent readings each is worth.
        exposure: Index of the exposure class.
        repaired: Whether the series starts at a repair.
        offset: Added to its mean ln rate.
        structure: Index of its structure.
        covariates: Its member's, centred.
    """

    ages: FloatArray
    low: FloatArray
    high: FloatArray
    season: FloatArray
    inspector: IntArray
    weight: FloatArray
    exposure: int = 0
    repaired: bool = False
    offset: float = 0.0
    structure: int = 0
    covariates: FloatArray = field(default_factory=lambda: np.zeros(0))

    @property
    def last_age(self) -> float:
        """Age at the last reading, or 0 without one."""
        return float(self.ages[-1]) if len(self.ages) else 0.0

    @property
    def widths(self) -> FloatArray:
        """One width for each reading, mm: its interval's middle, or the lower end if the upper is far off."""
        low = np.maximum(self.low, 0)
        return np.where(self.high < 3 * low + 1.5, (low + self.high) / 2, low)

    def generator(self, *seeds: int) -> np.random.Generator:
        """Random numbers that depend on this series alone, not on its place in the fleet."""
        return np.random.default_rng(
            [*seeds, zlib.crc32(np.stack([self.ages, self.low, self.high]).tobytes())]
        )


def error_mixture(tail: FloatArray | float) -> tuple[FloatArray, FloatArray]:
    """The shares of the gauge error's three normals, along a last axis, and their sds over the usual one."""
    odds = np.asarray(tail)[..., None] ** np.arange(3)
    return odds / odds.sum(axis=-1, keepdims=True), np.array([1, TAIL_RATIO, TAIL_RATIO**2])


def regressors(fleet: Sequence[Series]) -> dict[str, Any]:
    """What sets each series' expected rate and onset, as arrays along the series."""
    indices = {
        f"{name}_of": np.array([getattr(one, name) for one in fleet], np.int64)
        for name in ("exposure", "structure")
    }
    return indices | {
        name: np.array([getattr(one, name) for one in fleet], float)
        for name in ("repaired", "offset", "covariates")
    }


@dataclass(frozen=True)
class Labels:
    """The labels along the model's dimensions, and whether structures and seasons can be told apart."""

    exposure: list[str]
    covariate: list[str] = field(default_factory=list)
    inspector: list[str] = field(default_factory=list)
    structures: bool = False
    seasons: bool = False

    @property
    def parameters(self) -> dict[str, tuple[str, list[str]] | None]:
        """Those that such a fleet has a use for, each with its dimension and the labels along it."""
        found: dict[str, tuple[str, list[str]] | None] = dict.fromkeys(
            ("rate", "onset"), ("exposure", self.exposure)
        )
        found |= dict.fromkeys(("repair_onset", "rate_spread", "onset_spread", *PATH))
        if self.structures:
            found |= dict.fromkeys(("structure_rate_spread", "structure_onset_spread"))
        if self.covariate:
            found |= dict.fromkeys(("rate_factor", "onset_factor"), ("covariate", self.covariate))
        if self.seasons:
            found |= dict.fromkeys(("season_opening", "season_gain"), ("season", SEASON))
        for name in ("bias", "gain", "scatter") if self.inspector else ():
            found |= {f"inspector_{name}_spread": None, f"inspector_{name}": ("inspector", self.inspector)}
        return found


Priors = Mapping[str, float]
"""The `growth.*` settings without that prefix, such as `rate.median` and `rate.log_sd`."""
