"""Inspection files as people save them, through the command line."""

import json
from pathlib import Path

import pytest

INPUTS = Path(__file__).parents[1] / "db" / "inputs"
EXPECTED = json.loads((INPUTS / "expected.json").read_text(encoding="utf-8"))
REFUSALS = {
    "years-of-lengths.csv": ['"lengths", not crack widths'],
    "years-of-ratings.csv": ["condition ratings", "not crack widths"],
    "element-states.xml": ["FHWA element data", "not crack widths. Export"],
    "ambiguous-dates.csv": ["--date-order"],
    "stray-decimal-comma.csv": ["row 3"],
    "unknown-member.csv": ["row 3", '"B11"', 'Did you mean "B1"'],
    "before-construction.csv": ["row 2", "1988"],
}


@pytest.fixture(autouse=True)
def members(cli):
    assert cli("import", "members", INPUTS / "members.csv").status == 0


def stored(cli):
    rows = cli("list", "inspections", "--format", "json").json["results"]
    return sorted([row[name] for name in ("member", "date", "width_low_mm", "width_high_mm")] for row in rows)


@pytest.mark.parametrize("name", EXPECTED)
def test_each_file_gives_its_rows_or_its_refusal(cli, name):
    status, _, err = cli("import", "inspections", INPUTS / name)
    assert (status, stored(cli)) == (2 if name in REFUSALS else 0, sorted(EXPECTED[name].get("rows", [])))
    assert all(words in err for words in REFUSALS.get(name, ()))


def test_options_settle_what_a_file_leaves_open(cli):
    Path("in.csv").write_text("member;date;Spalt\nB1;03/04/2020;0,2\n")
    command = ["import", "inspections", "in.csv", "--column", "Spalt=crack_width_mm", "--date-order", "mdy"]
    trial = cli(*command, "--dry-run", "--format", "json").json
    assert (trial["results"][0]["date"], stored(cli)) == ("2020-03-04", [])
    assert cli(*command).status == 0
    assert stored(cli) == [["B1", "2020-03-04", 0.2, 0.2]]
    assert cli("withdraw", 2).status == 0
    assert stored(cli) == []


@pytest.mark.parametrize("table", ["members", "inspections", "repairs"])
def test_a_template_imports_and_is_never_overwritten(cli, table):
    assert cli("template", table).out == Path(f"{table}.csv").read_text()
    status, _, err = cli("import", table, f"{table}.csv")
    assert (status, "Ignored" in err) == (0, False)
    assert cli("template", table).status == 2


def test_text_stays_text(cli):
    name = "=1+1 [bold]'); DROP TABLE members;--"
    Path("in.csv").write_text(f'member,built\n"{name}",1990\n')
    cli("import", "members", "in.csv")
    assert name in cli("list", "members").out
    assert f"'{name}" in cli("list", "members", "--format", "csv").out
    assert name in [row["member"] for row in cli("list", "members", "--format", "json").json["results"]]
