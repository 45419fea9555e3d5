"""What an update has changed for the engineer."""

from datetime import date
from typing import Any

from bayesrc.inference.histories import year_of
from bayesrc.life.attention import attention
from bayesrc.life.queries import crack_life
from bayesrc.life.view import MemberView, fit_warnings, member_views, member_warnings, some
from bayesrc.results import Result
from bayesrc_db import MemberPosterior, Run, Snapshot

MOVES = (
    *("member", "readings", "p_exceeded_before", "p_exceeded", "rul_p50_before_years", "rul_p50_years"),
    *("rul_p05_before_years", "rul_p05_years", "horizon_years"),
)


def moves(
    db: Snapshot,
    previous: Run | None,
    run: Run,
    moved: list[str],
    posteriors: list[MemberPosterior],
    notes: list[str],
) -> Result:
    """How the remaining life of each member with new data has moved, the largest loss first."""
    before = member_views(db, previous, moved, date.today(), digests=True) if previous else []
    after = member_views(
        db,
        run,
        {
            *moved,
            *(p.member for p in posteriors if p.notes["doubted"] or p.notes["cause"]),
            *attention(db, run.revision, None, date.today(), run.settings),
        },
        date.today(),
        digests=True,
    )
    horizon = run.settings["forecast.horizon_years"]
    was = {view.member.member: _life_today(view, horizon) for view in before}
    rows: list[dict[str, Any]] = []
    wanted = set(moved)
    for view in after:
        if view.member.member in wanted:
            pairs = zip(was.get(view.member.member, (None,) * 3), _life_today(view, horizon), strict=True)
            values = (
                view.member.member,
                view.posterior.readings,
                *(v for pair in pairs for v in pair),
                horizon,
            )
            rows.append(dict(zip(MOVES, values, strict=True)))
    rows.sort(key=lambda row: _or(row["rul_p50_years"], horizon) - _or(row["rul_p50_before_years"], horizon))
    warnings = fit_warnings(run) + member_warnings(after)
    if doubts := [f"{p.member} on {doubt['date']}" for p in posteriors for doubt in p.notes["doubted"]]:
        warnings.append(f"These readings are probably gross errors, and count for little: {some(doubts)}.")
    return Result(run.id, rows, warnings, MOVES, [*notes, f"Stored as run {run.id}."])


def _life_today(view: MemberView, horizon: float) -> tuple[float | None, ...]:
    today = date.today()
    digest = view.digest(today)
    life = (
        digest.life("crack", year_of(today), horizon)
        if digest
        else crack_life(view.crack, view.crack_limit, view.crack.age(today), horizon)
    )
    return life["p_exceeded"], life["rul_p50_years"], life["rul_p05_years"]


def _or(years: float | None, horizon: float) -> float:
    return horizon if years is None else years
