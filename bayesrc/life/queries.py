"""How wide will the crack be, and how long is left?"""

import math
from collections.abc import Callable
from datetime import date
from functools import partial
from typing import Any, TypeVar

import numpy as np

from bayesrc.errors import InputError
from bayesrc.inference.histories import year_of
from bayesrc.life.cracks import Crack
from bayesrc.life.digest import LIVES
from bayesrc.life.view import MemberView, RunView, some
from bayesrc.results import Result
from bayesrc_models.threads import map_in_threads

Answer = TypeVar("Answer")

CRACK_LIMITS = ("crack", "spalling")
NOTABLE_LOSS_PCT = 5
MEDIAN = np.array([0.5])
_FORECAST = (
    "member",
    "date",
    "width_p05_mm",
    "width_p50_mm",
    "width_p95_mm",
    "p_exceeded",
    "limit_mm",
    "basis",
)
_LIFE = (
    *("member", "limit", "as_of", "p_exceeded", "rul_p05_years", "rul_p50_years", "rul_p95_years"),
    *("horizon_years", "threshold_mm", "width_p50_mm", "growth_mm_per_year", "spalling_p50_years"),
    *("readings", "basis", "flag"),
)
DURABILITY_NOTE = (
    "A crack limit calls for maintenance. It says nothing of collapse, "
    "and no crack does not prove sound steel."
)


def finite(value: float) -> float | None:
    """A number for a row: None where it lies beyond the horizon."""
    return float(value) if math.isfinite(value) else None


def forecast(view: RunView, at: date) -> Result:
    """Each member's true width on a date."""

    def row(one: MemberView) -> dict[str, Any]:
        age = one.crack.age(at)
        exceeded = 1 - float(one.crack.chance_within(one.crack_limit, age))
        widths = one.crack.width_quantiles(age).tolist()
        values = (one.member.member, at, *widths, exceeded, one.crack_limit, one.posterior.basis)
        return dict(zip(_FORECAST, values, strict=True))

    rows = each_member(row, view, "Forecasting")
    return Result(view.run.id, rows, view.warnings + looking_back(view, at), _FORECAST)


def remaining_life(view: RunView, as_of: date, limit: str, threshold: float | None) -> Result:
    """Each member's years to a crack width, most urgent first."""
    if threshold is not None and not 0 < threshold < math.inf:
        raise InputError(f"The threshold must be a crack width above 0 mm, not {threshold}.")
    horizon, spalling = view.settings["forecast.horizon_years"], view.settings["limit.spalling_mm"]

    def row(one: MemberView) -> dict[str, Any]:
        width = threshold or (one.crack_limit if limit == "crack" else spalling)
        if threshold is None and (digest := one.digest(as_of)):
            now = year_of(as_of)
            life, to_spalling = (
                digest.life(limit, now, horizon),
                digest.life("spalling", now, horizon)["rul_p50_years"],
            )
            state = (digest.at("width", now), digest.at("growth", now), to_spalling)
        else:
            crack, age = one.crack, one.crack.age(as_of)
            life = crack_life(crack, width, age, horizon)
            state = (
                float(crack.width_quantiles(age, MEDIAN)[0]),
                float(np.median(crack.mean_curve(age + 1) - crack.mean_curve(age))),
                finite(crack.life_quantiles(spalling, age, horizon, MEDIAN)[0]),
            )
        values = (
            *(one.member.member, limit, as_of, *life.values(), horizon, width, *state),
            *(one.posterior.readings, one.posterior.basis, flag_of(one)),
        )
        return dict(zip(_LIFE, values, strict=True))

    rows = each_member(row, view, "Ranking", threshold is None)
    rows = attention_first(sorted(rows, key=_urgency), view)
    return Result(view.run.id, rows, view.warnings + looking_back(view, as_of), _LIFE, [DURABILITY_NOTE])


def crack_life(crack: Crack, width: float, age: float, horizon: float) -> dict[str, float | None]:
    """`p_exceeded` and the quantiles of remaining life, from the particles."""
    lives = map(finite, crack.life_quantiles(width, age, horizon))
    return {"p_exceeded": 1 - float(crack.chance_within(width, age))} | dict(zip(LIVES, lives, strict=True))


def each_member(
    work: Callable[[MemberView], Answer], view: RunView, stage: str, digests: bool = False
) -> list[Answer]:
    """In threads, unless there is too little to do: a few members, or `digests` that serve. Many members show progress."""
    members = view.members
    if len(members) < 4 or (digests and len(members[0].posterior.digest)):
        return [work(one) for one in members]
    return map_in_threads(work, members, partial(view.progress, stage) if len(members) > 100 else None)


def _urgency(row: dict[str, Any]) -> tuple[float, ...]:
    median, soonest, spalling = (
        math.inf if row[key] is None else row[key]
        for key in ("rul_p50_years", "rul_p05_years", "spalling_p50_years")
    )
    return median, soonest, spalling, -row["width_p50_mm"]


def attention_first(rows: list[dict[str, Any]], view: RunView) -> list[dict[str, Any]]:
    """The rows in their order, but led by the members that need an engineer's attention."""
    order = {one.member.member: one.attention[:2] for one in view.members}
    return sorted(rows, key=lambda row: order[row["member"]])


def flag_of(one: MemberView, *more: str | None) -> str | None:
    """A few words on all that an engineer should know of a member's row, the gravest first."""
    lost = f"{one.unassessed:g} % of steel lost, not assessed" if one.unassessed >= NOTABLE_LOSS_PCT else None
    return "; ".join(filter(None, (one.attention[2], lost, *more, _of_readings(one)))) or None


def _of_readings(one: MemberView) -> str | None:
    if one.cause:
        return one.cause
    if one.latest_doubted:
        return "latest reading doubted"
    if doubted := one.posterior.notes["doubted"]:
        return f"doubted {some([doubt['date'] for doubt in doubted], 1)}"
    return None


def looking_back(view: RunView, day: date) -> list[str]:
    """Warnings for a date that lies before what is known."""
    warnings = []
    if unborn := [one.member.member for one in view.members if day < one.posterior.origin]:
        warnings.append(f"{day} is before the construction of {some(sorted(unborn))}.")
    if waiting := [f"{one.member.member} ({one.next_repair})" for one in view.members if one.next_repair]:
        warnings.append(
            f"{day} is before a recorded repair of {some(sorted(waiting))}. The answer is for the member as it "
            "stands then, as if it were never repaired."
        )
    if later := [one.member.member for one in view.members if one.posterior.origin <= day < one.known_until]:
        warnings.append(
            f"{day} is before the latest reading of {some(sorted(later))}. The answer uses hindsight, and widths are "
            "interpolated between the onset and that reading."
        )
    return warnings
