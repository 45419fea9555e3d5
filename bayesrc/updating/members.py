"""Conditioning members on the fleet's posterior, in chunks that can run anywhere."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial

from bayesrc.inference.executor import executor_for, run_chunks
from bayesrc.inference.fleet import Growth, Start
from bayesrc.inference.members import SMALL_FLEET, Fleet, Prepared
from bayesrc.inference.part import Part
from bayesrc.life.corrosion import Record, simulate
from bayesrc.life.curves import DESIGN, Curves
from bayesrc.life.digest import YEARS, Digest
from bayesrc.life.digesting import THRESHOLDS, crack_parts, design_parts
from bayesrc.life.structures import generator, load_records
from bayesrc.life.view import MemberView
from bayesrc.settings import Settings, resolve, section
from bayesrc_db import MemberPosterior, Store
from bayesrc_models.arrays import Progress

CHUNK = 100
YEARS_BACK = 3


@dataclass(frozen=True)
class Chunk:
    """Some members, and all that their posteriors depend on. `records` and `curves` serve only a large fleet's digests."""

    fleet: Fleet
    settings: Settings
    seed: int
    members: Sequence[Prepared]
    records: dict[str, Record]
    curves: dict[str, Curves]
    first_year: int = field(default_factory=lambda: date.today().year - YEARS_BACK)

    def split(self, size: int) -> list["Chunk"]:
        """Smaller chunks, each with only what its members need."""
        chunks = []
        for start in range(0, len(self.members), size):
            part = self.members[start : start + size]
            members = [one.history.member for one in part]
            records = {m.member: self.records[m.member] for m in members if m.member in self.records}
            curves = {m.design: self.curves[m.design] for m in members if m.design in self.curves}
            chunks.append(replace(self, members=part, records=records, curves=curves))
        return chunks

    def view(self, member: Prepared) -> MemberView:
        """One member's posteriors."""
        posteriors = self.fleet.posteriors(member, self.seed)
        return MemberView.of(member.history.member, posteriors, self.fleet.draws, self.settings)

    def digest(self, one: MemberView) -> Digest:
        """One member's answers, for every limit that it has."""
        settings, name = self.settings, one.member.member
        parts = crack_parts(
            one.crack, {"crack": one.crack_limit, "spalling": settings["limit.spalling_mm"]}, self.first_year
        )
        if curves := self.curves.get(one.member.design):
            until = self.first_year + YEARS + settings["forecast.horizon_years"]
            record = replace(self.records[name], cracks=one.cracks)
            paths = simulate(record, curves, settings, until + 2, generator(self.seed, name))
            thresholds = {limit: settings[key] for limit, key in THRESHOLDS.items()}
            parts |= design_parts(paths, curves, thresholds, self.first_year, until)
        return Digest(parts)


def stale_digests(start: Start, designs: Part) -> set[str]:
    """In a large fleet, the members whose measurements, limits or designs' curves may have changed."""
    if start.previous is None or start.fleet is None or not start.fleet.large:
        return set()
    before, now = (
        section(settings, "forecast", "limit", "corrosion")
        for settings in (resolve(start.previous.settings), start.settings)
    )
    touched = {history.member.member for history in start.new}
    return touched | {m.member for m in start.members if before != now or DESIGN + m.design in designs.fits}


def due_members(store: Store, start: Start, growth: Growth, part: Part, seed: int) -> Chunk:
    """The members to condition, with what a large fleet's digests need."""
    assert growth.fleet is not None
    if not growth.fleet.large:
        return Chunk(growth.fleet, start.settings, seed, growth.members, {}, {})
    designed = [
        one.history.member for one in growth.members if DESIGN + one.history.member.design in part.records
    ]
    with store.reading() as db:
        curves = {
            name: Curves(part.records[DESIGN + name], part.draws(db, DESIGN + name))
            for name in {member.design for member in designed}
        }
        records = load_records(db, start.revision, [member.member for member in designed])
    return Chunk(growth.fleet, start.settings, seed, growth.members, records, curves)


def condition_members(whole: Chunk, scheduler: str | None, progress: Progress) -> list[MemberPosterior]:
    """Every spell of every member, in order. The numbers do not depend on where the work is done."""
    many = len(whole.members) > SMALL_FLEET
    with executor_for(scheduler, processes=many) as executor:
        done = run_chunks(
            executor, _condition, whole.split(CHUNK if many else 2), partial(progress, "Conditioning members")
        )
    return [posterior for chunk in done for posterior in chunk]


def _condition(chunk: Chunk) -> list[MemberPosterior]:
    posteriors = []
    for member in chunk.members:
        one = chunk.view(member)
        *earlier, present = one.posteriors
        if chunk.fleet.large:
            present = replace(present, digest=chunk.digest(one).packed())
        posteriors += [*earlier, present]
    return posteriors
