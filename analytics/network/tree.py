"""A depth-first spanning tree from the source, and the sums and cycle labels that it gives in one pass.

Depth first matters: every branch outside such a tree joins a vertex to one of its own ancestors.
Nothing here recurses, as real feeders are thousands of links deep.
"""

import random
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from analytics.common import Flags, Floats, Ints

SOURCE = 0
NONE = -1


@dataclass(frozen=True)
class SpanningTree:
    """The vertices that the source reaches. Arrays hold NONE where there is no such thing."""

    order: Ints
    """Reached vertices in preorder, the source first."""
    parent: Ints
    """By vertex: the vertex before it."""
    child: Ints
    """By branch: the vertex that it leads to, if it is in the tree."""
    is_chord: Flags
    """By branch: reached but outside the tree, so that it closes a cycle."""
    from_vertex: Ints
    to_vertex: Ints

    @cached_property
    def is_reached(self) -> Flags:
        reached: Flags = self.parent != NONE
        reached[SOURCE] = True
        return reached

    @cached_property
    def rank(self) -> Ints:
        """By vertex: its place in `order`."""
        rank = np.full(len(self.parent), NONE)
        rank[self.order] = np.arange(len(self.order))
        return rank

    @property
    def depth_order(self) -> Ints:
        """By branch: a number that rises along every path from the source, and is highest on a chord."""
        return np.where(self.child != NONE, self.rank[self.child], len(self.parent))

    @cached_property
    def _parent_ranks(self) -> list[int]:
        ranks: list[int] = self.rank[self.parent[self.order]].tolist()
        return ranks

    def subtree_sums(self, values: Floats) -> Floats:
        """By vertex: its value plus those of everything beyond it."""
        totals, parents = values[self.order].tolist(), self._parent_ranks
        for rank in range(len(totals) - 1, 0, -1):
            totals[parents[rank]] += totals[rank]
        sums = values.copy()
        sums[self.order] = totals
        return sums

    def beyond(self, values: Floats) -> Floats:
        """By branch: the sum of the values that it leads to; zero outside the tree."""
        sums = self.subtree_sums(values)
        return np.where(self.child != NONE, sums[self.child], 0 * sums[SOURCE])

    @cached_property
    def cycle_class(self) -> Ints:
        """By branch: 0 on no cycle, else a number shared by the branches on exactly the same cycles.

        Each chord draws a 128-bit label and each tree branch takes the XOR of the chords that span it.
        Two different sets of cycles get the same label with probability 2^-128.
        """
        draw = random.Random(0).getrandbits
        labels = [0] * len(self.child)
        spanning = [0] * len(self.order)
        chords = np.flatnonzero(self.is_chord)
        starts, ends = self.rank[self.from_vertex[chords]], self.rank[self.to_vertex[chords]]
        for chord, start, end in zip(chords.tolist(), starts.tolist(), ends.tolist(), strict=True):
            labels[chord] = draw(128)
            spanning[start] ^= labels[chord]
            spanning[end] ^= labels[chord]
        parents = self._parent_ranks
        for rank in range(len(spanning) - 1, 0, -1):
            spanning[parents[rank]] ^= spanning[rank]

        numbers = {0: 0}
        by_rank = np.array([numbers.setdefault(label, len(numbers)) for label in spanning])
        classes = np.where(self.child != NONE, by_rank[self.rank[self.child]], 0)
        classes[chords] = [numbers.setdefault(labels[chord], len(numbers)) for chord in chords.tolist()]
        return classes

    @property
    def is_bridge(self) -> Flags:
        """By branch: the only way to what lies beyond it."""
        bridges: Flags = (self.child != NONE) & (self.cycle_class == 0)
        return bridges


def depth_first_tree(vertex_count: int, from_vertex: Ints, to_vertex: Ints, usable: Flags) -> SpanningTree:
    """Walk the usable branches from the source, lowest-numbered branch first."""
    usable = usable & (from_vertex != to_vertex)
    branches = np.repeat(np.flatnonzero(usable), 2)
    near = np.column_stack([from_vertex[usable], to_vertex[usable]]).ravel()
    far = np.column_stack([to_vertex[usable], from_vertex[usable]]).ravel()
    by_vertex = np.argsort(near, kind="stable")
    bounds = np.searchsorted(near[by_vertex], np.arange(vertex_count + 1)).tolist()
    neighbours, cursors = far[by_vertex].tolist(), bounds[:-1]

    seen = bytearray(vertex_count)
    seen[SOURCE] = True
    path, taken = [SOURCE], []
    while path:
        vertex = path[-1]
        slot, last = cursors[vertex], bounds[vertex + 1]
        while slot < last and seen[neighbours[slot]]:
            slot += 1
        cursors[vertex] = slot
        if slot == last:
            path.pop()
            continue
        seen[neighbours[slot]] = True
        path.append(neighbours[slot])
        taken.append(slot)

    steps = by_vertex[np.array(taken, dtype=np.int64)]
    parent, child = np.full(vertex_count, NONE), np.full(len(usable), NONE)
    parent[far[steps]] = near[steps]
    child[branches[steps]] = far[steps]
    is_chord = usable & np.frombuffer(seen, dtype=bool)[from_vertex] & (child == NONE)
    return SpanningTree(np.append(SOURCE, far[steps]), parent, child, is_chord, from_vertex, to_vertex)


def components(count: int, first: Ints, second: Ints) -> Ints:
    """Label the connected parts of the graph on `count` vertices with edges first[i] - second[i]."""
    links = coo_array((np.ones(len(first), dtype=bool), (first, second)), shape=(count, count))
    labels: Ints = connected_components(links, directed=False)[1].astype(np.int64)
    return labels
