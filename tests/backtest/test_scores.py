import numpy as np
import pytest
from scipy import integrate, stats

from bayesrc.backtest.forecasters import FUTURES, aligned_particles
from bayesrc.backtest.scores import censored_crps, pit_range, share_inside, written
from bayesrc.backtest.trend import pooled_scatter, trend
from bayesrc.inference.histories import DAYS_A_YEAR, Visit

NORMAL = stats.norm.ppf((np.arange(4000) + 0.5) / 4000)


@pytest.mark.parametrize("y", [-3, 0, 0.7])
def test_crps_of_a_number_matches_the_normal_closed_form(y):
    exact = y * (2 * stats.norm.cdf(y) - 1) + 2 * stats.norm.pdf(y) - np.pi**-0.5
    assert censored_crps(NORMAL, y, y) == pytest.approx(exact, abs=1e-3)


@pytest.mark.parametrize(("low", "high"), [(-0.5, 1), (1, np.inf), (-np.inf, -2)])
def test_crps_of_a_band_or_bound_matches_quadrature(low, high):
    below = integrate.quad(lambda x: stats.norm.cdf(x) ** 2, -10, max(low, -10))[0]
    above = integrate.quad(lambda x: stats.norm.sf(x) ** 2, min(high, 10), 10)[0]
    assert censored_crps(NORMAL, low, high) == pytest.approx(below + above, abs=1e-3)


@pytest.mark.parametrize("coverage", [0.5, 0.9])
def test_a_right_forecast_has_nominal_coverage_however_coarse_the_readings(coverage):
    """The randomised PIT is exactly uniform. Here 40 % of readings are `none`."""
    marks = written(0.07 + 0.08 * NORMAL, 0.1, 0.05)
    assert share_inside(pit_range(marks, marks, marks), coverage).mean() == pytest.approx(coverage)


def test_a_reading_beyond_every_draw_is_outside():
    assert share_inside(pit_range(NORMAL, 9, np.inf), 0.9) == 0
    assert share_inside(pit_range(NORMAL, -np.inf, -9), 0.9) == 0


def test_the_trend_line_matches_scipy_from_the_last_none_on():
    days, widths = np.array([1000, 2000, 2500, 4000]), [0, 0.1, 0.2, 0.25]
    visits = [Visit(0, 0, 0), *map(Visit, days, [0, 0.1, 0.1, 0.25], [0, 0.1, 0.3, np.inf])]
    fit = stats.linregress((days - 6000) / DAYS_A_YEAR, widths)
    line, spread = trend(visits, np.array([6000.0]))
    scatter = pooled_scatter([visits, []], 0)
    assert line == pytest.approx(fit.intercept)
    assert scatter * spread == pytest.approx(np.hypot(fit.intercept_stderr, scatter))


def test_futures_share_their_fleet_draw():
    rng = np.random.default_rng(1)
    draw = rng.permutation(np.repeat([0, 1, 2], [5, 1, 9]))
    assert (draw[aligned_particles(draw, 4, rng)] == np.minimum(np.arange(FUTURES) % 4, 2)).all()
