"""Finds the best monitoring portfolio for each budget, beside the rules of thumb and an upper bound."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import polars as pl

from analytics import defaults
from analytics.common import Floats, Ints
from analytics.monitoring.genetic import genetic
from analytics.monitoring.problem import Problem
from analytics.monitoring.rules import rule_portfolios
from analytics.monitoring.search import search

EXACT_CENTRALITY_UP_TO, _PIVOTS = 2_000, 256


@dataclass(frozen=True)
class Frontier:
    """The best portfolio found for each budget, and what it achieves."""

    points: pl.DataFrame
    """budget, cost, efficiency, upper_bound, is_elbow, and each rule's efficiency under the rule's name."""
    portfolios: list[Ints]
    """By budget: each branch's option, 0 being none."""
    centrality: Floats
    """By node: its closeness centrality without monitoring."""
    is_centrality_exact: bool


def find_frontier(
    problem: Problem,
    budgets: Sequence[float],
    *,
    method: Literal["search", "genetic"] = defaults.MONITORING_METHOD,
    seed: int = defaults.SEED,
) -> Frontier:
    """Find the best portfolio of monitoring systems for each budget, in rising order of budget.

    The curve never falls: a budget keeps the portfolio of a smaller one unless it finds a better. The elbow
    is the budget beyond which more money buys less than it does on average.
    """
    budgets, graph = sorted(set(map(float, budgets))), problem.graph
    is_exact = graph.size <= EXACT_CENTRALITY_UP_TO
    pivots = None if is_exact else np.random.default_rng(seed).permutation(graph.size)[:_PIVOTS]
    centrality = graph.centrality(problem.reliabilities[:, 0], pivots)
    rules = rule_portfolios(problem, centrality, budgets, seed)
    if method == "genetic":
        found = [genetic(problem, budget, seed) for budget in budgets]
    else:
        found = search(problem, budgets, [each for listed in rules.values() for each in listed], seed)
    portfolios = [max(found[: index + 1], key=problem.value) for index in range(len(found))]

    values = np.array([problem.value(each) for each in portfolios])
    points = {
        "budget": budgets,
        "cost": [problem.cost(each) for each in portfolios],
        "efficiency": values,
        "upper_bound": np.maximum(problem.upper_bounds(budgets), values),
        "is_elbow": np.arange(len(budgets)) == _elbow(np.array(budgets), values),
    }
    points |= {rule: [problem.value(each) for each in listed] for rule, listed in rules.items()}
    return Frontier(pl.DataFrame(points), portfolios, centrality, is_exact)


def _elbow(budgets: Floats, values: Floats) -> int | None:
    """The point farthest above the straight line between the curve's ends, if any is above it."""
    above = values - np.interp(budgets, budgets[[0, -1]], values[[0, -1]])
    return int(above.argmax()) if above.max() > 1e-12 * values[-1] else None
