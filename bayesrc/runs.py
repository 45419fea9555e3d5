"""The history of runs, and their draws as a file for ArviZ."""

import json
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from bayesrc.errors import InputError
from bayesrc.inference.draws import GROWTH, is_current
from bayesrc.life.view import find_run, fit_warnings, member_views
from bayesrc.results import Result
from bayesrc.settings import SETTINGS
from bayesrc_db import Run, Snapshot

_RUNS = ("run", "created", "kind", "status", "seed", "revision", "r_hat", "ess", "divergences", "fingerprint")
_PARAMETERS = (
    "parameter",
    "model",
    "prior_p05",
    "prior_p50",
    "prior_p95",
    "p05",
    "p50",
    "p95",
    "r_hat",
    "ess",
    "prior_only",
)
_PARTICLE_FIELDS = {
    "rate": "rate",
    "onset": "onset",
    "width": "width_at_last_reading",
    "steadiness": "steadiness",
    "exponent": "exponent",
}


def list_runs(db: Snapshot) -> Result:
    """One row a run, with the worst diagnostics among its models."""
    rows = []
    for run in db.runs():
        records = [record for record in run.diagnostics.values() if record.get("r_hat") is not None]
        values = (
            *(run.id, run.created, run.kind, run.status, run.seed, run.revision),
            *(
                max((r["r_hat"] for r in records), default=None),
                min((r["ess"] for r in records), default=None),
            ),
            *(sum(r["divergences"] for r in records), run.fingerprint),
        )
        rows.append(dict(zip(_RUNS, values, strict=True)))
    current = db.run()
    notes = [f"Run {current.id} is the current one."] if current else []
    return Result(current.id if current else None, rows, [], _RUNS, notes)


def describe_run(db: Snapshot, run_id: int) -> Result:
    """One row a parameter, prior beside posterior, and the run's provenance."""
    run = find_run(db, run_id)
    rows = [
        {
            "model": model,
            **row,
            "prior_only": row["parameter"].partition("[")[0] in _prior_only(model, record),
        }
        for model, record in run.diagnostics.items()
        for row in record["parameters"]
    ]
    warnings = [f"{model}: {problem}." for model, r in run.diagnostics.items() for problem in r["problems"]]
    warnings += fit_warnings(run)
    warnings += [warning for record in run.diagnostics.values() for warning in record.get("warnings", ())]
    edited = [
        f"{key} = {value if isinstance(value, str) else format(value, 'g')}"
        for key, value in run.settings.items()
        if value != SETTINGS[key].default
    ]
    notes = [
        f"Run {run.id}: {run.kind}, {run.status}, seed {run.seed}, "
        f"data {run.fingerprint} (revision {run.revision}).",
        f"Settings: {'; '.join(edited)}; the rest at their defaults."
        if edited
        else "Settings: the defaults.",
        f"Versions: {', '.join(f'{name} {number}' for name, number in run.versions.items())}.",
    ]
    notes += run.diagnostics.get(GROWTH, {}).get("shortcuts", [])
    if run.kind == "quick":
        notes.append(f"The fleet's posterior is that of run {run.lineage[0]}, the last full fit.")
    return Result(run.id, rows, warnings, _PARAMETERS, [*notes, *findings(run)])


def findings(run: Run) -> list[str]:
    """What its crack-growth fit learned, in plain words."""
    return list(run.diagnostics.get(GROWTH, {}).get("findings", []))


def _prior_only(model: str, record: dict[str, Any]) -> list[str]:
    if model == GROWTH:
        return (
            []
            if record["observations"]
            else [row["parameter"].partition("[")[0] for row in record["parameters"]]
        )
    return list(record["prior_only"])


def export_run(db: Snapshot, run_id: int | None, out: Path) -> Result:
    """Write a run as NetCDF: `posterior` and `sample_stats` of the fleet, and the other groups."""
    import xarray as xr

    run = find_run(db, run_id)
    try:
        if out.exists() and not _is_netcdf(out):
            raise InputError(f"{out} exists and is not a NetCDF file. Choose another name.")
        groups = {name: xr.Dataset(**parts) for name, parts in _groups(db, run).items()}
        if GROWTH in run.fits and is_current(run) and run.status == "ok":
            from bayesrc.inference.checks import predictive_groups  # imports PyMC

            groups |= predictive_groups(db, run)
        tree = xr.DataTree.from_dict(groups)
        with tempfile.TemporaryDirectory(dir=out.parent) as folder:  # so that a failure leaves no half file
            tree.to_netcdf(Path(folder, out.name), engine="h5netcdf")
            Path(folder, out.name).replace(out)
    except OSError as error:
        raise InputError(f"Cannot write {out}: {error.strerror}.") from error
    warnings = (
        [] if run.status == "ok" else [f"Run {run.id} did not converge. Use its draws only to find out why."]
    )
    return Result(run.id, [{"run": run.id, "file": str(out)}], warnings, ("run", "file"))


def _is_netcdf(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) in (b"", b"\x89HDF", b"CDF\x01", b"CDF\x02")


def _model_groups(db: Snapshot, run: Run, model: str) -> dict[str, dict[str, Any]]:
    record, draws = run.diagnostics[model], db.draws(run.fits[model])
    named = {row["parameter"].partition("[")[0] for row in record["parameters"]}
    diverging = draws["diverging"]
    axes = {"chain": np.arange(diverging.shape[0]), "draw": np.arange(diverging.shape[1])}
    extra = {name: [dimension] for name, (dimension, _) in record["coordinates"].items()}
    provenance = {
        "run": run.id,
        "seed": run.seed,
        "fingerprint": run.fingerprint,
        "settings": json.dumps(run.settings),
    }
    prefix = "" if model == GROWTH else f"{model}_"
    return {
        f"{prefix}posterior": {
            "data_vars": {
                name: ([*axes, *extra.get(name, [])], draws[name]) for name in draws if name in named
            },
            "coords": axes | dict(record["coordinates"].values()),
            "attrs": provenance,
        },
        f"{prefix}sample_stats": {
            "data_vars": {"diverging": ([*axes], diverging.astype(bool))},
            "coords": axes,
        },
    }


def _groups(db: Snapshot, run: Run) -> dict[str, dict[str, Any]]:
    groups: dict[str, dict[str, Any]] = {}
    for model, record in run.diagnostics.items():
        if record["parameters"]:
            groups |= _model_groups(db, run, model)
    if views := member_views(db, run, None):
        groups["members"] = {
            "data_vars": {
                name: (
                    ["member", "particle"],
                    np.array([getattr(v.crack, field) for v in views], dtype=np.float32),
                )
                for field, name in _PARTICLE_FIELDS.items()
            }
            | {"age_at_last_reading": (["member"], [view.crack.last_age for view in views])},
            "coords": {"member": [view.member.member for view in views]},
        }
    return groups
