"""Are the 90 % intervals honest, and nearly as sharp as they could be? Measured on simulated fleets.

    python benchmarks/calibration.py --fleets 40 --jobs 2

Each fleet has two exposure classes and six readings a member. Each class's rate and onset, lam and
sigma are log-uniform within a factor of 3 of the priors' centres. The spreads between members are
within a factor of 2, since at 3 ordinary members have cracks tens of millimetres wide. The oracle is a
particle filter that is told the true parameters and growth law (but not the law of the gross errors).

Even a perfect forecaster covers 90 % only where both ends of its interval are free. One that starts at
zero (not cracked yet, limit already passed) or ends beyond the horizon covers more. Picking members by
their true state spoils coverage too, because the quantiles are not conditional on that state. So each
quantity has two rows:

- "free interval": members picked by the forecast alone. For width, its 5 % quantile is above 0.01 mm.
  For life, it is 95 % sure that the member is still below the limit and that it will pass it within the
  horizon. A calibrated forecaster covers exactly 90 % here.
- "all" and "truly below": the plain reading, to be judged against the oracle under the same rule.

The loss is the pinball loss of the 5, 50 and 95 % quantiles, summed over all members, with lives cut
at the horizon. Standard errors are clustered by fleet.
"""

import argparse
import sys
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from reference.growth import FloatArray
from reference.particle_filter import LEVELS, filter_member
from reference.simulate import HORIZON, TODAY, Fleet, Truth, simulate_fleet

LIMIT = 0.3  # mm, the default crack limit
CRACKED = 0.01  # mm
AHEAD = {f"width in {years} y": TODAY.replace(year=TODAY.year + years) for years in (5, 10)}
LIFE = f"time to {LIMIT} mm"
HEADINGS = (
    "scenario | quantity | members picked | count | coverage % | truth under / over % "
    "| oracle's coverage % | loss / oracle's (median fleet)"
)

Quantities = dict[str, FloatArray]  # for each quantity, one row a member


@dataclass(frozen=True)
class Scenario:
    """How the simulated world departs from steady growth and clean readings."""

    exponent: float = 1.0
    doubling: float | None = None
    gross: float = 0.0


SCENARIOS = {
    "well-specified": Scenario(),
    "power-1.5": Scenario(exponent=1.5),
    "doubling-15y": Scenario(doubling=15.0),
    "gross-2pct": Scenario(gross=0.02),
}


@dataclass(frozen=True)
class Trial:
    """What happened in one fleet, and what was forecast; `forecast` is None if the fit did not converge."""

    outcome: Quantities
    oracle: Quantities
    forecast: Quantities | None


def draw_fleet(scenario: Scenario, members: int, rng: np.random.Generator) -> Fleet:
    """A fleet whose parameters are scattered around the priors' centres."""

    def near(centre: float, factor: float = 3.0) -> float:
        return centre * factor ** rng.uniform(-1, 1)

    truth = Truth(
        classes={name: (near(0.02), near(20.0)) for name in ("north", "south")},
        s_rate=near(0.5, 2.0),
        s_onset=near(0.5, 2.0),
        lam=near(20.0),
        sigma=near(0.03),
        exponent=scenario.exponent,
        doubling=scenario.doubling,
    )
    half = scenario.gross / 2
    return simulate_fleet(truth, rng, members, slipped_decimal=half, wrong_crack=half)


def true_outcome(fleet: Fleet) -> Quantities:
    """The widths and lives that the forecasts aim at."""
    widths = {name: np.array([m.width(day) for m in fleet.members]) for name, day in AHEAD.items()}
    return widths | {LIFE: np.array([m.life(TODAY, LIMIT) for m in fleet.members])}


def oracle_forecast(fleet: Fleet, gross: float, rng: np.random.Generator) -> Quantities:
    """Quantiles from the true fleet parameters."""
    rows: dict[str, list[FloatArray]] = {name: [] for name in (*AHEAD, LIFE)}
    for member in fleet.members:
        particles = filter_member(
            member.ages,
            member.low,
            member.high,
            fleet.truth.known(member.exposure),
            rng,
            particles=40_000,
            gross=max(gross, 1e-12),  # so that a reading which no particle reaches is skipped
            keep=4_000,
            doubling=fleet.truth.doubling,
        )
        for name, day in AHEAD.items():
            rows[name].append(particles.width_quantiles(member.age(day)))
        rows[LIFE].append(particles.life_quantiles(member.age(TODAY), LIMIT, horizon=HORIZON))
    return {name: np.array(values) for name, values in rows.items()}


def product_forecast(fleet: Fleet, settings: dict[str, float], seed: int, store: Path) -> Quantities | None:
    """Quantiles from bayesrc, or None if its fit does not converge."""
    import bayesrc

    def quantiles(rows: Iterable[Mapping[str, Any]], field: str) -> FloatArray:
        found = {row["member"]: [row[field.format(p)] for p in ("p05", "p50", "p95")] for row in rows}
        return np.array([[np.inf if q is None else q for q in found[m.name]] for m in fleet.members])

    project = bayesrc.Project(store)
    for name, table in fleet.tables().items():
        project.import_table(name, table)
    project.settings(settings, reset=True)
    try:
        project.update(seed=seed)
    except bayesrc.ConvergenceError:
        return None
    widths = {name: quantiles(project.forecast(at=day).rows, "width_{}_mm") for name, day in AHEAD.items()}
    return widths | {LIFE: quantiles(project.rul(as_of=TODAY).rows, "rul_{}_years")}


