"""Calibration on simulated stocks, whose truth is richer than a plain fleet's.

    python -m benchmarks.stocks --stocks 8 --jobs 2

- shared: members are alike within a structure, covers differ, inspectors are biased, cracks are wider in
  winter, and 30 % of members are never read.
- jumps: a member's rate jumps now and then, as when a joint starts to leak.
- wander: its log rate wanders continuously.
- plain: the same columns, and none of these effects.

Each seed draws its own parameters (tests/reference/stock.py). The oracle is told them, but infers each
structure's effects and each member's rate and onset from the readings. The "told" oracle also knows the
structures' effects, which no forecaster could. Rows and scores are those of calibration.py.
"""

import argparse
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np

# Importing calibration also puts the tests' simulators on the path.
from benchmarks.calibration import AHEAD, HEADINGS, Trial, product_forecast, setting, table_rows
from reference.stock import SCENARIOS, draw_stock
from reference.stock_oracle import oracle_quantiles


def run_trial(scenario: str, options: argparse.Namespace, seed: int) -> tuple[Trial, Trial]:
    """One stock's forecast beside the oracle, and beside the oracle that is told the structures' effects."""
    stock = draw_stock(scenario, seed, options.members, options.readings)
    rng, days = np.random.default_rng([seed, 1]), list(AHEAD.values())
    oracle = told = dict(zip(AHEAD, oracle_quantiles(stock, days, rng), strict=True))
    if stock.effects.any():
        told = dict(zip(AHEAD, oracle_quantiles(stock, days, rng, told=True), strict=True))
    try:
        with tempfile.TemporaryDirectory() as folder:
            store = Path(folder, "store.duckdb")
            forecast = (
                oracle if options.oracle_only else product_forecast(stock, dict(options.setting), seed, store)
            )
    except Exception as error:
        error.add_note(f"In the stock of seed {seed}: {stock.truth}")
        raise
    trial = Trial({name: stock.widths(day) for name, day in AHEAD.items()}, oracle, forecast)
    return trial, replace(trial, oracle=told)


def lines(label: str, pairs: list[tuple[Trial, Trial]]) -> Iterator[str]:
    """The table's rows for some stocks."""
    inferred, told = (table_rows(list(trials), AHEAD) for trials in zip(*pairs, strict=True))
    for row, other in zip(inferred, told, strict=True):
        yield "| " + " | ".join([label, *row, "" if other == row else other[-1]]) + " |"


def main() -> None:
    """Run the scenarios and print a Markdown table."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--stocks", type=int, default=8, help="stocks in each scenario")
    parser.add_argument("--members", type=int, default=180, help="members in each stock")
    parser.add_argument("--readings", type=int, default=6, help="readings of each member that is read")
    parser.add_argument("--scenario", action="append", choices=SCENARIOS, help="may repeat; default all")
    parser.add_argument("--jobs", type=int, default=1, help="stocks fitted at once")
    parser.add_argument("--seed", type=int, default=0, help="seed of the first stock")
    parser.add_argument("--setting", type=setting, action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--oracle-only", action="store_true", help="check the benchmark: score the oracle")
    parser.add_argument("--verbose", action="store_true", help="add each stock's own rows")
    options = parser.parse_args()

    forecaster = "the oracle" if options.oracle_only else "bayesrc"
    print(f"Forecasts by {forecaster} for {options.stocks} simulated stocks of {options.members} members.\n")
    print(f"| {HEADINGS} | loss / told oracle's |\n" + "|---" * 9 + "|")
    seeds, failed = range(options.seed, options.seed + options.stocks), []
    with ProcessPoolExecutor(options.jobs, mp_context=get_context("spawn")) as pool:
        each = pool.map if options.jobs > 1 else map
        for scenario in options.scenario or SCENARIOS:
            pairs = []
            for seed, pair in zip(seeds, each(partial(run_trial, scenario, options), seeds), strict=True):
                pairs.append(pair)
                if pair[0].forecast is None:
                    failed.append(f"{scenario} {seed}")
                elif options.verbose:
                    print(*lines(f"{scenario}, seed {seed}", [pair]), sep="\n", flush=True)
            print(*lines(scenario, pairs), sep="\n", flush=True)
    if not options.oracle_only:
        print(f"\nFits that did not converge, and are left out: {', '.join(failed) or 'none'}.")


if __name__ == "__main__":
    main()
