"""The priors of the bond-strength, flexural and shear model errors, as settings."""

from collections.abc import Mapping

from bayesrc.setting import Setting
from bayesrc_models.error_law import LOCATIONS, PARAMETERS, Prior

__all__ = ["DEFAULTS", "PRIORS", "prior_of"]

DEFAULTS: dict[str, Prior] = {
    # Assumed. The first, third and fourth share out the variance that Sajedi & Huang (2015) give, 0.169 squared.
    "bond_error": {
        "bias": (0.0, 0.05),
        "trend": (0.0, 0.1),
        "series_sd": (0.085, 0.4),
        "scatter": (0.108, 0.4),
        "trend_sd": (0.07, 0.5),
        "added_scatter": (0.07, 0.5),
    },
    # Fitted by `python -m benchmarks.flexural_prior FILE` to 510 tests from Matthews, Palermo & Scott, "Monotonic
    # Flexural Testing of Corroded Reinforced Concrete Beams Database" (doi 10.5281/zenodo.8062007).
    "flexural_error": {
        "bias": (0.165, 0.034),
        "trend": (0.032, 0.043),
        "series_sd": (0.178, 0.135),
        "scatter": (0.139, 0.059),
        "trend_sd": (0.215, 0.151),
        "added_scatter": (0.143, 0.088),
    },
    # Fitted by `python -m benchmarks.shear FILE` to 117 tests compiled by Fu & Feng (2021), Journal of Building
    # Engineering 36, 102118.
    "shear_error": {
        "bias": (0.209, 0.116),
        "trend": (0.161, 0.085),
        "series_sd": (0.264, 0.293),
        "scatter": (0.136, 0.076),
        "trend_sd": (0.118, 0.551),
        "added_scatter": (0.053, 0.465),
    },
}

_MEANINGS = {
    "bias": "Mean of ln(test / prediction) without corrosion",
    "trend": "What {} adds to the mean of ln(test / prediction)",
    "series_sd": "Sd of the bias between series",
    "scatter": "Sd of ln(test / prediction) within a series, without corrosion",
    "trend_sd": "Sd of the trend between series",
    "added_scatter": "Sd that {} adds within a series, in quadrature",
}


def _keys(model: str, name: str) -> tuple[str, str]:
    centre, spread = ("mean", "sd") if name in LOCATIONS else ("median", "log_sd")
    return f"{model}.{name}.{centre}", f"{model}.{name}.{spread}"


def prior_of(model: str, settings: Mapping[str, float]) -> Prior:
    """The prior that the settings give a model."""
    keys = {name: _keys(model, name) for name in PARAMETERS}
    return {name: (settings[centre], settings[spread]) for name, (centre, spread) in keys.items()}


def _declare(model: str, name: str) -> dict[str, Setting]:
    centre, spread = DEFAULTS[model][name]
    least, of = (-2, "") if name in LOCATIONS else (0.005, " of its logarithm")
    damage = "50 % link loss" if model == "shear_error" else "10 % mass loss"
    settings = (
        Setting(centre, least, 2, _MEANINGS[name].format(damage)),
        Setting(spread, 0.001, 1.5, f"How unsure that is: the prior sd{of}"),
    )
    return dict(zip(_keys(model, name), settings, strict=True))


PRIORS: dict[str, Setting] = {
    key: setting
    for model in DEFAULTS
    for name in PARAMETERS
    for key, setting in _declare(model, name).items()
}
