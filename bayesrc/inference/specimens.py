"""Bringing the models that learn from specimens up to date."""

from bayesrc.inference.part import Part, convergence
from bayesrc.settings import Settings
from bayesrc.specimens.library import MODELS
from bayesrc.specimens.model import fingerprint
from bayesrc_db import Row, Run
from bayesrc_models.arrays import Progress


def update_specimens(
    evidence: dict[str, list[Row]], previous: Run | None, settings: Settings, seed: int, progress: Progress
) -> Part:
    """Keep each fit whose rows and priors are as they were. Sample only where no fit is ready made."""
    part = Part()
    for name, model in MODELS.items():
        rows = evidence[name]
        digest = fingerprint(name, rows, settings)
        before = previous.diagnostics.get(name, {}) if previous else {}
        if previous and before.get("fingerprint") == digest and before.get("seed", seed) == seed:
            part.records[name], part.kept[name] = before, previous.fits[name]
            continue
        label = {"fingerprint": digest}
        fit = model.ready(rows, settings)
        if fit is None:
            fit = model.sample(rows, settings, seed, progress)
            label["seed"] = seed  # type: ignore[assignment]
            part.notes.append(f"Fitted {name} to {len(rows)} test(s). {convergence(fit.record)}")
            part.notes += fit.record["warnings"]
        elif before:
            part.notes.append(f"{name} has changed, and needed no sampling.")
        part.records[name], part.fits[name] = fit.record | label, fit.draws
    return part
