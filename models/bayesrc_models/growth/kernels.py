"""The path filter: the chance of a series' readings for every onset and first rate, with the paths summed out.

The hidden state is a width on a lattice and a rate on a grid, one rate in each SIMD lane. One pass runs from the last
reading back to the onset. Its messages also serve to draw whole paths, in `paths.py`.
Numba does not notice that `paths.py` depends on this file: after a change here, touch that too.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayesrc_models.arrays import FloatArray
from bayesrc_models.growth import simd
from bayesrc_models.growth.inputs import TAIL_RATIO
from bayesrc_models.growth.simd import LANES, filled, flushed, kernel, load, store

Lanes = NDArray[np.float32]

TINY = 1e-15  # less counts as zero, so that no product is a slow subnormal number
ZERO = np.intp(0)  # a function that is passed a plain 0 is compiled again for that value alone
PAD = 2  # rows beyond the top state, as states are worked on in pairs
FIRST_GAP = 5.0  # years in which a break may have come before the first reading
# Where a break leaves the width: a little lower, anywhere lower, closed, or anywhere at all.
LOWER, ANY_LOWER, CLOSED, ANYWHERE = 0.5, 0.15, 0.1, 0.25
LOWER_POWER = 5  # "a little lower" has a density that rises as the width to this power


class Grid(NamedTuple):
    """A series on its lattice. The top state stands for every width from there up.

    Attributes:
        gross: The chance of each reading being a gross error and what it is.
        genuine: The chance of a reading being no gross error.
        step: Between states, mm.
        anywhere: The chance of each state after a break to anywhere.
        alike: Onsets share a pass while the times from them to the later readings are within this ratio.
    """

    ages: FloatArray
    low: FloatArray
    high: FloatArray
    gross: FloatArray
    genuine: float
    step: float
    anywhere: FloatArray
    alike: float


class Messages(NamedTuple):
    """A pass's working memory. The first four are shaped (reading, state, rate), and scaled reading by reading.

    Attributes:
        grown: The chance of the readings from one on, given the width that growth has reached by then.
        seen: The same, given the width after any break.
        later: That of the later readings only, given that width and the rate that follows it.
        steps: The chances of growing by each number of states on the way to a reading.
        change: Row `b` holds the chance of moving from each rate to rate `b`, if the rate changes.
        readings: The chance of each reading at each state.
        changed: The chance that the rate changes at each reading.
        broken: The chance of a break before each reading.
        scale: What `seen` was divided by at each reading.
    """

    grown: Lanes
    seen: Lanes
    later: Lanes
    steps: Lanes
    change: Lanes
    spare: Lanes
    readings: FloatArray
    changed: FloatArray
    broken: FloatArray
    scale: FloatArray
    work: FloatArray

    @classmethod
    def empty(cls, grid: Grid) -> "Messages":
        """Each row of lanes starts on a cache line, so that no load straddles two."""
        count, states = len(grid.ages), len(grid.anywhere)
        rows = max(states + PAD, LANES)
        size = (4 * count + 2) * rows * LANES
        memory = np.empty(size + 16, np.float32)
        lanes = memory[-memory.ctypes.data // 4 % 16 :][:size].reshape(-1, rows, LANES)
        grown, seen, later, steps = lanes[2:].reshape(4, count, rows, LANES)
        small = np.empty((count, states)), *np.empty((3, count)), np.empty((3, LANES))
        return cls(grown, seen, later, steps, lanes[0], lanes[1], *small)


@kernel
def set_readings(grid: Grid, errors: FloatArray, tail: float, chances: FloatArray) -> None:
    """The chance of each reading at each state. The rows of `errors` are its shift, gain and sd."""
    top = len(grid.anywhere) - 1
    for j in range(len(grid.ages)):
        shift, gain, sd = errors[0, j], errors[1, j], errors[2, j]
        for state in range(top):
            chances[j, state] = grid.gross[j]
        share = grid.genuine / (1 + tail + tail**2)
        for _ in range(3):  # the normals of `error_mixture`
            scale = 2**-0.5 / (sd**4 + (grid.step / 2) ** 4) ** 0.25  # no sharper than the lattice
            for state in range(top):
                seen = gain * state * grid.step + shift if state else 0.0
                low, high = (grid.low[j] - seen) * scale, (grid.high[j] - seen) * scale
                if low < 4.5 and high > -4.5:
                    chances[j, state] += share * (math.erfc(low) - math.erfc(high)) / 2
            share, sd = share * tail, sd * TAIL_RATIO
        open_ended = grid.low[j] < top * grid.step < grid.high[j] / 2
        chances[j, top] = grid.genuine * open_ended + grid.gross[j]


@kernel
def set_change(log_rates: FloatArray, sizes: FloatArray, factor: float, spread: float, change: Lanes) -> None:
    """A change multiplies the rate by a lognormal with this median and log sd. `sizes` are the rates' cells."""
    total, shift, per = filled(0), math.log(factor), 0.5 / spread**2
    for b in range(LANES):
        for a in range(LANES):
            change[b, a] = sizes[b] * simd.exp(max(-per * (log_rates[b] - log_rates[a] - shift) ** 2, -30.0))
        total += load(change, b)
    for b in range(LANES):
        store(change, b, load(change, b) / total)


