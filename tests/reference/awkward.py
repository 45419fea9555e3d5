"""Simulated awkward fleets: tables that import cleanly, but that steadily growing cracks explain badly."""

from collections.abc import Callable
from datetime import timedelta
from zlib import crc32

import numpy as np
import pandas as pd
from numpy.random import Generator

from .simulate import TODAY, YEAR, Truth, record, simulate_fleet

__all__ = ["KINDS", "LARGEST", "awkward_fleet", "normal_fleet"]

LARGEST = 60  # members
WIDTH = "crack_width_mm"
UNITS = (0.1, 1 / 25.4, 1000.0)  # a millimetre in centimetres, inches and micrometres
Tables = dict[str, pd.DataFrame]

KINDS: dict[str, Callable[[Tables, Generator], None]] = {}  # each spoils a normal fleet's tables in place


def normal_fleet(members: int, seed: int) -> Tables:
    """The tables of a fleet that the model fits, with six readings a member."""
    return simulate_fleet(Truth(), np.random.default_rng(seed), members).tables()


def awkward_fleet(kind: str, seed: int) -> Tables:
    """The tables by name, in the order of import, of 2 to 60 members, or 1 for "one-member"."""
    rng = np.random.default_rng([crc32(kind.encode()), seed])
    members = 1 if kind == "one-member" else round(2 * (LARGEST / 2) ** rng.random() ** 0.7)
    classes = {
        name: (0.02 * 2 ** rng.uniform(-1, 1), rng.uniform(8, 20)) for name in "abc"[: rng.integers(1, 4)]
    }
    tables = simulate_fleet(Truth(classes), rng, members, readings=int(rng.integers(3, 9))).tables()
    KINDS[kind](tables, rng)
    return tables


def _kind(spoil: Callable[[Tables, Generator], None]) -> Callable[[Tables, Generator], None]:
    KINDS[spoil.__name__.strip("_").replace("_", "-")] = spoil
    return spoil


def _widths(tables: Tables) -> np.ndarray:
    return pd.to_numeric(tables["inspections"][WIDTH].str.lstrip(">").replace("none", "0")).to_numpy()


def _write(tables: Tables, widths: np.ndarray) -> None:
    tables["inspections"][WIDTH] = [record(width, 0.05)[0] for width in widths]


def _member(tables: Tables) -> np.ndarray:
    return pd.factorize(tables["inspections"].member)[0]


def _visit(tables: Tables) -> np.ndarray:
    return tables["inspections"].groupby("member").cumcount().to_numpy()


def _each(tables: Tables, rng: Generator, low: float, high: float) -> np.ndarray:
    """A uniform draw for each member, repeated for each of its readings."""
    return rng.uniform(low, high, len(tables["members"]))[_member(tables)]


def _monitor(tables: Tables, days_ago: np.ndarray, widths: np.ndarray) -> None:
    """Replace the first member's readings by those of a fine gauge."""
    rows, name = tables["inspections"], tables["members"].member[0]
    dates = [(TODAY - timedelta(int(days))).isoformat() for days in days_ago]
    dense = pd.DataFrame({"member": name, "date": dates, WIDTH: [f"{max(w, 0):.2f}" for w in widths]})
    tables["inspections"] = pd.concat([dense, rows[rows.member != name]], ignore_index=True)


def _convert(tables: Tables, rng: Generator, wrong: np.ndarray) -> None:
    # The importer refuses a metre or more, so micrometres stop short of it.
    widths = np.minimum(_widths(tables) * rng.choice(UNITS), 950)
    wrong = wrong & (widths > 0)
    tables["inspections"].loc[wrong, WIDTH] = [f"{width:.4g}" for width in widths[wrong]]


@_kind
def _nothing_cracked(tables: Tables, rng: Generator) -> None:
    tables["inspections"][WIDTH] = str(rng.choice(["none", "0", "<0.05"]))


@_kind
def _all_spalled(tables: Tables, rng: Generator) -> None:
    tables["inspections"][WIDTH] = str(rng.choice(["spalled", "CS3", ">5"]))


@_kind
def _one_member(tables: Tables, rng: Generator) -> None:
    tables["inspections"] = tables["inspections"].tail(int(rng.integers(1, 9)))


@_kind
def _flat(tables: Tables, rng: Generator) -> None:
    _write(tables, _each(tables, rng, 0.1, rng.choice([0.1, 0.5, 2.0])))


@_kind
def _falling(tables: Tables, rng: Generator) -> None:
    _write(tables, _each(tables, rng, 0.4, 2.0) * _each(tables, rng, 0.6, 0.95) ** _visit(tables))


