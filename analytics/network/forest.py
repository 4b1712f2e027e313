"""Sums along and over rooted trees, by pointer doubling: a few array passes, however deep the trees."""

import numpy as np

from analytics.common import Flags, Floats, Ints

NONE = -1


class Forest:
    """A set of rooted trees, given by each vertex's parent, which is NONE for a root."""

    def __init__(self, parent: Ints) -> None:
        self.parent = parent
        self._jumps: list[tuple[Ints, Ints]] = []
        """The vertices that have an ancestor 1, 2, 4, … steps up, and those ancestors."""
        above = parent.copy()
        vertices = np.flatnonzero(above != NONE)
        while len(vertices):
            ancestors = above[vertices]
            self._jumps.append((vertices, ancestors))
            above[vertices] = further = above[ancestors]
            vertices = vertices[further != NONE]

    def path_sums(self, values: Floats | Ints) -> Floats:
        """By vertex: its value plus those of its ancestors."""
        sums = values.astype(float)
        for vertices, ancestors in self._jumps:
            sums[vertices] += sums[ancestors]
        return sums

    def path_minima(self, values: Floats) -> Floats:
        """By vertex: the least of its value and those of its ancestors."""
        least = values.copy()
        for vertices, ancestors in self._jumps:
            least[vertices] = np.minimum(least[vertices], least[ancestors])
        return least

    def subtree_sums(self, values: Floats | Ints) -> Floats:
        """By vertex: its value plus those of all its descendants."""
        sums = values.astype(float)
        for vertices, ancestors in self._jumps:
            sums += np.bincount(ancestors, sums[vertices], len(sums))
        return sums

    def subtree_minima(self, values: Ints) -> Ints:
        """By vertex: the least of its value and those of all its descendants."""
        least = values.copy()
        for vertices, ancestors in self._jumps:
            np.minimum.at(least, ancestors, least[vertices])
        return least

    def nearest(self, marked: Flags) -> Ints:
        """By vertex: the first marked one on its way to the root, itself included; NONE if there is none."""
        found = np.where(marked, np.arange(len(marked)), NONE)
        for vertices, ancestors in self._jumps:
            own = found[vertices]
            found[vertices] = np.where(own == NONE, found[ancestors], own)
        return found
