"""What the fleet and a series' structure lead one to expect of its rate and onset, before its own readings."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesrc_models.arrays import FloatArray
from bayesrc_models.growth.evidence import Evidence
from bayesrc_models.growth.inputs import Parameters

LEAST_SD = 0.1  # a narrower prior would fall between the filter's grid points


def regression(fleet: Mapping[str, Any], series: Mapping[str, Any]) -> tuple[Any, Any]:
    """The mean ln rate and ln onset of each series, apart from its structure's effect.

    The PyMC model calls this on tensors and a quick update on arrays, so a term added here reaches both.

    Args:
        fleet: One value of each parameter, or draws, which give the answer a first axis.
        series: The `regressors`.
    """
    exposure, repaired, covariates = series["exposure_of"], series["repaired"], series["covariates"]
    rate = np.log(fleet["rate"])[..., exposure] + series["offset"]
    onset = np.log(fleet["onset"])[..., exposure]
    onset = (1 - repaired) * onset + repaired * np.log(fleet["repair_onset"])[..., None]
    return (
        rate + (covariates * np.log(fleet["rate_factor"])[..., None, :]).sum(axis=-1),
        onset + (covariates * np.log(fleet["onset_factor"])[..., None, :]).sum(axis=-1),
    )


def series_priors(
    fleet: Parameters, series: Mapping[str, Any], evidence: FloatArray, structures: bool
) -> FloatArray:
    """Each series' normal prior, given the other series of its structure and not its own readings.

    Args:
        evidence: Of each series, shaped (6, series).
        structures: Whether structures have effects.

    Returns:
        The moments that `Lattice.draw` takes, shaped (series, 5) or (draw, series, 5).
    """
    means, structure = regression(fleet, series), series["structure_of"]
    spreads = [fleet[f"{name}_spread"][..., None] for name in ("rate", "onset")]
    shared = [structures * fleet[f"structure_{name}_spread"][..., None] for name in ("rate", "onset")]

    def of_others(term: FloatArray) -> FloatArray:
        totals = np.zeros((*term.shape[:-1], structure.max() + 1))
        np.add.at(totals.T, structure, term.T)
        return np.asarray(totals[..., structure] - term)

    own = Evidence(*evidence).around(*means).scattered(*spreads)
    prior = Evidence(*map(of_others, own)).posterior(*shared)
    prior[..., :2] += np.stack(means, axis=-1)
    prior[..., 2::2] = np.maximum(prior[..., 2::2] + np.stack(spreads, axis=-1) ** 2, LEAST_SD**2)
    return prior


def draws_of(fleet: Parameters, rows: Any) -> dict[str, FloatArray]:
    """One draw of the parameters, or several."""
    return {name: values[rows] for name, values in fleet.items()}
