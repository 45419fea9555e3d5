"""Summarising the series for the PyMC model: each one's log-likelihood as a quadratic about the present estimate.

The path filter gives values only. Slopes and curvatures come from running it at points around the estimate.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from bayesrc_models.arrays import FloatArray
from bayesrc_models.growth.evidence import Evidence, Matched, match_moments
from bayesrc_models.growth.inputs import PATH, Gauge, Parameters, Series
from bayesrc_models.growth.lattice import Lattice, path_parameters, reading_errors
from bayesrc_models.growth.reading_effects import Effects, effects_strides, effects_vector, reading_effects
from bayesrc_models.threads import map_in_threads

SIZE = len(PATH)
_PAIRS = np.array(list(combinations(range(SIZE), 2)))
_AXES = np.eye(SIZE)
_DIAGONALS = _AXES[_PAIRS].sum(axis=1) / 2**0.5
STENCIL = np.vstack([np.zeros(SIZE), _AXES, -_AXES, _DIAGONALS, -_DIAGONALS])
ON_AXES = 1 + 2 * SIZE
FEW_SERIES, FEW_READINGS = 30, 600  # up to either, the mixed derivatives are measured too
PATHS_IN_ALL, FEWEST_PATHS, MOST_PATHS = 40_000, 128, 2048


class _Probed(NamedTuple):
    moments: FloatArray
    effects: Effects


@dataclass(frozen=True)
class Summary:
    """The data of the PyMC model, and each series' ln evidence and chance of being odd."""

    data: dict[str, FloatArray]
    log_evidence: FloatArray
    odd: FloatArray

    def evidence(self, at: Parameters) -> FloatArray:
        """The series' `Evidence`, moved to suit other parameters of the paths, shaped (6, series)."""
        step = self.data["path_estimate"] - np.log(path_parameters(at))
        evidence = Evidence(*(self.data[f"evidence_{name}"] for name in Evidence._fields))
        moved = evidence.around(self.data["rate_shift"] @ step, self.data["onset_shift"] @ step)
        return np.array(moved._replace(constant=evidence.constant))


def _probe(
    series: Series, gauge: Gauge, fleet: Parameters, prior: FloatArray, steps: FloatArray, paths: int,
    season: FloatArray, seed: int,
) -> _Probed:  # fmt: skip
    path, errors = path_parameters(fleet), reading_errors(series, fleet)
    lattice = Lattice.of(series, gauge, path, errors, prior).centred(path, errors, prior)
    around = np.tile(errors, (len(steps), 1, 1))
    around[:, 2] *= np.exp(steps[:, 1:2])
    counts = np.r_[paths, np.zeros(len(steps) - 1, np.intp)]
    moments, drawn = lattice.draw(path * np.exp(steps), around, prior, counts, series.generator(seed, 1))
    inspectors = len(fleet["inspector_bias"])
    return _Probed(
        moments, reading_effects(series, lattice.grid, errors, path[-1], drawn.state, season, inspectors)
    )


def _concave(information: FloatArray) -> FloatArray:
    """With the sign of any negative curvature turned, so that the model cannot run away along it."""
    scale = np.sqrt(np.abs(np.diag(information)) + 1e-9)
    values, axes = np.linalg.eigh(information / np.outer(scale, scale))
    return np.asarray((axes * np.abs(values)) @ axes.T * np.outer(scale, scale))


def _trusted(score: FloatArray, information: FloatArray, strides: FloatArray) -> FloatArray:
    """Enough curvature that no direction leads further than a stride. Far from the estimate there is too little."""
    values, axes = np.linalg.eigh(_concave(information) * np.outer(strides, strides))
    values = np.maximum(values, np.abs((score * strides) @ axes))
    return np.asarray((axes * values) @ axes.T / np.outer(strides, strides))


def _slopes(around: FloatArray, steps: FloatArray) -> FloatArray:
    """From values at the rows of `STENCIL`, along the last axis."""
    return np.asarray((around[..., 1 : 1 + SIZE] - around[..., 1 + SIZE : ON_AXES]) / (2 * steps))