@_kind
def _bands_only(tables: Tables, rng: Generator) -> None:
    edges, words = [
        ([0.05, 0.1, 0.3, 1.0], ["none", "hairline", "narrow", "medium", "wide"]),
        ([0.3048, 1.27], ["CS1", "CS2", "CS3"]),
        ([0.3], ["<0.3", ">0.3"]),
    ][rng.integers(3)]
    tables["inspections"][WIDTH] = np.array(words)[np.digitize(_widths(tables), edges)]


@_kind
def _dense(tables: Tables, rng: Generator) -> None:
    """5,000 daily readings of one member."""
    days = np.arange(5000)
    opening = rng.choice([0.0, 0.05]) * np.cos(2 * np.pi * days / YEAR)
    growth = rng.uniform(0, 0.05) * days / YEAR
    _monitor(tables, days[::-1], 0.2 + growth + opening + rng.normal(0, rng.uniform(0.003, 0.03), days.size))


@_kind
def _wrong_unit_member(tables: Tables, rng: Generator) -> None:
    member = _member(tables)
    _convert(tables, rng, member == member[_widths(tables).argmax()])


@_kind
def _wrong_unit_visits(tables: Tables, rng: Generator) -> None:
    visit = _visit(tables)
    _convert(tables, rng, np.isin(visit, visit.max() - rng.choice(3, rng.integers(1, 3), replace=False)))


@_kind
def _wrong_unit_all(tables: Tables, rng: Generator) -> None:
    _convert(tables, rng, _visit(tables) >= 0)


@_kind
def _one_reading_each(tables: Tables, rng: Generator) -> None:
    tables["inspections"] = tables["inspections"].groupby("member").tail(1).assign(date=TODAY.isoformat())


@_kind
def _breathing(tables: Tables, rng: Generator) -> None:
    """Monthly readings of a crack that opens and closes with the seasons."""
    years = np.arange(rng.integers(24, 150))[::-1] / 12
    opening = rng.uniform(0.3, 0.9) * np.cos(2 * np.pi * (years + rng.random()))
    _monitor(tables, years * YEAR, rng.uniform(0.4, 2) * (1 + opening) + rng.normal(0, 0.05, years.size))


@_kind
def _unrecorded_repairs(tables: Tables, rng: Generator) -> None:
    widths, visit = _widths(tables) + 0.3, _visit(tables)
    patched = (_each(tables, rng, 0, 1) < rng.uniform(0.2, 0.8)) | (_member(tables) == 0)
    since = visit - np.ceil(_each(tables, rng, 0, visit.max()))
    _write(tables, np.where(patched & (since >= 0), 0.04 * since, widths))


@_kind
def _read_when_built(tables: Tables, rng: Generator) -> None:
    """A reading on the day of construction, which for some members already shows a crack."""
    members = tables["members"]
    widths = rng.choice(["none", "0.1", "0.4"], len(members), p=[0.5, 0.3, 0.2])
    first = pd.DataFrame({"member": members.member, "date": members.built, WIDTH: widths})
    tables["inspections"] = pd.concat([first, tables["inspections"]], ignore_index=True)


@_kind
def _huge_noise(tables: Tables, rng: Generator) -> None:
    widths = _widths(tables)
    _write(tables, rng.normal(widths * rng.lognormal(0, 0.5, widths.size), rng.uniform(0.2, 1.0)))


@_kind
def _every_inspector_different(tables: Tables, rng: Generator) -> None:
    widths = _widths(tables)
    _write(tables, widths * rng.lognormal(0, 0.25, widths.size))
    tables["inspections"]["inspector"] = [f"I{i}" for i in range(widths.size)]


@_kind
def _every_label_different(tables: Tables, rng: Generator) -> None:
    """An exposure and a structure for each member, and covers that are all the same or missing."""
    members = tables["members"]
    members["exposure"] = members["structure"] = members.member
    members["cover_mm"] = np.where(rng.random(len(members)) < 0.5, 40.0, np.nan)


@_kind
def _sudden_opening(tables: Tables, rng: Generator) -> None:
    """Sound until the last visit, and then millimetres wide."""
    visit = _visit(tables)
    _write(tables, np.where(visit == visit.max(), _each(tables, rng, 1, 8), 0.0))


@_kind
def _several_cracks(tables: Tables, rng: Generator) -> None:
    """Each visit measures one of a member's two cracks, and does not say which."""
    widths = _widths(tables) + 0.2
    _write(tables, np.where(rng.random(widths.size) < 0.5, widths, widths * _each(tables, rng, 0.1, 0.5)))


@_kind
def _placeholder_dates(tables: Tables, rng: Generator) -> None:
    """Unknown years of building, filled in as 1900 or as the day of the first inspection."""
    members = tables["members"]
    first = members.member.map(tables["inspections"].groupby("member").date.min())
    members["built"] = first.where(rng.random(len(members)) < 0.5, "1900-01-01")
