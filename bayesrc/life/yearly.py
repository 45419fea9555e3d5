"""How safe is one member, year by year, and why?"""

import os
from datetime import date
from typing import Any

import numpy as np

from bayesrc.errors import InputError
from bayesrc.life.corrosion import Paths
from bayesrc.life.cracks import LEVELS
from bayesrc.life.queries import looking_back
from bayesrc.life.safety import Safety, beta_of, owes_to_survival, survival_fields, survival_warning
from bayesrc.life.structures import Structures, conflicts
from bayesrc.results import Result

MOST_YEARS = 500
_CAUSES = ("member", "year", "kind", "name", "share", "alpha")


def reliability(
    structures: Structures, as_of: date, years: int, causes: bool, plot: str | os.PathLike[str] | None
) -> Result:
    """A row for each calendar year; or, with `causes`, for each variable and kind of failure in the first."""
    view = structures.view
    (one,) = view.members
    name, target = one.member.member, one.target_beta
    if not 0 <= years <= MOST_YEARS:
        raise InputError(f"Look from 0 to {MOST_YEARS} years ahead, not {years}.")
    if gap := structures.gap(one):
        raise InputError(
            f"{name} has no reliability: {gap}. It needs a design with a [loads] table, named in the members' "
            "`design` column. Import both, and run `bayesrc update`."
        )
    until = max(as_of.year, one.crack.origin.year) + years
    paths = structures.paths(one, until + 2)
    safety = Safety.of(paths, structures.curves[name], view.settings, until, step=1 / 16)
    first = safety.index(as_of.year)
    rows: list[dict[str, Any]] = [{"member": name} | row for row in yearly_rows(paths, safety, first, years)]
    alphas, shares = safety.causes(first)
    warnings = structures.warnings + looking_back(view, as_of) + conflicts([(name, paths.effective_size)])
    if caveats := structures.caveats(one, rows[0]["mass_loss_p50_pct"] / 100):
        warnings.append(f"The models do not fully cover {name}: {'; '.join(caveats)}.")
    if apart := [row["year"] for row in rows if owes_to_survival(row)]:
        warnings.append(survival_warning(f"{name}, first in {apart[0]},", safety.credit))
    notes = _notes(rows, alphas, shares, target)
    if "bond_error" in alphas and "trend" in view.run.diagnostics["bond_error"]["prior_only"]:
        notes.append(
            "No corroded bond strengths are stored, so the bond error's growth rests on its prior alone."
        )
    if plot:
        from bayesrc.report.reliability import draw_member

        draw_member(name, rows, target, plot)
    if not causes:
        return Result(view.run.id, rows, warnings, tuple(rows[0]), notes)
    found = [("variable", key, alpha**2, alpha) for key, alpha in _ranked(alphas)]
    found += [("failure", key, share, None) for key, share in _ranked(shares)]  # type: ignore[misc]
    rows = [dict(zip(_CAUSES, (name, rows[0]["year"], *values), strict=True)) for values in found]
    return Result(view.run.id, rows, warnings, _CAUSES, ["A negative alpha marks what resists failure."])


def yearly_rows(paths: Paths, safety: Safety, first: int, years: int) -> list[dict[str, Any]]:
    """From the year of an index to `years` after it."""
    span = slice(first, first + years + 1)
    annual, band, cumulative = (
        safety.annual[:, span],
        safety.band(LEVELS)[span],
        safety.cumulative(first)[: years + 1],
    )
    loss = paths.quantiles(safety.years[span] + 0.5, LEVELS)
    links = paths.link_quantiles(safety.years[span] + 0.5, LEVELS)
    unknown = np.full(len(loss), None)
    mixed = len(annual) > 1
    columns = {
        "year": safety.years[span].astype(int),
        **{f"mass_loss_p{level}_pct": 100 * loss[:, i] for i, level in enumerate(("05", "50", "95"))},
        "beta": beta_of(annual[0]),
        "beta_p05": band[:, 0],
        "beta_p95": band[:, 2],
        "beta_pull_out": beta_of(annual[1]) if mixed else unknown,
        "beta_splitting": beta_of(annual[2]) if mixed else unknown,
        "p_pull_out": safety.curves.at("pull_out", loss[:, 1]).mean(axis=1) if mixed else unknown,
        "pf_annual": annual[0],
        "pf_cumulative": cumulative,
        "beta_cumulative": beta_of(cumulative),
        "beta_error": safety.error(span),
        "link_loss_p50_pct": unknown if links is None else 100 * links[:, 1],
    }
    others = beta_of(safety.other().annual[0, span]).tolist()
    rows = [
        dict(zip(columns, values, strict=True))
        for values in zip(*(c.tolist() for c in columns.values()), strict=True)
    ]
    return [
        row | survival_fields(row["beta"], other, safety.credit)
        for row, other in zip(rows, others, strict=True)
    ]


def _ranked(values: dict[str, float]) -> list[tuple[str, float]]:
    return sorted(values.items(), key=lambda item: -abs(item[1]))


def _notes(
    rows: list[dict[str, Any]], alphas: dict[str, float], shares: dict[str, float], target: float
) -> list[str]:
    start, below = rows[0]["year"], next((row["year"] for row in rows if row["beta"] < target), None)
    verdict = f"stays above its target of {target:g} through {rows[-1]['year']}"
    if below:
        verdict = f"is {'already' if below == start else 'first'} below its target of {target:g} in {below}"
    return [
        f"Beta {verdict}. It is the predictive beta of one year: decide on it. Its 5 to "
        f"95 % band is what knowing the corrosion and the bond mode's odds could give. "
        f"Cumulative figures run from the start of {start}.",
        f"Importance in {start}: {', '.join(f'{key} {alpha**2:.0%}' for key, alpha in _ranked(alphas)[:4])}. "
        f"Failure by: {', '.join(f'{key} {share:.0%}' for key, share in _ranked(shares) if share >= 0.005)}.",
    ]
