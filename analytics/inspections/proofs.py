"""Proves that a branch is in every non-dominated portfolio (core), or in none (exterior).

One branch dominates another if its value is at least as high for all weights and scores, higher for some, and
it can take the other's place within the limits. A non-dominated portfolio that holds a branch holds all that
dominate it. So a branch is exterior if it and the branches that dominate it exceed the budget. It is core if
the budget covers it together with every branch that it does not dominate.
"""

from collections.abc import Iterator

import numpy as np

from analytics.common import Flags, Floats, Ints
from analytics.inspections.selection import Limits

_CELLS_AT_ONCE = 200_000


class Proofs:
    """Tests branches for being core or exterior, by comparing them in pairs."""

    def __init__(self, lowest: Floats, highest: Floats, limits: Limits) -> None:
        """`lowest` and `highest` are each branch's values at the two ends of the range of weights."""
        self.limits, self.optional = limits, np.flatnonzero(limits.is_optional)
        self.lowest, self.highest = lowest[:, self.optional], highest[:, self.optional]
        self.costs = limits.costs[self.optional]
        # Leaving a branch out may also lose the discount on its pair.
        lost = np.zeros(len(limits.costs))
        for side in limits.pairs.T:
            np.maximum.at(lost, side, limits.discount * limits.costs[limits.pairs].sum(axis=1))
        self.cost_freed = self.costs - lost[self.optional]
        self.area = np.zeros(len(self.optional), dtype=int)
        self.still_needed = np.zeros(len(limits.in_area) + 1, dtype=int)
        for number, (name, inside) in enumerate(limits.in_area.items(), start=1):
            self.area[inside[self.optional]] = number
            self.still_needed[number] = max(limits.minimums[name] - (inside & limits.must).sum(), 0)
        self.forced_cost = float(limits.costs[limits.must].sum())

    def core(self, candidates: Flags) -> Flags:
        """By branch: whether it is required, or is among the candidates and proven core."""
        proven, left = self.limits.must.copy(), self.limits.budget - self.forced_cost
        total = self.costs.sum()
        # A dominated branch may stay in another area, but only while that area is at its minimum.
        reserved = np.array(
            [
                np.sort(self.costs[self.area == number])[::-1][:count].sum()
                for number, count in enumerate(self.still_needed)
            ]
        )
        for rows, others, beaten in self._blocks(candidates, are_winners=True):
            beaten_cost = beaten + self._dominates(rows[:, None], others) @ self.costs[others]
            fits = total - beaten_cost + reserved.sum() - reserved[self.area[rows]] <= left + 1e-9
            proven[self.optional[rows]] = fits & (self.highest[:, rows].max(axis=0) > 0)
        return proven

    def exterior(self, candidates: Flags) -> Flags:
        """By branch: whether it is ruled out, or is among the candidates and proven exterior."""
        proven = self.limits.never.copy()
        for rows, rivals, of_winners in self._blocks(candidates, are_winners=False):
            better = self._dominates(rivals, rows[:, None])
            if self.still_needed.any():
                is_near = self.area[rivals] == self.area[rows, None]
                can_leave_area = (better & is_near).sum(axis=1) >= self.still_needed[self.area[rows]]
                better &= is_near | can_leave_area[:, None]
            spent = self.forced_cost + self.costs[rows] + of_winners + better @ self.costs[rivals]
            proven[self.optional[rows]] = (1 - self.limits.discount) * spent > self.limits.budget + 1e-9
        return proven

    def _blocks(self, candidates: Flags, *, are_winners: bool) -> Iterator[tuple[Ints, Ints, float]]:
        """Split the candidates into blocks of similar values, so that few pairs need comparing.

        Each block comes with the branches that must still be compared with it, and the total cost of those
        that every candidate in the block dominates. If `are_winners` is false, that cost is of the branches
        that dominate every candidate in the block.
        """
        own, other = (self.lowest, -self.highest) if are_winners else (-self.highest, self.lowest)
        own_cost, other_cost = (
            (self.costs, -self.cost_freed) if are_winners else (-self.cost_freed, self.costs)
        )
        can_settle = are_winners or not self.still_needed.any()  # else a winner counts by its area
        waiting = [(np.flatnonzero(candidates[self.optional]), np.arange(len(self.optional)), 0.0)]
        while waiting:
            rows, others, settled = waiting.pop()
            if not len(rows):
                continue
            values, against = own[:, rows], other[:, others]
            is_open = (values.max(axis=1, keepdims=True) + against >= 0).all(axis=0)
            is_sure = (values.min(axis=1, keepdims=True) + against > 1e-12).all(axis=0) & can_settle
            is_sure &= own_cost[rows].max() + other_cost[others] <= 0
            others, settled = others[is_open & ~is_sure], settled + self.costs[others[is_sure]].sum()
            if len(rows) == 1 or len(rows) * len(others) <= _CELLS_AT_ONCE:
                yield rows, others, settled
            else:
                halves = np.array_split(rows[values[np.ptp(values, axis=1).argmax()].argsort()], 2)
                waiting += [(half, others, settled) for half in halves]

    def _dominates(self, one: Ints, other: Ints) -> Flags:
        (low_a, low_b), (high_a, high_b) = self.lowest[:, one], self.highest[:, other]
        # With the first test passed, these sums differ unless the two have the same value throughout.
        is_ever_better = self.highest[:, one].sum(axis=0) > self.lowest[:, other].sum(axis=0)
        beats: Flags = (
            (low_a >= high_a)
            & (low_b >= high_b)
            & is_ever_better
            & (self.costs[one] <= self.cost_freed[other])
        )
        return beats
