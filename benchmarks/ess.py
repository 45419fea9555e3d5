"""Effective draws a second of the fleet fit, beside the plain PyMC model with one latent increment a reading.

Both get the same 40 simulated members and the same priors, and run 4 chains of nutpie's NUTS. The time is CPU time,
without imports and compilation. Ours includes the rounds of the path filter; the plain model's is sampling alone,
and it has no changes of rate, breaks, seasons or heavy tails.

    python -m benchmarks.ess
"""

import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import nutpie

from bayesrc import Project
from bayesrc.inference.encoding import Encoding
from bayesrc.inference.growth import priors_from
from bayesrc.inference.histories import load_histories
from bayesrc.settings import resolve
from bayesrc_db import Store
from bayesrc_models.diagnostics import diagnose
from bayesrc_models.growth.fit import fit_fleet
from bayesrc_models.growth.inputs import GROSS_LOG_SD, GROSS_MEDIAN
from bayesrc_models.growth.model import containers, fleet_parameters, model_data
from bayesrc_models.growth.population import regression
from bayesrc_models.libraries import pm, pt
from bayesrc_models.sampling import CHAINS
from benchmarks.inventory import write_inventory

MEMBERS, SEED = 40, 1
PLAIN_DRAWS = 300  # a chain, after as many tuning steps; nutpie's default of 1,000 takes minutes
LEAST_SHAPE = 0.01  # before the onset an increment is exactly zero, which no density can express
SETTINGS = resolve({})
PRIORS, GROSS_SHARE = priors_from(SETTINGS), SETTINGS["gauge.gross_share"]


def simulated_series():
    with TemporaryDirectory() as name:
        folder = Path(name)
        write_inventory(folder, MEMBERS, designs=False)
        project = Project(folder / "store.duckdb")
        for table in ("members", "inspections"):
            project.import_table(table, folder / f"{table}.csv")
        with Store(project.path).reading() as db:
            histories = load_histories(db, db.revision())
    encoding = Encoding.of(histories, SETTINGS)
    return encoding.all_series(histories), encoding


def latent_likelihood(series, data):
    """The readings given the fleet and each member's rate, onset and increments, which are added to the open model."""
    ages, low, high = (np.array([getattr(one, name) for one in series]) for name in ("ages", "low", "high"))
    fleet = fleet_parameters(data)
    steadiness, gauge_sd, exponent = (fleet[name] for name in ("steadiness", "gauge_sd", "exponent"))
    rate, onset = (
        pm.LogNormal(f"member_{name}", mean, fleet[f"{name}_spread"], dims="series")
        for name, mean in zip(("rate", "onset"), regression(fleet, data), strict=True)
    )
    mean = 10 * rate[:, None] * (pt.maximum(ages - onset[:, None], 1e-9) / 10) ** exponent
    growth = mean @ np.diff(np.eye(ages.shape[1]), prepend=0)
    increments = pm.Gamma("increments", steadiness * growth + LEAST_SHAPE, steadiness, shape=ages.shape)
    width = increments.cumsum(axis=1)

    def normal_cdf(score):
        return pt.erfc(-score / 2**0.5) / 2

    genuine = normal_cdf((high - width) / gauge_sd) - normal_cdf((np.maximum(low, -1e3) - width) / gauge_sd)
    gross = normal_cdf(np.log(np.maximum([low, high], 1e-9) / GROSS_MEDIAN) / GROSS_LOG_SD)
    return pt.log((1 - GROSS_SHARE) * genuine + GROSS_SHARE * (gross[1] - gross[0])).sum()


def ours(series, encoding):
    stages = {}
    for _ in range(2):  # the first fit compiles the kernels, or loads them
        stages.clear()
        fit = fit_fleet(
            series,
            encoding.labels,
            encoding.gauge,
            PRIORS,
            SEED,
            lambda s, _: stages.setdefault(s, time.process_time()),
        )
    return fit.diagnostics, time.process_time() - stages["Compiling the model"]


def plain(series, encoding):
    values, coords = model_data(series, encoding.labels, PRIORS)
    with pm.Model(coords=coords) as model:
        pm.Potential("readings", latent_likelihood(series, containers(values)))
    compiled = nutpie.compile_pymc_model(model, var_names=list(encoding.labels.parameters))
    began = time.process_time()
    trace = nutpie.sample(
        compiled, draws=PLAIN_DRAWS, tune=PLAIN_DRAWS, chains=CHAINS, seed=SEED, progress_bar=False
    )
    seconds = time.process_time() - began
    draws = {name: trace.posterior[name].values for name in encoding.labels.parameters}
    return diagnose(draws, trace.sample_stats["diverging"].values), seconds


def ess_ratio():
    """The worst fleet parameter's effective draws a CPU second: (ours, the plain model's). Prints each fit's health."""
    fleet, rates = simulated_series(), []
    for fit in (ours, plain):
        found, seconds = fit(*fleet)
        rates.append(found.least_ess / seconds)
        print(
            f"{fit.__name__}: {seconds:.1f} s, least ESS {found.least_ess:.0f}, "
            f"worst r-hat {found.worst_r_hat:.3f}, {found.divergences} divergences",
            flush=True,
        )
    return tuple(rates)


if __name__ == "__main__":
    fast, slow = ess_ratio()
    print(f"{fast:.0f} against {slow:.2g} effective draws a second: {fast / slow:.0f} times")
