"""The PyMC model of a fleet: its priors and hierarchy, joined to the summaries of the series' readings.

Every number and size is a data container, so one compilation serves every fleet. To add a parameter, declare it
in `fleet_parameters` and use it in `population.regression`.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bayesrc_models.growth.evidence import Evidence
from bayesrc_models.growth.inputs import PATH, SEASON, Labels, Priors, Series, regressors
from bayesrc_models.growth.population import regression
from bayesrc_models.growth.reading_effects import effects_vector
from bayesrc_models.libraries import pm, pt

LN_2 = float(np.log(2))
DIMS = {
    **dict.fromkeys(("exposure_of", "structure_of", "repaired", "offset"), "series"),
    "covariates": ("series", "covariate"),
    "inspector_share": "inspector",
    "inspector_information": ("inspector_effect", "inspector"),
    **{f"evidence_{term}": "series" for term in Evidence._fields},
    **dict.fromkeys(("rate_shift", "onset_shift"), ("series", "path_parameter")),
}


def fleet_parameters(data: Mapping[str, Any]) -> dict[str, Any]:
    """Declare the fleet's parameters in the current model, and return them by name."""

    def lognormal(name: str, prior: str | None = None) -> Any:
        return pm.LogNormal(name, pt.log(data[f"{prior or name}.median"]), data[f"{prior or name}.log_sd"])

    def sparse(name: str, scale: Any, dims: str | None = None, tail: float = 1.2) -> Any:
        """Mostly near zero, with heavy tails that NUTS need not cross: the sinh of a normal."""
        return scale * pt.sinh(tail * pm.Normal(f"{name}_z", dims=dims)) / tail

    def pooled(name: str, row: int) -> Any:
        """Normal about the average inspector, with a learned sd.

        Each is sampled in units of its approximate posterior sd. That is the non-centred form where an
        inspector has few readings and the centred one where there are many, so neither makes a funnel.
        """
        sd = lognormal(f"{name}_spread")
        gain = pt.sqrt(1 + sd**2 * data["inspector_information"][row])
        effect = sd / gain * pm.Normal(f"{name}_z", 0, gain, dims="inspector")
        return effect - (data["inspector_share"] * effect).sum()

    # Rate and onset: by exposure class and covariate, with scatter between structures and between members.
    for name in ("rate", "onset"):
        pm.LogNormal(
            name, pt.log(lognormal(f"fleet_{name}", name)), data[f"{name}.class_sd"], dims="exposure"
        )
        effect = sparse(f"{name}_factor", data["covariate_scale"], "covariate")
        pm.Deterministic(f"{name}_factor", pt.exp(effect), dims="covariate")
        lognormal(f"structure_{name}_spread")
        lognormal(f"{name}_spread")
    lognormal("repair_onset")

    # The path: its steadiness, its power of time (kept between 0.5 and 2), changes of rate, and breaks.
    for name in ("steadiness", "changes", "change_factor", "change_spread", "breaks"):
        lognormal(name)
    centre = pt.arctanh(pt.log(data["exponent.median"]) / LN_2)
    departure = sparse("exponent", data["exponent.log_sd"] / LN_2, tail=0.7)
    pm.Deterministic("exponent", pt.exp(LN_2 * pt.tanh(centre + departure)))

    # The readings: the gauge, the season and the inspector.
    lognormal("gauge_sd")
    lognormal("gauge_tail")
    for name in ("season_opening", "season_gain"):
        pm.Deterministic(name, sparse(name, data[f"{name}_scale"], "season", tail=0.6), dims="season")
    pm.Deterministic("inspector_bias", pooled("inspector_bias", 0), dims="inspector")
    pm.Deterministic("inspector_gain", pt.exp(pooled("inspector_gain", 1)), dims="inspector")
    pm.Deterministic("inspector_scatter", pt.exp(pooled("inspector_scatter", 2)), dims="inspector")

    model = pm.modelcontext(None)
    return {variable.name: variable for variable in (*model.free_RVs, *model.deterministics)}


def build_model(values: Mapping[str, Any], coords: Mapping[str, Sequence[Any]]) -> pm.Model:
    """The model that is fitted, from `model_data` and `Summary.data`.

    The paths have been summed out by the filter. The members' and structures' effects are integrated out here.
    """
    with pm.Model(coords=coords) as model:
        data = containers(values)
        fleet = fleet_parameters(data)

        path = pt.log(pt.stack([fleet[name] for name in PATH])) - data["path_estimate"]
        rate, onset = regression(fleet, data)
        shift = [(data[f"{name}_shift"] * path).sum(axis=1) for name in ("rate", "onset")]
        by_series = (
            Evidence(*(data[f"evidence_{term}"] for term in Evidence._fields))
            .around(rate - shift[0], onset - shift[1])
            .scattered(fleet["rate_spread"], fleet["onset_spread"])
        )
        nothing = pt.zeros((model.dim_lengths["structure"],))
        by_structure = Evidence(*(nothing[data["structure_of"]].inc(term) for term in by_series)).scattered(
            data["structures"] * fleet["structure_rate_spread"],
            data["structures"] * fleet["structure_onset_spread"],
        )
        spreads = pt.log(pt.stack([fleet["rate_spread"], fleet["onset_spread"]]))
        pm.Potential("rates_and_onsets", by_structure.constant.sum() + (data["spread_score"] * spreads).sum())

        effects = effects_vector(fleet, pt.concatenate) - data["effects_estimate"]
        for name, step in (("path", path), ("effects", effects)):
            bend = (data[f"{name}_information"] * step).sum(axis=1)
            pm.Potential(name, (step * (data[f"{name}_score"] - bend / 2)).sum())
    return model


def containers(values: Mapping[str, Any]) -> dict[str, Any]:
    """Declare a data container for each value."""
    return {name: pm.Data(name, value, dims=DIMS.get(name)) for name, value in values.items()}


def model_data(
    fleet: Sequence[Series], labels: Labels, priors: Priors
) -> tuple[dict[str, Any], dict[str, Sequence[Any]]]:
    """The values and coordinates that describe the series and the priors."""
    series, count = regressors(fleet), len(labels.inspector)
    structures, structure_of = np.unique(series["structure_of"], return_inverse=True)
    readings = np.bincount(
        np.concatenate([np.zeros(0, int), *(one.inspector for one in fleet)]), minlength=count
    )[:count]
    values = {name: np.array(float(value)) for name, value in priors.items()} | {
        "exposure_of": series["exposure_of"],
        "structure_of": structure_of,
        "structures": np.array(float(labels.structures)),
        "repaired": series["repaired"],
        "offset": series["offset"],
        "covariates": series["covariates"].reshape(len(fleet), len(labels.covariate)),
        "inspector_share": readings / max(readings.sum(), 1),
        "inspector_information": np.zeros((3, count)),
    }
    coords: dict[str, Sequence[Any]] = {
        "exposure": labels.exposure,
        "covariate": labels.covariate,
        "inspector": labels.inspector,
        "series": range(len(fleet)),
        "structure": range(len(structures)),
        "season": SEASON,
        "inspector_effect": ["bias", "gain", "scatter"],
        "path_parameter": PATH,
    }
    return values, coords
