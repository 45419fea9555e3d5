from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from bayesrc.assessment.scatter import RandomCapacity
from bayesrc.assessment.sensitivity import study
from bayesrc.designs import load_design
from bayesrc.designs.uncertain import realise, variables
from bayesrc.mechanics.capacity import capacities, governing
from bayesrc.mechanics.zones import random_zones

DESIGNS = Path(__file__).parents[2] / "examples" / "designs"
AGED = DESIGNS / "aged-beam.toml"


def ask(cli, design, *options):
    return cli("sensitivity", "--design", design, *options, "--format", "json").json


def test_indices_and_shares_match_plain_monte_carlo(cli):
    design, rng, n = load_design(AGED), np.random.default_rng(5), 4000
    values = {name: law.at(rng.normal(size=n)) for name, law in variables(design).items()}
    beam, top, legs = realise(design, values), rng.random((n, 13, 2)), rng.random((n, 14, 2))

    def with_new_bottom_bars(loss):
        zones = random_zones(beam, loss, 1.0, (rng.random((n, 13, 2)), top), legs)
        return governing(capacities(beam, loss, "splitting", zones))

    (first, _), (second, _) = with_new_bottom_bars(0.3), with_new_bottom_bars(0.3)
    rows = ask(cli, AGED, "--mass-loss", 30, "--plot", "s.png")["results"]
    totals = {row["variable"]: row["total"] for row in rows}
    assert totals["bars.1.corrosion"] == pytest.approx(np.var(first - second) / 2 / first.var(), abs=0.03)
    assert rows[0]["variable"] == "steel.fy_mpa"
    assert Path("s.png").read_bytes().startswith(b"\x89PNG")

    loads, failures = with_new_bottom_bars(0.1)
    rows = ask(cli, AGED, "--mass-loss", 10, "--failures")["results"]
    expected = {name: 100 * np.mean(failures == name) for name in set(failures)}
    assert {row["failure"]: row["share_pct"] for row in rows} == pytest.approx(expected, abs=3)
    assert rows[0]["capacity_p50"] == pytest.approx(np.median(loads), rel=0.01)


def test_a_column_corrodes_uniformly_and_its_loads_play_no_part(cli):
    names = {
        row["variable"] for row in ask(cli, DESIGNS / "viaduct-column.toml", "--mass-loss", 10)["results"]
    }
    assert {"concrete.fc_mpa", "flexural_error"} <= names
    assert not [name for name in names if name.startswith("loads")]
    assert {name for name in names if name.endswith("corrosion")} == {"link_corrosion"}


def test_a_splice_that_splits_is_ruled_by_the_bond_error(cli):
    rows = ask(cli, DESIGNS / "lap-splice-beam.toml", "--mass-loss", 10)["results"]
    assert {row["bond_mode"] for row in rows} == {"pull-out", "splitting"}
    assert next(row for row in rows if row["bond_mode"] == "splitting")["variable"] == "bond_error"


def test_a_capacity_without_scatter_has_no_indices():
    design = load_design(AGED)
    fixed = realise(design, {name: float(law) for name, law in variables(design).items()})
    fixed = replace(fixed, stirrups=None, steel=replace(fixed.steel, modulus=design.steel.modulus))
    model = RandomCapacity(replace(fixed, bond=replace(fixed.bond, model="perfect")), None, 1.0)
    assert study(model, 1.0, "splitting", 1).indices is None  # no steel is left for its modulus to matter


def test_a_current_beyond_the_published_range_is_said(cli):
    assert "0.1 to 3" in ask(cli, AGED, "--mass-loss", 10, "--icorr", 20, "--failures")["warnings"][-1]


def test_zones_far_weaker_than_uniform_corrosion_are_said(cli):
    deck = DESIGNS / "viaduct-deck-beam.toml"
    (warning,) = ask(cli, deck, "--mass-loss", 0, "--mass-loss", 10, "--failures")["warnings"]
    assert warning.startswith("At 10 % loss, uneven corrosion")


@pytest.mark.parametrize("option", [("--icorr", 0), ("--icorr", "nan"), ("--mass-loss", 101), ("--seed", -1)])
def test_bad_options_are_refused(cli, option):
    assert cli("sensitivity", "--design", AGED, *option).status == 2
