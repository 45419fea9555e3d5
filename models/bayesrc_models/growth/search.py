"""Finding where the posterior is: summarise the series about an estimate, move it to the model's mode, and repeat."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from bayesrc_models.arrays import FloatArray, Progress
from bayesrc_models.density import Density
from bayesrc_models.growth.inputs import GROSS_MEDIAN, PATH, Gauge, Labels, Priors, Series, regressors
from bayesrc_models.growth.model import build_model, model_data
from bayesrc_models.growth.odd import OddModel
from bayesrc_models.growth.population import series_priors
from bayesrc_models.growth.summaries import first_evidence, no_summary, summarise
from bayesrc_models.sampling import Gaussian, laplace
from bayesrc_models.threads import map_in_threads

GUARDED_ROUNDS, GUARDED_SHARE = (
    3,
    0.2,
)  # at first few series may be odd, or a poor start would make them all so
LONGEST_STRIDE = 1.2  # in a logarithm, a round
Z_SCALE = 0.15  # roughly what one unit of a standard normal `_z` variable does to a logarithm


class Move(NamedTuple):
    """How far a parameter moves: in posterior sds, and in its logarithm. It is small if either is."""

    sds: float
    log: float


def plain_name(name: str) -> str:
    """The parameter behind one of the sampler's variables."""
    return name.removesuffix("_log__").removesuffix("_z")


class Search:
    """The rounds on some series, each of which has readings. It may go on from a search on fewer of them."""

    def __init__(
        self,
        fleet: Sequence[Series],
        labels: Labels,
        gauge: Gauge,
        priors: Priors,
        seed: int,
        pilot: "Search | None",
    ) -> None:
        self.fleet, self.labels, self.gauge, self.seed, self.series = (
            fleet,
            labels,
            gauge,
            seed,
            regressors(fleet),
        )
        values, coords = model_data(fleet, labels, priors)
        self.summary = no_summary(len(fleet), len(labels.inspector))
        self.density = Density(build_model(values | self.summary.data, coords))
        self.odd_odds = np.array(map_in_threads(lambda one: OddModel.log_odds_of(one, gauge), fleet))
        self.moves: dict[str, Move] = {}
        self.rounds: int = pilot.rounds if pilot else 0
        self.guess: Gaussian = pilot.guess if pilot else self._first_guess()
        if pilot:  # the guess is in the pilot's units
            self.density.set_data({"inspector_information": pilot.summary.data["inspector_information"]})

    def unsettled(self, small: Move) -> list[str]:
        """The parameters that the last round moved further than that."""
        return [
            name for name, move in self.moves.items() if not (move.sds <= small.sds or move.log <= small.log)
        ]

    def run(self, most: int, small: Move, progress: Progress) -> None:
        """Repeat until every move is `small`, at `most` so many times. `guess` is then the mode and its curvature."""
        if not self.fleet:
            self.guess = laplace(self.density, self.guess)
            return
        point, last, guarded = (
            self.guess.mean,
            np.zeros(len(self.guess.mean)),
            0 if self.rounds else GUARDED_ROUNDS,
        )
        reach = longest = self._longest_strides()
        for done in range(most):
            self.rounds += 1
            before = self._inspector_units(point)
            self._summarise(point, done == 0, GUARDED_SHARE if done < guarded else 1.0, progress)
            point = point * before / self._inspector_units(point)
            self.guess = laplace(self.density, replace(self.guess, mean=point), reach)
            move, sd = self.guess.mean - point, np.sqrt(np.diag(self.guess.covariance))
            self.moves = self._named_moves(np.abs(move), sd)
            if done >= guarded and not self.unsettled(small):
                return
            # Far from the estimate the summaries do not hold, and a parameter that swings needs shorter steps.
            swings = move * last < 0
            reach = np.minimum(np.where(swings, np.maximum(np.abs(move) / 2, sd), 1.5 * reach), longest)
            point, last = point + np.where(swings, 0.7, 1) * move, move

    def _summarise(self, point: FloatArray, first: bool, most_odd: float, progress: Progress) -> None:
        report, at = (
            partial(progress, f"Following the cracks, round {self.rounds}"),
            self.density.values(point),
        )
        priors = series_priors(at, self.series, self.summary.evidence(at), self.labels.structures)
        if first and self.labels.structures:
            evidence = first_evidence(self.fleet, self.gauge, at, priors, self.odd_odds)
            priors = series_priors(at, self.series, evidence, True)
        # The filter looks about 1.5 posterior sds to either side of each path parameter, given the others.
        sds = self.density.named(np.diag(np.linalg.inv(self.guess.covariance)) ** -0.5)
        steps = np.clip(
            [1.5 * sds.get(f"{name}_log__", Z_SCALE * sds["exponent_z"]) for name in PATH], 0.08, 1.0
        )
        self.summary = summarise(
            self.fleet,
            self.gauge,
            at,
            priors,
            self.odd_odds,
            self.summary.odd,
            steps,
            most_odd,
            self.seed,
            report,
        )
        self.density.set_data(self.summary.data)

    def _inspector_units(self, point: FloatArray) -> FloatArray:
        """What one unit of each coordinate is worth, up to a constant. A new summary changes the inspectors'."""
        units, at = np.ones(len(point)), self.density.named(point)
        information = self.density.model["inspector_information"].get_value()
        for name, known in zip(("bias", "gain", "scatter"), information, strict=True):
            variance = np.exp(2 * at[f"inspector_{name}_spread_log__"])
            self.density.named(units)[f"inspector_{name}_z"] /= np.sqrt(1 + variance * known)
        return units

    def _first_guess(self) -> Gaussian:
        """The priors' centres, moved to the scale of the fleet's widths."""
        point = self.density.start.copy()
        parts = self.density.named(point)
        for name, power in {"fleet_rate": 1, "rate": 1, "gauge_sd": 1, "steadiness": -1}.items():
            parts[f"{name}_log__"] += power * np.log(self.gauge.gross_median / GROSS_MEDIAN)
        return Gaussian(point, 0.25 * np.eye(len(point)))

    def _longest_strides(self) -> FloatArray:
        longest = np.full(len(self.guess.mean), LONGEST_STRIDE)
        for name, part in self.density.named(longest).items():
            part *= (
                10 if name.startswith("inspector") and name.endswith("_z") else 1
            )  # these are in posterior sds
        return longest

    def _named_moves(self, move: FloatArray, sd: FloatArray) -> dict[str, Move]:
        """The inspectors' units change from round to round, so their moves say nothing."""
        in_sds, plain = self.density.named(move / sd), self.density.named(move)
        return {
            plain_name(name): Move(
                in_sds[name].max(), plain[name].max() * (Z_SCALE if name.endswith("_z") else 1)
            )
            for name in plain
            if plain[name].size and not name.startswith("inspector")
        }