def _path_terms(values: FloatArray, matched: Matched, steps: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The score and information of the path parameters, less what the shifts of the series' likelihoods express.

    Args:
        values: Each series' ln evidence at the rows of `STENCIL`, or at those on its axes alone.
    """
    scores = _slopes(values, steps) + np.vecmat(matched.score, matched.shift)
    expressed = (matched.shift.mT @ matched.information @ matched.shift).sum(axis=0)
    drops = values[:, 0].sum() - values.sum(axis=0)
    bends = drops[1:ON_AXES].reshape(2, SIZE).sum(axis=0)
    if len(drops) > ON_AXES:
        information = np.diag(bends)
        mixed = drops[ON_AXES:].reshape(2, -1).sum(axis=0) - bends[_PAIRS].mean(axis=1)
        information[*_PAIRS.T] = information[*_PAIRS.T[::-1]] = mixed
        return scores.sum(axis=0), _concave(information / np.outer(steps, steps) - expressed)
    # Over many series, the scores are correlated as the information is (Berndt, Hall, Hall & Hausman 1974).
    covariance = np.cov(scores.T) + 1e-12 * np.eye(SIZE)
    scale = np.sqrt(np.abs(bends / steps**2 - np.diag(expressed)) / np.diag(covariance))
    return scores.sum(axis=0), covariance * np.outer(scale, scale)


def first_evidence(
    fleet: Sequence[Series], gauge: Gauge, at: Parameters, priors: FloatArray, odd_odds: FloatArray
) -> FloatArray:
    """The series' `Evidence` alone, which is cheap, and tells each what its neighbours have seen."""

    def moments(i: int) -> FloatArray:
        path, errors = path_parameters(at), reading_errors(fleet[i], at)
        return Lattice.of(fleet[i], gauge, path, errors, priors[i]).moments(path[None], errors, priors[i])

    found = np.vstack(map_in_threads(moments, range(len(fleet))))
    return match_moments(
        priors, found[:, 1:], np.zeros((len(fleet), 2, 0)), expit(found[:, 0] - odd_odds)
    ).evidence


def summarise(
    fleet: Sequence[Series],
    gauge: Gauge,
    at: Parameters,
    priors: FloatArray,
    odd_odds: FloatArray,
    was_odd: FloatArray,
    steps: FloatArray,
    most_odd: float,
    seed: int,
    report: Callable[[float], None],
) -> Summary:
    """Summarise series that have readings.

    Args:
        at: The present estimate.
        priors: From `series_priors`.
        odd_odds: Each series' `OddModel.log_odds`.
        was_odd: Each one's chance of being odd, as last summarised.
        steps: How far to either side of the estimate to look, in the logarithm of each parameter of `PATH`.
        most_odd: The largest share of the series that may count as odd.
    """
    few = len(fleet) <= FEW_SERIES or sum(len(one.ages) for one in fleet) <= FEW_READINGS
    stencil = (STENCIL if few else STENCIL[:ON_AXES]) * steps
    paths = int(np.clip(PATHS_IN_ALL / len(fleet), FEWEST_PATHS, MOST_PATHS))
    counts = np.repeat(1.001 - was_odd, [len(one.ages) for one in fleet])
    season = np.average(np.concatenate([one.season for one in fleet]), axis=0, weights=counts)

    def probe(i: int) -> _Probed:
        return _probe(fleet[i], gauge, at, priors[i], stencil, paths, season, seed)

    probed = map_in_threads(probe, range(len(fleet)), report)
    moments = np.array([one.moments for one in probed])
    if most_odd < 1:
        margins = np.sort(odd_odds - moments[:, 0, 0])
        odd_odds = odd_odds - max(margins[-1 - int(most_odd * len(fleet))] + 3, 0)
    weight = expit(moments[:, 0, 0] - odd_odds)
    matched = match_moments(priors, moments[:, 0, 1:], _slopes(moments[..., 1:3].mT, steps), weight)
    score, information = _path_terms(np.logaddexp(moments[..., 0], odd_odds[:, None]), matched, steps)
    pull, bend = _summed([one.effects for one in probed], weight, len(effects_vector(at)))
    bend = _trusted(pull, bend, effects_strides(at))
    spreads = np.array([at["rate_spread"], at["onset_spread"]])
    data = {
        **_series_data(matched.evidence, matched.shift),
        "spread_score": matched.excess.sum(axis=0) * spreads**2,
        "path_estimate": np.log(path_parameters(at)),
        "path_score": score,
        "path_information": information,
        "effects_estimate": effects_vector(at),
        "effects_score": pull,
        "effects_information": bend,
        "inspector_information": np.diag(bend)[4:].reshape(3, -1),
    }
    return Summary(data, moments[:, 0, 0], 1 - weight)


def _series_data(evidence: FloatArray, shift: FloatArray) -> dict[str, FloatArray]:
    terms = {f"evidence_{name}": term for name, term in zip(Evidence._fields, evidence, strict=True)}
    return terms | {"rate_shift": shift[:, 0], "onset_shift": shift[:, 1]}


def _summed(effects: Sequence[Effects], weight: FloatArray, size: int) -> tuple[FloatArray, FloatArray]:
    score, information = np.zeros(size), np.zeros((size, size))
    for one, share in zip(effects, weight, strict=True):
        score[one.places] += share * one.score
        information[one.places[:, None], one.places] += share * one.information
    return score, information


def no_summary(series: int, inspectors: int) -> Summary:
    """One that says nothing."""
    data = _series_data(np.zeros((6, series)), np.zeros((series, 2, SIZE))) | {"spread_score": np.zeros(2)}
    for name, size in (("path", SIZE), ("effects", 4 + 3 * inspectors)):
        data |= {f"{name}_estimate": np.zeros(size), f"{name}_score": np.zeros(size)}
        data[f"{name}_information"] = np.zeros((size, size))
    return Summary(data, np.zeros(series), np.zeros(series))
