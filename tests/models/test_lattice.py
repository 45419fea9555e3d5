"""The path filter against quadrature, brute force and the laser data."""

import csv
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

from bayesrc_models.growth import kernels
from bayesrc_models.growth.inputs import Gauge
from bayesrc_models.growth.lattice import Lattice
from bayesrc_models.growth.simd import LANES
from reference.particle_filter import LEVELS, filter_member
from reference.simulate import Truth, simulate_fleet

LASER = Path(__file__).parents[3] / "shared" / "data" / "laser.csv"
CARD = Gauge(0.05, 0.01)
PRIOR = np.array([np.log(0.02), np.log(20), 0.25, 0, 0.25])


def prepared(series, steadiness, gauge_sd, exponent=1.0, changes=0.0, breaks=0.0, tail=0.0, gauge=CARD):
    path = np.array([steadiness, gauge_sd, exponent, changes, 2.0, 0.5, breaks, tail])
    errors = np.outer([0, 1, gauge_sd], np.ones(len(series.ages)))
    return Lattice.of(series, gauge, path, errors, PRIOR), path, errors


def log_likelihood(series, steadiness, gauge_sd, rate, onset, gauge=CARD):
    """At one rate and one onset."""
    lattice, path, errors = prepared(series, steadiness, gauge_sd, gauge=gauge)
    to, table = kernels.Messages.empty(lattice.grid), np.empty((1, LANES))
    to.change[:] = 0
    kernels.set_readings(lattice.grid, errors, 0.0, to.readings)
    kernels.set_table(lattice.grid, path, np.full(LANES, rate), np.array([onset]), to, table)
    return table[0, 0]


@pytest.mark.parametrize("steadiness", [10.0, 20.0, 500.0])
@pytest.mark.parametrize(
    "readings",
    [
        [(0.175, 0.225), (0.325, 0.375)],
        [(0.225, 0.275), (0.175, 0.225)],  # falling
        [(0.1, 0.3), (0.3, np.inf)],
        [(1.975, 2.025), (0.325, 0.375)],  # a slipped decimal
    ],
)
def test_two_readings_match_quadrature(series_of, steadiness, readings):
    width = (np.arange(8000) + 0.5) * 0.0005
    gross = stats.lognorm(1.3, scale=0.3)
    fits = [
        0.99 * (stats.norm.cdf(high, width, 0.03) - stats.norm.cdf(low, width, 0.03))
        + 0.01 * (gross.cdf(high) - gross.cdf(low))
        for low, high in readings
    ]
    first = np.diff(stats.gamma.cdf(np.arange(8001) * 0.0005, steadiness * 0.2, scale=1 / steadiness))
    second = np.diff(stats.gamma.cdf(np.r_[0, width], steadiness * 0.1, scale=1 / steadiness))
    expected = np.log(np.convolve(first * fits[0], second)[:8000] @ fits[1])
    found = log_likelihood(series_of([20, 25], *np.array(readings).T), steadiness, 0.03, 0.02, 10.0)
    # The lattice overrates a crack's standing still, so a falling reading is the worst case.
    assert found == pytest.approx(expected, abs=0.1 if readings[1][1] < readings[0][1] < 1 else 0.05)


@pytest.mark.parametrize(
    "truth", [Truth(), Truth(lam=200, sigma=0.015, exponent=1.5)], ids=["rough", "steady"]
)
@pytest.mark.parametrize("index", range(6))
def test_paths_agree_with_a_particle_filter(series_of, truth, index):
    rng = np.random.default_rng(0)
    member = simulate_fleet(truth, rng, members=6).members[index]
    lattice, path, errors = prepared(
        series_of(member.ages, member.low, member.high), truth.lam, truth.sigma, truth.exponent
    )
    lattice = lattice.centred(path, errors, PRIOR)
    _, paths = lattice.draw(np.tile(path, (64, 1)), errors, PRIOR, np.full(64, 256), rng, rng.random((64, 2)))
    brute = filter_member(member.ages, member.low, member.high, truth.known("exposed"), rng, 400_000)
    assert np.quantile(paths.width, LEVELS) == pytest.approx(np.quantile(brute.width, LEVELS), abs=0.01)
    ahead = (
        10 * one.rate * (np.maximum(member.ages[-1] + 10 - one.onset, 0) / 10) ** truth.exponent
        for one in (paths, brute)
    )
    assert np.quantile(next(ahead), LEVELS) == pytest.approx(
        np.quantile(next(ahead), LEVELS), rel=0.06, abs=0.01
    )