def run_trial(name: str, options: argparse.Namespace, seed: int) -> Trial:
    """Simulate one fleet and forecast it. A seed gives the same parameters in every scenario."""
    rng, scenario = np.random.default_rng(seed), SCENARIOS[name]
    fleet = draw_fleet(scenario, options.members, rng)
    oracle = oracle_forecast(fleet, scenario.gross, rng)
    try:
        with tempfile.TemporaryDirectory() as scratch:
            store = Path(options.stores or scratch, f"{name}-{options.members}-{seed}.duckdb")
            forecast = (
                oracle if options.oracle_only else product_forecast(fleet, dict(options.setting), seed, store)
            )
    except Exception as error:
        error.add_note(f"In the fleet of seed {seed}: {fleet.truth}")
        raise
    return Trial(true_outcome(fleet), oracle, forecast)


def tally(quantity: str, rule: str, outcome: FloatArray, quantiles: FloatArray) -> list[int]:
    """Members that a rule picks, and how many of them are inside, under and over their interval."""
    low, _, high = quantiles.T
    if quantity == LIFE:
        picked = (low > 0) & (high < HORIZON) if rule == "free interval" else outcome > 0
        outcome, low, high = np.minimum([outcome, low, high], HORIZON)
    else:
        picked = low > CRACKED if rule == "free interval" else np.full(outcome.size, True)
        outcome, low, high = np.round([outcome, low, high], 3)  # a micron from zero is no miss
    under, over = outcome < low, outcome > high
    return [int((picked & chosen).sum()) for chosen in (picked, ~under & ~over, under, over)]


def pinball(quantity: str, outcome: FloatArray, quantiles: FloatArray) -> float:
    """A fleet's total quantile loss."""
    cut = HORIZON if quantity == LIFE else np.inf
    error = np.minimum(outcome, cut)[:, None] - np.minimum(quantiles, cut)
    return float(np.maximum(LEVELS * error, (LEVELS - 1) * error).sum())


def pooled(top: FloatArray, bottom: FloatArray, scale: float = 100.0, digits: int = 1) -> str:
    """The ratio of two sums over fleets, with its standard error by the delta method."""
    if bottom.sum() == 0:
        return "n/a"
    ratio = top.sum() / bottom.sum()
    if top.size < 2:
        return f"{scale * ratio:.{digits}f}"
    error = np.sqrt(top.size) * np.std(top - ratio * bottom, ddof=1) / bottom.sum()
    return f"{scale * ratio:.{digits}f} ± {scale * error:.{digits}f}"


def table_rows(trials: list[Trial], quantities: Iterable[str] = (*AHEAD, LIFE)) -> Iterator[list[str]]:
    """One scenario's rows, from the fleets whose fit converged."""
    fitted = [(t.outcome, t.forecast, t.oracle) for t in trials if t.forecast is not None]
    if not fitted:
        return
    for quantity in quantities:
        cases = [(outcome[quantity], (ours[quantity], best[quantity])) for outcome, ours, best in fitted]
        loss, least = np.array([[pinball(quantity, true, q) for q in pair] for true, pair in cases]).T
        # The few fleets with the widest cracks dominate the sums, so the typical fleet is shown too.
        typical = np.median(loss[least > 0] / least[least > 0])
        for rule in ("free interval", "truly below" if quantity == LIFE else "all"):
            counts = np.array([[tally(quantity, rule, true, q) for q in pair] for true, pair in cases])
            (picked, inside, under, over), (oracle_picked, oracle_inside, _, _) = counts.transpose(1, 2, 0)
            total = max(picked.sum(), 1)
            yield [
                quantity,
                rule,
                str(picked.sum()),
                pooled(inside, picked),
                f"{100 * under.sum() / total:.1f} / {100 * over.sum() / total:.1f}",
                pooled(oracle_inside, oracle_picked),
                "" if rule == "free interval" else f"{pooled(loss, least, 1.0, 3)} ({typical:.3f})",
            ]


def setting(text: str) -> tuple[str, float]:
    """Read KEY=VALUE."""
    key, _, value = text.partition("=")
    return key, float(value)


def main() -> None:
    """Run the scenarios and print a Markdown table."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--fleets", type=int, default=40, help="fleets in each scenario")
    parser.add_argument("--members", type=int, default=40, help="members in each fleet")
    parser.add_argument("--scenario", action="append", choices=SCENARIOS, help="may repeat; default all")
    parser.add_argument("--jobs", type=int, default=1, help="fleets fitted at once")
    parser.add_argument("--seed", type=int, default=0, help="seed of the first fleet")
    parser.add_argument("--setting", type=setting, action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument(
        "--stores", help="a folder that keeps the fits, to try other forecast settings quickly"
    )
    parser.add_argument("--oracle-only", action="store_true", help="check the benchmark: score the oracle")
    options = parser.parse_args()

    forecaster = "the oracle" if options.oracle_only else "bayesrc"
    print(f"Forecasts by {forecaster} for {options.fleets} simulated fleets of {options.members} members.\n")
    print(f"| {HEADINGS} |\n" + "|---" * 8 + "|")
    seeds = range(options.seed, options.seed + options.fleets)
    notes = []
    with ProcessPoolExecutor(options.jobs, mp_context=get_context("spawn")) as pool:
        for name in options.scenario or SCENARIOS:
            trials = list(pool.map(partial(run_trial, name, options), seeds))
            for row in table_rows(trials):
                print("|", " | ".join([name, *row]), "|", flush=True)
            failed = [seed for seed, trial in zip(seeds, trials, strict=True) if trial.forecast is None]
            notes.append(f"{name} {len(failed)}" + (f" (seeds {failed})" if failed else ""))
    if not options.oracle_only:
        print(f"\nFits that did not converge, and are left out: {', '.join(notes)}.")


if __name__ == "__main__":
    main()
