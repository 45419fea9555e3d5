"""Importance sampling from a mixture of unit normal distributions, centred in the failure region."""

from dataclasses import dataclass

import numpy as np
from scipy.special import erfcx, ndtri, softmax

from bayesrc.reliability.arrays import FloatArray, Margin
from bayesrc.reliability.sampling import KEPT, Estimate, blocks

__all__ = ["Mixture", "even_normals", "fit_mixture", "index_of", "sample_mixture"]

_RESERVED = 0.3  # the share of the samples that a fit cannot move


@dataclass(frozen=True)
class Mixture:
    """Centres (problems..., components, dimensions), and the share of the samples that each component draws."""

    centres: FloatArray
    shares: FloatArray

    @classmethod
    def even(cls, centres: FloatArray) -> "Mixture":
        """With equal shares."""
        return cls(centres, np.full(centres.shape[-2], 1 / centres.shape[-2]))

    def points(self, normals: FloatArray, offset: float = 0.5) -> FloatArray:
        """Standard normal rows, moved in runs to each centre in turn. A uniform `offset` rounds the shares fairly."""
        count = normals.shape[-2]
        component = np.searchsorted(np.cumsum(self.shares)[:-1], (np.arange(count) + offset) / count)
        return self.centres[..., component, :] + normals

    def failures(self, margin: Margin, samples: int, rng: np.random.Generator) -> FloatArray:
        """Those of this many draws that fail."""
        u = self.points(rng.standard_normal((samples, self.centres.shape[-1])), rng.random())
        return u[margin(u) <= 0]

    def weigh(self, u: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The standard normal density over the mixture's at each point, and each component's part in the latter."""
        levels = np.log(self.shares) - 0.5 * np.vecdot(self.centres, self.centres)
        logs = u @ self.centres.mT + levels[..., None, :]
        largest = logs.max(axis=-1)
        parts = np.exp(np.maximum(logs - largest[..., None], -60.0))
        total = parts.sum(axis=-1)
        return np.exp(-largest) / total, parts / total[..., None]


def even_normals(count: int, dimensions: int) -> FloatArray:
    """Standard normal rows from Sobol's sequence, the same on every call. `count` is a multiple of a power of two."""
    from scipy.stats import qmc  # slow to import

    points = qmc.Sobol(dimensions, seed=0).random_base2((count - 1).bit_length())[:count]
    return ndtri(points.clip(1e-12, 1 - 1e-12))


def index_of(terms: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Beta and its standard error, from each point's weight times its chance of failing, along a last axis.

    The error is that of independent points, so it overstates that of evenly spread ones.
    """
    chance = terms.mean(axis=-1)
    beta = -ndtri(np.minimum(chance, 1 - 1e-12))
    spread = (terms / np.maximum(chance, 1e-300)[..., None]).std(axis=-1) / np.sqrt(terms.shape[-1])
    # The probability over the density at beta is Mills's ratio, which erfcx keeps finite.
    return beta, np.where(chance > 0, spread * np.sqrt(np.pi / 2) * erfcx(beta / np.sqrt(2)), np.nan)


def fit_mixture(margin: Margin, centres: FloatArray, rng: np.random.Generator) -> Mixture:
    """Shares and centres moved towards the distribution of the failures, by three cross-entropy steps."""
    count, dimensions = centres.shape
    # Half goes to all alike and half to the nearest, so that a thin region is not starved for being seldom hit.
    reserve = 0.5 / count + 0.5 * softmax(-0.5 * np.vecdot(centres, centres))
    mixture = Mixture(centres, reserve)
    for _ in range(3):
        u = mixture.failures(margin, 30_000, rng)
        weights, parts = mixture.weigh(u)
        if not weights.any():
            continue
        parts *= (weights / weights.sum())[:, None]
        mass = np.maximum(parts.sum(axis=0), 1e-100)
        parts /= mass
        shift = parts.T @ u - mixture.centres
        # Noise in a centre multiplies the variance, so a shift is shrunk by the part of it that noise explains.
        one_over_count = np.sum(parts**2, axis=0)
        trust = 1 - dimensions * one_over_count / np.maximum(np.vecdot(shift, shift), 1e-12)
        trust = np.where((one_over_count < 0.1) & (mass > 1e-12), np.maximum(trust, 0.0), 0.0)
        shares = (1 - _RESERVED) * mass / mass.sum() + _RESERVED * reserve
        mixture = Mixture(mixture.centres + trust[:, None] * shift, shares)
    return mixture


def sample_mixture(
    margin: Margin, mixture: Mixture, cov: float, most: int, rng: np.random.Generator
) -> Estimate:
    """Draws until the coefficient of variation is `cov`: at least 100,000 points and at most `most`."""
    samples, total, squares, reached = 0, 0.0, 0.0, np.inf
    kept, unit = mixture.centres[:0], 0.0
    for size in blocks(most, max(mixture.centres.shape)):
        u = mixture.failures(margin, size, rng)
        weights, _ = mixture.weigh(u)
        samples += size
        if not weights.any():
            continue
        unit = unit or float(weights.max())  # keeps the squares of tiny weights from underflowing
        weights /= unit
        added = float(weights.sum())
        total, squares = total + added, squares + float(weights @ weights)
        fresh = rng.binomial(KEPT, added / total)
        kept = np.concatenate(
            [rng.permutation(kept)[: KEPT - fresh], rng.choice(u, fresh, p=weights / added)]
        )
        reached = float(np.sqrt(max(squares / total**2 - 1 / samples, 0.0)))
        if samples >= 100_000 and reached <= cov:
            break
    return Estimate(min(unit * total / samples, 1.0), reached, "importance-sampling", kept)
