"""The forecast that a spreadsheet would make: a straight line through each member's readings."""

from collections.abc import Sequence

import numpy as np

from bayesrc.inference.histories import DAYS_A_YEAR, Visit
from bayesrc_models.arrays import FloatArray


def _points(visits: Sequence[Visit]) -> tuple[FloatArray, FloatArray]:
    """Years and widths from the last `none` on. A band counts as its middle, an open bound as its end."""
    start = max((i for i, visit in enumerate(visits) if visit.high == 0), default=0)
    day, low, high = np.array(visits[start:], dtype=float).reshape(-1, 3).T
    return day / DAYS_A_YEAR, np.where(np.isinf(high), low, (low + high) / 2)


def trend(visits: Sequence[Visit], days: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The line's width on each day (mm), and a new reading's sd about it in units of the scatter.

    It is level with fewer than two points, or where it would fall.
    """
    years, widths = _points(visits)
    if len(years) < 2:
        return np.full(len(days), widths.sum()), np.full(len(days), 2**0.5)
    centred, ahead = years - years.mean(), days / DAYS_A_YEAR - years.mean()
    spread = centred @ centred
    slope = max(centred @ widths / spread, 0)
    return widths.mean() + slope * ahead, np.sqrt(1 + 1 / len(years) + ahead**2 / spread)


def pooled_scatter(fleet: Sequence[Sequence[Visit]], least: float) -> float:
    """The sd of all members' readings about their own lines, mm; no less than `least`."""
    squares, freedom = 0.0, 0
    for visits in fleet:
        years, widths = _points(visits)
        if len(years) > 2:
            squares += float(np.square(widths - trend(visits, years * DAYS_A_YEAR)[0]).sum())
            freedom += len(years) - 2
    return max(float(np.sqrt(squares / max(freedom, 1))), least)
