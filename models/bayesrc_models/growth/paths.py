"""Joining the filter's table to a prior on rate and onset: the evidence, the moments, and draws of whole paths."""

import math
from typing import NamedTuple

import numpy as np

from bayesrc_models.arrays import FloatArray, IntArray
from bayesrc_models.growth import kernels, simd
from bayesrc_models.growth.kernels import (
    ANY_LOWER,
    ANYWHERE,
    CLOSED,
    LOWER,
    LOWER_POWER,
    ZERO,
    Grid,
    Messages,
)
from bayesrc_models.growth.simd import LANES, kernel


class Paths(NamedTuple):
    """Draws of a series' path, along the first axis.

    Attributes:
        rate: At the last reading, mm a year.
        onset: Years.
        width: At the last reading, mm.
        state: On the lattice, at each reading.
        broken: What a break added to the width before each reading, mm.
        gross: The chance that each reading is a gross error.
    """

    rate: FloatArray
    onset: FloatArray
    width: FloatArray
    state: IntArray
    broken: FloatArray
    gross: FloatArray


class Sets(NamedTuple):
    """What a series is filtered under. Each array has a first axis along the sets; `Lattice.draw` explains them."""

    path: FloatArray
    errors: FloatArray
    prior: FloatArray
    counts: IntArray
    log_rates: FloatArray
    rates: FloatArray
    rate_cells: FloatArray
    log_onsets: FloatArray
    onsets: FloatArray


@kernel
def _weigh(
    sets: Sets, g: int, log_cells: FloatArray, table: FloatArray, work: FloatArray, moments: FloatArray
) -> float:
    """Turn log-likelihoods into posterior weights, and return their sum. `moments` gets the evidence and the moments."""
    prior = sets.prior[g]
    of_rate, joint, of_onset = prior[2], prior[3], prior[4]
    determinant, rates, peak = of_rate * of_onset - joint**2, work[0], -1e300
    for lane in range(LANES):
        rates[lane] = sets.log_rates[g, lane] - prior[0]
        work[1, lane] = simd.log(sets.rate_cells[g, lane]) - of_onset * rates[lane] ** 2 / (2 * determinant)
    for node in range(len(table)):
        onset = sets.log_onsets[g, node] - prior[1]
        level, slope = log_cells[node] - of_rate * onset**2 / (2 * determinant), joint * onset / determinant
        for lane in range(LANES):
            table[node, lane] += level + work[1, lane] + slope * rates[lane]
            peak = max(peak, table[node, lane])
    total = r = o = rr = ro = oo = 0.0
    for node in range(len(table)):
        for lane in range(LANES):
            table[node, lane] = simd.exp(max(table[node, lane] - peak, -200.0))
        onset, weight, first, second = sets.log_onsets[g, node] - prior[1], 0.0, 0.0, 0.0
        for lane in range(LANES):
            here = table[node, lane]
            weight, first, second = (
                weight + here,
                first + here * rates[lane],
                second + here * rates[lane] ** 2,
            )
        total, r, o = total + weight, r + first, o + weight * onset
        rr, ro, oo = rr + second, ro + first * onset, oo + weight * onset**2
    r, o = r / total, o / total
    moments[0] = peak + math.log(total / (2 * np.pi * determinant**0.5))
    moments[1], moments[2] = prior[0] + r, prior[1] + o
    moments[3], moments[4], moments[5] = rr / total - r * r, ro / total - r * o, oo / total - o * o
    return total


@kernel
def _pick(weights: FloatArray, count: int, rng: np.random.Generator) -> int:
    """One of the first `count` indices, in proportion to its weight."""
    left = 0.0
    for i in range(count):
        left += weights[i]
    left *= rng.random()
    for i in range(count - 1):
        left -= weights[i]
        if left < 0:
            return i
    return count - 1


@kernel
def _after_growth(
    to: Messages, j: int, state: int, lane: int, room: FloatArray, rng: np.random.Generator
) -> int:
    top, rest = to.readings.shape[1] - 1, 1.0
    for k in range(top - state):
        room[k] = to.steps[j, k, lane] * to.grown[j, state + k, lane]
        rest -= to.steps[j, k, lane]
    room[top - state] = max(rest, 1e-30) * to.grown[j, top, lane]
    return state + _pick(room, top - state + 1, rng)


@kernel
def _after_break(
    grid: Grid, to: Messages, j: int, state: int, lane: int, room: FloatArray, rng: np.random.Generator
) -> int:
    if rng.random() * to.grown[j, state, lane] < (1 - to.broken[j]) * to.seen[j, state, lane]:
        return state
    weights = 0.0
    for k in range(state + 1):
        weights += (k + 0.5) ** LOWER_POWER
    for k in range(len(grid.anywhere)):
        lower = ANY_LOWER / (state + 1) + LOWER * (k + 0.5) ** LOWER_POWER / weights
        room[k] = (ANYWHERE * grid.anywhere[k] + lower * (k <= state) + CLOSED * (k == 0)) * to.seen[
            j, k, lane
        ]
    return _pick(room, len(grid.anywhere), rng)


