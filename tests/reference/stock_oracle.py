"""The best possible forecasts of a simulated stock: a particle filter that is told the stock's parameters.

It is never told a member's own rate, onset or path. It shares the law of a reading with the simulator,
but grows cracks its own way, so its coverage checks both.
"""

from collections.abc import Sequence
from datetime import date
from itertools import pairwise

import numpy as np
from scipy.special import expit, gammaln, softmax

from .growth import FloatArray
from .particle_filter import LEVELS, normal_mass, resample
from .stock import Stock, StockMember, StockTruth, apparent

__all__ = ["oracle_quantiles"]

GRID = np.linspace(-4.5, 4.5, 73)  # a structure's effect, in sds
LONGEST_STEP = 4.0  # years
GUIDED_FROM = 0.25  # mm; blind paths reach narrower readings often enough
SUMMARY = 2000  # particles that tell a structure about one member


def oracle_quantiles(
    stock: Stock, days: Sequence[date], rng: np.random.Generator, told: bool = False, particles: int = 8000
) -> FloatArray:
    """The 5, 50 and 95 % quantiles of the year-mean width in mm, shaped (day, member, quantile).

    Args:
        stock: Its readings and fleet-level parameters are used.
        days: In order, and after every reading.
        rng: The source of all randomness.
        told: Whether each structure's true effects are known, or inferred from its members' readings.
        particles: Paths for each member; up to ten times as many for a crack of over 1 mm.
    """
    truth, found = stock.truth, {}
    for structure, effect in enumerate(stock.effects):
        members = [member for member in stock.members if member.structure == structure]
        if told or not (truth.structure_rate or truth.structure_onset):
            effects = [np.tile(effect, (particles, 1))] * len(members)
        else:
            effects = _effects_given_neighbours(truth, members, particles, rng)
        for member, drawn in zip(members, effects, strict=True):
            # The widest cracks lie far out in the prior, and weigh most in the loss.
            drawn = np.repeat(drawn, int(np.clip(member.low.max(initial=0) / 0.5, 1, 10)), axis=0)
            logs = rng.normal(
                truth.centre(member.exposure, member.cover) + drawn, [truth.s_rate, truth.s_onset]
            )
            found[member.name] = _forecast(truth, member, _filter(truth, member, logs, rng), days, rng)
    return np.stack([found[member.name] for member in stock.members], axis=1)


def _effects_given_neighbours(
    truth: StockTruth, members: list[StockMember], particles: int, rng: np.random.Generator
) -> list[FloatArray]:
    """For each member, draws of its structure's effects given the readings of all the others."""
    between = np.array([truth.structure_rate, truth.structure_onset])
    within = np.array([truth.s_rate, truth.s_onset])
    total, nodes = np.hypot(between, within), np.outer(between, GRID)
    evidence = np.zeros((len(members), GRID.size, GRID.size))
    for member, log_likelihood in zip(members, evidence, strict=True):
        if member.dates:
            # Filter the member alone, then swap its prior for the one under each pair of effects.
            centre = truth.centre(member.exposure, member.cover)
            state = _filter(truth, member, rng.normal(centre, total, (particles, 2)), rng)
            state = state[:, :: max(particles // SUMMARY, 1)]
            rate, onset = (
                np.exp(0.5 * (own / total[k]) ** 2 - 0.5 * ((own - nodes[k, :, None]) / within[k]) ** 2)
                for k, own in enumerate(np.log(state[:2]) - centre[:, None])
            )
            log_likelihood[:] = np.log(np.einsum("ip,jp->ij", rate, onset, optimize=True) + 1e-300)
    posterior = evidence.sum(axis=0) - 0.5 * np.add.outer(GRID**2, GRID**2)
    cells = (resample(softmax(posterior - own).reshape(1, -1), particles, rng)[0] for own in evidence)
    return [between * GRID[np.column_stack(np.divmod(cell, GRID.size))] for cell in cells]


def _filter(truth: StockTruth, member: StockMember, logs: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Rows of rate, onset and width at the last reading, from prior draws of ln rate and ln onset."""
    state = np.vstack([np.exp(logs.T), np.zeros(len(logs))])
    spans = pairwise([0.0, *member.ages])
    for span, day, who, low, high in zip(
        spans, member.dates, member.inspectors, member.low, member.high, strict=True
    ):
        rate, onset, width = state
        rate, growth = _mean_growth(truth, rate, onset, *span, rng)
        (gain, shift), sd = truth.distortion(day, who), truth.sigma * truth.scatters[who]
        step, weight = rng.standard_gamma(truth.lam * growth) / truth.lam, 1.0
        if low > GUIDED_FROM:
            top = high if np.isfinite(high) else low
            aim, spread = ((low + top) / 2 - shift) / gain - width, (sd + (top - low) / 2) / gain
            step, weight = _guided(step, truth.lam * growth, truth.lam, aim, spread, rng)
        mean = apparent(width + step, gain, shift)
        weight = weight * normal_mass((low - mean) / sd, (high - mean) / sd)
        if not weight.any():
            raise ValueError(f"No path fits {member.name} on {day}: use more particles.")
        state = np.array([rate, onset, width + step])[:, resample(weight[None], weight.size, rng)[0]]
    return state


def _guided(
    blind: FloatArray, shape: FloatArray, lam: float, aim: FloatArray, spread: float, rng: np.random.Generator
) -> tuple[FloatArray, FloatArray]:
    """Swap half of the gamma steps for normal ones aimed at the reading, with the weights that undo that."""
    aimed = rng.random(blind.size) < 0.5
    step = np.where(aimed, rng.normal(aim, spread), blind)
    positive = np.maximum(step, 1e-300)
    log_gamma = shape * np.log(lam * positive) - lam * positive - np.log(positive) - gammaln(shape)
    log_normal = -0.5 * ((step - aim) / spread) ** 2 - np.log(spread * np.sqrt(2 * np.pi))
    return positive, 2 * np.where(step > 0, expit(log_gamma - log_normal), ~aimed)


def _mean_growth(
    truth: StockTruth, rate: FloatArray, onset: FloatArray, start: float, end: float, rng: np.random.Generator
) -> tuple[FloatArray, FloatArray]:
    """The rate at the later of two ages, and its integral between them."""
    if not (truth.jumps or truth.wander):
        return rate, rate * np.clip(end - onset, 0, end - start)
    growth = np.zeros_like(rate)
    for early, late in pairwise(np.linspace(start, end, int((end - start) / LONGEST_STEP) + 2)):
        cracked = np.clip(late - onset, 0, late - early)
        count = rng.poisson(truth.jumps * cracked) if truth.jumps else 0
        sd = np.sqrt(count * truth.jump_sd**2 + cracked * truth.wander**2)
        before, rate = rate, rate * np.exp(count * truth.jump_mean + sd * rng.standard_normal(rate.size))
        # The step's whole change comes at a uniform time. That is exact for one jump, and gives
        # the integral of a Brownian change its right variance, and covariance with the end.
        growth += cracked * (before + rng.random(rate.size) * (rate - before))
    return rate, growth


def _forecast(
    truth: StockTruth, member: StockMember, state: FloatArray, days: Sequence[date], rng: np.random.Generator
) -> FloatArray:
    rate, onset, width = state
    quantiles = []
    for span in pairwise([member.ages.max(initial=0.0), *map(member.age, days)]):
        rate, growth = _mean_growth(truth, rate, onset, *span, rng)
        width = width + rng.standard_gamma(truth.lam * growth) / truth.lam
        quantiles.append(np.quantile(width, LEVELS))
    return np.array(quantiles)
