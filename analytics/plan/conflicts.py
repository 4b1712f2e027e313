"""Works that do not go together: two on one overhead line, or too many protective devices in series."""

from collections import defaultdict
from collections.abc import Container, Iterable, Sequence
from itertools import combinations

import numpy as np

from analytics.common import Floats
from analytics.network.forest import NONE
from analytics.network.system import System
from analytics.works.change import Change

_PROTECTIVE = ("breaker", "fuse")


def room_in_series(system: System, most_in_series: int) -> Floats:
    """By end: how many more protective devices fit in series on the paths through it.

    If `most_in_series` is 0, there is no limit.
    """
    tree = system.layout.tree
    passed = tree.forest.path_sums((tree.branch_to != NONE) & system.ends.protects[tree.branch_to])
    most_passed = -tree.forest.subtree_minima(-passed.astype(np.int64))
    return np.where(
        (tree.child != NONE) & (most_in_series > 0), most_in_series - most_passed[tree.child], np.inf
    )


class Conflicts:
    """Finds the works that cannot all be chosen. A work is known by its position in `changes`."""

    def __init__(self, system: System, changes: Sequence[Change], most_in_series: int) -> None:
        layout, names, room = system.layout, system.names, room_in_series(system, most_in_series)
        self._lines: dict[int, frozenset[str]] = {}
        self._devices: dict[int, tuple[range, float]] = {}
        """By work: the places in the layout beyond its device, and the `room_in_series` there."""
        self._feeder: dict[int, int] = {}
        for work, change in enumerate(changes):
            for branch in (change.buried + change.covered)[:1]:
                self._lines[work] = frozenset(change.buried + change.covered)
                element = system.network.vertex_count + names.branch_of[branch]
                self._feeder[work] = int(layout.feeder_of[element])
            for end in (names.end_of(*each[1:3]) for each in change.devices if each.kind in _PROTECTIVE):
                if np.isfinite(room[end]) and not system.ends.protects[end]:
                    first = layout.place[fed := layout.tree.child[end]]
                    self._devices[work] = range(first, first + layout.beyond[fed]), room[end]
                    self._feeder[work] = int(layout.feeder_of[fed])
        self._on_feeder = self._by_feeder(self._feeder)

    def _by_feeder(self, works: Iterable[int]) -> dict[int, list[int]]:
        found = defaultdict[int, list[int]](list)
        for work in works:
            if work in self._feeder:
                found[self._feeder[work]].append(work)
        return found

    def among(self, works: Iterable[int]) -> list[list[int]]:
        """Find the groups of these works that conflict. At least one work of each group must go."""
        groups = []
        for near in (each for each in self._by_feeder(works).values() if len(each) > 1):
            for one, other in combinations([work for work in near if work in self._lines], 2):
                groups += [] if self._lines[one].isdisjoint(self._lines[other]) else [[one, other]]
            devices = [(work, *self._devices[work]) for work in near if work in self._devices]
            for _, places, room in devices:
                in_series = [work for work, beyond, _ in devices if places.start in beyond]
                groups += [in_series] if len(in_series) > max(room, 1) else []
        return groups

    def admit(self, chosen: Container[int], work: int) -> bool:
        """Whether a work can join the `chosen` ones without a conflict."""
        if work not in self._feeder:
            return True
        near = [each for each in self._on_feeder[self._feeder[work]] if each == work or each in chosen]
        return not any(work in group for group in self.among(near))
