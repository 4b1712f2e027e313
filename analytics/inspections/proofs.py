"""Proves that a branch is in every non-dominated portfolio (core), or in none (exterior).

One branch dominates another if its value is at least as high for all weights and scores, higher for some, and
it can take the other's place within the limits. A non-dominated portfolio that holds a branch holds all that
dominate it. So a branch is exterior if those cost too much, and core if all that it does not dominate leave
room for it.
"""

import numpy as np

from analytics.common import Flags, Floats, Ints
from analytics.inspections.selection import Limits

_CELLS_AT_ONCE = 4_000_000


class Proofs:
    """Tests branches for being core or exterior, by comparing them in pairs."""

    def __init__(self, lowest: Floats, highest: Floats, limits: Limits) -> None:
        """`lowest` and `highest` are each branch's values at the two ends of the range of weights."""
        self.limits, self.optional = limits, np.flatnonzero(limits.is_optional)
        self.lowest, self.highest, self.costs = (
            lowest[:, self.optional],
            highest[:, self.optional],
            limits.costs[self.optional],
        )
        # Leaving a branch out may also lose the discount on its pair.
        lost = np.zeros(len(limits.costs))
        for side in limits.pairs.T:
            np.maximum.at(lost, side, limits.discount * limits.costs[limits.pairs].sum(axis=1))
        self.cost_freed = self.costs - lost[self.optional]
        self.area, self.still_needed = (
            np.zeros(len(self.optional), dtype=int),
            np.zeros(len(limits.in_area) + 1, dtype=int),
        )
        for number, (name, inside) in enumerate(limits.in_area.items(), start=1):
            self.area[inside[self.optional]] = number
            self.still_needed[number] = max(limits.minimums[name] - (inside & limits.must).sum(), 0)
        self.forced_cost = float(limits.costs[limits.must].sum())

    def core(self, candidates: Flags) -> Flags:
        """By branch: whether it is required, or is among the candidates and proven core."""
        proven, left = self.limits.must.copy(), self.limits.budget - self.forced_cost
        # A dominated branch may stay in another area, but only while that area is at its minimum.
        reserved = np.array(
            [
                np.sort(self.costs[self.area == number])[::-1][:count].sum()
                for number, count in enumerate(self.still_needed)
            ]
        )
        for rows in self._batches(candidates):
            undominated_cost = self.costs.sum() - self._dominates(rows[:, None], slice(None)) @ self.costs
            fits = undominated_cost + reserved.sum() - reserved[self.area[rows]] <= left + 1e-9
            proven[self.optional[rows]] = fits & (self.highest[:, rows].max(axis=0) > 0)
        return proven

    def exterior(self, candidates: Flags) -> Flags:
        """By branch: whether it is ruled out, or is among the candidates and proven exterior."""
        proven = self.limits.never.copy()
        for rows in self._batches(candidates):
            # Only those that may dominate some of the batch, and not all, are compared in pairs.
            highest, spent = self.highest[:, rows], self.forced_cost + self.costs[rows]
            is_rival = (self.lowest >= highest.min(axis=1, keepdims=True)).all(axis=0)
            if not self.still_needed.any():
                beats_all = (self.lowest > highest.max(axis=1, keepdims=True) + 1e-12).all(axis=0)
                beats_all &= self.costs <= self.cost_freed[rows].min()
                spent, is_rival = spent + self.costs @ beats_all, is_rival & ~beats_all
            rivals = np.flatnonzero(is_rival)
            better = self._dominates(rivals, rows[:, None])
            if self.still_needed.any():
                is_near = self.area[rivals] == self.area[rows, None]
                can_leave_area = (better & is_near).sum(axis=1) >= self.still_needed[self.area[rows]]
                better &= is_near | can_leave_area[:, None]
            least = (1 - self.limits.discount) * (spent + better @ self.costs[rivals])
            proven[self.optional[rows]] = least > self.limits.budget + 1e-9
        return proven

    def _batches(self, candidates: Flags) -> list[Ints]:
        """Those of a batch have similar values at both ends of the weights."""
        rows = np.flatnonzero(candidates[self.optional])
        rows, size = rows[np.argsort(self.highest[0, rows])], _CELLS_AT_ONCE // (len(self.optional) + 1) + 1
        band = np.arange(len(rows)) // (np.sqrt(len(rows) * size) + 1)
        rows = rows[np.lexsort((self.highest[1, rows], band))]
        return [rows[start : start + size] for start in range(0, len(rows), size)]

    def _dominates(self, one: Ints | slice, other: Ints | slice) -> Flags:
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
