"""Finds the double failures after which one open point is the only way left to some load.

Take that tie away, and such pairs of branches make a ring. Its branches are of two classes (see
`SpanningTree.cycle_labels`): those that the tie's own loop passes, and the others. The tie mends each pair
that has a branch of both.
"""

from collections.abc import Iterator

import numpy as np

from analytics.network.graph import Network
from analytics.network.layout import Layout
from analytics.network.ranges import Members


class LastTies:
    """The rings that a network would have without one tie. Arrays have a row for each branch of each ring."""

    def __init__(self, network: Network) -> None:
        layout, classes = network.view(Layout), network.tree.cycle_class
        found = np.array(list(_ties_and_classes(network)), dtype=np.int64).reshape(-1, 3)
        self.ties = found[:, 0]
        """By ring: the open branch."""
        row, branch = Members(classes, classes.max(initial=0) + 1).of(found[:, 1:].ravel())
        ring, element = row // 2, network.vertex_count + branch
        place, size = layout.place[element], layout.beyond[element]
        by_size = np.lexsort((-size, ring))
        top = by_size[np.searchsorted(ring, ring)]
        side = np.where((place[top] <= place) & (place < place[top] + size[top]), 1, -1)
        order = np.lexsort((-side * (size - 1), ring))
        self.ring, self.branch = ring[order], branch[order]
        self.side = side[order]
        """1 or -1. In normal running a ring is fed from both ends, and each end feeds one side."""


def _ties_and_classes(network: Network) -> Iterator[tuple[int, int, int]]:
    """Each open branch, with each pair of classes that makes a cut with it."""
    tree, count = network.view(Layout).tree, network.vertex_count
    classes, class_of = network.tree.cycle_labels
    labels, parent, rank = list(class_of), tree.parent.tolist(), tree.rank.tolist()
    has_supply = tree.is_reached[network.station].reshape(-1, 2).all(axis=1)
    for tie in np.flatnonzero(network.is_open[1::2] & has_supply).tolist():
        ends, on_loop = network.station[2 * tie : 2 * tie + 2].tolist(), []
        while ends[0] != ends[1]:
            deeper = int(rank[ends[1]] > rank[ends[0]])
            on_loop += [ends[deeper] - count] * (ends[deeper] >= count)
            ends[deeper] = parent[ends[deeper]]
        for passed in sorted(set(classes[on_loop].tolist())):
            if other := class_of.get(labels[passed] ^ labels[classes[tie]]):
                yield tie, passed, other
