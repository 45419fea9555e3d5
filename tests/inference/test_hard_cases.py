"""Fleets at the edge of what the model was made for. Each must give an answer, and say what it lacks."""

import csv
import sys
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest

from bayesrc import Project

WALL = Path(__file__).parents[3] / "shared" / "data" / "wall_crack.csv"
LAST = date(2025, 1, 1)


def interval(project, member, at=LAST):
    (row,) = project.forecast([member], at).rows
    return row["width_p05_mm"], row["width_p50_mm"], row["width_p95_mm"]


def parameter(project, name):
    return next(row for row in project.runs(1).rows if row["parameter"] == name)


def says(result, words):
    return any(words in warning for warning in result.warnings)


def readings(member, widths, days_apart):
    """Rows for readings that end on LAST."""
    return [
        f"{member},{LAST - timedelta(days=days_apart * before)},{width:.2f}"
        for before, width in enumerate(reversed(widths))
    ]


def test_one_member_with_one_reading(project, add):
    add(project, "members", "A,1995")
    add(project, "inspections", f"A,{LAST},0.20")
    assert says(project.update(), "lean heavily on the priors")
    # All that is known is the reading, give or take 1.645 of the prior's gauge sd of 0.03 mm and rounding.
    low, median, high = interval(project, "A")
    assert low < 0.16 < 0.24 < high
    assert median == pytest.approx(0.2, abs=0.025)
    result = project.rul(as_of=LAST)
    assert says(result, "lean heavily on the priors")
    assert result.rows[0]["rul_p95_years"] is None or (
        result.rows[0]["rul_p95_years"] > 5 * result.rows[0]["rul_p05_years"]
    )
    assert 1 < result.rows[0]["rul_p50_years"] < 20  # 0.1 mm at the prior's 0.02 mm a year is 5 years


def test_a_fleet_with_no_cracks(project, add, monkeypatch):
    add(project, "members", *(f"M{i},1995" for i in range(12)))
    add(
        project, "inspections", *(f"M{i},{year}-01-01,none" for i in range(12) for year in (2015, 2020, 2025))
    )
    assert says(project.update(), "No member has cracked yet")
    result = project.rul(as_of=LAST)
    assert says(result, "No member has cracked yet")
    assert all(row["p_exceeded"] < 0.01 and row["width_p50_mm"] < 0.05 for row in result.rows)
    assert all(row["rul_p05_years"] > 1 for row in result.rows)
    onset = parameter(project, "onset[(no class)]")
    assert onset["p50"] > 30 > onset["prior_p50"]

    add(project, "inspections", "M0,2026-01-01,0.10")
    monkeypatch.setattr("bayesrc.inference.fleet._refit", lambda *call: sys.exit(call[3]))
    with pytest.raises(SystemExit, match="no crack to learn from"):
        project.update()


@pytest.fixture(scope="module")
def awkward(add, tmp_path_factory):
    """Two members only, so that no well-behaved ones steady the fit."""
    project = Project(tmp_path_factory.mktemp("awkward") / "bayesrc.duckdb")
    add(project, "members", "Falling,1990", "Wide,1990")
    falling = readings("Falling", [0.40, 0.35, 0.35, 0.30, 0.25, 0.20], 730)
    add(project, "inspections", *falling, *readings("Wide", [2.5, 3.05, 3.5, 3.95, 4.55, 5.0], 730))
    project.update()
    return project


def test_falling_readings_give_a_crack_that_does_not_close(awkward):
    now, later = interval(awkward, "Falling"), interval(awkward, "Falling", "2035-01-01")
    assert 0.2 < now[1] < 0.45  # a rising path through falling readings ends near their mean, 0.31
    assert all(np.less_equal(now, later))


def test_a_5_mm_crack(awkward):
    low, _, high = interval(awkward, "Wide")
    assert 4.5 < low < 5.0 < high < 5.5
    low, _, high = interval(awkward, "Wide", "2035-01-01")
    assert 5.5 < low < 7.5 < high < 11  # the readings' own line, 0.25 mm a year
    row = awkward.rul(as_of=LAST, limit="spalling").rows[0]
    assert (row["member"], row["rul_p95_years"], row["flag"]) == ("Wide", 0, None)
    assert row["p_exceeded"] == pytest.approx(1)


