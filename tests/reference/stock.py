"""Simulated stocks: fleets whose members share structures, inspectors and seasons, or whose rates change."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from .growth import FloatArray
from .simulate import TODAY, VISIBLE, YEAR, Fleet, Member, Truth, record

__all__ = [
    "SCENARIOS",
    "Stock",
    "StockMember",
    "StockTruth",
    "apparent",
    "draw_stock",
    "draw_truth",
    "simulate_stock",
]

SCENARIOS = ("plain", "shared", "jumps", "wander")
COVER = 40.0  # mm; a class's median rate and onset are those at this cover
STEP = 0.05  # mm, of the gauge
AHEAD = 21  # years for which paths run on after `TODAY`


@dataclass(frozen=True)
class StockTruth(Truth):
    """A stock's true parameters. `s_rate` and `s_onset` are spreads within a structure; growth is linear.

    Attributes:
        structure_rate, structure_onset: The sd of a structure's effect on ln rate and ln onset.
        cover_rate, cover_onset: Rate and onset go as cover to these powers.
        biases: Each inspector's, in mm, or as the log of a factor if `proportional_bias`.
        scatters: Each inspector's sd, over `sigma`.
        season: The amplitude of the yearly opening, in mm, or as a share if `proportional_season`.
        widest: The fraction of the year at which cracks are widest.
        jumps: Jumps of a cracked member's rate, a year. Each adds Normal(`jump_mean`, `jump_sd`) to ln rate.
        wander: The sd of a year's Brownian change in a cracked member's ln rate.
        unread: The share of members that are never read.
    """

    structure_rate: float = 0.0
    structure_onset: float = 0.0
    cover_rate: float = 0.0
    cover_onset: float = 0.0
    biases: tuple[float, ...] = (0.0,) * 4
    scatters: tuple[float, ...] = (1.0,) * 4
    proportional_bias: bool = False
    season: float = 0.0
    widest: float = 0.0
    proportional_season: bool = False
    jumps: float = 0.0
    jump_mean: float = 0.0
    jump_sd: float = 0.0
    wander: float = 0.0
    unread: float = 0.0

    def centre(self, exposure: str, cover: float) -> FloatArray:
        """The mean ln rate and ln onset of such a member, before its structure's effects."""
        powers = np.array([self.cover_rate, self.cover_onset])
        return np.log(self.classes[exposure]) + powers * np.log(cover / COVER)

    def distortion(self, day: date, inspector: int) -> tuple[float, float]:
        """The gain and the shift in mm that turn a year-mean width into what an inspector tends to read."""
        opening = self.season * np.cos(2 * np.pi * (day.timetuple().tm_yday / YEAR - self.widest))
        gain, shift = (1 + opening, 0.0) if self.proportional_season else (1.0, opening)
        bias = self.biases[inspector]
        return (gain * np.exp(bias), shift * np.exp(bias)) if self.proportional_bias else (gain, shift + bias)


def apparent(width: FloatArray, gain: float, shift: float) -> FloatArray:
    """A reading before its scatter. The shift fades below the visible width: no crack, nothing to misread."""
    return gain * width + shift * np.minimum(width / VISIBLE, 1)


@dataclass(frozen=True)
class StockMember(Member):
    """A member whose `path` is the year-mean width, with the inspector of each reading."""

    structure: int
    cover: float
    inspectors: list[int]


@dataclass(frozen=True)
class Stock(Fleet):
    """A simulated stock. `effects` has a row a structure: its true effects on ln rate and ln onset."""

    truth: StockTruth
    members: list[StockMember]
    effects: FloatArray

    def tables(self) -> dict[str, pd.DataFrame]:
        """The input tables by name, in the order of import."""
        tables = super().tables()
        tables["members"]["structure"] = [f"S{m.structure + 1:02}" for m in self.members]
        tables["members"]["cover_mm"] = [m.cover for m in self.members]
        tables["inspections"]["inspector"] = [f"I{i + 1}" for m in self.members for i in m.inspectors]
        return tables

    def widths(self, day: date) -> FloatArray:
        """Each member's true year-mean width in mm, up to 20 years after `TODAY`."""
        return np.array([member.width(day) for member in self.members])


