"""Finds every pair of branches whose joint failure cuts something off, and sums over them in linear time.

Such pairs fall into groups, here called rings, in which any two branches are such a pair (the cut groups of
`analytics.network.cuts`). What is "beyond" a branch is what lies downstream of it in the spanning tree. Going
round a ring, each branch has less beyond it than the one before, and a pair cuts off the difference.
"""

from functools import cached_property

import numpy as np

from analytics.common import Floats, Ints
from analytics.network.forest import NONE
from analytics.network.graph import Network
from analytics.network.ranges import running_sums
from analytics.network.tree import SpanningTree


def _sums_before_and_after(ring: Ints, values: Floats) -> tuple[Floats, Floats]:
    """For rows in the order of their rings: the sum up to and with each row, and the sum after it.

    The values may have a column for each year.
    """
    first = np.flatnonzero(np.diff(ring, prepend=ring[:1] - 1))
    sizes, before = np.diff(first, append=len(ring)), running_sums(values, ring)
    return before, np.repeat(before[first + sizes - 1], sizes, axis=0) - before


def cut_off_with_others(ring: Ints, rates: Floats, beyond: Floats) -> Floats:
    """By row: the sum, over the others of its ring, of their rate times what the pair cuts off."""
    beyond = beyond if rates.ndim == 1 else beyond[:, None]
    rate_before, rate_after = _sums_before_and_after(ring, rates)
    weight_before, weight_after = _sums_before_and_after(ring, rates * beyond)
    total: Floats = np.maximum(weight_before - weight_after + beyond * (rate_after - rate_before), 0)
    return total


class Rings:
    """The rings of a network. Its arrays have a row for each branch that is in a ring."""

    def __init__(self, tree: SpanningTree) -> None:
        self.tree, classes = tree, tree.cycle_class
        members = np.flatnonzero((classes > 0) & (np.bincount(classes)[classes] >= 2))
        self.branch = members[np.lexsort((tree.depth_order[members], classes[members]))]
        """The branches of each ring in turn, in their order round it."""
        self.ring = np.unique(classes[self.branch], return_inverse=True)[1]
        self.count = int(self.ring.max(initial=-1)) + 1
        self.bounds = np.searchsorted(self.ring, np.arange(self.count + 1))

    @classmethod
    def of(cls, network: Network) -> "Rings":
        return cls(network.tree)

    def beyond(self, values: Floats) -> Floats:
        """By row: the sum of `values` (by vertex) downstream of its branch."""
        return self.tree.beyond(values)[self.branch]

    def by_branch(self, rates: Floats, values: Floats) -> Floats:
        """`cut_off_with_others` for every branch, from rates by branch and values by vertex."""
        found = np.zeros(rates.shape)
        found[self.branch] = cut_off_with_others(self.ring, rates[self.branch], self.beyond(values))
        return found

    def pair_rates_by_vertex(self, rates: Floats, values: Floats | None = None) -> Floats:
        """By vertex: the product of the two rates, summed over the pairs of branches that cut it off.

        With `values`, each pair is weighed by all that it cuts off.
        """
        rates = rates[self.branch]
        before, after = _sums_before_and_after(self.ring, rates)
        crossing = before * after
        if values is not None:
            weight_before, weight_after = _sums_before_and_after(self.ring, rates * self.beyond(values))
            crossing = weight_before * after - before * weight_after
        child, steps = self.tree.child[self.branch], np.diff(crossing, prepend=0)  # each ring ends on zero
        in_tree = child != NONE
        steps = np.bincount(child[in_tree], steps[in_tree], len(self.tree.parent))
        return np.maximum(self.tree.forest.path_sums(steps), 0)

    def split_by(self, one: int, other: int) -> set[int]:
        """The rings that a tie between two vertices splits: those in which its ends have different places."""
        return {ring for ring, _ in self._places(one) ^ self._places(other)}

    def _places(self, vertex: int) -> set[tuple[int, int]]:
        """The rings that can cut a vertex off, each with the row of its last branch before the vertex."""
        found, row = set(), self._innermost[vertex]
        while row != NONE:
            found.add((ring := int(self.ring[row]), row))
            row = self._innermost[self._top[ring]]
        return found

    @cached_property
    def _top(self) -> list[int]:
        """By ring: the vertex from which it leaves."""
        return list(self.tree.parent[self.tree.child[self.branch[self.bounds[:-1]]]].tolist())

    @cached_property
    def _innermost(self) -> list[int]:
        """By vertex: the row of the branch before it, in the nearest ring that can cut it off."""
        tree, ring = self.tree, self.ring.tolist()
        row_into = dict(zip(tree.child[self.branch].tolist(), range(len(ring)), strict=True))
        last = set((self.bounds[1:] - 1).tolist())
        parent = tree.parent.tolist()
        found = [NONE] * len(tree.parent)
        for vertex in tree.order[1:].tolist():
            row = row_into.get(vertex)
            if row is None:
                found[vertex] = found[parent[vertex]]
            else:  # beyond its last branch, a ring is back where it began
                found[vertex] = found[self._top[ring[row]]] if row in last else row
        return found
