"""The shear error, from its table to `capacity`; and the steel's strength against real bars."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bayesrc import InputError
from bayesrc.mechanics.specimens import specimen_shear
from benchmarks.bars import compared

DATA = Path(__file__).parents[3] / "shared" / "data"
needs_data = pytest.mark.skipif(
    not DATA.exists(), reason="these tests are others' compilations, and are not shipped"
)
BEAM = {
    "fc_mpa": 30,
    "width_mm": 200,
    "depth_mm": 350,
    "effective_depth_mm": 300,
    "tension_ratio_pct": 3,
    "fy_mpa": 600,
    "link_ratio_pct": 0.2,
    "link_fy_mpa": 400,
    "link_spacing_mm": 150,
    "shear_span_ratio": 3,
    "mass_loss_pct": 5,
    "link_loss_pct": 30,
}


def predicted(project, test, **changes):
    """`capacity` of a test's beam, with bars strong enough that it fails in shear as it did. Its loads are two shears."""
    test = pd.Series(dict(test) | changes)
    bar = np.sqrt(test.tension_ratio_pct / 100 * test.width_mm * test.effective_depth_mm * 2 / np.pi)
    link = np.sqrt(test.link_ratio_pct / 100 * test.width_mm * test.link_spacing_mm * 2 / np.pi)
    span = test.shear_span_ratio * test.effective_depth_mm
    file = project.path.with_name("test.toml")
    file.write_text(
        f"""[section]\nwidth_mm = {test.width_mm}\nheight_mm = {test.depth_mm}
        flange_width_mm = {6 * test.width_mm}\nflange_depth_mm = 60
        [concrete]\nfc_mpa = {test.fc_mpa}\n[steel]\nfy_mpa = 1000\nstrength_ratio = 3\nhardening_strain = 0
        [[bars]]\ncount = 2\ndiameter_mm = {bar}\ncover_mm = {test.depth_mm - test.effective_depth_mm - bar / 2}
        [stirrups]\ndiameter_mm = {link}\nspacing_mm = {test.link_spacing_mm}\nfy_mpa = {test.link_fy_mpa}
        [beam]\nspan_mm = {2 * span + 500}\nload = "two-point"\nshear_span_mm = {span}\nself_weight = false"""
    )
    return project.capacity(file, test.mass_loss_pct, link_loss_pct=test.link_loss_pct).rows[0]


def test_a_design_and_a_test_get_the_same_strength(project):
    strength = specimen_shear(
        fc=30,
        width=200,
        depth=300,
        tension_ratio=0.03,
        link_stress=0.8,
        shear_span_ratio=3,
        mass_loss=0.05,
        link_loss=0.3,
    )
    row = predicted(project, BEAM)
    assert (row["failure"], row["link_loss_pct"]) == ("shear", 30)
    assert row["capacity"] == pytest.approx(2 * strength / 1000)
    assert row["capacity_p05"] < row["capacity"] < row["capacity_p95"]
    assert not project.path.exists()


def test_weak_simulated_tests_lower_the_predicted_capacity(project):
    before = predicted(project, BEAM)
    shear = 0.7 * before["capacity"] / 2 * np.random.default_rng(0).lognormal(0, 0.1, 48)
    tests = pd.DataFrame(BEAM | {"series": np.arange(48) % 12, "specimen": np.arange(48), "shear_kn": shear})
    project.import_table("shear-tests", tests)
    assert "Fitted shear_error to 48" in " ".join(project.update().notes)
    assert predicted(project, BEAM)["capacity_p50"] < 0.85 * before["capacity_p50"]
    project.import_table("shear-tests", tests.head(1).assign(link_fy_mpa=None))
    with pytest.raises(InputError, match="link_fy_mpa"):
        project.update()


@needs_data
def test_the_default_covers_the_real_beams_that_it_was_fitted_to(project):
    tests = pd.read_csv(DATA / "shear_tests.csv").iloc[::3]
    rows = pd.DataFrame([predicted(project, test) for _, test in tests.iterrows()], tests.index)
    load = 2 * tests.shear_kn
    assert load.between(rows.capacity_p05, rows.capacity_p95).mean() >= 0.8
    assert (load < rows.capacity_p05).mean() <= 0.1


@needs_data
@pytest.mark.parametrize("corrosion", ["N", "EI", "IC"])
def test_real_bars_are_seldom_weaker_than_the_steel_and_its_error_allow(corrosion):
    bars = compared(DATA / "corroded_bars.csv").query("corrosion == @corrosion and mass_loss_pct > 2")
    assert abs(bars.error.mean()) < 0.1
    assert bars.weaker.mean() < 0.05
