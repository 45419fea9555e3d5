"""One run as the queries see it, with the warnings that go with every answer from it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cached_property
from itertools import groupby
from typing import Any

from bayesrc.errors import InputError
from bayesrc.inference.draws import GROWTH, is_current, kept_draws
from bayesrc.inference.histories import year_of
from bayesrc.life.attention import KINDS, attention
from bayesrc.life.cracks import Crack
from bayesrc.life.curves import DESIGN
from bayesrc.life.digest import Digest
from bayesrc.settings import Settings, resolve
from bayesrc_db import Member, MemberPosterior, Run, Snapshot, suggestion
from bayesrc_models.arrays import Progress, quiet
from bayesrc_models.growth.inputs import Parameters

LAST_YEAR = 3000
LEAST_EFFECTIVE_SIZE = 300


@dataclass(frozen=True)
class MemberView:
    """A member with its posteriors, one for each spell between repairs. Any from `next_repair` on are left out.

    Attributes:
        attention: Its entry from `life.attention`, which sorts before that of a member that needs none.
        unassessed: The worst loss of steel that was measured, in per cent, if it has no design to judge that by.
    """

    member: Member
    posteriors: list[MemberPosterior]
    crack_limit: float
    fleet: Parameters
    drift_sd: float
    target_beta: float
    next_repair: date | None = None
    attention: tuple[int, float, str] = (len(KINDS), 0.0, "")
    unassessed: float = 0.0

    @classmethod
    def of(
        cls, member: Member, posteriors: list[MemberPosterior], fleet: Parameters, settings: Settings
    ) -> "MemberView":
        """Join what a run stores about a member."""
        limit = member.crack_limit_mm or settings["limit.crack_mm"]
        return cls(
            member,
            posteriors,
            limit,
            fleet,
            settings["forecast.drift_sd"],
            member.target_beta or settings["limit.beta"],
        )

    def on(self, day: date) -> "MemberView":
        """As it stands on a day, so that a later repair cannot hide its damage."""
        count = max(sum(posterior.origin <= day for posterior in self.posteriors), 1)
        if count == len(self.posteriors):
            return self
        return replace(self, posteriors=self.posteriors[:count], next_repair=self.posteriors[count].origin)

    @property
    def posterior(self) -> MemberPosterior:
        """That of the present spell."""
        return self.posteriors[-1]

    @cached_property
    def cracks(self) -> list[Crack]:
        """One for each spell."""
        return [Crack.of(posterior, self.fleet, self.drift_sd) for posterior in self.posteriors]

    @property
    def crack(self) -> Crack:
        """That of the present spell."""
        return self.cracks[-1]

    @property
    def known_until(self) -> date:
        """The day of the last reading, or else of construction or repair."""
        return self.posterior.last_reading or self.posterior.origin

    def digest(self, day: date) -> Digest | None:
        """The stored answers, if they hold on a day."""
        if len(self.posterior.digest) and day >= self.known_until and self._digest.covers(year_of(day)):
            return self._digest
        return None

    @cached_property
    def _digest(self) -> Digest:
        return Digest.unpacked(self.posterior.digest)

    @property
    def cause(self) -> str | None:
        """The likely cause, if no growing crack explains the present spell's readings."""
        return self.posterior.notes.get("cause")

    @property
    def latest_doubted(self) -> bool:
        """Whether the latest reading is probably a gross error."""
        last = self.posterior.last_reading
        return any(date.fromisoformat(doubt["date"]) == last for doubt in self.posterior.notes["doubted"])


@dataclass(frozen=True)
class RunView:
    """A good run and some of its members."""

    run: Run
    settings: Settings
    members: list[MemberView]
    warnings: list[str]
    progress: Progress = quiet


def some(names: Sequence[str], most: int = 5) -> str:
    """Names for a sentence: the first few, and a count of the rest."""
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def as_date(value: date | str | None) -> date:
    """A caller's date; today if there is none."""
    if isinstance(value, datetime):
        value = value.date()
    try:
        day = (
            value if isinstance(value, date) else date.today() if value is None else date.fromisoformat(value)
        )
    except (TypeError, ValueError):
        raise InputError(f'"{value}" is not a date. Write it as 2030-06-01.') from None
    if day.year > LAST_YEAR:
        raise InputError(
            f"{day} is too late to plan or forecast for. Give a date up to the year {LAST_YEAR}."
        )
    return day


def find_run(db: Snapshot, run_id: int | None) -> Run:
    """The run asked for, or the current one."""
    run = db.run(run_id)
    if run is None:
        raise InputError("There is no good run yet. Run `bayesrc update` first.")
    return run


def good_run(db: Snapshot, run_id: int | None) -> Run:
    """Likewise, but only one that converged."""
    run = find_run(db, run_id)
    if run.status != "ok":
        raise InputError(
            f"Run {run.id} did not converge, so it gives no answers. See `bayesrc runs {run.id}`."
        )
    return run


