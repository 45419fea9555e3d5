"""Bringing up to date the curves of each design that a member has."""

import hashlib
from functools import partial

from bayesrc.inference.fleet import Start
from bayesrc.inference.part import Part
from bayesrc.life.curves import DESIGN
from bayesrc.life.view import some
from bayesrc.specimens.library import MODELS
from bayesrc.specimens.model import Fit
from bayesrc_db import Store
from bayesrc_models.arrays import Progress


def update_designs(store: Store, start: Start, learned: Part, progress: Progress) -> Part:
    """Keep the curves whose design and specimen models are as they were."""
    part, digests = Part(), {}
    basis = [(learned.records[name]["fingerprint"], learned.records[name].get("seed")) for name in MODELS]
    with store.reading() as db:
        used = {member.design for member in start.members} - {""}
        rows = db.rows("designs", start.revision, used)
        if missing := sorted(used - {row["design"] for row in rows}):
            part.notes.append(
                f"Members name designs that are not stored: {some(missing)}. See `bayesrc import designs`."
            )
        for row in rows:
            key, digest = (
                DESIGN + row["design"],
                hashlib.sha256(repr((row["definition"], basis)).encode()).hexdigest()[:16],
            )
            if start.previous and start.previous.diagnostics.get(key, {}).get("fingerprint") == digest:
                part.records[key], part.kept[key] = start.previous.diagnostics[key], start.previous.fits[key]
            else:
                digests[row["design"]] = digest
        if not digests:
            return part
        fits = [Fit(learned.records[name], learned.draws(db, name)) for name in MODELS]

    from bayesrc.assessment.curves import design_curves
    from bayesrc.assessment.evidence import Evidence
    from bayesrc.designs.reading import parse_design

    evidence, report = Evidence(*fits), partial(progress, "Assessing designs")
    for done, row in enumerate(row for row in rows if row["design"] in digests):
        report(done / len(digests))
        name = row["design"]
        curves = design_curves(parse_design(row["definition"], name, row["source"]), evidence)
        unsampled = {"fingerprint": digests[name], "parameters": [], "problems": []}
        part.records[DESIGN + name], part.fits[DESIGN + name] = curves.record | unsampled, curves.arrays
        part.notes += curves.record["warnings"]
    part.notes.append(f"Computed bond, capacity and beta against corrosion for {len(digests)} design(s).")
    return part