def draw_truth(scenario: str, rng: np.random.Generator) -> StockTruth:
    """Plausible parameters, by judgement. In "plain", structure, cover, inspector and season do nothing."""

    def near(centre: float, factor: float) -> float:
        return centre * factor ** rng.uniform(-1, 1)

    plain = StockTruth(
        classes={name: (near(0.02, 2), near(17, 1.6)) for name in ("exposed", "sheltered")},
        s_rate=near(0.45, 1.5),
        s_onset=near(0.4, 1.5),
        lam=near(30, 3),
        sigma=near(0.03, 1.7),
    )
    if scenario == "plain":
        return plain
    if scenario == "jumps":
        # Jumps compound, so frequent ones are small: else a few cracks reach tens of millimetres.
        jumps = near(0.035, 1.8)
        mean, sd = rng.uniform(0.005, 0.022) / jumps, rng.uniform(0.3, 0.6)
        return replace(plain, jumps=jumps, jump_mean=mean, jump_sd=sd)
    if scenario == "wander":
        return replace(plain, wander=near(0.12, 1.8))
    if scenario != "shared":
        raise ValueError(f"{scenario!r} is not one of {SCENARIOS}.")
    proportional_bias, proportional_season, southern = (rng.random(3) < 0.5).tolist()
    biases = rng.normal(0, near(0.15 if proportional_bias else 0.04, 1.6), rng.integers(3, 9))
    return replace(
        plain,
        s_rate=near(0.28, 1.4),
        s_onset=near(0.22, 1.4),
        structure_rate=near(0.45, 1.5),
        structure_onset=near(0.35, 1.5),
        cover_rate=rng.uniform(-1.2, -0.3),
        cover_onset=rng.uniform(0.8, 2.0),  # 2 is diffusion's
        biases=tuple((biases - biases.mean()).tolist()),  # no readings could reveal a bias that all share
        scatters=tuple(near(1, 2) for _ in biases),
        proportional_bias=proportional_bias,
        season=near(0.12 if proportional_season else 0.04, 1.8),
        widest=rng.uniform(0, 0.12) + 0.5 * southern,
        proportional_season=proportional_season,
        unread=0.3,
    )


def draw_stock(
    scenario: str, seed: int, members: int = 180, readings: int = 6, per_structure: int = 10
) -> Stock:
    """The stock of a seed, in one of the `SCENARIOS`. Its parameters do not depend on its size."""
    rng = np.random.default_rng(seed)
    return simulate_stock(draw_truth(scenario, rng), rng, members, readings, per_structure)


def simulate_stock(
    truth: StockTruth,
    rng: np.random.Generator,
    members: int = 180,
    readings: int = 6,
    per_structure: int = 10,
) -> Stock:
    """Simulate structures 25 to 40 years old, of about `per_structure` members each.

    A structure is visited about every three years, in any season, and one inspector reads all of it.
    """
    structures = max(round(members / per_structure), 1)
    effects = rng.normal(0, [truth.structure_rate, truth.structure_onset], (structures, 2))
    homes = rng.integers(structures, size=members)
    unread = rng.permutation(members) < round(truth.unread * members)
    interval = min(3.0, 24 / max(readings, 1)) * YEAR
    stock = []
    for structure, effect in enumerate(effects):
        built = TODAY - timedelta(int(rng.uniform(25, 40) * YEAR))
        days_ago = (np.arange(readings)[::-1] + rng.uniform(0, 0.5, readings)) * interval
        visits = [(TODAY - timedelta(int(days)), int(rng.integers(len(truth.biases)))) for days in days_ago]
        usual_cover = COVER * rng.lognormal(0, 0.15)
        for i in np.flatnonzero(homes == structure):
            exposure = str(rng.choice(list(truth.classes)))
            cover = float(round(usual_cover * rng.lognormal(0, 0.2)))
            logs = rng.normal(truth.centre(exposure, cover) + effect, [truth.s_rate, truth.s_onset])
            path = _daily_path(truth, *np.exp(logs), (TODAY - built).days + round(AHEAD * YEAR), rng)
            seen = [] if unread[i] else visits
            records = [_read(truth, path[(day - built).days], day, who, rng) for day, who in seen]
            low, high = np.array([each[1:] for each in records]).reshape(-1, 2).T
            stock.append(
                StockMember(
                    name=f"M{len(stock) + 1:03}",
                    exposure=exposure,
                    built=built,
                    path=path,
                    dates=[day for day, _ in seen],
                    written=[each[0] for each in records],
                    low=low,
                    high=high,
                    structure=structure,
                    cover=cover,
                    inspectors=[who for _, who in seen],
                )
            )
    return Stock(truth, stock, effects)


def _daily_path(
    truth: StockTruth, rate: float, onset: float, days: int, rng: np.random.Generator
) -> FloatArray:
    cracked = np.diff(np.maximum(np.arange(days) / YEAR - onset, 0), prepend=0.0)  # years of each day
    changes = rng.normal(0, truth.wander * np.sqrt(cracked))
    jumped = rng.random(days) < truth.jumps * cracked
    changes[jumped] += rng.normal(truth.jump_mean, truth.jump_sd, jumped.sum())
    return np.cumsum(rng.gamma(truth.lam * rate * np.exp(np.cumsum(changes)) * cracked, 1 / truth.lam))


def _read(
    truth: StockTruth, width: FloatArray, day: date, inspector: int, rng: np.random.Generator
) -> tuple[str, float, float]:
    mean = apparent(width, *truth.distortion(day, inspector))
    return record(rng.normal(mean, truth.sigma * truth.scatters[inspector]), STEP)
