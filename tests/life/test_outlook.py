import numpy as np
import pytest

from bayesrc.inference.histories import year_of
from bayesrc.life.outlook import FAN_LEVELS, retained_capacity, width_fan
from bayesrc.life.structures import load_structures
from bayesrc.life.view import load_view
from bayesrc_db import Store


@pytest.fixture(scope="module")
def structures(designed):
    with Store(designed).reading() as db:
        return load_structures(db, load_view(db, None, ["P3-crosshead"]))


def test_the_sampled_fan_matches_the_gamma_distribution(structures):
    crack = structures.view.members[0].crack
    years, fan = width_fan(crack, 2056, np.random.default_rng(0))
    levels = crack.chance_within(fan[-1], years[-1] - year_of(crack.origin))
    assert levels == pytest.approx(FAN_LEVELS, abs=4 * 0.5 / len(crack.rate) ** 0.5)  # four standard errors


def test_capacity_matches_every_path_paired_with_every_level(structures):
    (one,) = structures.view.members
    paths, curves = structures.paths(one, 2050), structures.curves[one.member.member]
    every = curves.at("retained_capacity", paths.loss[-1])
    weights = np.broadcast_to(paths.weights[:, None], every.shape)
    expected = np.quantile(every.ravel(), [0.05, 0.5, 0.95], weights=weights.ravel(), method="inverted_cdf")
    assert retained_capacity(paths, curves, paths.times[-1:])[0] == pytest.approx(expected, abs=0.02)
