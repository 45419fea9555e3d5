"""A run's members joined to their designs and to what was measured on their bars."""

import zlib
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np

from bayesrc.inference.draws import GROWTH, kept_draws
from bayesrc.life.breakouts import LINK_COLUMNS, oversize
from bayesrc.life.corrosion import Paths, Record, simulate
from bayesrc.life.cracks import Crack
from bayesrc.life.curves import DESIGN, Curves
from bayesrc.life.view import MemberView, RunView, some
from bayesrc_db import Member, Snapshot
from bayesrc_models.growth.inputs import Parameters

LEAST_EFFECTIVE_SIZE = 100
TESTED_LOSS = 0.3  # Few of the tests behind the errors had lost more.


@dataclass(frozen=True)
class Structures:
    """`curves` and `records` are by member, for those whose design is stored. `fleet` has the fleet's draws."""

    view: RunView
    fleet: Parameters
    curves: dict[str, Curves]
    records: dict[str, Record]
    warnings: list[str]

    def record(self, one: MemberView) -> Record:
        """What is known of a member's steel; without a design, only its present crack."""
        if (record := self.records.get(one.member.member)) is None:
            return Record([one.crack], [True])
        measured = [row for row in record.measured if row["date"] <= (one.next_repair or date.max)]
        return replace(record, cracks=one.cracks, measured=measured)

    def generator(self, name: str) -> np.random.Generator:
        """Random numbers that depend on the run and a name alone, so that every query draws the same paths."""
        return generator(self.view.run.seed, name)

    def paths(self, one: MemberView, until: float) -> Paths:
        """The member's corrosion up to a year. Members of a design share their random numbers, so alike ones agree."""
        curves, rng = self.curves[one.member.member], self.generator(one.member.design)
        return simulate(self.record(one), curves, self.view.settings, until, rng)

    def repaired(self, one: MemberView, day: date) -> Crack:
        """The crack that the member would have after a repair on a day."""
        design = self.curves.get(one.member.member)
        record = self.view.run.diagnostics[GROWTH]
        exposure, shared = (
            record["exposures"].index(one.member.exposure),
            record.get("encoding", {}).get("structures", False),
        )
        offset = design.record["rate_offset"] if design else 0.0
        return Crack.after_repair(
            day, self.fleet, exposure, offset, shared, self.view.settings["forecast.drift_sd"]
        )

    def gap(self, one: MemberView) -> str | None:
        """Why a member has no reliability, if it has none."""
        if not one.member.design:
            return "no design"
        if one.member.member not in self.curves:
            return f'design "{one.member.design}" not imported before run {self.view.run.id}'
        return None if self.curves[one.member.member].has_loads else "no loads in its design"

    def caveats(self, one: MemberView, loss: float = 0.0) -> list[str]:
        """What the models do not cover of a member that has a design, and has lost this much."""
        if (curves := self.curves.get(one.member.member)) is None:
            return []
        rows = record.measured if (record := self.records.get(one.member.member)) else ()
        links = any(row[name] is not None for row in rows for name in LINK_COLUMNS)
        reasons = {
            "design outside the models' range": curves.record.get("outside"),
            "loss beyond the tests": loss > TESTED_LOSS,
            "links measured, but none in its design": links and not curves.record.get("link_diameter"),
            "measured diameter exceeds its design's": oversize(rows, curves.record),
        }
        return [words for words, holds in reasons.items() if holds]


def generator(seed: int, name: str) -> np.random.Generator:
    """Random numbers that depend on a name, and not on its place in the fleet."""
    return np.random.default_rng([seed, zlib.crc32(name.encode())])


def curves_keys(records: Mapping[str, Mapping[str, Any]]) -> Callable[[Member], str]:
    """The name of a member's curves among a run's models. Cores give some members curves of their own."""
    own = {
        name: key
        for key, record in records.items()
        if key.startswith(DESIGN)
        for name in record.get("members", ())
    }
    return lambda member: own.get(member.member, DESIGN + member.design)


def load_structures(db: Snapshot, view: RunView) -> Structures:
    """Read what the members of a view need."""
    run, key_of = view.run, curves_keys(view.run.diagnostics)
    keys = {one.member.member: key for one in view.members if (key := key_of(one.member)) in run.fits}
    tables = {
        key: Curves.stored(run.diagnostics[key], db.draws(run.fits[key])) for key in sorted({*keys.values()})
    }
    warnings = [
        *view.warnings,
        *dict.fromkeys(text for each in tables.values() for text in each.record["warnings"]),
    ]
    if tables and "shear_error" not in run.fits:
        warnings.append(
            f"Run {run.id} has an earlier release's model of shear, which can err either way. Run `bayesrc update`."
        )
    if db.changed_tables(run.revision) & {"bond_tests", "beam_tests", "shear_tests"}:
        warnings.append(
            f"The store has bond, beam or shear tests newer than run {run.id}. Run `bayesrc update`."
        )
    curves, records = (
        {name: tables[key] for name, key in keys.items()},
        load_records(db, run.revision, list(keys)),
    )
    return Structures(view, kept_draws(db.draws(run.fits[GROWTH])), curves, records, warnings)


def load_records(db: Snapshot, revision: int, names: list[str]) -> dict[str, Record]:
    """Some members' repairs and measurements, as yet without their cracks."""
    new_bars, measured = defaultdict(list), defaultdict(list)
    for repair in db.repairs(revision):
        new_bars[repair.member].append(repair.bars_replaced)
    for row in db.measurements(revision, names):
        measured[row["member"]].append(row)
    return {name: Record([], [True, *new_bars[name]], measured[name]) for name in names}


def conflicts(sizes: Sequence[tuple[str, float]]) -> list[str]:
    """A warning for the members whose paths, by their effective size, can hardly explain the measurements."""
    if not (names := [name for name, size in sizes if size < LEAST_EFFECTIVE_SIZE]):
        return []
    return [
        f"The measured section loss or current of {some(names)} hardly fits the cracks or the other measurements, "
        "so the answer is rough and too narrow. Check them, and see `bayesrc reliability --design` at the measured loss."
    ]
