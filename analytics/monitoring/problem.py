"""The value of a portfolio of monitoring systems, the gain of each change to it, and an upper bound.

A portfolio has an option for each branch, 0 being no monitoring. Its value is a weighted mean of the
reliabilities of the best paths: between all pairs of nodes (`global_efficiency`), or to the customers from
their best primary (`supply`).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from analytics.common import Floats, Ints, NotEnoughDataError
from analytics.monitoring.knapsack import relaxed_value
from analytics.monitoring.paths import MOST_NODES_IN_MEMORY, TINY, Graph
from analytics.network.forest import NONE, Forest

SMALL_NODES = 24
_SAMPLED_PATHS, _MOST_BOUND_WORK = 1_000_000, 1e8


@dataclass(frozen=True)
class Problem:
    """The choice of a monitoring option for each branch of a graph, with the objective to maximise."""

    graph: Graph
    reliabilities: Floats
    """By branch and option: the chance that the branch survives the horizon."""
    costs: Floats
    """By option; the first is zero."""
    objective: Literal["supply", "global_efficiency"]

    @cached_property
    def primaries(self) -> Ints:
        if not len(found := np.flatnonzero(self.graph.nodes["kind"] == "primary")):
            raise NotEnoughDataError("No node is a primary substation. Give one that kind.")
        return found

    @cached_property
    def weights(self) -> Floats:
        """By node: the weight of paths that end there. For `supply` it goes by customers, else by load."""
        nodes, size = self.graph.nodes, self.graph.size
        if self.objective == "global_efficiency":
            return np.full(size, 1 / max(size * (size - 1), 1))
        demands = [
            nodes[name].fill_null(0).clip(0).to_numpy()
            for name in ("customers", "average_load_kw")
            if name in nodes
        ]
        weights = next(
            each for each in (*demands, (nodes["kind"] != "primary").to_numpy(), np.ones(size)) if each.any()
        )
        shares: Floats = weights / weights.sum()
        return shares

    def branch_reliabilities(self, portfolio: Ints) -> Floats:
        """By branch: its reliability with the option that the portfolio gives it."""
        return self.reliabilities[np.arange(len(self.reliabilities)), portfolio]

    def under(self, portfolio: Ints) -> Floats:
        """Another name for `branch_reliabilities`, kept for programs that use it."""
        return self.branch_reliabilities(portfolio)

    def cost(self, portfolio: Ints) -> float:
        return float(self.costs[portfolio].sum())

    def value(self, portfolio: Ints) -> float:
        """The objective for one portfolio. It is cached."""
        key = portfolio.astype(np.int8).tobytes()
        if key not in self._values:
            self._values[key] = self._value(self.branch_reliabilities(portfolio))
        return self._values[key]

    @cached_property
    def _values(self) -> dict[bytes, float]:
        return {}

    def _value(self, reliabilities: Floats) -> float:
        graph = self.graph
        if self.objective == "supply":
            return float(graph.trees(reliabilities, self.primaries, together=True)[0][0] @ self.weights)
        if graph.size <= MOST_NODES_IN_MEMORY:
            parts = [graph.all_pairs(reliabilities)[0].sum()]
        else:
            chunks = np.array_split(np.arange(graph.size), graph.size // 64)
            parts = [graph.trees(reliabilities, chunk)[0].sum() for chunk in chunks]
        return float((sum(parts) - graph.size) * self.weights[0])

    def values(self, portfolios: Ints) -> Floats:
        """The objective for many portfolios, one in each row."""
        if self.graph.size > SMALL_NODES:
            return np.array([self.value(portfolio) for portfolio in portfolios])
        values = []
        for chunk in np.array_split(portfolios, len(portfolios) // 1024 + 1):
            best = self.graph.all_pairs_of_many(self.branch_reliabilities(chunk).T.copy())
            if self.objective == "supply":
                values.append(self.weights @ best[self.primaries].max(axis=0))
            else:
                values.append((best.sum(axis=(0, 1)) - self.graph.size) * self.weights[0])
        return np.concatenate(values)

    def gains(self, portfolio: Ints, rng: np.random.Generator) -> Floats:
        """By branch and option: the gain, or loss, if that branch alone changed to it.

        One pass of best-path trees gives them all: a branch scales every path through it, and may attract the
        paths to the nodes beyond either of its ends. On a large graph, pairs are sampled by their sources.
        """
        graph, current = self.graph, self.branch_reliabilities(portfolio)
        count = min(graph.size, max(_SAMPLED_PATHS // graph.size, 32))
        is_supply = self.objective == "supply"
        sources = self.primaries if is_supply else rng.permutation(graph.size)[:count]
        best, before = graph.trees(current, sources, together=is_supply)
        offsets = np.arange(len(best))[:, None] * graph.size
        forest = Forest(np.where(before >= 0, before + offsets, NONE).ravel())
        carried = forest.subtree_sums((best * self.weights).ravel()).reshape(best.shape)
        if not is_supply and count < graph.size:
            # A sampled source would overstate its neighbourhood, so a pair counts from its smaller side.
            sizes = forest.subtree_sums(np.ones(best.size)).reshape(best.shape)
            carried *= np.where(2 * sizes <= sizes.max(axis=1, keepdims=True), 2 * graph.size / count, 0)

        gains = np.zeros(self.reliabilities.shape)
        for near, far in ((graph.start, graph.end), (graph.end, graph.start)):
            ratio, load = best[:, near] / np.maximum(best[:, far], TINY), carried[:, far]
            is_used = (before[:, far] == near) & (ratio * current > 1 - 1e-9)
            gains += (self.reliabilities - current[:, None]) * (is_used * ratio * load).sum(axis=0)[:, None]
            rows, branches = np.nonzero(~is_used & (ratio * self.reliabilities.max(axis=1) > 1))
            drawn = (
                np.maximum(ratio[rows, branches, None] * self.reliabilities[branches] - 1, 0)
                * load[rows, branches, None]
            )
            gains += np.column_stack([np.bincount(branches, each, len(gains)) for each in drawn.T])
        return gains

    def upper_bounds(self, budgets: Sequence[float]) -> list[float]:
        """For each budget, a value that no portfolio within it can exceed.

        The lesser of two bounds: every branch at the best option that the budget could buy, and a knapsack in
        which each branch gains as if all the others already had their best.
        """
        unmonitored = np.zeros(len(self.reliabilities), dtype=np.int64)
        gain_bounds, bounds = self._gain_bounds(), []
        for budget in budgets:
            is_affordable = self.costs <= budget
            bound = self.value(np.where(is_affordable, self.reliabilities, -1).argmax(axis=1))
            if gain_bounds is not None:
                bound = min(
                    bound,
                    self.value(unmonitored) + relaxed_value(gain_bounds * is_affordable, self.costs, budget),
                )
            bounds.append(bound)
        return bounds

    def _gain_bounds(self) -> Floats | None:
        """By branch and option: the most that it could gain; None where that would take too long."""
        graph, is_supply = self.graph, self.objective == "supply"
        if graph.size * len(graph.start) * (25 if is_supply else graph.size) > _MOST_BOUND_WORK:
            return None  # on a large mesh it takes seconds, and is no tighter than the other bound
        plain, ideal = self.reliabilities[:, 0], self.reliabilities.max(axis=1)
        sources = self.primaries if is_supply else np.arange(graph.size)
        now, reach = (graph.trees(each, sources, together=is_supply)[0] for each in (plain, ideal))
        onward, position = graph.all_pairs(ideal)
        order, raised = np.argsort(position), np.maximum(self.reliabilities - plain[:, None], 0)
        weights, gains = self.weights[order], np.zeros(raised.shape)
        for today, at_best in zip(now[:, order], reach, strict=True):
            for near, far in ((graph.start, graph.end), (graph.end, graph.start)):
                for chunk in np.array_split(np.arange(len(near)), len(near) * graph.size // 1_000_000 + 1):
                    around = at_best[near[chunk], None] * onward[position[far[chunk]]]
                    rows, targets = np.nonzero(around * ideal[chunk, None] > today)
                    around, branches = around[rows, targets, None], chunk[rows]
                    most = np.minimum(
                        around * raised[branches], around * ideal[branches, None] - today[targets, None]
                    )
                    gains += np.column_stack(
                        [np.bincount(branches, each * weights[targets], len(gains)) for each in most.T]
                    )
        return gains