@kernel
def clock(age: float, onset: float, exponent: float) -> float:
    """The mean width at an age for a rate of 1 mm a year."""
    return 10 * ((age - onset) / 10) ** exponent if age > onset else 0.0


@kernel
def set_steps(
    grid: Grid, rates: FloatArray, span: float, steadiness: float, steps: Lanes, work: FloatArray
) -> None:
    """The chance of growing by each number of states, with the mean and variance of the gamma increment.

    That count is negative binomial, or binomial where the growth is steadier than a Poisson count. Both
    follow Panjer's recursion, p(k + 1) = p(k) (a + b k) / (k + 1).
    """
    step = grid.step
    ratio = steadiness * step  # the count's mean over its variance
    if ratio < 1.001:
        ratio = min(ratio, 0.999)
        per_mean = math.log(ratio) / (1 - ratio)
        for lane in range(LANES):
            work[0, lane], work[1, lane] = rates[lane] * span / step * ratio, 1 - ratio
            work[2, lane] = work[0, lane] * per_mean
    else:
        most = min(1 - 1 / ratio, 0.95)
        for lane in range(LANES):
            mean = rates[lane] * span / step
            trials = np.floor(mean / most) + 1
            fail = 1 - mean / trials
            work[0, lane], work[1, lane], work[2, lane] = mean / fail, 1 - 1 / fail, trials * simd.log(fail)
    for lane in range(LANES):
        work[2, lane] = simd.exp(max(work[2, lane], -700.0))
    a, b, chance = load(work, 0), load(work, 1), flushed(load(work, 2), 1e-290)
    for k in range(len(grid.anywhere)):
        store(steps, k, simd.single(flushed(chance, TINY)))
        chance = flushed(chance * (a + b * k) * (1 / (k + 1)), 1e-290)


@kernel
def _grow(grown: Lanes, steps: Lanes, top: int, excess: Lanes, later: Lanes) -> None:
    """Take a message back over one interval's growth. What grows past the top state stays there."""
    at_top = load(grown, top)
    for state in range(top + PAD):
        store(excess, state, load(grown, min(state, top)) - at_top)
    for state in range(0, top + 1, 2):  # two at once share their loads, and still fit the registers
        a = b = at_top
        for k in range(top - state):
            chance = load(steps, k)
            a, b = a + chance * load(excess, state + k), b + chance * load(excess, state + k + 1)
        store(later, state, simd.maximum(a, TINY))
        store(later, state + 1, simd.maximum(b, TINY))


@kernel
def _see(later: Lanes, change: Lanes, changed: float, reading: FloatArray, seen: Lanes) -> float:
    """Take a message back over a change of rate and a reading. Returns what it was divided by."""
    for state in range(0, len(reading), 2):
        a = b = filled(0)
        for to in range(LANES):
            chance = load(change, to)
            a, b = a + chance * later[state, to], b + chance * later[min(state + 1, len(reading) - 1), to]
        store(seen, state, a)
        store(seen, state + 1, b)
    most = filled(1e-30)
    for state in range(len(reading)):
        message = (load(later, state) * (1 - changed) + load(seen, state) * changed) * reading[state]
        store(seen, state, message)
        most = simd.maximum(most, message)
    store(seen, len(reading), most)
    scale = 0.0
    for lane in range(LANES):
        scale = max(scale, seen[len(reading), lane])
    for state in range(len(reading)):
        store(seen, state, simd.maximum(load(seen, state) * (1 / scale), TINY))
    return scale


