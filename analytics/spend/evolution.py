"""The published model of spend, fitted by an evolution strategy.

Seasonally adjusted interruptions are a · exp(-b · M), where M is a weighted sum of the spend on each action
in this month and the two before. The strategy searches the weights, with a robust fit of a and b for each
try. It works on one feeder at a time, with that feeder's own seasonal factors. The paper does not give the
strategy's population sizes, so they are ours.
"""

import random
from typing import Any

import numpy as np
from deap import algorithms, base, tools

from analytics.common import Flags, Floats, Ints
from analytics.seeding import seeded_deap
from analytics.spend.panel import Fit, Panel

PARENTS, CHILDREN, GENERATIONS = 10, 60, 40
_OUTLIER_RESIDUAL = 2.5


class _Error(base.Fitness):  # type: ignore[misc]
    weights = (-1.0,)


class _Weights(list[float]):
    def __init__(self, values: list[float], strategy: list[float]) -> None:
        super().__init__(values)
        self.strategy, self.fitness = list(strategy), _Error()


def seasonal_factors(months: Ints, counts: Floats) -> Floats:
    """The twelve seasonal factors, by ratio to the centred 12-month average; ones if that is undefined.

    The dbt models use the same method on all the months.
    """
    if len(counts) < 13:
        return np.ones(12)
    trend = np.convolve(counts, np.r_[0.5, np.ones(11), 0.5] / 12, "valid")
    known = trend > 0
    calendar, ratios = months[6:-6][known] % 12, counts[6:-6][known] / trend[known]
    if len(set(calendar)) < 12 or not ratios.any():
        return np.ones(12)
    means = np.bincount(calendar, ratios) / np.bincount(calendar)
    factors: Floats = means / means.mean()
    return factors


def fit_evolution(panel: Panel, seed: int = 0) -> Fit:
    """Fit the published model to each feeder of one cause. It gives no standard errors."""
    season = np.array([seasonal_factors(panel.months, counts) for counts in panel.counts])
    level, effects = np.zeros(len(season)), np.zeros((len(season), panel.spend.shape[2]))
    is_outlier = np.zeros(panel.counts.shape, dtype=bool)
    for row, factors in enumerate(season[:, panel.months % 12]):
        used = panel.is_usable & (factors > 0)
        if panel.counts[row, used].any():
            with seeded_deap(seed) as rng:
                found = _evolve(panel.counts[row, used] / factors[used], panel.spend[row, used], rng)
            level[row], effects[row], is_outlier[row, used] = found
    return Fit(level, season, effects, np.full(effects.shape, np.nan), is_outlier)


def _evolve(adjusted: Floats, spend: Floats, rng: random.Random) -> tuple[float, Floats, Flags]:
    """Fit one feeder; return its level, its effects and which months are outliers."""
    size, unit = spend.shape[1], np.where(np.ptp(spend, axis=0) > 0, spend.mean(axis=0), np.inf)
    terms = spend / unit

    def evaluate_all(_: Any, population: list[_Weights]) -> list[tuple[float]]:
        weighted_spend = np.abs(np.reshape(population, (-1, size))) @ terms.T
        level, slope, kept = _robust_fit(adjusted, weighted_spend)
        errors = (adjusted - level * np.exp(-slope * weighted_spend)) ** 2
        worst_kept = (errors * kept).max(axis=1, keepdims=True)  # what an outlier is charged
        return [(error,) for error in np.where(kept, errors, worst_kept).sum(axis=1).tolist()]

    toolbox, best = base.Toolbox(), tools.HallOfFame(1, similar=lambda *_: False)
    toolbox.evaluate, toolbox.map = None, evaluate_all
    toolbox.register("clone", lambda weights: _Weights(weights, weights.strategy))
    toolbox.register("mate", tools.cxESBlend, alpha=0.1)
    toolbox.register("mutate", tools.mutESLogNormal, c=1.0, indpb=0.5)
    toolbox.register("select", tools.selBest)
    population = [_Weights([rng.random() for _ in range(size)], [0.3] * size) for _ in range(CHILDREN)]
    algorithms.eaMuCommaLambda(
        population, toolbox, PARENTS, CHILDREN, 0.4, 0.6, GENERATIONS, halloffame=best, verbose=False
    )
    weights = np.abs(best[0])
    level, slope, kept = _robust_fit(adjusted, (terms @ weights)[None])
    return float(level[0, 0]), slope[0, 0] * weights / unit, ~kept[0]


def _robust_fit(adjusted: Floats, weighted_spend: Floats) -> tuple[Floats, Floats, Flags]:
    """Fit a and b ≥ 0 to each row of weighted spend by least squares, then again without the outliers."""
    kept, slope = np.ones(weighted_spend.shape, dtype=bool), np.zeros((len(weighted_spend), 1))
    steepest = 10 / np.maximum(weighted_spend.max(axis=1, keepdims=True), 1e-9)

    def total(values: Floats) -> Floats:
        sums: Floats = (values * kept).sum(axis=1, keepdims=True)
        return sums

    for step in range(9):
        shape = np.exp(-slope * weighted_spend)
        level = total(adjusted * shape) / total(shape**2)
        residuals = adjusted - level * shape
        if step == 4:
            spread = max(1e-9, 0.1 * adjusted.std()) + 1.4826 * np.median(
                np.abs(residuals), axis=1, keepdims=True
            )
            kept = np.abs(residuals) <= _OUTLIER_RESIDUAL * spread
        elif step < 8:  # Gauss-Newton on b, with a projected out
            gradient = -level * shape * (weighted_spend - total(weighted_spend * shape**2) / total(shape**2))
            slope = np.clip(slope + total(gradient * residuals) / (total(gradient**2) + 1e-12), 0, steepest)
    return level, slope, kept
