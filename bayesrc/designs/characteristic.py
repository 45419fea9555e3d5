"""From the values that engineers hold to distributions. docs/designs.md gives the sources."""

import math
from collections.abc import Callable

import numpy as np

from bayesrc.designs.uncertain import GUMBEL_SCALE, Uncertain

LOAD_FACTOR = Uncertain(1.0, "lognormal", 0.10)
RESISTANCE_FACTOR = Uncertain(1.1, "lognormal", 0.15)
SHEAR_FACTOR = Uncertain(1.4, "lognormal", 0.35)  # where no error is learned
PLAIN_BOND_FACTOR = Uncertain(1.0, "lognormal", 0.3)
CYLINDER_OVER_CUBE = 0.8
TRAFFIC_RETURN_YEARS = 1000.0
TRAFFIC_VARIATION = 0.15


def annual_maximum(characteristic: float, return_years: float = TRAFFIC_RETURN_YEARS) -> Uncertain:
    """The Gumbel law of a year's largest load that passes this value once in so many years."""
    sds_above = -GUMBEL_SCALE * (np.euler_gamma + math.log(-math.log1p(-1 / return_years)))
    mean = characteristic / (1 + TRAFFIC_VARIATION * sds_above)
    return Uncertain(mean, "gumbel", TRAFFIC_VARIATION * mean)


FROM_CHARACTERISTIC: dict[str, Callable[[float], Uncertain]] = {
    "fc_mpa": lambda fck: Uncertain(fck + 8, "lognormal", 0.15 * (fck + 8)),
    "fy_mpa": lambda fyk: Uncertain(fyk + 60, "normal", 30.0),
    "dead": lambda load: Uncertain(load, "normal", 0.1 * load),
    "traffic": annual_maximum,
}
# Each stands for a characteristic value of another key, after a factor.
SHORTHANDS = {"fck_mpa": ("fc_mpa", 1), "fcu_mpa": ("fc_mpa", CYLINDER_OVER_CUBE), "fyk_mpa": ("fy_mpa", 1)}
