"""The shear error's default prior, and how it covers real beams with each series left out in turn.

    python -m benchmarks.shear shear_tests.csv

The file is not shipped: 117 corroded beams that Fu & Feng (2021) compiled. Every fit starts from vague priors,
and sees nothing of the series that it predicts.
"""

import sys

import numpy as np
from scipy.special import ndtr

from bayesrc.specimens.errors import shear_error
from bayesrc.specimens.model import Fit
from bayesrc.specimens.residuals import shear_damage_of, shear_residuals
from bayesrc_models.error_law import Errors
from benchmarks.flexural_prior import VAGUE, as_prior, posterior, read_rows


def held_out(errors, series):
    """For each of a series' beams: the predictive distribution function at its test, and test over median."""
    hidden = errors.series == series
    others = np.unique(errors.series[~hidden], return_inverse=True)[1]
    draws = posterior(
        Errors(errors.value[~hidden], errors.damage[~hidden], others, errors.censored[~hidden]), VAGUE
    )
    damage = errors.damage[hidden]
    mean, sd = shear_error(Fit({}, draws), 0.5 * damage / (2 - damage))  # at the loss that has this damage
    return ndtr((errors.value[hidden] - mean) / sd), np.exp(errors.value[hidden] - mean)


def main(path):
    rows = read_rows("shear-tests", path)
    errors, names = shear_residuals(rows), sorted({row["series"] for row in rows})
    for name, (centre, spread) in as_prior(posterior(errors, VAGUE)).items():
        print(f'"{name}": ({centre:.3f}, {spread:.3f}),')
    ranks, ratios = np.hstack([held_out(errors, series) for series in range(len(names))])
    groups = {"all": errors.series >= 0, "above 60 % link loss": errors.damage > shear_damage_of(0.6)}
    groups |= {name: errors.series == series for series, name in enumerate(names)}
    print(
        "\n| beams | count | inside the 90 % interval | weaker | test / median: mean | CoV |\n"
        + "|---" * 6
        + "|"
    )
    for name, chosen in groups.items():
        rank, ratio = ranks[chosen], ratios[chosen]
        print(
            f"| {name} | {len(rank)} | {100 * np.mean(abs(rank - 0.5) <= 0.45):.0f} % | "
            f"{100 * np.mean(rank < 0.05):.0f} % | {ratio.mean():.2f} | {ratio.std(ddof=1) / ratio.mean():.2f} |"
        )


if __name__ == "__main__":
    main(sys.argv[1])
