import subprocess
import sys
from pathlib import Path

import pytest

import bayesrc
from bayesrc.errors import ConvergenceError


@pytest.fixture
def members(cli):
    Path("members.csv").write_text("member,built,colour\nA,1980,grey\nB,1990,grey\n")
    return cli("import", "members", "members.csv")


def test_import_then_list(cli, members):
    assert "colour" in members.err
    Path("in.csv").write_text("member,date,crack_width_mm\nA,2001-01-01,>1\nB,2001-01-01,none\n")
    assert cli("import", "inspections", "in.csv", "--format", "json").json["results"][0]["added"] == 2
    rows = cli("list", "inspections", "--format", "json").json["results"]
    assert [(row["width_low_mm"], row["width_high_mm"]) for row in rows] == [(1, None), (0, 0)]
    assert cli("list", "inspections", "B", "--format", "csv").out.count("\n") == 2


def test_db_stands_before_or_after_the_command_and_beats_the_environment(cli, members, monkeypatch):
    Path("bayesrc.duckdb").rename("a.duckdb")
    monkeypatch.setenv("BAYESRC_DB", "missing.duckdb")
    assert "1980-07-01" in cli("--db", "a.duckdb", "list", "members").out
    assert "1980-07-01" in cli("list", "members", "--db", "a.duckdb").out
    assert "missing.duckdb" in cli("list", "members").err
    assert not Path("missing.duckdb").exists()


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("import members absent.csv", "absent.csv"),
        ("import cracks members.csv", "members, inspections, repairs"),
        ("list members A1", 'Did you mean "A"'),
        ("list members --run 4", "no run 4"),
        ("list members --format xml", "--format"),
        ("settings --set nonsense", "KEY=VALUE"),
        ("settings --set nonsense=1", "nonsense"),
        ("update --seed -1", "--seed"),
        ("rul", "update"),
    ],
)
def test_a_mistake_exits_2_with_its_cause(cli, members, command, message):
    status, out, err = cli(*command.split())
    assert (status, out) == (2, "")
    assert message in err


def test_no_convergence_exits_3(cli, monkeypatch):
    def update(*_, **__):
        raise ConvergenceError("r-hat is 1.4.")

    monkeypatch.setattr(bayesrc.Project, "update", update)
    assert cli("update") == (3, "", "error: r-hat is 1.4.\n")


def test_a_setting_is_changed_and_reset(cli, members):
    def settings(*arguments):
        rows = cli("settings", *arguments, "--format", "json").json["results"]
        return {row["setting"]: row["value"] for row in rows}

    defaults = settings()
    key = next(key for key in defaults if "horizon" in key)
    settings("--set", f"{key}=60")
    assert settings() == defaults | {key: 60}
    assert settings("--reset") == defaults


def test_a_closed_pipe_is_quiet(members):
    command = [sys.executable, "-m", "bayesrc_cli", "list", "members"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.stderr.read() == b""


def test_version(cli):
    assert cli("--version").out.startswith("bayesrc 0.")
