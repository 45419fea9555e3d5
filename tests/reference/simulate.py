"""Simulated fleets: true crack paths day by day, and what an inspector would write down."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from .growth import FloatArray, mean_width

__all__ = ["HORIZON", "TODAY", "Fleet", "Member", "Truth", "record", "simulate_fleet"]

YEAR = 365.25
TODAY = date(2025, 7, 1)  # every reading is in the past on this date
HORIZON = 100.0  # years for which paths run on
VISIBLE = 0.05  # mm; anything narrower is written "none"
GAUGE_RANGE = 20.0  # mm; anything wider is written as a bound


@dataclass(frozen=True)
class Truth:
    """A fleet's true parameters. `classes` maps an exposure to its median rate (mm/y) and onset (y)."""

    classes: Mapping[str, tuple[float, float]] = field(default_factory=lambda: {"exposed": (0.02, 20.0)})
    s_rate: float = 0.5
    s_onset: float = 0.5
    lam: float = 20.0
    sigma: float = 0.03
    exponent: float = 1.0
    doubling: float | None = None

    def known(self, exposure: str) -> dict[str, FloatArray]:
        """One class's parameters, as the single fleet draw that `filter_member` takes."""
        rate, onset = self.classes[exposure]
        values = {
            "mu": np.log(rate),
            "nu": np.log(onset),
            "s_rate": self.s_rate,
            "s_onset": self.s_onset,
            "lam": self.lam,
            "sigma": self.sigma,
            "b": self.exponent,
        }
        return {name: np.array([value]) for name, value in values.items()}


@dataclass(frozen=True)
class Member:
    """A member's true width on each day since it was built, and its readings.

    `low` and `high` bound exactly the measurements that would be written as `written`.
    """

    name: str
    exposure: str
    built: date
    path: FloatArray
    dates: list[date]
    written: list[str]
    low: FloatArray
    high: FloatArray

    @property
    def ages(self) -> FloatArray:
        """Age in years at each reading."""
        return np.array([self.age(day) for day in self.dates])

    def age(self, day: date) -> float:
        """Age in years on a date."""
        return (day - self.built).days / YEAR

    def width(self, day: date) -> float:
        """True width in mm on a date."""
        return float(self.path[(day - self.built).days])

    def life(self, day: date, limit: float) -> float:
        """True years from a date to the limit: 0 if it has passed, infinite if the path ends first."""
        passage = int(np.searchsorted(self.path, limit))
        if passage == self.path.size:
            return np.inf
        return max(passage - (day - self.built).days, 0) / YEAR


@dataclass(frozen=True)
class Fleet:
    """A simulated fleet and the parameters that made it."""

    truth: Truth
    members: list[Member]

    def tables(self) -> dict[str, pd.DataFrame]:
        """The input tables by name, in the order of import."""
        members = [(m.name, m.built.isoformat(), m.exposure) for m in self.members]
        readings = [
            (m.name, day.isoformat(), text)
            for m in self.members
            for day, text in zip(m.dates, m.written, strict=True)
        ]
        return {
            "members": pd.DataFrame(members, columns=["member", "built", "exposure"]),
            "inspections": pd.DataFrame(readings, columns=["member", "date", "crack_width_mm"]),
        }

    def write(self, folder: Path) -> None:
        """Write members.csv and inspections.csv."""
        for name, table in self.tables().items():
            table.to_csv(folder / f"{name}.csv", index=False)


def simulate_fleet(
    truth: Truth,
    rng: np.random.Generator,
    members: int = 40,
    readings: int = 6,
    step: float = 0.05,
    slipped_decimal: float = 0.0,
    wrong_crack: float = 0.0,
) -> Fleet:
    """Simulate members 25 to 40 years old, each inspected about every three years until `TODAY`.

    Args:
        truth: The fleet's parameters. Members are dealt to its classes in turn.
        rng: The source of all randomness.
        members: Size of the fleet.
        readings: Readings of each member; more than 8 are packed into 24 years.
        step: The gauge's step in mm.
        slipped_decimal: Share of readings made ten times too large or too small.
        wrong_crack: Share of readings taken from another member's crack.
    """
    exposures = list(truth.classes)
    exposures = [exposures[i % len(exposures)] for i in range(members)]
    built = [TODAY - timedelta(int(days)) for days in rng.uniform(25, 40, members) * YEAR]
    paths = [_daily_path(truth, e, day, rng) for e, day in zip(exposures, built, strict=True)]
    interval = min(3.0, 24 / max(readings, 1)) * YEAR
    fleet = []
    for i in range(members):
        days_ago = (np.arange(readings)[::-1] + rng.uniform(0, 0.5, readings)) * interval
        dates = [TODAY - timedelta(int(days)) for days in days_ago]
        records = []
        for day in dates:
            luck = rng.random()
            source = (i + int(rng.integers(1, members))) % members if luck < wrong_crack else i
            measured = paths[source][(day - built[source]).days] + rng.normal(0, truth.sigma)
            if luck > 1 - slipped_decimal and measured >= VISIBLE:
                measured *= rng.choice([0.1, 10.0])
            records.append(record(measured, step))
        low, high = np.array([each[1:] for each in records]).reshape(-1, 2).T
        written = [each[0] for each in records]
        fleet.append(Member(f"M{i + 1:03}", exposures[i], built[i], paths[i], dates, written, low, high))
    return Fleet(truth, fleet)


def _daily_path(truth: Truth, exposure: str, built: date, rng: np.random.Generator) -> FloatArray:
    rate, onset = truth.classes[exposure]
    ages = np.arange((TODAY - built).days + round((HORIZON + 1) * YEAR)) / YEAR
    mean = mean_width(
        ages,
        rate * rng.lognormal(0, truth.s_rate),
        onset * rng.lognormal(0, truth.s_onset),
        truth.exponent,
        truth.doubling,
    )
    return np.cumsum(rng.gamma(truth.lam * np.diff(mean, prepend=0.0), 1 / truth.lam))


def record(measured: float, step: float) -> tuple[str, float, float]:
    """What is written down for a measurement, and the bounds of all that would be written so."""
    if measured < VISIBLE:
        return "none", -np.inf, VISIBLE
    if measured > GAUGE_RANGE:
        return f">{GAUGE_RANGE:g}", GAUGE_RANGE, np.inf
    mark = round(measured / step) * step
    return f"{mark:.6g}", max(mark - step / 2, VISIBLE), min(mark + step / 2, GAUGE_RANGE)
