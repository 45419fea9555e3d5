"""The concrete's strength, as cores from a member and from the rest of its structure show it."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean, variance

from bayesrc_db import Member, Row

# All are judgements. The first three share out the variance of the design's ln strength.
OF_STRUCTURE, OF_MEMBER, WITHIN_MEMBER = 0.4, 0.3, 0.3
LEAST_LOG_SD = 0.15  # which also serves for a strength that the design gives as exact
TEST_LOG_SD = 0.07
STEP = 0.02  # Results are rounded to this in ln strength, to the safe side, so that members can share their curves.


def cored_strengths(
    members: Sequence[Member], cores: Iterable[Row], designs: Mapping[str, Sequence[float]]
) -> dict[str, tuple[float, float]]:
    """By member that cores inform, the mean and sd of its strength. `designs` has those that each design gives."""
    known = {member.member: member for member in members if member.design in designs}
    laws = {name: _log_moments(*moments) for name, moments in designs.items()}
    logs: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for row in cores:
        if member := known.get(row["member"]):
            logs[_group(member)][member.member].append(
                math.log(row["core_strength_mpa"]) - laws[member.design][0]
            )
    found = {}
    for name, member in known.items():
        if _group(member) in logs:
            centre, spread = laws[member.design]
            shift, sd = _posterior(name, logs[_group(member)], spread**2)
            shift, sd = STEP * math.floor(shift / STEP), STEP * math.ceil(sd / STEP)
            mean = math.exp(centre + shift + sd**2 / 2)
            found[name] = round(mean, 2), round(mean * math.expm1(sd**2) ** 0.5, 2)
    return found


def _group(member: Member) -> str:
    return f"structure {member.structure}" if member.structure else f"member {member.member}"


def _log_moments(mean: float, sd: float) -> tuple[float, float]:
    spread = math.log1p((sd / mean) ** 2)
    return math.log(mean) - spread / 2, max(spread**0.5, LEAST_LOG_SD)


def _posterior(name: str, logs: Mapping[str, list[float]], total: float) -> tuple[float, float]:
    """Mean and sd of ln(strength / the design's) at a point of one member, from each cored member's such values."""
    error = WITHIN_MEMBER * total + TEST_LOG_SD**2
    others = [
        (fmean(own), OF_MEMBER * total + error / len(own)) for other, own in logs.items() if other != name
    ]
    mean, unsure = 0.0, OF_STRUCTURE * total
    if others:
        precision = sum(1 / noise for _, noise in others)
        mean, unsure = _update(mean, unsure, sum(x / noise for x, noise in others) / precision, 1 / precision)
    unsure, within = unsure + OF_MEMBER * total, WITHIN_MEMBER * total
    if own := logs.get(name):
        mean, unsure = _update(mean, unsure, fmean(own), error / len(own))
        if len(own) > 2:
            within = max(within, variance(own) - TEST_LOG_SD**2)
    return mean, math.sqrt(unsure + within)


def _update(mean: float, unsure: float, seen: float, noise: float) -> tuple[float, float]:
    """Cores that are far weaker than expected are believed: the prior widens until they are one sd below it."""
    unsure = max(unsure, min(seen - mean, 0) ** 2 - noise)
    gain = unsure / (unsure + noise)
    return mean + gain * (seen - mean), gain * noise
