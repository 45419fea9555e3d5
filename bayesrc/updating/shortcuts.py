"""Checking, as the run is made, the approximations that a large fleet switches on."""

from dataclasses import replace
from typing import Any

import numpy as np

from bayesrc.inference.draws import GROWTH
from bayesrc.inference.histories import year_of
from bayesrc.inference.members import FULL, Prepared
from bayesrc.inference.part import Part
from bayesrc.life.digest import LEVELS, Digest
from bayesrc.updating.members import Chunk
from bayesrc_db import MemberPosterior
from bayesrc_models.arrays import Progress
from bayesrc_models.threads import map_in_threads

CHECKED_MEMBERS = 16
MOST_ERROR = 0.05


def check_shortcuts(
    whole: Chunk, posteriors: list[MemberPosterior], record: dict[str, Any], progress: Progress
) -> Part:
    """The fleet's record, with `shortcuts` that say what was done and its check, and more `doubts` if that failed."""
    if not whole.fleet.large:
        return Part()
    progress("Checking the shortcuts", 0.0)
    error, doubts = _digest_error(whole, posteriors), record["doubts"]
    shortcuts = [
        f"Large fleet: members are conditioned on {whole.fleet.effort.draws} fleet draws, and `rul` reads stored "
        f"digests. On {CHECKED_MEMBERS} members, the chance of passing the crack limit is within "
        f"{error:.3f} of the full method's."
    ]
    if error > MOST_ERROR:
        doubts = [*doubts, f"The large-fleet shortcuts are off by up to {error:.2f} in a probability."]
    return Part({GROWTH: record | {"shortcuts": shortcuts, "doubts": doubts}}, notes=shortcuts)


def _digest_error(whole: Chunk, posteriors: list[MemberPosterior]) -> float:
    """Against the closed form on the full count of draws and particles."""
    stored = {posterior.member: posterior.digest for posterior in posteriors}
    full = replace(whole, fleet=replace(whole.fleet, effort=FULL))

    def error(member: Prepared) -> float:
        one = full.view(full.fleet.prepare_again(member, whole.members))
        ages = np.array(Digest.unpacked(stored[one.member.member]).parts["crack"]) - year_of(one.crack.origin)
        ahead = (ages > one.crack.last_age) & (
            ages < one.crack.last_age + whole.settings["forecast.horizon_years"]
        )
        return float(
            np.abs(1 - one.crack.chance_within(one.crack_limit, ages[ahead]) - LEVELS[ahead]).max(initial=0)
        )

    return max(
        map_in_threads(error, whole.members[:: len(whole.members) // CHECKED_MEMBERS][:CHECKED_MEMBERS])
    )
