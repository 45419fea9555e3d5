import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from bayesrc.assessment.robustness import form_warnings
from bayesrc.reliability.checked import checked_indices


def solve(margins, cases=1):
    return checked_indices(margins, cases, 2, np.random.default_rng(1))


def test_planes_give_their_distances_of_either_sign():
    exact = np.array([-4.0, -0.5, 0.0, 2.0, 6.0])
    found = solve(lambda u, case: {"near": exact[case] - u[:, 0], "far": 15 - u[:, 1]}, 5)
    assert found.beta == pytest.approx(exact, abs=1e-3)
    assert found.sampled == pytest.approx(exact, abs=0.1)
    assert found.alpha == pytest.approx(np.tile([1, 0], (5, 1)), abs=1e-3)
    assert not form_warnings(found, "Planes", exact)


def test_a_kind_with_the_larger_margin_at_the_mean_can_govern():
    found = solve(lambda u, case: {"shallow": 1 - u[:, 0] / 6, "steep": 30 - 10 * u[:, 1]})
    assert found.beta == pytest.approx([3], abs=1e-3)


@pytest.mark.parametrize(
    ("margin", "exact"),
    [
        (
            lambda u: np.maximum(2 - u[:, 0], 2 - u[:, 1]),
            ndtr(-2) ** 2,
        ),  # a corner, as at the plain-concrete floor
        (lambda u: 1 - np.abs(u[:, 0]), 2 * ndtr(-1)),  # FORM converges, to one side of two
    ],
)
def test_sampling_replaces_a_wrong_form_result_and_says_so(margin, exact):
    found = solve(lambda u, case: {"only": margin(u)})
    assert found.beta == pytest.approx([-ndtri(exact)], abs=0.1)
    assert "at 7 % mass loss" in form_warnings(found, "It", np.array([0.07]))[0]
