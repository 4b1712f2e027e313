"""Solves the MILP of `choice`: a few limits that all columns share, and many small sets of conflicts.

The solver's time grows with the square of the number of columns. So a very large MILP is solved in batches.
Each batch is a sample from all over the network, and gets its share of what the limits leave.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from analytics import milp
from analytics.common import Flags, Floats, Ints
from analytics.network.tree import components

EXACT_UP_TO = 1500
"""The most columns that are solved exactly, at full effort. With more, the relaxation is rounded."""
_BATCH = 8000
_MOST_NODES, _ROUNDED_WITH = 50, 30


class Packed(NamedTuple):
    chosen: Flags
    prices: Floats
    """By limit: what a unit more of it would be worth."""
    bound: float
    """An upper bound on the value of any choice."""


@dataclass(frozen=True)
class Packing:
    values: Floats
    used: Floats
    """By limit and column."""
    left: Floats
    """By limit: what is left of it. No entry is negative, so choosing nothing is always feasible."""
    conflicts: csr_array
    """A row of ones for each set of columns of which at most one may be chosen."""

    def solve(self, tolerance: float, effort: float) -> Packed:
        """Choose the columns. The solver may stop within `tolerance` of the best value."""
        count = len(self.values) // _BATCH
        return self._in_batches(count, tolerance, effort) if count > 1 else self._whole(tolerance, effort)

    def _whole(self, tolerance: float, effort: float) -> Packed:
        values, units, rows = self.values, np.abs(self.used).max(axis=1).clip(1e-12), milp.Rows()
        rows.add_all(csr_array(self.used / units[:, None]), upper=self.left / units)
        rows.add_all(self.conflicts, upper=1)
        solver = milp.Programme(rows, np.ones(len(values), dtype=bool), _MOST_NODES)
        relaxed = solver.relax(values)
        assert relaxed
        prices, gap = relaxed.prices[: len(units)] / units, min(tolerance / max(relaxed.value, 1e-9), 0.5)
        if len(values) <= EXACT_UP_TO * min(effort, 1) and (solution := solver.maximise(values, gap)):
            return Packed(solution.chosen, prices, solution.bound)
        rounded = solver.round_off(values, relaxed, round(_ROUNDED_WITH * effort), gap)
        return Packed(
            np.zeros(len(values), dtype=bool) if rounded is None else rounded, prices, relaxed.value
        )

    def _in_batches(self, count: int, tolerance: float, effort: float) -> Packed:
        """Solve in `count` batches. A column that conflicts with an earlier batch's choice is left out."""
        chosen, by_column, prices = np.zeros(len(self.values), dtype=bool), self.conflicts.tocsc(), []
        left, is_taken, largest_sets = self.left, np.zeros(self.conflicts.shape[0]), self._largest_sets()
        for done, batch in enumerate(np.array_split(self._shuffled(largest_sets), count)):
            if not len(own := batch[is_taken @ by_column[:, batch] == 0]):
                continue
            conflicts = by_column[:, own].tocsr()
            conflicts = conflicts[np.diff(conflicts.indptr) > 1]
            part = Packing(self.values[own], self.used[:, own], left / (count - done), conflicts)
            found = part._whole(tolerance / count, effort)
            chosen[picked := own[found.chosen]] = True
            left = (left - self.used[:, picked].sum(axis=1)).clip(0)
            is_taken += by_column[:, picked].sum(axis=1)
            prices.append(found.prices)
        price, best = np.median(prices, axis=0), np.zeros(largest_sets.max() + 1)
        np.maximum.at(best, largest_sets, self.values - price @ self.used)
        return Packed(chosen, price, float(price @ self.left + best.sum()))  # Lagrange's bound, at any prices

    def _largest_sets(self) -> Ints:
        """By column: the largest conflict set that holds it. A column in none gets a number of its own."""
        sets, (set_count, count) = self.conflicts.tocoo(), self.conflicts.shape
        largest_sets = set_count + np.arange(count)
        order = np.argsort(np.diff(self.conflicts.indptr)[sets.row], stable=True)
        largest_sets[sets.col[order]] = sets.row[order]
        return np.asarray(largest_sets)

    def _shuffled(self, largest_sets: Ints) -> Ints:
        """The columns in a fixed random order, in which those that conflict stay together."""
        sets, count = self.conflicts.tocoo(), len(self.values)
        groups = np.array(components(count + sets.shape[0], sets.col, count + sets.row))[:count]
        group_ranks = np.random.default_rng(0).permutation(groups.max() + 1)
        order: Ints = np.lexsort((largest_sets, group_ranks[groups]))
        return order
