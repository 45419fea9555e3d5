"""Reliability indices of many cases at once by FORM, each checked by importance sampling."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bayesrc.reliability.arrays import FloatArray
from bayesrc.reliability.form import DesignPoints, find_design_points
from bayesrc.reliability.importance import Mixture, index_of

Margins = Callable[[FloatArray, NDArray[np.intp]], dict[str, FloatArray]]
"""Each kind of failure's margin at stacked points, given the case that each point belongs to."""

TOLERANCE = 0.2  # in beta, by which FORM may differ from sampling
PILOT, SAMPLES = 400, 2000
_CHUNK = 20_000  # points in one call, which bounds memory


@dataclass(frozen=True)
class Indices:
    """One entry for each case.

    Attributes:
        form: The least converged index of any kind of failure; NaN if no search converged.
        sampled: Of all kinds together; infinite if no sample failed, or none survived.
        error: The standard error of `sampled`.
        confirmed: Whether sampling bears `form` out.
        alpha: The unit vector towards failure: FORM's where confirmed, or else from the samples.
    """

    form: FloatArray
    sampled: FloatArray
    error: FloatArray
    confirmed: NDArray[np.bool_]
    alpha: FloatArray

    @property
    def beta(self) -> FloatArray:
        """FORM's index where sampling bears it out, or else the sampled one."""
        return np.where(self.confirmed, self.form, self.sampled)


def search_kinds(margins: Margins, cases: int, dimensions: int) -> DesignPoints:
    """Each case's kinds of failure in turn, as one search of their least margin sees only the nearest at the mean."""
    kinds = len(margins(np.zeros((1, dimensions)), np.zeros(1, np.intp)))

    def one_kind(u: FloatArray, problem: NDArray[np.intp]) -> FloatArray:
        return _stacked(margins, u, problem // kinds)[problem % kinds, np.arange(len(u))]

    return find_design_points(one_kind, cases * kinds, dimensions)


def checked_indices(margins: Margins, cases: int, dimensions: int, rng: np.random.Generator) -> Indices:
    """FORM for each kind of failure, and sampling of all together round their design points."""
    every, found = np.arange(cases), search_kinds(margins, cases, dimensions)
    kinds = len(found.beta) // cases
    betas = np.where(found.converged, found.beta, np.inf).reshape(cases, kinds)
    points, alphas = (array.reshape(cases, kinds, dimensions) for array in (found.point, found.alpha))
    nearest = betas.argmin(axis=1)
    form = betas[every, nearest]

    # No samples are spent on a design point far beyond the nearest. A search that stalled may be near one.
    remote = np.linalg.norm(points, axis=2) > np.abs(form)[:, None] + 2
    centres = np.where(remote[..., None], points[every, nearest][:, None], points)
    centres = np.concatenate([centres, np.zeros((cases, 1, dimensions))], axis=1)
    _, _, centroid = _sample(margins, centres, PILOT, rng)
    centres = np.concatenate([centres, np.repeat(centroid[:, None], kinds, axis=1)], axis=1)
    sampled, error, centroid = _sample(margins, centres, SAMPLES, rng)

    form = np.where(np.isfinite(form), form, np.nan)
    confirmed = np.abs(form - sampled) <= TOLERANCE
    length = np.maximum(np.linalg.norm(centroid, axis=1), 1e-12)
    direction = centroid / np.copysign(length, sampled)[:, None]
    alpha = np.where(confirmed[:, None], alphas[every, nearest], direction)
    return Indices(form, sampled, error, confirmed, alpha)


def _stacked(margins: Margins, u: FloatArray, case: NDArray[np.intp]) -> FloatArray:
    """The margins as (kinds, points)."""
    parts = (slice(start, start + _CHUNK) for start in range(0, len(u), _CHUNK))
    return np.concatenate([np.stack(list(margins(u[part], case[part]).values())) for part in parts], axis=1)


def _sample(
    margins: Margins, centres: FloatArray, size: int, rng: np.random.Generator
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Beta, its standard error, and the centroid of the rarer of failure and survival.

    Each case is sampled from an equal mixture of unit normals at its `centres`, (cases, count, dimensions).
    """
    cases, count, dimensions = centres.shape
    size = count * -(-size // count)
    mixture = Mixture.even(centres)
    u = mixture.points(rng.standard_normal((cases, size, dimensions)))
    weight, _ = mixture.weigh(u)
    least = _stacked(margins, u.reshape(-1, dimensions), np.repeat(np.arange(cases), size)).min(axis=0)
    safe = least.reshape(cases, size) > 0  # so that a margin that is not a number counts as a failure
    mostly_safe = (weight * safe).sum(axis=1) >= (weight * ~safe).sum(axis=1)
    weight = weight * (safe != mostly_safe[:, None])

    beta, error = index_of(weight)
    centroid = (weight[..., None] * u).sum(axis=1) / np.maximum(weight.sum(axis=1), 1e-300)[:, None]
    return np.where(mostly_safe, beta, -beta), error, centroid
