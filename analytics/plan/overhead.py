"""Cuts overhead lines into the lengths on which works are offered.

A *line* starts at a primary or a tee, and at each further tee follows the greater demand. A *run* is a piece
of a line with no switch in it.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import groupby

import numpy as np

from analytics.common import Flags, Ints
from analytics.network.forest import NONE
from analytics.network.tree import SOURCE
from analytics.risk.model import RiskModel

_LONGEST_RUN_KM, _PATHS_A_LINE = 2, 6


class Lines:
    def __init__(self, model: RiskModel) -> None:
        self.model, self.layout, self.first = model, model.system.layout, model.vertex_count

    @cached_property
    def starts_a_line(self) -> Flags:
        """By element: whether a line starts there."""
        tree, demand = self.layout.tree, self.model.cost_per_hour + self.model.cost_per_interruption
        beyond = tree.forest.subtree_sums(np.pad(demand, (0, len(tree.parent) - self.first)))
        order = np.lexsort((-self.layout.beyond, -beyond, tree.parent))
        starts = np.ones(len(order), dtype=bool)
        starts[order[np.unique(tree.parent[order], return_index=True)[1]]] = False
        starts[np.isin(tree.parent, (SOURCE, NONE))] = True
        return starts

    def runs(self, is_wanted: Flags) -> Iterator[list[list[int]]]:
        """For each line, its runs of these branches, from the source on."""
        elements: Ints = self.first + np.flatnonzero(is_wanted & self.layout.is_supplied[self.first :])
        line, zone = self.layout.tree.forest.nearest(self.starts_a_line), self.model.system.zones.of_element
        ordered = elements[np.lexsort((self.layout.place[elements], line[elements]))].tolist()
        for _, along in groupby(ordered, line.__getitem__):
            stretches = ([each - self.first for each in own] for _, own in groupby(along, zone.__getitem__))
            yield [run for each in stretches for run in pieces(each, self.model.length_km, _LONGEST_RUN_KM)]

    def paths(self, runs: list[list[int]], most_km: float) -> Iterator[list[int]]:
        """Yield a few paths from the start of a line, each of two or more runs and at most `most_km`."""
        lengths = np.cumsum([sum(map(self.model.length_km.__getitem__, run)) for run in runs])
        if (count := int(np.searchsorted(lengths, most_km, "right"))) > 1:
            for stop in np.unique(np.geomspace(2, count, _PATHS_A_LINE).round()).astype(int):
                yield [branch for run in runs[:stop] for branch in run]


def pieces(stretch: list[int], lengths_km: Sequence[float], most_km: float) -> list[list[int]]:
    """Divide a stretch into the fewest runs of at most `most_km`. If that is not positive, keep it whole."""
    found: list[list[int]] = [[]]
    km = 0.0
    for branch in stretch:
        km += lengths_km[branch]
        if found[-1] and km > most_km > 0:
            found.append([])
            km = lengths_km[branch]
        found[-1].append(branch)
    return found