@pytest.fixture(scope="module")
def steady(add, tmp_path_factory):
    """Simulated with lam = 500 and a gauge sd of 0.01 mm: twelve members read yearly, and one logger."""
    rng = np.random.default_rng(1)
    project = Project(tmp_path_factory.mktemp("steady") / "bayesrc.duckdb")
    plans = {f"M{i}": (12, 365) for i in range(12)} | {"Logger": (500, 7)}
    rows, truth = [], {}
    for member, (count, days_apart) in plans.items():
        rate, onset = rng.lognormal(np.log([0.03, 12]), 0.2)
        ages = 35 - np.arange(count)[::-1] * days_apart / 365.25
        path = rng.gamma(500 * rate * np.diff(np.maximum(ages - onset, 0), prepend=0)).cumsum() / 500
        rows += readings(member, np.maximum(path + rng.normal(0, 0.01, count), 0), days_apart)
        truth[member] = path[-1], rate
    add(project, "members", *(f"{member},1990-01-01" for member in plans))
    add(project, "inspections", *rows)
    project.update()
    return project, truth


def test_very_steady_growth(steady):
    project, truth = steady
    assert 250 < parameter(project, "steadiness")["p50"] < 1000
    for member, (width, rate) in truth.items():
        assert interval(project, member)[1] == pytest.approx(width, abs=0.03)  # three gauge sds
        low, _, high = interval(project, member, "2035-01-01")
        assert low < width + 10 * rate < high


def test_500_readings_of_one_crack(steady):
    project, truth = steady
    result = project.rul(["Logger"], LAST)
    assert (result.rows[0]["readings"], result.warnings) == (500, [])
    low, median, high = interval(project, "Logger")
    assert median == pytest.approx(truth["Logger"][0], abs=0.01)
    assert 0 < high - low < 2 * 1.645 * 0.01  # better than one reading alone
    assert parameter(project, "gauge_sd")["p50"] == pytest.approx(0.01, rel=0.15)


@pytest.mark.skipif(not WALL.exists(), reason=f"the wall series is not distributed: no {WALL}")
def test_a_real_wall_crack_through_the_command_line(cli):
    with WALL.open() as file:
        days, gauge_cm = zip(*((r["date"], float(r["gauge_cm"])) for r in csv.DictReader(file)), strict=True)
    widths = 0.5 + 10 * (np.array(gauge_cm) - gauge_cm[0])
    lines = [f"Wall,{day},{width:.2f}\n" for day, width in zip(days, widths, strict=True)]
    Path("members.csv").write_text("member,built\nWall,2000\n")
    Path("inspections.csv").write_text("member,date,crack_width_mm\n" + "".join(lines))
    for table in ("members", "inspections"):
        assert cli("import", table, f"{table}.csv").status == 0
    assert cli("update", "--format", "json").json["run"] == 1
    (run,) = cli("runs", "--format", "json").json["results"]
    assert run["status"] == "ok"

    (life,) = cli("rul", "--as-of", days[-1], "--format", "json").json["results"]
    assert (life["readings"], life["rul_p95_years"]) == (len(days) - 1, 0)  # one date is there twice
    assert life["width_p50_mm"] == pytest.approx(widths[-1], abs=0.5)
    # Five years on, the interval holds the series' own straight line, and is neither a point nor useless.
    first, last = date.fromisoformat(days[0]), date.fromisoformat(days[-1])
    line = widths[-1] + (widths[-1] - widths[0]) * 1826 / (last - first).days
    (row,) = cli("forecast", "--at", last + timedelta(days=1826), "--format", "json").json["results"]
    assert widths[-1] < row["width_p05_mm"] < line < row["width_p95_mm"] < 2 * line
    assert row["width_p95_mm"] - row["width_p05_mm"] > 1
