import numpy as np
import pytest

from bayesrc import InputError, Project
from bayesrc.settings import SETTINGS, covariate_names, resolve


def edited(result):
    return {row["setting"]: row["value"] for row in result.rows if row["value"] != row["default"]}


def test_listing_gives_the_defaults_and_makes_no_store(project):
    result = project.settings()
    assert [row["setting"] for row in result.rows] == list(SETTINGS)
    assert not edited(result)
    assert not project.path.exists()


def test_every_default_is_a_valid_value(project):
    assert not edited(project.settings({key: setting.default for key, setting in SETTINGS.items()}))


def test_changes_are_stored_and_add_up(project):
    project.settings({"limit.crack_mm": 0.2})
    project.settings({"growth": {"rate": {"median": "0.05"}}})
    assert edited(Project(project.path).settings()) == {"limit.crack_mm": 0.2, "growth.rate.median": 0.05}


def test_reset_comes_before_the_changes(project):
    project.settings({"limit.crack_mm": 0.2})
    project.settings({"limit.spalling_mm": 2}, reset=True)
    assert edited(project.settings()) == {"limit.spalling_mm": 2}
    project.settings(reset=True)
    assert not edited(project.settings())


def test_changes_override_a_file(project, tmp_path):
    file = tmp_path / "settings.toml"
    file.write_text("[limit]\ncrack_mm = 0.2\nspalling_mm = 2\n", encoding="utf-8-sig")  # as Notepad saves
    result = project.settings({"limit.crack_mm": 0.4}, file)
    assert edited(result) == {"limit.crack_mm": 0.4, "limit.spalling_mm": 2}


@pytest.mark.parametrize("content", [None, b"limit.crack_mm: 0.2", b"\xff\xfe"])
def test_an_unreadable_file_is_named(project, tmp_path, content):
    file = tmp_path / "mine.toml"
    if content:
        file.write_bytes(content)
    with pytest.raises(InputError, match=r"mine\.toml"):
        project.settings(file=file)


@pytest.mark.parametrize(
    "value", [0, -1, 101, "wide", "nan", float("inf"), True, None, [0.3], 10**400], ids=lambda v: str(v)[:8]
)
def test_a_bad_value_is_refused_with_its_range_and_nothing_is_saved(project, value):
    with pytest.raises(InputError, match=r"limit\.crack_mm must be a number from 0\.01 to 100"):
        project.settings({"limit.spalling_mm": 2, "limit.crack_mm": value})
    assert not edited(project.settings())


@pytest.mark.parametrize(
    "value", [" traffic , w/c ratio,", ["traffic", "w/c, ratio"], ("traffic", "w/c ratio", "Traffic")]
)
def test_covariates_are_stored_as_one_text(project, value):
    project.settings({"growth.covariates": value})
    assert edited(project.settings()) == {"growth.covariates": "traffic,w/c ratio"}
    assert covariate_names(resolve(edited(project.settings()))) == ["traffic", "w/c ratio"]
    assert covariate_names(resolve({})) == covariate_names({}) == []


@pytest.mark.parametrize("value", [1, True, None, ["traffic", 2]])
def test_covariates_must_be_names(project, value):
    with pytest.raises(InputError, match="must be names of columns"):
        project.settings({"growth.covariates": value})


@pytest.mark.parametrize("value", ["traffic,region", '"traffic, region"', '["traffic", "region"]'])
def test_covariates_are_set_and_cleared_by_the_command(cli, project, value):
    assert "traffic,region" in cli("settings", "--set", f"growth.covariates={value}").out
    assert cli("settings", "--set", "growth.covariates=").status == 0
    assert not edited(project.settings())


def test_a_misspelt_name_gets_a_suggestion(project):
    with pytest.raises(InputError, match=r"limit\.crak_mm.*limit\.crack_mm"):
        project.settings({"limit.crak_mm": 0.2})


def test_every_growth_setting_reaches_its_own_prior():
    from bayesrc.inference.growth import priors_from
    from bayesrc_models.density import prior_draws
    from bayesrc_models.growth.inputs import Labels
    from bayesrc_models.growth.model import containers, fleet_parameters, model_data
    from bayesrc_models.libraries import pm

    settings = resolve({"growth.rate.median": 0.05, "growth.breaks.log_sd": 0.4})
    values, coords = model_data([], Labels(["a"]), priors_from(settings))
    with pm.Model(coords=coords) as model:
        fleet_parameters(containers(values))
    draws = prior_draws(model, 20_000, 0)
    names = [key.split(".")[1] for key in settings if key.startswith("growth.") and key.endswith(".median")]
    for name in set(names) - {"exponent"}:
        logs, sd = np.log(draws.get(f"fleet_{name}", draws[name])), settings[f"growth.{name}.log_sd"]
        assert logs.mean() == pytest.approx(np.log(settings[f"growth.{name}.median"]), abs=0.03 * sd), name
        assert logs.std() == pytest.approx(sd, rel=0.03), name
    assert np.log(draws["onset"][:, 0] / draws["fleet_onset"]).std() == pytest.approx(0.8, rel=0.03)
    assert 0.5 <= draws["exponent"].min() < 0.7 < 1.5 < draws["exponent"].max() <= 2
