"""Bringing up to date the curves of each design that a member has."""

import hashlib
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import partial

from bayesrc.inference.cores import cored_strengths
from bayesrc.inference.fleet import Start
from bayesrc.inference.part import Part
from bayesrc.life.breakouts import LINK_COLUMNS
from bayesrc.life.curves import DESIGN
from bayesrc.life.view import some
from bayesrc.specimens.library import MODELS
from bayesrc.specimens.model import Fit
from bayesrc_db import Row, Store
from bayesrc_models.arrays import Progress


@dataclass(frozen=True)
class _Wanted:
    """A design's row; whether any of its members' links were measured; and a concrete strength from cores."""

    row: Row
    by_links: bool
    concrete: tuple[float, float] | None = None


def update_designs(store: Store, start: Start, learned: Part, progress: Progress) -> Part:
    """Curves for each design, and for each strength that cores give its members."""
    with store.reading() as db:
        used = {member.design for member in start.members} - {""}
        rows = {row["design"]: row for row in db.rows("designs", start.revision, used)}
        linked = {row["member"] for row in db.measurements(start.revision, of=LINK_COLUMNS)}
        cores = db.measurements(start.revision, of=["core_strength_mpa"])
    by_links = {member.design for member in start.members if member.member in linked}
    wanted = {DESIGN + name: _Wanted(row, name in by_links) for name, row in rows.items()}
    part = _curves(store, start, learned, wanted, progress)
    if missing := sorted(used - set(rows)):
        part.notes.append(
            f"Members name designs that are not stored: {some(missing)}. See `bayesrc import designs`."
        )

    strengths = cored_strengths(
        start.members, cores, {name: part.records[DESIGN + name]["concrete"] for name in rows}
    )
    sharing = defaultdict(list)
    for member in start.members:
        if member.member in strengths:
            sharing[member.design, strengths[member.member]].append(member.member)
    keys = {kind: f"{DESIGN}{kind[0]} at {kind[1][0]:g} +- {kind[1][1]:g} MPa" for kind in sharing}
    wanted = {
        key: _Wanted(rows[kind[0]], bool(linked & {*sharing[kind]}), kind[1]) for kind, key in keys.items()
    }
    part |= _curves(store, start, learned, wanted, progress)
    for kind, key in keys.items():
        # A crack says as much of the steel as it did without the cores.
        cracking = {name: part.records[DESIGN + kind[0]][name] for name in ("width_per_loss", "rate_offset")}
        part.records[key] = part.records[key] | cracking | {"members": sharing[kind]}
        if key in part.fits:
            part.notes.append(
                f"Cores put the concrete of {some(sharing[kind])} at {kind[1][0]:.0f} +- {kind[1][1]:.1f} MPa."
            )
    if unused := sorted({row["member"] for row in cores} - set(strengths)):
        part.notes.append(
            f"The cores of {some(unused)} count for nothing, for want of a design to compare them with."
        )
    return part


def _curves(
    store: Store, start: Start, learned: Part, wanted: dict[str, _Wanted], progress: Progress
) -> Part:
    """Keep the curves whose design and specimen models are as they were."""
    part, digests = Part(), {}
    basis = [(learned.records[name]["fingerprint"], learned.records[name].get("seed")) for name in MODELS]
    for key, one in wanted.items():
        digest = hashlib.sha256(repr((one.row["definition"], one.by_links, basis)).encode()).hexdigest()[:16]
        if start.previous and start.previous.diagnostics.get(key, {}).get("fingerprint") == digest:
            part.records[key], part.kept[key] = start.previous.diagnostics[key], start.previous.fits[key]
        else:
            digests[key] = digest
    if not digests:
        return part
    with store.reading() as db:
        fits = [Fit(learned.records[name], learned.draws(db, name)) for name in MODELS]

    from bayesrc.assessment.curves import design_curves
    from bayesrc.assessment.evidence import Evidence
    from bayesrc.designs import Uncertain, parse_design

    evidence, report = Evidence(*fits), partial(progress, "Assessing designs")
    for done, (key, digest) in enumerate(digests.items()):
        report(done / len(digests))
        one = wanted[key]
        design = parse_design(one.row["definition"], one.row["design"], one.row["source"])
        if one.concrete:
            strength = Uncertain(one.concrete[0], "lognormal", one.concrete[1])
            design = replace(design, concrete=replace(design.concrete, strength=strength))
        curves = design_curves(design, evidence, one.by_links)
        unsampled = {"fingerprint": digest, "parameters": [], "problems": []}
        part.records[key], part.fits[key] = curves.record | unsampled, curves.arrays
        part.notes += curves.record["warnings"]
    part.notes.append(f"Computed bond, capacity and beta against corrosion for {len(digests)} design(s).")
    return part