@kernel
def _break(seen: Lanes, anywhere: FloatArray, broken: float, grown: Lanes) -> None:
    """Take a message back over a possible break in the series."""
    elsewhere, any_lower, lower, weights = load(seen, 0) * CLOSED, filled(0), filled(0), 0.0
    for state in range(len(anywhere)):
        elsewhere += load(seen, state) * (ANYWHERE * anywhere[state])
    for state in range(len(anywhere)):
        here, weight = load(seen, state), (state + 0.5) ** LOWER_POWER
        any_lower, lower, weights = any_lower + here, lower + here * weight, weights + weight
        after = elsewhere + any_lower * (ANY_LOWER / (state + 1)) + lower * (LOWER / weights)
        store(grown, state, here * (1 - broken) + after * broken)


@kernel
def backward(
    grid: Grid, path: FloatArray, rates: FloatArray, onset: float, first: int, to: Messages
) -> float:
    """Fill the messages from the last reading back to the `first` after an onset. Returns ln of their scale."""
    steadiness, exponent, changes, breaks = path[0], path[2], path[3], path[6]
    ages, last, top = grid.ages, len(grid.ages) - 1, len(grid.anywhere) - 1
    log_scale = 0.0
    for j in range(last, first - 1, -1):
        if j == last:
            for state in range(top + 1):
                store(to.later[j], state, filled(1))
        else:
            span = clock(ages[j + 1], onset, exponent) - clock(ages[j], onset, exponent)
            set_steps(grid, rates, span, steadiness, to.steps[j + 1], to.work)
            _grow(to.grown[j + 1], to.steps[j + 1], top, to.spare, to.later[j])
        # The rate holds between readings. A change at one stands for any from mid-interval to mid-interval.
        years = (ages[min(j + 1, last)] - (ages[j - 1] if j > first else onset)) / 2
        to.changed[j] = -math.expm1(-changes * years)
        to.broken[j] = -math.expm1(-breaks * (ages[j] - ages[j - 1] if j else FIRST_GAP))
        to.scale[j] = _see(to.later[j], to.change, to.changed[j], to.readings[j], to.seen[j])
        log_scale += math.log(to.scale[j])
        _break(to.seen[j], grid.anywhere, to.broken[j], to.grown[j])
    return log_scale


@kernel
def onset_run(grid: Grid, onsets: FloatArray, start: int) -> tuple[int, int, float]:
    """The onsets from `start` that are near enough to share a pass: their end, the first reading after them, and mean."""
    ages, first, end, total = grid.ages, 0, start, 0.0
    while first < len(ages) and ages[first] <= onsets[start]:
        first += 1
    until = ages[first] if first < len(ages) else 1e300
    if first < len(ages) - 1:  # the later intervals' growth depends on the time since the onset
        middle = (ages[first] + ages[-1]) / 2
        until = min(until, middle - (middle - onsets[start]) / grid.alike)
    while end < len(onsets) and (end == start or onsets[end] < until):
        end, total = end + 1, total + onsets[end]
    return end, first, total / (end - start)


@kernel
def set_table(
    grid: Grid, path: FloatArray, rates: FloatArray, onsets: FloatArray, to: Messages, table: FloatArray
) -> None:
    """ln of the chance of all the readings, shaped (onset, first rate)."""
    top, end = len(grid.anywhere) - 1, ZERO
    while end < len(onsets):
        start = end
        end, first, onset = onset_run(grid, onsets, start)
        known, gross_errors = 0.0, 0
        for j in range(first):
            known += math.log(to.readings[j, 0])
            gross_errors += to.readings[j, 0] < 2 * grid.gross[j]
        if start and gross_errors > 2:  # not worth a pass
            first, known = len(grid.ages), -1e4
        if first < len(grid.ages):
            known += backward(grid, path, rates, onset, first, to)
        for node in range(start, end):
            total = filled(1)
            if first < len(grid.ages):
                grown, steps = to.grown[first], to.steps[first]
                set_steps(
                    grid, rates, clock(grid.ages[first], onsets[node], path[2]), path[0], steps, to.work
                )
                total = at_top = load(grown, top)
                for k in range(top):
                    total += load(steps, k) * (load(grown, k) - at_top)
            store(to.spare, 0, simd.maximum(total, TINY))
            for lane in range(LANES):
                table[node, lane] = known + simd.log(np.float64(to.spare[0, lane]))
