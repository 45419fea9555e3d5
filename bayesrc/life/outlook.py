"""One member's past and future as curves over calendar years, for drawing."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrc.inference.histories import year_of
from bayesrc.life.corrosion import Paths
from bayesrc.life.cracks import LEVELS, Crack
from bayesrc.life.curves import Curves, interpolate
from bayesrc.life.safety import Safety
from bayesrc.life.structures import Structures
from bayesrc.life.view import MemberView
from bayesrc.life.yearly import yearly_rows
from bayesrc_models.arrays import FloatArray, weighted_quantiles

FAN_LEVELS = np.array([0.05, 0.25, 0.5, 0.75, 0.95])


@dataclass(frozen=True)
class Steel:
    """`loss` and `capacity` are fractions, shaped (year, LEVELS). `safety` is `yearly_rows`, or empty without loads."""

    years: FloatArray
    loss: FloatArray
    capacity: FloatArray
    safety: list[dict[str, Any]]


def width_fan(crack: Crack, until: float, rng: np.random.Generator) -> tuple[FloatArray, FloatArray]:
    """Years from the crack's origin, and the true width in each at FAN_LEVELS, shaped (year, level)."""
    start = year_of(crack.origin)
    ages = np.unique(np.r_[np.linspace(0, max(until - start, 1), 40), crack.last_age])
    return start + ages, np.quantile(crack.paths(ages, rng), FAN_LEVELS, axis=1).T


def retained_capacity(paths: Paths, curves: Curves, years: FloatArray) -> FloatArray:
    """Quantiles of capacity over the member's own intact capacity, shaped (year, LEVELS)."""
    retained = curves.retained("capacity", paths.loss, paths.link_loss)
    return interpolate(years, paths.times, weighted_quantiles(retained, paths.weights, LEVELS))


def steel(structures: Structures, one: MemberView, now: float, ahead: int) -> Steel | None:
    """From the present calendar year on, each at its middle. None for a member without a design."""
    if (curves := structures.curves.get(one.member.member)) is None:
        return None
    first = max(int(now), one.crack.origin.year)
    paths, years = (
        structures.paths(one, first + ahead + 2),
        np.linspace(first, first + ahead, ahead + 1) + 0.5,
    )
    rows = []
    if curves.has_loads:
        safety = Safety.of(paths, curves, structures.view.settings, first + ahead, step=1 / 16)
        rows = yearly_rows(paths, safety, safety.index(first), ahead)
    return Steel(years, paths.quantiles(years, LEVELS), retained_capacity(paths, curves, years), rows)
