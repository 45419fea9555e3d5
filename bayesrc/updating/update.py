"""One update, from what the store holds to a new run."""

import platform
from datetime import UTC, datetime
from importlib.metadata import version

from bayesrc.errors import ConvergenceError, InputError
from bayesrc.inference.draws import GROWTH
from bayesrc.inference.executor import check_scheduler
from bayesrc.inference.fleet import Start, reason_to_refit, update_fleet
from bayesrc.inference.part import Part
from bayesrc.inference.specimens import update_specimens
from bayesrc.life.view import some
from bayesrc.results import Result
from bayesrc.specimens.library import MODELS, evidence
from bayesrc.updating.designs import update_designs
from bayesrc.updating.members import condition_members, due_members, stale_digests
from bayesrc.updating.moves import MOVES, moves
from bayesrc.updating.shortcuts import check_shortcuts
from bayesrc_db import Run, Store
from bayesrc_models.arrays import Progress

DEFAULT_SEED = 1
_PACKAGES = ("bayesrc", "pymc", "pytensor", "nutpie", "arviz", "numba", "numpy", "scipy", "duckdb")


def update(store: Store, seed: int | None, full: bool, scheduler: str | None, progress: Progress) -> Result:
    """Store a run that rests on everything in the store. The file is held only to load and to save."""
    if seed is not None and not 0 <= seed < 2**63:
        raise InputError(f"The seed must be a whole number from 0 to 2^63 - 1, not {seed}.")
    if scheduler:
        check_scheduler(scheduler)
    with store.reading() as db:
        start = Start.load(db)
        tests = {name: evidence(db, name) for name in MODELS}
    previous = start.previous
    if seed is None:
        seed = previous.seed if previous else DEFAULT_SEED
    now = (start.revision, start.settings, seed)
    if previous and not full and now == (previous.revision, previous.settings, previous.seed):
        return Result(previous.id, [], [], MOVES, [f"Nothing has changed since run {previous.id}."])

    reason = "a full update was asked for" if full else reason_to_refit(start, seed)
    others = update_specimens(tests, previous, start.settings, seed, progress)
    if not others.failed:
        others |= update_designs(store, start, others, progress)
    growth = update_fleet(store, start, seed, reason, stale_digests(start, others), progress)
    part, posteriors = growth.part | others, []
    if growth.fleet and not part.failed:
        members = due_members(store, start, growth, part, seed)
        posteriors = condition_members(members, scheduler, progress)
        if growth.kind == "full":
            part |= check_shortcuts(members, posteriors, part.records[GROWTH], progress)
    run = Run(
        id=0,
        created=datetime.now(UTC),
        kind=growth.kind,
        status="failed" if part.failed else "ok",
        seed=seed,
        revision=start.revision,
        fingerprint=growth.fingerprint,
        lineage=growth.lineage,
        fits=part.kept,
        settings=start.settings,
        versions={"python": platform.python_version()} | {name: version(name) for name in _PACKAGES},
        diagnostics=part.records,
    )
    progress("Saving", 0.0)
    with store.writing() as db:
        run = db.save_run(run, part.fits, posteriors)
    if part.failed:
        raise ConvergenceError(_failure(part, run, previous))
    with store.reading() as db:
        return moves(db, previous, run, start.changed(), posteriors, part.notes)


def _failure(part: Part, run: Run, previous: Run | None) -> str:
    failures = [
        f"The {name.replace('_', '-')} fit did not converge in {record['attempts']} attempts: "
        f"{'; '.join(record['problems'])}."
        for name, record in part.failed.items()
    ]
    kept = f"Run {previous.id} is still the current one." if previous else "There is no current run."
    suspects = (
        f"readings in the wrong unit or of the wrong member, first in {some(part.records[GROWTH]['suspects'])}"
        if GROWTH in part.failed
        else "tests in the wrong unit"
    )
    return (
        f"{' '.join(failures)} {kept} Look for {suspects}, and compare prior and posterior with "
        f"`bayesrc runs {run.id}`."
    )
