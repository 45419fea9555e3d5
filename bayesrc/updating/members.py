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
from bayesrc.life.curves import Curves
from bayesrc.life.digest import YEARS, Digest
from bayesrc.life.digesting import THRESHOLDS, crack_parts, design_parts
from bayesrc.life.structures import curves_keys, generator, load_records
from bayesrc.life.view import MemberView
from bayesrc.settings import Settings, resolve, section
from bayesrc_db import MemberPosterior, Store
from bayesrc_models.arrays import Progress

CHUNK = 100
YEARS_BACK = 3


@dataclass(frozen=True)
class Chunk:
    """Some members, and all that their posteriors depend on. Their `records` and `curves` serve only digests."""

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
            curves = {name: self.curves[name] for name in records}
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
        if curves := self.curves.get(name):
            until = self.first_year + YEARS + settings["forecast.horizon_years"]
            record = replace(self.records[name], cracks=one.cracks)
            paths = simulate(record, curves, settings, until + 2, generator(self.seed, one.member.design))
            thresholds = {limit: settings[key] for limit, key in THRESHOLDS.items()} | {
                "reliability": one.target_beta
            }
            parts |= design_parts(paths, curves, settings, thresholds, self.first_year, until)
        return Digest(parts)


def stale_digests(start: Start, designs: Part) -> set[str]:
    """In a large fleet, the members whose measurements, limits or designs' curves may have changed."""
    if start.previous is None or start.fleet is None or not start.fleet.large:
        return set()
    before, now = (
        section(settings, "forecast", "limit", "corrosion", "reliability")
        for settings in (resolve(start.previous.settings), start.settings)
    )
    touched = {history.member.member for history in start.new}
    old, new = curves_keys(start.previous.diagnostics), curves_keys(designs.records)
    return touched | {
        m.member for m in start.members if before != now or new(m) in designs.fits or new(m) != old(m)
    }


def due_members(store: Store, start: Start, growth: Growth, part: Part, seed: int) -> Chunk:
    """The members to condition, with what a large fleet's digests need."""
    assert growth.fleet is not None
    if not growth.fleet.large:
        return Chunk(growth.fleet, start.settings, seed, growth.members, {}, {})
    key_of = curves_keys(part.records)
    keys = {m.member: key_of(m) for one in growth.members if key_of(m := one.history.member) in part.records}
    with store.reading() as db:
        tables = {key: Curves(part.records[key], part.draws(db, key)) for key in set(keys.values())}
        records = load_records(db, start.revision, list(keys))
    curves = {name: tables[key] for name, key in keys.items()}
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
