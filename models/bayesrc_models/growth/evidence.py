"""What readings say of ln rate and ln onset, as a normal likelihood that a hierarchy can integrate in closed form.

The methods are plain arithmetic, so the PyMC model uses them on tensors and a quick update on arrays.
"""

from typing import Any, NamedTuple

import numpy as np

from bayesrc_models.arrays import FloatArray

MOST_PRECISE = 0.998  # the share of the prior's variance that one series may remove
FURTHEST = 6.0  # prior sds from the prior's mean to a likelihood's peak


class Evidence(NamedTuple):
    """A log-likelihood of x = ln rate and y = ln onset, with one entry for each series or structure.

        ln L = constant + rate x + onset y - (rate_rate x^2 + 2 rate_onset x y + onset_onset y^2) / 2

    All zeros is a series that says nothing.
    """

    constant: Any
    rate: Any
    onset: Any
    rate_rate: Any
    rate_onset: Any
    onset_onset: Any

    def around(self, x: Any, y: Any) -> "Evidence":
        """The same likelihood, as one of the departure from (x, y)."""
        rate = self.rate - self.rate_rate * x - self.rate_onset * y
        onset = self.onset - self.rate_onset * x - self.onset_onset * y
        return Evidence(
            self.constant + ((self.rate + rate) * x + (self.onset + onset) * y) / 2, rate, onset, *self[3:]
        )

    def scattered(self, rate_sd: Any, onset_sd: Any) -> "Evidence":
        """The likelihood of the mean, when ln rate and ln onset scatter about it as independent normals."""
        return self._rate_scattered(rate_sd)._swapped()._rate_scattered(onset_sd)._swapped()

    def _rate_scattered(self, sd: Any) -> "Evidence":
        widening = 1 + sd**2 * self.rate_rate
        variance = sd**2 / widening
        return Evidence(
            self.constant + (variance * self.rate**2 - np.log(widening)) / 2,
            self.rate / widening,
            self.onset - variance * self.rate * self.rate_onset,
            self.rate_rate / widening,
            self.rate_onset / widening,
            self.onset_onset - variance * self.rate_onset**2,
        )

    def _swapped(self) -> "Evidence":
        return Evidence(
            self.constant, self.onset, self.rate, self.onset_onset, self.rate_onset, self.rate_rate
        )

    def posterior(self, rate_sd: Any, onset_sd: Any) -> FloatArray:
        """Under independent normal priors about zero: two means, a variance, the covariance and a variance."""
        marginal, a, b = self.scattered(rate_sd, onset_sd), rate_sd**2, onset_sd**2
        spread = (
            a - a * a * marginal.rate_rate,
            -a * b * marginal.rate_onset,
            b - b * b * marginal.onset_onset,
        )
        return np.stack([a * marginal.rate, b * marginal.onset, *spread], axis=-1)


class Matched(NamedTuple):
    """The result of `match_moments`, along the series.

    Attributes:
        evidence: Shaped (6, series).
        shift: How far each parameter moves that likelihood in ln rate and ln onset, shaped (series, 2, parameter).
        score: The gradient of the series' ln evidence by its prior means.
        information: Minus the second derivatives, shaped (series, 2, 2).
        excess: What a normal likelihood misses of the gradient by the two prior variances, doubled.
    """

    evidence: FloatArray
    shift: FloatArray
    score: FloatArray
    information: FloatArray
    excess: FloatArray


def match_moments(prior: FloatArray, posterior: FloatArray, moves: FloatArray, weight: FloatArray) -> Matched:
    """The normal likelihoods that turn each series' prior into its posterior, as in expectation propagation.

    Args:
        prior: Moments as `Evidence.posterior` gives them, shaped (series, 5).
        posterior: Likewise.
        moves: The derivatives of the posterior means by other parameters, shaped (series, 2, parameter).
        weight: How much each series counts, from 0 to 1.
    """

    def matrices(moments: FloatArray) -> FloatArray:
        return moments[:, [2, 3, 3, 4]].reshape(-1, 2, 2)

    def turned(values: FloatArray) -> FloatArray:
        return np.asarray(np.einsum("nki,nk,nkj->nij", to_axes, values, to_axes))

    # On these axes the prior is a standard normal, and the posterior's two parts are independent.
    whitening = np.linalg.inv(np.linalg.cholesky(matrices(prior)))
    left, axes = np.linalg.eigh(whitening @ matrices(posterior) @ whitening.mT)
    to_axes = axes.mT @ whitening
    mean = weight[:, None] * np.matvec(to_axes, posterior[:, :2] - prior[:, :2])
    # Readings can leave a series less certain than it was, which no normal likelihood can do. And one that pulls
    # without narrowing would reward any scatter between members, however large.
    narrowed = weight[:, None] * (1 - left)
    removed = np.minimum(np.maximum(narrowed, np.abs(mean) / FURTHEST), weight[:, None] * MOST_PRECISE)
    information, precision = turned(removed), turned(removed / (1 - removed))
    slope = np.matvec(to_axes.mT, mean / (1 - removed)) + np.matvec(precision, prior[:, :2])
    gain = (
        weight[:, None] * removed / (removed**2 + 0.01)
    )  # nothing moves along an axis that the readings leave open
    return Matched(
        np.vstack([np.zeros(len(prior)), slope.T, precision.reshape(-1, 4).T[[0, 1, 3]]]),
        np.linalg.solve(to_axes, gain[..., None] * (to_axes @ moves)),
        np.matvec(to_axes.mT, mean),
        information,
        np.diagonal(turned(removed - narrowed), axis1=1, axis2=2),
    )
