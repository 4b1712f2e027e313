"""A depth-first spanning tree from the source, and the sums and cycle labels that it gives in one pass.

Depth first matters: every branch outside such a tree joins a vertex to one of its own ancestors.
Nothing here recurses, as real feeders are thousands of links deep.
"""

import random
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components, depth_first_order

from analytics.common import Flags, Floats, Ints
from analytics.network.forest import NONE, Forest

SOURCE = 0


@dataclass(frozen=True)
class SpanningTree:
    """A depth-first tree of the vertices that the source reaches. NONE in an array means "has none"."""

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
    def forest(self) -> Forest:
        return Forest(self.parent)

    @cached_property
    def branch_to(self) -> Ints:
        """By vertex: the branch of the tree that leads to it."""
        branches, in_tree = np.full(len(self.parent), NONE), np.flatnonzero(self.child != NONE)
        branches[self.child[in_tree]] = in_tree
        return branches

    @cached_property
    def low(self) -> Ints:
        """By vertex: the least rank among it, all beyond it, and the far ends of their chords."""
        low, ends = self.rank.copy(), (self.from_vertex[self.is_chord], self.to_vertex[self.is_chord])
        for near, far in (ends, ends[::-1]):
            np.minimum.at(low, near, self.rank[far])
        return self.forest.subtree_minima(low)

    def beyond(self, values: Floats) -> Floats:
        """By branch: the sum of `values` (by vertex) downstream of it; zero for a branch outside the tree."""
        sums = self.forest.subtree_sums(values)
        return np.where(self.child != NONE, sums[self.child], 0 * sums[SOURCE])

    @property
    def cycle_class(self) -> Ints:
        """By branch: 0 on no cycle, else a number shared by the branches on exactly the same cycles."""
        return self.cycle_labels[0]

    @cached_property
    def cycle_labels(self) -> tuple[Ints, dict[int, int]]:
        """`cycle_class`, and the class of each label. Branches make a cut if their labels' XOR is zero.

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
        parents = self.rank[self.parent[self.order]].tolist()
        for rank in range(len(spanning) - 1, 0, -1):
            spanning[parents[rank]] ^= spanning[rank]

        numbers = {0: 0}
        by_rank = np.array([numbers.setdefault(label, len(numbers)) for label in spanning])
        classes = np.where(self.child != NONE, by_rank[self.rank[self.child]], 0)
        classes[chords] = [numbers.setdefault(labels[chord], len(numbers)) for chord in chords.tolist()]
        return classes, numbers

    @property
    def is_bridge(self) -> Flags:
        """By branch: whether it is the only route to what lies beyond it."""
        bridges: Flags = (self.child != NONE) & (self.low == self.rank)[self.child]
        return bridges


def depth_first_tree(vertex_count: int, from_vertex: Ints, to_vertex: Ints, usable: Flags) -> SpanningTree:
    """Build the depth-first tree of the `usable` branches from the source, lowest-numbered branch first."""
    usable = usable & (from_vertex != to_vertex)
    branches = np.repeat(np.flatnonzero(usable), 2)
    near = np.column_stack([from_vertex[usable], to_vertex[usable]]).ravel()
    far = np.column_stack([to_vertex[usable], from_vertex[usable]]).ravel()
    by_vertex = np.argsort(near, kind="stable")
    order, parent = _depth_first_search(np.bincount(near, minlength=vertex_count), far[by_vertex])

    # Of parallel branches, the lowest-numbered is the one in the tree.
    steps = np.flatnonzero(parent[far] == near)
    first = np.full(vertex_count, len(far))
    np.minimum.at(first, far[steps], steps)
    child = np.full(len(usable), NONE)
    child[branches[first[order[1:]]]] = order[1:]
    is_chord = usable & ((parent != NONE)[from_vertex] | (from_vertex == SOURCE)) & (child == NONE)
    return SpanningTree(order, parent, child, is_chord, from_vertex, to_vertex)


def _depth_first_search(degrees: Ints, neighbours: Ints) -> tuple[Ints, Ints]:
    """Search depth first from the source; return the vertices in preorder, and each one's parent.

    scipy reads a vertex's neighbours anew each time it returns there, which is quadratic at the source. So
    the source becomes a chain of stand-ins, each with one of its neighbours.
    """
    count, heads = len(degrees), int(degrees[SOURCE])
    chain = np.column_stack([neighbours[:heads], count + 1 + np.arange(heads)]).ravel()
    indices = np.concatenate([[count], neighbours[heads:], chain])
    bounds = np.cumsum(np.concatenate([[0, 1], degrees[1:], np.full(heads, 2), [0]]))
    size = count + heads + 1
    graph = csr_array(
        (np.ones(len(indices)), indices.astype(np.int32), bounds.astype(np.int32)), (size, size)
    )
    order, before = depth_first_order(graph, SOURCE)
    parent = np.where(before[:count] >= count, SOURCE, np.maximum(before[:count], NONE))
    return order[order < count].astype(np.int64), parent.astype(np.int64)


def components(count: int, first: Ints, second: Ints) -> Ints:
    """Label the connected parts of the graph on `count` vertices with edges first[i] - second[i]."""
    links = coo_array((np.ones(len(first), dtype=bool), (first, second)), shape=(count, count))
    labels: Ints = connected_components(links, directed=False)[1].astype(np.int64)
    return labels
