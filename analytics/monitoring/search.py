"""The default search for monitoring portfolios: a beam search on small graphs, marginal gains on large ones.

It works on all the budgets together, so that a good portfolio at one helps its neighbours.
"""

from collections.abc import Sequence

import numpy as np

from analytics.common import Floats, Ints
from analytics.monitoring.knapsack import choose
from analytics.monitoring.problem import SMALL_NODES, Problem

_BEAM, _LEVELS = 12, 64
_ROUNDS, _SAMPLED_ROUNDS = 8, 3


def search(problem: Problem, budgets: Sequence[float], starts: Sequence[Ints], seed: int) -> list[Ints]:
    """Find a portfolio for each of the rising budgets. None is worse than one of `starts` that fits."""
    rng, known = np.random.default_rng(seed), [np.zeros(len(problem.reliabilities), dtype=np.int64), *starts]

    scores: list[tuple[float, float]] = []

    def best(budget: float) -> Ints:
        scores.extend([(problem.cost(each), problem.value(each)) for each in known[len(scores) :]])
        costs, values = np.array(scores).T
        return known[int(np.where(costs <= budget + 1e-9, values, -1).argmax())]

    if problem.graph.size <= SMALL_NODES:
        known += _beam(problem, budgets, np.array(known))
    else:
        # Where unmonitored paths are very unreliable, only the monitored network shows which matter.
        gains_if_all_monitored = problem.gains(problem.reliabilities.argmax(axis=1), rng)
        for budget in budgets:
            known.append(choose(gains_if_all_monitored, problem.costs, budget))
            known.append(_improve(problem, best(budget), budget, rng))
    return [best(budget) for budget in budgets]


def _improve(problem: Problem, portfolio: Ints, budget: float, rng: np.random.Generator) -> Ints:
    """Reallocate the whole budget by the marginal gains, for as long as the true value rises.

    The gains hold for one change at a time. If making all the changes together does worse, each change is
    penalised and the choice is made again.
    """
    is_sampled = problem.objective == "global_efficiency" and problem.graph.size > 1000
    is_change = 1 - np.eye(len(problem.costs))
    for _ in range(_SAMPLED_ROUNDS if is_sampled else _ROUNDS):
        gains = problem.gains(portfolio, rng)
        for penalty in (0, 0.2) if is_sampled else (0, 0.1, 0.3, 1):
            proposal = choose(
                gains - penalty * is_change[portfolio] * np.abs(gains) / (1 + penalty), problem.costs, budget
            )
            if problem.value(proposal) > problem.value(portfolio):
                portfolio = proposal
                break
        else:
            break
    return portfolio


def _beam(problem: Problem, budgets: Sequence[float], portfolios: Ints) -> list[Ints]:
    """Keep the best few portfolios at each level of cost, and try every single change to each, up or down."""
    step = max(float(problem.costs[problem.costs > 0].min(initial=1e9)), budgets[-1] / _LEVELS)
    levels = np.union1d(budgets, np.arange(0, budgets[-1] + problem.costs.max() + step, step)) + 1e-9
    branches, options = problem.reliabilities.shape
    hashes = np.random.default_rng(0).integers(2**63, size=(branches, options), dtype=np.uint64)
    width = max(_BEAM, 8 * _LEVELS // len(levels))

    kept, values, seen = portfolios[:0], np.zeros(0), np.zeros(1, dtype=np.uint64)
    portfolios = portfolios[problem.costs[portfolios].sum(axis=1) <= levels[-1]]
    all_codes = hashes[np.arange(branches), portfolios].sum(axis=1)
    while len(portfolios):
        codes, firsts = np.unique(all_codes, return_index=True)
        places = np.searchsorted(seen, codes)
        is_new = seen[places % len(seen)] != codes
        portfolios, old = portfolios[firsts[is_new]], len(kept)
        seen = np.insert(seen, places[is_new], codes[is_new])
        kept, values = np.vstack([kept, portfolios]), np.append(values, problem.values(portfolios))
        rows = _best_by_level(np.searchsorted(levels, problem.costs[kept].sum(axis=1)), values, width)
        fresh, kept, values = kept[rows[rows >= old]], kept[rows], values[rows]

        # A change's cost and code follow from its parent's, so only those within budget are written out.
        own_costs, own_hashes = (
            problem.costs[fresh][:, :, None],
            hashes[np.arange(branches), fresh][:, :, None],
        )
        fits = own_costs.sum(axis=1, keepdims=True) - own_costs + problem.costs <= levels[-1]
        parent, branch, option = np.nonzero(fits & (fresh[:, :, None] != np.arange(options)))
        all_codes = (own_hashes.sum(axis=1, keepdims=True) - own_hashes + hashes)[parent, branch, option]
        portfolios = fresh[parent]
        portfolios[np.arange(len(parent)), branch] = option
    costs = problem.costs[kept].sum(axis=1)
    return [
        kept[np.where(costs <= budget + 1e-9, values - 1e-15 * costs / step, -1).argmax()]
        for budget in budgets
    ]


def _best_by_level(level: Ints, values: Floats, width: int) -> Ints:
    """The rows of the `width` greatest values at each level of cost."""
    order = np.lexsort((-values, level))
    rows: Ints = order[np.arange(len(order)) - np.searchsorted(level[order], level[order]) < width]
    return rows
