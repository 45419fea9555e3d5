"""Tests set against the models that predict real members: ln(measured / predicted)."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from bayesrc.errors import InputError
from bayesrc.mechanics import bond
from bayesrc.mechanics.design import BondMode
from bayesrc.mechanics.specimens import specimen_moment, specimen_shear
from bayesrc.mechanics.validity import RangeWarning
from bayesrc.specimens.terms import KTR_STRESS
from bayesrc_db import Row
from bayesrc_models.arrays import FloatArray
from bayesrc_models.error_law import Errors

__all__ = ["beam_residuals", "bond_residuals", "damage_of", "shear_damage_of", "shear_residuals"]


def damage_of(mass_loss: ArrayLike) -> FloatArray:
    """How much of the error of corrosion applies: 0 for an intact bar, 1 at 10 % mass loss, never 2.

    The shape is assumed. It levels off so that a trend seen in light corrosion is not multiplied in heavy.
    """
    loss = np.clip(np.asarray(mass_loss, float), 0, 1)
    return np.asarray(2 * loss / (loss + 0.1))


def shear_damage_of(loss: ArrayLike) -> FloatArray:
    """Likewise for shear, from the larger of the links' and the main bars' loss: 1 at 50 %."""
    return damage_of(np.asarray(loss, float) / 5)


def bond_residuals(rows: list[Row]) -> Errors:
    """Against Sajedi & Huang's capped strength, for the mode that each test showed, or else for splitting.

    A test with no bond failure is set against pull-out, the stronger mode, so that its bound holds for either.
    """
    diameter = _column(rows, "bar_diameter_mm")
    modes = np.array([row["failure_mode"] for row in rows])

    def strength(mode: BondMode) -> FloatArray:
        return bond.sajedi_huang(
            _column(rows, "fc_mpa"),
            diameter,
            _column(rows, "cover_mm"),
            _column(rows, "mass_loss_pct") / 100,
            mode,
            width=_column(rows, "width_mm", 0.0),
            length=_column(rows, "bond_length_mm", diameter),
            stirrup_force=_column(rows, "ktr") * KTR_STRESS * diameter,
        )

    with warnings.catch_warnings():
        warnings.simplefilter(
            "ignore", RangeWarning
        )  # the error of extrapolating is what such a test measures
        predicted = np.where(
            np.isin(modes, ("pull-out", "none")), strength("pull-out"), strength("splitting")
        )
    return _errors(rows, _column(rows, "bond_strength_mpa") / predicted)


def beam_residuals(rows: list[Row]) -> Errors:
    """Against the flexural capacity. Top bars of unknown depth lie as far from their face as the bottom ones."""
    height, depth = _column(rows, "depth_mm"), _column(rows, "effective_depth_mm")
    top_area, top_depth = _column(rows, "top_area_mm2"), _column(rows, "top_depth_mm", height - depth)
    loss = _column(rows, "mass_loss_pct") / 100
    _refuse(rows, depth >= height, "effective_depth_mm", "must be less than depth_mm")
    misplaced = (top_area > 0) & ((top_depth <= 0) | (top_depth >= depth))
    _refuse(rows, misplaced, "top_depth_mm", "must lie between 0 and effective_depth_mm")
    predicted = specimen_moment(
        width=_column(rows, "width_mm"),
        height=height,
        effective_depth=depth,
        tension_area=_column(rows, "tension_area_mm2"),
        top_area=top_area,
        top_depth=top_depth,
        yield_strength=_column(rows, "fy_mpa"),
        concrete_strength=_column(rows, "fc_mpa"),
        mass_loss=loss,
    )
    _refuse(
        rows, (loss >= 1) | ~(predicted > 0), "mass_loss_pct", "leaves the model no capacity to compare with"
    )
    return _errors(rows, 1e6 * _column(rows, "moment_knm") / predicted)


def shear_residuals(rows: list[Row]) -> Errors:
    """Against the shear strength under a point load."""
    depth, ratio = _column(rows, "effective_depth_mm"), _column(rows, "link_ratio_pct") / 100
    link_strength = _column(rows, "link_fy_mpa", 0.0)
    loss, link_loss = (_column(rows, name) / 100 for name in ("mass_loss_pct", "link_loss_pct"))
    _refuse(rows, depth >= _column(rows, "depth_mm"), "effective_depth_mm", "must be less than depth_mm")
    _refuse(rows, (ratio > 0) & (link_strength == 0), "link_fy_mpa", "is needed for a beam with links")
    predicted = specimen_shear(
        fc=_column(rows, "fc_mpa"),
        width=_column(rows, "width_mm"),
        depth=depth,
        tension_ratio=_column(rows, "tension_ratio_pct") / 100,
        link_stress=ratio * link_strength,
        shear_span_ratio=_column(rows, "shear_span_ratio"),
        mass_loss=loss,
        link_loss=link_loss,
    )
    return _errors(
        rows, 1e3 * _column(rows, "shear_kn") / predicted, shear_damage_of(np.maximum(loss, link_loss))
    )


def _column(rows: list[Row], name: str, missing: ArrayLike = np.nan) -> FloatArray:
    values = np.array([row[name] for row in rows], dtype=float)
    return np.where(np.isnan(values), missing, values)


def _refuse(rows: list[Row], wrong: ArrayLike, column: str, reason: str) -> None:
    if np.any(wrong):
        row = rows[int(np.argmax(wrong))]
        value = "blank" if row[column] is None else f"{row[column]:g}"
        raise InputError(
            f'Beam test "{row["specimen"]}" of series "{row["series"]}": {column} is {value}, and {reason}. '
            "Correct it, or exclude the test, and import the file again."
        )


def _errors(rows: list[Row], ratio: FloatArray, damage: FloatArray | None = None) -> Errors:
    """In an order of their own, so that a fit does not depend on that of the rows."""
    series = np.unique([row["series"] for row in rows], return_inverse=True)[1]
    if damage is None:
        damage = damage_of(_column(rows, "mass_loss_pct") / 100)
    censored = np.array([row.get("failure_mode") == "none" for row in rows])
    order = np.lexsort((censored, ratio, damage, series))
    return Errors(np.log(ratio)[order], damage[order], series[order], censored[order])
