"""Array types and the few operations on weighted samples that the models share."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.intp]
Progress = Callable[[str, float], None]
"""Told the name of a stage of work and the fraction of it that is done."""


def quiet(_stage: str, _done: float) -> None:
    """Report no progress."""


GOLDEN = (5**0.5 - 1) / 2


_PRIMES = np.array([11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47])


def even_uniforms(count: int, rows: int) -> FloatArray:
    """Rows of numbers in (0, 1) that fill their cube more evenly than random ones: Richtmyer's sequence."""
    return np.asarray((np.arange(count) + 0.5) * np.sqrt(_PRIMES[:rows, None]) % 1)


def normalised(log_weights: FloatArray) -> FloatArray:
    """Weights that sum to one along the last axis."""
    weights = np.exp(log_weights - log_weights.max(axis=-1, keepdims=True))
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))


def log_mean_exp(values: FloatArray) -> FloatArray:
    """ln(mean(exp(values))) along the last axis, without overflow."""
    top = values.max(axis=-1)
    return np.asarray(top + np.log(np.exp(values - top[..., None]).mean(axis=-1)))


def effective_size(weights: FloatArray) -> FloatArray:
    """Kish's effective sample size of normalised weights, along the last axis."""
    return np.asarray(1 / np.square(weights).sum(axis=-1))


def running_sum(rows: FloatArray) -> FloatArray:
    """The sums of the first 0, 1, ... rows. NumPy's cumsum is several times slower along a first axis."""
    sums = np.zeros((len(rows) + 1, *rows.shape[1:]), rows.dtype)
    for i, row in enumerate(rows):
        np.add(sums[i], row, out=sums[i + 1])
    return sums


def systematic_resample(weights: FloatArray, count: int) -> IntArray:
    """Indices of `count` equally likely samples, at evenly spaced cumulative weights."""
    cumulative = np.cumsum(weights)
    return np.searchsorted(cumulative, (np.arange(count) + 0.5) / count * cumulative[-1])


def representative_rows(draws: FloatArray, count: int) -> IntArray:
    """Rows of `draws` that stand for all of them far better than a random subset does.

    Kernel herding on the energy distance (Chen, Welling & Smola 2010), after whitening.
    """
    centred = draws - draws.mean(axis=0)
    white = (np.linalg.svd(centred, full_matrices=False)[0] * len(draws) ** 0.5).astype(np.float32)
    norms = np.square(white).sum(axis=1)

    def distances(rows: slice) -> NDArray[np.float32]:
        return np.asarray(np.sqrt(np.maximum(norms[rows, None] + norms - 2 * white[rows] @ white.T, 0)))

    to_all = np.concatenate([distances(slice(i, i + 256)).mean(axis=1) for i in range(0, len(white), 256)])
    to_chosen = np.zeros(len(white))
    chosen = np.empty(count, dtype=np.intp)
    for k in range(count):
        chosen[k] = np.argmin(to_all - to_chosen / (k + 1))
        to_chosen += distances(slice(chosen[k], chosen[k] + 1))[0]
    return chosen


def weighted_quantiles(values: FloatArray, weights: FloatArray, levels: FloatArray) -> FloatArray:
    """Quantiles of each row, shaped (row, level). The weights broadcast to the values, and need not sum to one."""
    return quantile_function(values, weights)(levels)


def quantile_function(values: FloatArray, weights: FloatArray) -> Callable[[FloatArray], FloatArray]:
    """`weighted_quantiles` for any levels, sorting only once."""
    rows = []
    for row, own in zip(values, np.broadcast_to(weights, values.shape), strict=True):
        order = row.argsort()
        own = own[order]
        below = own.cumsum()
        rows.append(((below - own / 2) / below[-1], row[order]))
    return lambda levels: np.array([np.interp(levels, *row) for row in rows])
