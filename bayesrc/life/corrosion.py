"""From a member's cracks to its loss of steel, as weighted paths through time. Times are calendar years."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from bayesrc.inference.histories import year_of
from bayesrc.life.cracks import Crack
from bayesrc.life.curves import Curves, first_passage, interpolate
from bayesrc_models.arrays import FloatArray, effective_size, normalised, quantile_function

PATHS_A_PARTICLE = 4
PASSIVE_CURRENT = 0.1  # uA/cm2: smaller currents are not told apart


@dataclass(frozen=True)
class Record:
    """All that is known of a member's steel.

    Attributes:
        cracks: One for each spell, oldest first.
        new_bars: For each spell, whether it began with sound bars.
        losses: Each measured section loss, as its date and fraction.
        currents: Each measured corrosion current, as its date and uA/cm2.
    """

    cracks: Sequence[Crack]
    new_bars: Sequence[bool]
    losses: Sequence[tuple[date, float]]
    currents: Sequence[tuple[date, float]]


@dataclass(frozen=True)
class Paths:
    """Possible histories and futures of the present bars. `width` and `loss` are shaped (time, path)."""

    times: FloatArray
    width: FloatArray
    loss: FloatArray
    weights: FloatArray

    @property
    def effective_size(self) -> float:
        """How many equally likely paths these are worth."""
        return float(effective_size(self.weights))

    def quantiles(self, times: FloatArray, levels: FloatArray) -> FloatArray:
        """Of the mass loss, shaped (time, level)."""
        return interpolate(times, self.times, self._at_nodes(levels))

    @cached_property
    def _at_nodes(self) -> Callable[[FloatArray], FloatArray]:
        return quantile_function(self.loss, self.weights)

    def passage(self, critical: FloatArray) -> FloatArray:
        """When each path reaches a loss, of which there are several equally likely ones."""
        which = (np.arange(len(self.weights)) * 7**0.5 % 1 * len(critical)).astype(np.intp)
        return first_passage(self.times, self.loss, critical[which])


def simulate(
    record: Record,
    curves: Curves,
    settings: Mapping[str, float],
    until: float,
    rng: np.random.Generator,
) -> Paths:
    """Paths up to a year, weighted by the measurements."""
    # The crack model's errors are drawn wider than their priors: the tail decides beta, and a measurement may lie there.
    count = PATHS_A_PARTICLE * len(record.cracks[-1].rate)
    count, widen = (4 * count, 2.5) if record.losses or record.currents else (count, 1.3)
    normals = widen * ndtri(((np.arange(count) + 0.5) * np.sqrt([[2], [3]])) % 1)
    log_weights = -np.square(normals).sum(axis=0) * (1 - widen**-2) / 2
    slope = curves.record["width_per_loss"] * np.exp(settings["corrosion.slope_log_sd"] * normals[0])
    hidden = (
        settings["corrosion.cracking_loss_pct"]
        / 100
        * np.exp(settings["corrosion.cracking_loss_log_sd"] * normals[1])
    )

    starts = [year_of(crack.origin) for crack in record.cracks]
    ends = [*starts[1:], max(until, starts[-1] + 1)]
    parts: list[tuple[FloatArray, FloatArray, FloatArray]] = []
    losses, currents = [], []
    for i, (whole, start, end) in enumerate(zip(record.cracks, starts, ends, strict=True)):
        size = len(whole.rate)
        crack = whole.take(
            np.arange(count) * size // count if end == ends[-1] else rng.integers(size, size=count)
        )
        # What is measured on the day of a repair was found before it.
        own_losses, own_currents = (
            [
                (year_of(day) - start, value)
                for day, value in measured
                if (i == 0 or start < year_of(day)) and (year_of(day) <= end or end == ends[-1])
            ]
            for measured in (record.losses, record.currents)
        )
        ages = _ages(crack.last_age, end - start, [age for age, _ in own_losses], end != ends[-1])
        width = crack.paths(ages, rng)
        before = 0.0 if record.new_bars[i] else parts[-1][2][-1]
        loss = np.minimum(before + _loss(crack, ages, width, slope, hidden), 0.99)
        parts = [*([] if record.new_bars[i] else parts), (start + ages, width, loss)]
        losses += [(value, loss[np.searchsorted(ages, age)]) for age, value in own_losses]
        for age, value in own_currents:
            around = age + np.array([-0.5, 0.5])
            low, high = _loss(crack, around, crack.mean_curve(around[:, None]), slope, hidden)
            currents.append((value, (high - low) / curves.record["loss_per_current"]))

    log_weights += _log_likelihood(losses, currents, settings)
    times, width, loss = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    return Paths(times, width, loss, normalised(log_weights))


def loss_in_errors(loss: FloatArray | float, settings: Mapping[str, float]) -> FloatArray:
    """A section loss on the scale where the error of measuring it is a standard normal."""
    cov = settings["corrosion.section_loss_cov"]
    return np.asarray(np.log(loss + settings["corrosion.section_loss_sd_pct"] / 100 / cov) / cov)


def _ages(last: float, end: float, measured: list[float], closed: bool) -> FloatArray:
    """Yearly just after the last reading, and further apart as the future blurs. An open end does not move them."""
    ahead = last + np.r_[1:8, 8 * 1.13 ** np.arange(60)]
    ahead = np.minimum(ahead, end) if closed else ahead[: np.searchsorted(ahead, end) + 1]
    return np.unique(np.r_[last * (1 - np.linspace(1, 0, 8) ** 1.5), last, ahead, measured])


def _loss(
    crack: Crack, ages: FloatArray, width: FloatArray, slope: FloatArray, hidden: FloatArray
) -> FloatArray:
    """Corrosion runs unseen at the crack's own pace, or faster if it must, to reach `hidden` at the onset."""
    onset = np.where(crack.width > 0, np.minimum(crack.onset, crack.last_age), crack.onset)
    pace = np.maximum(crack.rate / slope, hidden / np.maximum(onset, 1e-3))
    return np.asarray(np.clip(hidden - (onset - ages[:, None]) * pace, 0, hidden) + width / slope)


def _log_likelihood(
    losses: list[tuple[float, FloatArray]],
    currents: list[tuple[float, FloatArray]],
    settings: Mapping[str, float],
) -> FloatArray | float:
    total: FloatArray | float = 0.0
    for measured, true in losses:
        total = total - np.square(loss_in_errors(measured, settings) - loss_in_errors(true, settings)) / 2
    if currents:
        # A member's currents share a bias, so that many of them do not pass for certainty.
        errors = np.log(
            [(measured + PASSIVE_CURRENT) / (true + PASSIVE_CURRENT) for measured, true in currents]
        )
        own, shared = (
            settings["corrosion.current_log_sd"] ** 2,
            settings["corrosion.current_bias_log_sd"] ** 2,
        )
        explained = shared / (own + len(errors) * shared) * errors.sum(axis=0) ** 2
        total = total - (np.square(errors).sum(axis=0) - explained) / own / 2
    return total