def member_views(
    db: Snapshot, run: Run, names: Iterable[str] | None, day: date = date.max, digests: bool = False
) -> list[MemberView]:
    """Those of the named members, or all, that a run knows, as they stand on a day.

    Args:
        digests: Load no particles for a member whose digest holds on that day.
    """
    if GROWTH not in run.fits:
        return []
    names = None if names is None else list(names)
    members = {member.member: member for member in db.members(run.revision, names)}
    fleet, settings = kept_draws(db.draws(run.fits[GROWTH])), resolve(run.settings)

    def load(names: list[str] | None, particles: bool) -> dict[str, MemberView]:
        spells = groupby(db.member_posteriors(run, names, particles), lambda posterior: posterior.member)
        return {
            name: MemberView.of(members[name], list(own), fleet, settings).on(day)
            for name, own in spells
            if name in members
        }

    views = load(names, particles=not digests)
    if digests and (wanting := [name for name, one in views.items() if one.digest(day) is None]):
        views |= load(wanting, particles=True)
    for name, entry in attention(db, run.revision, names, day, settings).items():
        if name in views:
            views[name] = replace(views[name], attention=entry)
    for row in db.measurements(run.revision, names, ("section_loss_pct", "link_loss_pct")):
        if (
            (one := views.get(row["member"]))
            and DESIGN + one.member.design not in run.fits
            and row["date"] <= day
        ):
            worst = max(one.unassessed, row["section_loss_pct"] or 0, row["link_loss_pct"] or 0)
            views[row["member"]] = replace(one, unassessed=worst)
    return list(views.values())


def load_view(
    db: Snapshot,
    run_id: int | None,
    names: Iterable[str] = (),
    day: date = date.max,
    digests: bool = False,
    progress: Progress | None = None,
) -> RunView:
    """A run with the named members, or all of them."""
    run = good_run(db, run_id)
    if GROWTH not in run.fits:
        raise InputError(
            f"Run {run.id} has no members. Run `bayesrc import members FILE`, then `bayesrc update`."
        )
    chosen = db.stored_names(names)
    members = member_views(db, run, chosen or None, day, digests)
    for name in sorted(set(chosen) - {view.member.member for view in members}):
        known = [member.member for member in db.members()]
        if name in known:
            raise InputError(f'"{name}" was imported after run {run.id}. Run `bayesrc update`.')
        raise InputError(
            f'There is no member "{name}".{suggestion(name, known)} `bayesrc list members` shows them.'
        )

    settings, warnings = resolve(run.settings), []
    remedy = "Run `bayesrc update`." if run_id is None else "Leave out --run for the current run."
    if changed := db.changed_members(run.revision):
        warnings.append(
            f"The store has readings or other data newer than run {run.id}, for {some(changed)}. {remedy}"
        )
    # Store format 5 had a drift by default, and a new default is no change of the user's.
    if resolve(({} if is_current(run) else {"forecast.drift_sd": 0.2}) | db.settings()) != settings:
        warnings.append(f"The settings have changed since run {run.id}, which keeps its own. {remedy}")
    return RunView(
        run, settings, members, warnings + fit_warnings(run) + member_warnings(members), progress or quiet
    )


def fit_warnings(run: Run) -> list[str]:
    """Doubts about the fleet's fit, and whether the readings say too little for the answers to be more than priors."""
    if (record := run.diagnostics.get(GROWTH)) is None:
        return []
    return [*record.get("doubts", ()), *_thin_evidence(record)]


def _thin_evidence(record: dict[str, Any]) -> list[str]:
    if not record["observations"]:
        return ["There are no readings of corrosion cracks, so every answer rests on the priors alone."]
    if not record["cracked"]:
        return [
            "No member has cracked yet. That pushes the onset later, but the growth rate rests on the "
            "priors alone, and no crack does not prove sound steel."
        ]
    if record["observations"] < 10:
        return [f"With {record['observations']} reading(s) in all, the answers lean heavily on the priors."]
    return []


def member_warnings(members: Sequence[MemberView]) -> list[str]:
    """Members whose answer an engineer should not take as it stands."""
    warnings = []
    if urgent := sorted((view.attention, view.member.member) for view in members if view.attention[2]):
        warnings.append(
            f"An engineer should look first at {some([f'{name} ({entry[2]})' for entry, name in urgent])}. Such a "
            "crack is not corrosion, and no life or beta here allows for it. The flag stays until a repair is imported."
        )
    if doubted := [view.member.member for view in members if view.latest_doubted]:
        warnings.append(
            f"The latest reading of {some(doubted)} does not fit the earlier ones or the fleet, and was "
            "largely set aside as a gross error. If it is right, the forecast is wrong: measure again, or "
            "import the repair if there was one."
        )
    if odd := [f"{view.member.member} ({view.cause})" for view in members if view.cause]:
        warnings.append(
            f"No growing crack explains the readings of {some(odd)}. The fit allows for that, and their "
            "forecasts are the wider for it. Check them, and import any repair."
        )
    if rough := [  # only runs of store format 5 have this note
        v.member.member
        for v in members
        if v.posterior.notes.get("effective_size", math.inf) < LEAST_EFFECTIVE_SIZE
    ]:
        warnings.append(f"The posterior of {some(rough)} is poorly resolved, so its quantiles are rough.")
    return warnings
