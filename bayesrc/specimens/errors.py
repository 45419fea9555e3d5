"""How wrong the bond-strength and flexural models are, as learned from tests."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayesrc.settings import Settings
from bayesrc.specimens.error_priors import DEFAULTS, prior_of
from bayesrc.specimens.model import Fit, SpecimenModel
from bayesrc.specimens.residuals import beam_residuals, bond_residuals, damage_of
from bayesrc_db import Row
from bayesrc_models.arrays import FloatArray, Progress
from bayesrc_models.error_law import (
    DAMAGE_PARAMETERS,
    PARAMETERS,
    Errors,
    held_out_log_likelihood,
    prior_draws,
)
from bayesrc_models.loo import psis_loo
from bayesrc_models.summary import summarise

__all__ = ["BOND", "FLEXURE", "bond_error", "flexural_error", "loo"]

DRAWS = 1000
_RESIDUALS = {"bond_error": bond_residuals, "flexural_error": beam_residuals}


def bond_error(fit: Fit, mass_loss: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """Mean and sd of ln(true / predicted bond strength) in a new series, shaped (*mass_loss, draws)."""
    mean, sd = _of_corrosion(fit, mass_loss)
    bias, series_sd, scatter = (fit.draws[name].ravel() for name in ("bias", "series_sd", "scatter"))
    return bias + mean, np.sqrt(series_sd**2 + scatter**2 + sd**2)


def flexural_error(fit: Fit, mass_loss: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """Mean and sd of what corrosion adds to ln(true / predicted moment), shaped (*mass_loss, draws).

    Both are 0 for an intact member, whose error is the design's own model factor.
    """
    return _of_corrosion(fit, mass_loss)


def loo(model_name: str, rows: list[Row], fit: Fit) -> dict[str, Any] | None:
    """`psis_loo` of ln(test / prediction) for the rows that `fit` was made from; None for fewer than two."""
    if len(rows) < 2:
        return None
    return psis_loo(held_out_log_likelihood(_RESIDUALS[model_name](rows), fit.draws))


def _of_corrosion(fit: Fit, mass_loss: ArrayLike) -> tuple[FloatArray, FloatArray]:
    damage = damage_of(mass_loss)[..., None]
    trend, trend_sd, added = (fit.draws[name].ravel() for name in DAMAGE_PARAMETERS)
    return trend * damage, np.hypot(trend_sd, added) * damage


def _prior_draws(name: str, settings: Settings) -> dict[str, FloatArray]:
    return prior_draws(prior_of(name, settings), DRAWS, np.random.default_rng(0))


def _ready(name: str, rows: list[Row], settings: Settings) -> Fit | None:
    if rows:
        return None
    draws = _prior_draws(name, settings)
    record = summarise(draws, draws, None, {}) | {"problems": [], "attempts": 0, "observations": 0}
    record |= {"warnings": [], "prior_only": list(PARAMETERS)}
    return Fit(
        record, {key: values[None] for key, values in (draws | {"diverging": np.zeros(DRAWS)}).items()}
    )


def _sample(name: str, rows: list[Row], settings: Settings, seed: int, progress: Progress) -> Fit:
    errors = _RESIDUALS[name](rows)  # first, so that a wrong row is refused without waiting for PyMC

    from bayesrc_models.model_error import sample_errors

    report = partial(progress, f"Fitting the {name.replace('_', ' ')}")
    sampled = sample_errors(errors, prior_of(name, settings), seed, report)
    posterior = {key: sampled.posterior[key] for key in PARAMETERS}
    record = summarise(posterior, _prior_draws(name, settings), sampled.diagnostics, {}) | {
        "problems": sampled.diagnostics.problems(),
        "attempts": sampled.attempts,
        "observations": len(rows),
        "prior_only": [] if errors.damage.any() else list(DAMAGE_PARAMETERS),
    }
    warnings = (
        sampled.diagnostics.warnings()
        + _gaps(errors)
        + _conflicts(record)
        + _assumptions(name, rows, settings)
    )
    chains, length = sampled.diverging.shape
    kept = np.linspace(0, length, DRAWS // chains, endpoint=False).astype(int)
    draws = sampled.posterior | {"diverging": sampled.diverging}
    return Fit(
        record | {"warnings": [f"{name}: {warning}" for warning in warnings]},
        {key: values[:, kept] for key, values in draws.items()},
    )


def _gaps(errors: Errors) -> list[str]:
    """What these tests cannot tell."""
    found = []
    if not errors.damage.any():
        found.append("no test is corroded, so the change with mass loss rests on the prior alone.")
    if not errors.series.any():
        found.append("there is only one series, so the variation between series rests mostly on the prior.")
    if errors.censored.all():
        found.append("no test reached bond failure, so the data give lower bounds only.")
    return found


def _conflicts(record: dict[str, Any]) -> list[str]:
    moved = [
        row["parameter"]
        for row in record["parameters"]
        if row["p05"] > row["prior_p95"] or row["p95"] < row["prior_p05"]
    ]
    if not moved:
        return []
    return [
        f"the tests contradict the prior on {', '.join(moved)}. "
        "Check their units, and that they resemble your members."
    ]


def _assumptions(name: str, rows: list[Row], settings: Settings) -> list[str]:
    if name == FLEXURE.name:
        prior = prior_of(name, settings)
        if all(prior[key] != DEFAULTS[name][key] for key in DAMAGE_PARAMETERS):
            return []
        return [
            "the default prior already holds the 510 tests of Matthews, Palermo & Scott's database. If yours are "
            "among them they now count twice: exclude them, or widen the flexural_error settings."
        ]
    unassigned = sum(not row["failure_mode"] for row in rows)
    if not unassigned:
        return []
    return [f"{unassigned} test(s) have no failure_mode, and were compared with the splitting strength."]


BOND = SpecimenModel(
    "bond_error",
    "bond-tests",
    lambda row: row["bond_strength_mpa"] is not None,
    partial(_ready, "bond_error"),
    partial(_sample, "bond_error"),
)
FLEXURE = SpecimenModel(
    "flexural_error",
    "beam-tests",
    lambda row: True,
    partial(_ready, "flexural_error"),
    partial(_sample, "flexural_error"),
)
