"""What share of its design's traffic can a member carry at its target beta?"""

from datetime import date
from typing import Any

import numpy as np
from scipy.special import ndtr

from bayesrc.errors import InputError
from bayesrc.life import queries
from bayesrc.life.curves import interpolate
from bayesrc.life.safety import Safety, beta_of
from bayesrc.life.structures import Structures
from bayesrc.life.view import MemberView, some
from bayesrc.results import Result
from bayesrc_models.arrays import FloatArray, normalised

AHEAD = {"rating_pct": 0, "rating_5y_pct": 5, "rating_10y_pct": 10}
LEAST, MOST = 1e-3, 5.0  # shares of the traffic
RANK_STEP = 0.05  # Light traffic has little scatter, so failure turns sharply on a member's rank.
_COLUMNS = ("member", "as_of", *AHEAD, "failure", "beta", "target_beta", "design", "flag")
_NOTE = (
    "A rating is the share of the design's traffic load that keeps the predictive beta at its target, if nothing is "
    f"repaired. Below 100 % the load should be restricted; {100 * MOST:.0f} % means at least that. `failure` governs at "
    "today's rating. It is no assessment to a code. The default target is 3.3, and JCSS gives major bridges 3.7."
)


def has_ratings(structures: Structures) -> bool:
    """Whether the run holds capacities. One of store format 5 holds only chances of failure."""
    return not any("margin" in curves.arrays for curves in structures.curves.values())


def rating(structures: Structures, as_of: date) -> Result:
    """A row for each member, the lowest rating first."""
    view = structures.view
    if not has_ratings(structures):
        raise InputError(
            f"Run {view.run.id} is of an earlier release, and holds no ratings. Run `bayesrc update`."
        )
    rows = queries.each_member(lambda one: _row(structures, one, as_of), view, "Rating")
    rows.sort(
        key=lambda row: (
            (row["rating_pct"] is None, row["rating_pct"], row["beta"])
            if row["beta"] is not None
            else (True,)
        )
    )
    warnings = structures.warnings + queries.looking_back(view, as_of)
    if gaps := [row["member"] for row in rows if row["beta"] is None]:
        warnings.append(f"There is no rating of {some(gaps)}, for want of a design with loads.")
    return Result(view.run.id, queries.attention_first(rows, view), warnings, _COLUMNS, [_NOTE])


def _row(structures: Structures, one: MemberView, as_of: date) -> dict[str, Any]:
    name, target = one.member.member, one.target_beta
    row = dict.fromkeys(_COLUMNS) | {
        "member": name,
        "as_of": as_of,
        "target_beta": target,
        "design": one.member.design,
    }
    if gap := structures.gap(one):
        return row | {"flag": queries.flag_of(one, gap)}
    until = max(as_of.year, one.crack.origin.year) + max(AHEAD.values())
    safety = Safety.of(
        structures.paths(one, until + 2), structures.curves[name], structures.view.settings, until
    )
    today = safety.index(as_of.year)
    shares, failure = _shares(safety, [today + ahead for ahead in AHEAD.values()], target)
    caveats = structures.caveats(one, float(np.interp(0, safety.levels, safety.loss[today])))
    return row | {
        **dict(zip(AHEAD, (100 * shares).tolist(), strict=True)),
        "failure": failure,
        "beta": float(beta_of(safety.annual[0, today])),
        "flag": queries.flag_of(one, None if shares[0] else "below its target with no traffic", *caveats),
    }


def _shares(safety: Safety, years: list[int], target: float) -> tuple[FloatArray, str]:
    """The share for each of some years' indices, and the commonest failure under that of the first."""
    curves, coarse = safety.curves, safety.curves.arrays["normals"]
    ranks = np.arange(coarse[0], coarse[-1], RANK_STEP)

    def by_rank(table: FloatArray) -> FloatArray:
        return np.moveaxis(interpolate(ranks, coarse, np.moveaxis(table, -1, 0)), 0, -1)

    capacity, intact = (
        by_rank(safety.table("capacity", years)[..., 0, :]),
        by_rank(curves.arrays["capacity"][0, 0]),
    )
    prior = normalised(-(ranks**2) / 2)
    proved = None
    if safety.credit:  # by the years before the first, which load records vouch for
        past = curves.hazard(by_rank(safety.table("capacity", slice(years[0]))[..., 0, :])).sum(axis=0)
        proved = safety.weights[:, None] * prior * np.exp(-np.minimum(past, 25))
        proved /= proved.sum()

    def failing(share: FloatArray) -> FloatArray:
        """The chance of each year, level and rank failing. Sound years prove no more than the load that is rated."""
        standing, share = proved, share[:, None, None]
        if standing is None:
            sound = safety.sound_years[years][..., None] * curves.hazard(intact, np.minimum(share, 1))
            standing = prior * np.exp(-np.minimum(sound, 25))
            standing *= safety.weights[:, None] / standing.sum(axis=-1, keepdims=True)
        return np.asarray(-standing * np.expm1(-curves.hazard(capacity, share)))

    low, high = np.full(len(years), LEAST), np.full(len(years), MOST + LEAST)
    for _ in range(13):
        middle = (low + high) / 2
        safe = failing(middle).sum(axis=(1, 2)) <= ndtr(-target)
        low, high = np.where(safe, middle, low), np.where(safe, high, middle)
    kinds = np.einsum(
        "lr,lkr->k", failing(low)[0], by_rank(safety.table("rank_shares", years[0]).swapaxes(1, 2))
    )
    return np.where(low > LEAST, np.minimum(low, MOST), 0.0), curves.record["kinds"][kinds.argmax()]
