"""A run's members joined to their designs and to what was measured on their bars."""

import zlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from bayesrc.inference.draws import GROWTH, kept_draws
from bayesrc.life.corrosion import Paths, Record, simulate
from bayesrc.life.cracks import Crack
from bayesrc.life.curves import DESIGN, Curves
from bayesrc.life.view import MemberView, RunView, some
from bayesrc_db import Snapshot
from bayesrc_models.arrays import FloatArray
from bayesrc_models.growth.inputs import Parameters

LEAST_EFFECTIVE_SIZE = 100


@dataclass(frozen=True)
class Structures:
    """`curves` is by design, and `records` by member, for those whose design is stored. `fleet` has the fleet's draws."""

    view: RunView
    fleet: Parameters
    curves: dict[str, Curves]
    records: dict[str, Record]
    warnings: list[str]

    def record(self, one: MemberView) -> Record:
        """What is known of a member's steel; without a design, only its present crack."""
        if (record := self.records.get(one.member.member)) is None:
            return Record([one.crack], [True], [], [])
        losses, currents = (
            [(day, value) for day, value in measured if day <= (one.next_repair or date.max)]
            for measured in (record.losses, record.currents)
        )
        return Record(one.cracks, record.new_bars, losses, currents)

    def generator(self, name: str) -> np.random.Generator:
        """Random numbers that depend on the run and a name alone, so that every query draws the same paths."""
        return generator(self.view.run.seed, name)

    def paths(self, one: MemberView, until: float) -> Paths:
        """The member's corrosion up to a year."""
        curves, rng = self.curves[one.member.design], self.generator(one.member.member)
        return simulate(self.record(one), curves, self.view.settings, until, rng)

    def repaired(self, one: MemberView, day: date) -> Crack:
        """The crack that the member would have after a repair on a day."""
        design = self.curves.get(one.member.design)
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
        if one.member.design not in self.curves:
            return f'design "{one.member.design}" not imported before run {self.view.run.id}'
        return None if self.curves[one.member.design].has_loads else "no loads in its design"


def generator(seed: int, name: str) -> np.random.Generator:
    """Random numbers that depend on a name, and not on its place in the fleet."""
    return np.random.default_rng([seed, zlib.crc32(name.encode())])


def load_structures(db: Snapshot, view: RunView) -> Structures:
    """Read what the members of a view need."""
    run = view.run
    curves = {
        name: Curves(run.diagnostics[DESIGN + name], db.draws(run.fits[DESIGN + name]))
        for name in sorted({one.member.design for one in view.members})
        if DESIGN + name in run.fits
    }
    # A member that was loaded without its particles is answered from its digest alone.
    names = [
        one.member.member for one in view.members if one.member.design in curves and len(one.posterior.draw)
    ]
    records = load_records(db, run.revision, names)
    warnings = view.warnings + [warning for each in curves.values() for warning in each.record["warnings"]]
    if db.changed_tables(run.revision) & {"bond_tests", "beam_tests"}:
        warnings.append(f"The store has bond or beam tests newer than run {run.id}. Run `bayesrc update`.")
    return Structures(view, kept_draws(db.draws(run.fits[GROWTH])), curves, records, warnings)


def load_records(db: Snapshot, revision: int, names: list[str]) -> dict[str, Record]:
    """Some members' repairs and measurements, as yet without their cracks."""
    new_bars = defaultdict(list)
    for repair in db.repairs(revision):
        new_bars[repair.member].append(repair.bars_replaced)
    readings = db.readings(revision, names)

    def measured(values: FloatArray) -> dict[str, list[tuple[date, float]]]:
        found = defaultdict(list)
        for i in np.flatnonzero(~np.isnan(values)):
            found[readings.member[i]].append((date.fromordinal(readings.day[i]), float(values[i])))
        return found

    losses, currents = measured(readings.section_loss), measured(readings.icorr)
    return {name: Record([], [True, *new_bars[name]], losses[name], currents[name]) for name in names}


def conflicts(sizes: Sequence[tuple[str, float]]) -> list[str]:
    """A warning for the members whose paths, by their effective size, can hardly explain the measurements."""
    if not (names := [name for name, size in sizes if size < LEAST_EFFECTIVE_SIZE]):
        return []
    return [
        f"The measured section loss or current of {some(names)} hardly fits the cracks or the other measurements, "
        "so the answer is rough and too narrow. Check them, and see `bayesrc reliability --design` at the measured loss."
    ]
