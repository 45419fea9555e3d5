"""Beta over time of the demo's members, beside a plain Monte Carlo of the whole chain.

python -m benchmarks.chain STORE [LIVES [MEMBER ...]]
"""

import sys

import numpy as np

from bayesrc import Project
from tests.reference.chain import Chain

MEMBERS = ("P2-crosshead", "P3-crosshead", "P5-crosshead", "S1-edge-beam-N", "P6-column-S", "P2-column-N")
FIRST, YEARS = 2026, 50
SHOWN = (0, 25, 50)
RESOLVED = 0.03  # the largest standard error of a simulated beta that is compared


def main(store: str, lives: int, members: list[str]) -> None:
    """Print a Markdown table: the product's beta, then the simulation's with its standard error."""
    years = " | ".join(str(FIRST + year) for year in SHOWN)
    print(f"| member | beta | {years} | years resolved | largest difference |\n{'|---' * (len(SHOWN) + 4)}|")
    for name in members:
        rows = Project(store).reliability(name, f"{FIRST}-01-01", YEARS).rows
        found = Chain(store, name).betas(FIRST, FIRST + YEARS, lives, np.random.default_rng(0))
        for column, (beta, error) in found.items():
            ours = np.array([row[column] for row in rows])
            gaps = (ours - beta)[error <= RESOLVED]
            cells = " | ".join(f"{ours[i]:.2f} / {beta[i]:.2f} ± {error[i]:.2f}" for i in SHOWN)
            worst = f"{max(gaps, key=abs):+.2f}" if len(gaps) else ""
            print(f"| {name} | `{column}` | {cells} | {len(gaps)} | {worst} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]) if sys.argv[2:] else 100_000, sys.argv[3:] or list(MEMBERS))
