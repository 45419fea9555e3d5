"""What one series says of the season and of its inspectors, from draws of its path (Louis 1982).

The score is the mean over paths of each path's own score. The information is the mean of each path's own,
less the variance of their scores, which is what is lost by not knowing the path.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bayesrc_models.arrays import FloatArray, IntArray
from bayesrc_models.growth.inputs import Parameters, Series
from bayesrc_models.growth.kernels import Grid, set_readings

NUDGE = 0.02  # of an sd, or of its logarithm


class Effects(NamedTuple):
    """The gradient and minus the second derivatives of a series' ln evidence, by some `places` of `effects_vector`."""

    places: IntArray
    score: FloatArray
    information: FloatArray


def effects_vector(fleet: Parameters, join: Callable[[list[Any]], Any] = np.concatenate) -> Any:
    """The seasonal and inspectors' effects, on the scales on which they add."""
    logs = [np.log(fleet[name]) for name in ("inspector_gain", "inspector_scatter")]
    return join([fleet["season_opening"], fleet["season_gain"], fleet["inspector_bias"], *logs])


def effects_strides(fleet: Parameters) -> FloatArray:
    """How far from an estimate of `effects_vector` a quadratic can describe the likelihood."""
    count, shift = len(fleet["inspector_bias"]), 2 * float(fleet["gauge_sd"])
    return np.repeat([shift, 0.15, shift, 0.15, 0.5], [2, 2, count, count, count])


def reading_effects(
    series: Series,
    grid: Grid,
    errors: FloatArray,
    tail: float,
    states: IntArray,
    mean_season: FloatArray,
    inspectors: int,
) -> Effects:
    """From paths' lattice `states`, shaped (path, reading), that were drawn under these `reading_errors`."""
    nudge = NUDGE * np.maximum(errors[2], grid.step / 2)
    nudged, chances = np.tile(errors, (5, 1, 1)), np.empty((5, len(series.ages), len(grid.anywhere)))
    nudged[1:3, 0] += [nudge, -nudge]
    nudged[3:, 2] *= np.exp([[NUDGE], [-NUDGE]])
    for one, room in zip(nudged, chances, strict=True):
        set_readings(grid, one, tail, room)
    here, up, down, wider, narrower = np.log(chances)[:, np.arange(len(series.ages)), states]
    slope, bend = (up - down) / (2 * nudge), (2 * here - up - down) / nudge**2

    # Only contrasts between seasons count, or the season would take up any misfit of the widths' level.
    season, width = series.season - mean_season, (states * grid.step * errors[1])[..., None]
    present = np.unique(series.inspector) if inspectors else np.zeros(0, np.intp)
    by = (series.inspector[:, None] == present).astype(float)
    moves = np.concatenate([(width > 0) * season, width * season, (width > 0) * by, width * by], axis=-1)
    scores = np.hstack([np.einsum("kj,kjm->km", slope, moves), (wider - narrower) / (2 * NUDGE) @ by])
    size, flat = moves.shape[-1], moves.reshape(states.size, -1)
    information = -np.cov(scores.T)
    information[:size, :size] += flat.T @ (bend.reshape(-1, 1) * flat) / len(states)
    information[size:, size:] += np.diag((2 * here - wider - narrower).mean(axis=0) / NUDGE**2 @ by)
    places = np.r_[:4, (4 + inspectors * np.arange(3)[:, None] + present).ravel()]
    return Effects(places, scores.mean(axis=0), information)
