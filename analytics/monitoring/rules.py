"""The paper's four rules of thumb. Each gives the branches the cheapest option, in an order of its own.

Money that is left goes round again with the next option. Ties are drawn at random, once. The paper works out
the centralities again after every branch; above RECOMPUTED_UP_TO nodes they are those of the unmonitored
network.
"""

from collections.abc import Sequence

import numpy as np

from analytics.common import Flags, Floats, Ints
from analytics.monitoring.problem import Problem

RECOMPUTED_UP_TO = 60
RULES = ("most_central_first", "least_central_first", "highest_rate_first", "hybrid")


def rule_portfolios(
    problem: Problem, centrality: Floats, budgets: Sequence[float], seed: int
) -> dict[str, list[Ints]]:
    """Build the portfolio of each rule of thumb, for each budget."""
    options_by_cost = np.argsort(problem.costs, kind="stable")
    orders = {
        rule: _order(problem, rule, centrality, int(options_by_cost[1]), np.random.default_rng(seed))
        for rule in RULES
    }
    return {
        rule: [_spend(problem, order, options_by_cost, budget) for budget in budgets]
        for rule, order in orders.items()
    }


def _order(problem: Problem, rule: str, centrality: Floats, option: int, rng: np.random.Generator) -> Ints:
    """The order in which one rule gives monitoring to the branches."""
    graph, unmonitored = problem.graph, problem.reliabilities[:, 0]
    tie_break = rng.uniform(size=len(unmonitored))
    # The hybrid leaves the quarter with the lowest rates until last.
    is_most_reliable: Flags = (unmonitored >= np.quantile(unmonitored, 0.75, method="higher")) & (
        rule == "hybrid"
    )

    def ranked(centralities: Floats) -> Ints:
        ends = np.round(centralities[[graph.start, graph.end]], 12)
        keys = {"least_central_first": (unmonitored, ends.min(axis=0)), "highest_rate_first": (unmonitored,)}
        return np.lexsort((tie_break, *keys.get(rule, (-ends.max(axis=0), is_most_reliable))))

    if graph.size > RECOMPUTED_UP_TO or rule == "highest_rate_first":
        return ranked(centrality)
    portfolio, order = np.zeros(len(unmonitored), dtype=np.int64), []
    for _ in unmonitored:
        ranking = ranked(graph.centrality(problem.branch_reliabilities(portfolio)))
        order.append(ranking[portfolio[ranking] == 0][0])
        portfolio[order[-1]] = option
    return np.array(order)


def _spend(problem: Problem, order: Ints, options_by_cost: Ints, budget: float) -> Ints:
    """Give the branches each option in turn, in this order, as far as the budget goes."""
    portfolio = np.zeros(len(order), dtype=np.int64)
    for option in options_by_cost[1:]:
        extra = np.cumsum(problem.costs[option] - problem.costs[portfolio[order]])
        portfolio[order[extra <= budget - problem.cost(portfolio) + 1e-9]] = option
    return portfolio
