"""What the specimens teach, in the form that a limit state takes it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.interpolate import RectBivariateSpline
from scipy.ndimage import map_coordinates
from scipy.special import ndtr, ndtri

from bayesrc.mechanics.anchorage import transverse_index
from bayesrc.mechanics.design import Design, FloatArray, Value
from bayesrc.specimens import bond_mode, errors
from bayesrc.specimens.library import load_learned, shipped_fits
from bayesrc.specimens.model import Fit
from bayesrc_db import Store

_ROOTS = np.linspace(0, 1, 21)  # of the mass loss, since the errors grow fastest at first
_NORMALS = np.linspace(-8, 8, 17)
_FINE = 401
ErrorLaw = Callable[[Value, Value], FloatArray]


@dataclass(frozen=True)
class Evidence:
    """The posteriors of the bond mode and of the model errors."""

    bond_mode: Fit
    bond_error: Fit
    flexural_error: Fit
    shear_error: Fit

    @classmethod
    def shipped(cls) -> "Evidence":
        """As a new store has them."""
        return cls(**shipped_fits())

    @cached_property
    def bond(self) -> ErrorLaw:
        """ln(true / predicted bond strength) at a mass loss and a standard normal."""
        return _predictive(partial(errors.bond_error, self.bond_error))

    @cached_property
    def flexure(self) -> ErrorLaw:
        """Likewise, what corrosion adds to the error of a moment."""
        return _predictive(partial(errors.flexural_error, self.flexural_error))

    @cached_property
    def shear(self) -> ErrorLaw:
        """The whole error of a shear strength, at the larger of the links' and the main bars' loss.

        It is one normal, as the model factors behind the target betas are. The tails of a mixture over so few
        series would let a sound beam fail at a quarter of its strength.
        """
        moments = errors.shear_error(self.shear_error, _ROOTS**2)

        def law(loss: Value, normal: Value) -> FloatArray:
            mean, sd = (np.interp(np.sqrt(loss), _ROOTS, values) for values in moments)
            return np.asarray(mean + sd * normal)

        return law

    def pull_out(self, design: Design, mass_loss: Value) -> FloatArray:
        """Draws of the chance of pull-out at the design's mean values, along a new last axis."""
        return bond_mode.pull_out_draws(self.bond_mode, **_bar(design), mass_loss=mass_loss)

    def range_warnings(self, design: Design) -> list[str]:
        """Where the design's bar is unlike the specimens."""
        return bond_mode.range_warnings(self.bond_mode, **_bar(design), mass_loss=0.0)


def load_evidence(store: Store, run_id: int | None) -> tuple[Evidence, int | None, list[str]]:
    """A run's evidence, or without any run the shipped one; with that run's id, and warnings."""
    learned = load_learned(store, run_id)
    return Evidence(**learned.fits), learned.run_id, learned.warnings


def _bar(design: Design) -> dict[str, Any]:
    bars = design.main_bars
    return {
        "fc": design.concrete.strength,
        "cover": bars.cover,
        "bar_diameter": bars.diameter,
        "ktr": transverse_index(design) / (0.4 * bars.diameter),  # from ACI's length to the specimens' index
        "cyclic": design.bond.loading == "cyclic",
    }


def _predictive(moments: Callable[[FloatArray], tuple[FloatArray, FloatArray]]) -> ErrorLaw:
    """The quantiles of a mixture of normals, one a posterior draw, whose tails are heavier than any one's."""
    table = []
    for mean, sd in zip(*moments(_ROOTS**2), strict=True):
        sd = np.maximum(sd, 1e-9)
        distance = np.sinh(np.linspace(0, 4, 48)) * (9 * sd + np.abs(mean - mean.mean())).max() / np.sinh(4)
        # Each tail is summed from its own end, where the probabilities are small and exact.
        lower = ndtri(ndtr((mean.mean() - distance[:0:-1, None] - mean) / sd).mean(axis=1))
        upper = -ndtri(ndtr((mean - mean.mean() - distance[:, None]) / sd).mean(axis=1))
        table.append(
            mean.mean() + np.interp(_NORMALS, np.r_[lower, upper], np.r_[-distance[:0:-1], distance])
        )
    fine = RectBivariateSpline(_ROOTS, _NORMALS, np.array(table))(
        np.linspace(0, 1, _FINE), np.linspace(-8, 8, _FINE)
    )

    def law(loss: Value, normal: Value) -> FloatArray:  # many times faster than the spline itself
        places = np.array(np.broadcast_arrays(np.sqrt(loss), (normal + 8) / 16)) * (_FINE - 1)
        return map_coordinates(fine, places.reshape(2, -1), order=1, mode="nearest").reshape(places.shape[1:])

    return law