def test_changes_breaks_and_heavy_tails_match_plain_simulation(series_of):
    """Four million paths of the documented model, weighed by four readings that speed up and then fall."""
    ages, read = np.array([24.0, 28, 32, 36]), np.array([0.15, 0.25, 0.55, 0.45])
    rng, count = np.random.default_rng(0), 4_000_000
    rate, onset = rng.lognormal(PRIOR[0], 0.5, count), rng.lognormal(PRIOR[1], 0.5, count)
    width, weight, gross = np.zeros(count), np.ones(count), stats.lognorm(1.3, scale=0.3)
    for j, age in enumerate(ages):
        cracked, start = onset < age, np.maximum(ages[j - 1] if j else 0, onset)
        width += rng.gamma(20 * rate * np.maximum(age - start, 0)) / 20
        kind = rng.choice(4, count, p=[0.5, 0.15, 0.1, 0.25])
        after = np.choose(
            kind,
            [
                width * rng.power(6, count),
                width * rng.random(count),
                0,
                rng.lognormal(np.log(0.3), 1.3, count),
            ],
        )
        width = np.where(cracked & (rng.random(count) < -np.expm1(-0.03 * (4 if j else 5))), after, width)
        sds = 0.04 * 4.0 ** rng.choice(3, count, p=np.array([1, 0.2, 0.04]) / 1.24)
        seen = stats.norm.cdf(read[j] + 0.025, width, sds) - stats.norm.cdf(read[j] - 0.025, width, sds)
        weight *= 0.99 * seen + 0.01 * (gross.cdf(read[j] + 0.025) - gross.cdf(read[j] - 0.025))
        changed = cracked & (rng.random(count) < -np.expm1(-0.05 * (ages[min(j + 1, 3)] - start) / 2))
        rate = rate * np.where(changed, rng.lognormal(np.log(2), 0.5, count), 1)

    lattice, path, errors = prepared(
        series_of(ages, read - 0.025, read + 0.025), 20, 0.04, 1, 0.05, 0.03, 0.2
    )
    moments, paths = lattice.draw(
        np.tile(path, (64, 1)), errors, PRIOR, np.full(64, 512), rng, rng.random((64, 2))
    )
    assert moments[:, 0].mean() == pytest.approx(np.log(weight.mean()), abs=0.06)
    for ours, theirs, tolerance in ((paths.width, width, 0.03), (paths.rate, rate, 0.08)):
        expected = np.quantile(theirs, LEVELS, weights=weight, method="inverted_cdf")
        assert np.quantile(ours, LEVELS) == pytest.approx(expected, rel=tolerance)


@pytest.mark.skipif(
    not LASER.exists(), reason="the laser data are another's compilation, and are not shipped"
)
def test_the_laser_likelihood_peaks_at_the_exact_maximum(series_of):
    """By SciPy, Meeker & Escobar's lasers have a shape of 28.75 per 1,000 h and a rate of 14.11 per %."""
    with LASER.open() as file:
        rows = np.array([list(map(float, row.values())) for row in csv.DictReader(file)])
    units = [rows[(rows[:, 0] == unit) & (rows[:, 1] > 0)] for unit in np.unique(rows[:, 0])]
    # Increments are independent, and two at a time keep the lattice nearly as fine as the readings.
    pieces = [np.vstack([[0, 0, 0], unit])[start : start + 3] for unit in units for start in range(0, 16, 2)]
    steps = [piece[1:] - piece[0] for piece in pieces]
    lasers = [series_of(one[:, 1] / 1000, one[:, 2] - 0.005, one[:, 2] + 0.005) for one in steps]

    def loss(logs):
        shape, rate = np.exp(logs)
        return -sum(log_likelihood(one, rate, 1e-3, shape / rate, 0.0, Gauge(0.01, 0)) for one in lasers)

    best = optimize.minimize(
        loss, np.log([20, 10]), method="Nelder-Mead", options={"xatol": 1e-3, "fatol": 1e-3}
    )
    assert np.exp(best.x) == pytest.approx([28.75, 14.11], rel=0.02)