@kernel
def _after_change(
    to: Messages, j: int, state: int, lane: int, room: FloatArray, rng: np.random.Generator
) -> int:
    stays = (1 - to.changed[j]) * to.later[j, state, lane]
    if rng.random() * to.seen[j, state, lane] * to.scale[j] < stays * to.readings[j, state]:
        return lane
    for b in range(LANES):
        room[b] = to.change[b, lane] * to.later[j, state, b]
    return _pick(room, to.later.shape[2], rng)


@kernel
def _follow(
    grid: Grid,
    path: FloatArray,
    rates: FloatArray,
    to: Messages,
    first: int,
    lane: int,
    paths: Paths,
    row: int,
    room: FloatArray,
    rng: np.random.Generator,
) -> None:
    """Draw one path forwards from its onset and first rate, guided by the messages."""
    top, onset, state, beyond = len(grid.anywhere) - 1, paths.onset[row], ZERO, 0.0
    for j in range(first, len(grid.ages)):
        grown = _after_growth(to, j, state, lane, room, rng)
        if grown == top:  # the lattice ends here, so the excess is drawn as the gamma process would make it
            span = kernels.clock(grid.ages[j], onset, path[2])
            span -= kernels.clock(grid.ages[j - 1], onset, path[2]) if j else 0.0
            growth = rng.standard_gamma(path[0] * rates[lane] * span + 1e-9) / path[0]
            short = (top - state) * grid.step
            beyond += growth - short if growth >= short else -math.log1p(-rng.random()) / path[0]
        state = _after_break(grid, to, j, grown, lane, room, rng)
        if state != grown:
            paths.broken[row, j], beyond = (state - grown) * grid.step - beyond, 0.0
        paths.state[row, j] = state
        lane = _after_change(to, j, state, lane, room, rng)
    paths.rate[row] = rates[lane]
    paths.width[row] = beyond + grid.step * (state + rng.random() - 0.5) if state else 0.0
    for j in range(len(grid.ages)):
        paths.gross[row, j] = grid.gross[j] / to.readings[j, paths.state[row, j]]


@kernel
def _draw(
    grid: Grid,
    sets: Sets,
    g: int,
    to: Messages,
    table: FloatArray,
    total: float,
    room: FloatArray,
    paths: Paths,
    row: int,
    rng: np.random.Generator,
) -> None:
    """Draw one set's paths into the rows from `row` on. `table` holds weights, which sum to `total`."""
    path, rates, onsets = sets.path[g], sets.rates[g], sets.onsets[g]
    # Systematic resampling: `owed` is how many more paths the weights so far call for.
    owed, last, end = rng.uniform(1e-6, 1 - 1e-6), row + sets.counts[g], ZERO
    while end < len(onsets) and row < last:
        start, passed = end, False
        end, first, onset = kernels.onset_run(grid, onsets, start)
        for node in range(start, end):
            stepped = first == len(grid.ages)
            for lane in range(LANES):
                owed += table[node, lane] * sets.counts[g] / total
                while owed >= 1 and row < last:
                    if not stepped:
                        if not passed:
                            kernels.backward(grid, path, rates, onset, first, to)
                        span = kernels.clock(grid.ages[first], onsets[node], path[2])
                        kernels.set_steps(grid, rates, span, path[0], to.steps[first], to.work)
                        stepped = passed = True
                    paths.onset[row] = onsets[node]
                    _follow(grid, path, rates, to, first, lane, paths, row, room, rng)
                    owed, row = owed - 1, row + 1


@kernel
def run(
    grid: Grid,
    sets: Sets,
    log_cells: FloatArray,
    to: Messages,
    table: FloatArray,
    room: FloatArray,
    moments: FloatArray,
    paths: Paths,
    rng: np.random.Generator,
) -> None:
    """Filter under each set, filling `moments` and `paths`. `to`, `table` and `room` are working memory."""
    row = ZERO
    for g in range(len(moments)):
        path, rates, onsets = sets.path[g], sets.rates[g], sets.onsets[g]
        kernels.set_readings(grid, sets.errors[g], path[7], to.readings)
        kernels.set_change(sets.log_rates[g], sets.rate_cells[g], path[4], path[5], to.change)
        kernels.set_table(grid, path, rates, onsets, to, table)
        total = _weigh(sets, g, log_cells, table, to.work, moments[g])
        if sets.counts[g]:
            _draw(grid, sets, g, to, table, total, room, paths, row, rng)
            row += sets.counts[g]
