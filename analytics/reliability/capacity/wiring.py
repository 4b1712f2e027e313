"""A system's normal switching state as plain lists, for the searches, which walk it one element at a time.

`analytics.reliability.system` defines vertex, element and end. A bus is a vertex together with all that a
closed loop joins to it, so the buses always form a tree. New ties are numbered after the system's branches.
"""

import numpy as np

from analytics.common import Ints
from analytics.network.forest import NONE, Forest
from analytics.network.tree import SOURCE
from analytics.reliability.device_locations import element_tree
from analytics.reliability.feeder_copies import FeederCopier
from analytics.reliability.system import Ends, System

PROTECTS, SWITCHES, REMOTE, OPERABLE = 1, 2, 4, 8
"""What the devices at an end can do, as bits. A fuse switches, but is not operable under load."""


def device_bits(ends: Ends) -> Ints:
    bits: Ints = (
        PROTECTS * ends.protects
        + SWITCHES * ends.switches
        + REMOTE * ends.is_remote
        + OPERABLE * ends.can_be_remote
    )
    return bits


class Wiring:
    def __init__(self, system: System) -> None:
        tree, copier, count = element_tree(system), FeederCopier(system), system.network.vertex_count
        self.tree, self.vertex_count, self.branch_count = tree, count, len(system.station) // 2
        self.feeder_of: list[int] = copier.of_element.tolist()
        self.feeder_count = copier.count
        self.station: list[int] = system.station.tolist()
        self.is_open: list[bool] = system.is_open[1::2].tolist()
        self.bits: list[int] = device_bits(system.ends).tolist()
        self.is_bridge: list[bool] = tree.is_bridge.tolist()
        """By end."""
        self.never_fails: list[bool] = ((system.rates == 0) & (np.arange(len(tree.rank)) < count)).tolist()

        self.order: list[int] = tree.order.tolist()
        self.rank: list[int] = tree.rank.tolist()
        self.stop: list[int] = (
            (tree.rank + tree.forest.subtree_sums(tree.is_reached * 1)).astype(int).tolist()
        )
        """By element: the rank after the last of those beyond it."""
        self.parent: list[int] = tree.parent.tolist()
        self.end_above: list[int] = tree.branch_to.tolist()
        self.ends_at: list[list[int]] = [[] for _ in range(count)]
        for end, vertex in enumerate(self.station):
            self.ends_at[vertex].append(end)
        self.elements: list[list[int]] = [[] for _ in range(copier.count)]
        """By feeder: those that have supply, in the order of the tree."""
        for element in self.order[1:]:
            self.elements[self.feeder_of[element]].append(element)
        self.first_elements = [[each for each in own if self.parent[each] == SOURCE] for own in self.elements]
        self.links: list[list[int]] = [[] for _ in range(copier.count)]
        """By feeder: its open branches, and the closed ones that make a loop."""
        for branch in np.flatnonzero(
            system.is_open[1::2] | tree.is_chord[::2] | tree.is_chord[1::2]
        ).tolist():
            for feeder in self.feeders_at(branch):
                self.links[feeder].append(branch)
        self._find_buses()

    def _find_buses(self) -> None:
        tree, count = self.tree, self.vertex_count
        is_bus = np.append(tree.is_bridge, False)[tree.branch_to] & (np.arange(len(tree.rank)) < count)
        is_bus[SOURCE] = True
        bus = tree.forest.nearest(is_bus)
        is_bus[SOURCE] = False
        above = np.where(is_bus, bus[tree.parent], NONE)[:count]
        self.buses = Forest(np.where(above == SOURCE, NONE, above))
        self.line_of = np.where(is_bus, tree.branch_to // 2, NONE)[:count]
        """By vertex: the branch that feeds it, if it is a bus."""
        self.bus_of = bus[:count].clip(SOURCE)
        self.head_of = self.buses.nearest(self.buses.parent == NONE)[self.bus_of]
        """By vertex: the first bus on its way from the source."""
        self.bus, self.line, self.head = self.bus_of.tolist(), self.line_of.tolist(), self.head_of.tolist()
        self.above: list[int] = self.buses.parent.tolist()
        self.under: dict[int, list[int]] = {}
        """By head: its vertices, in the order of the tree."""
        for vertex in tree.order[tree.order < count].tolist():
            if self.head[vertex] != SOURCE:
                self.under.setdefault(self.head[vertex], []).append(vertex)

    def feeders_at(self, branch: int) -> set[int]:
        return {self.feeder_of[vertex] for vertex in self.station[2 * branch : 2 * branch + 2]} - {SOURCE}

    def add_tie(self, one: int, other: int) -> int:
        """Number a new tie, open at `other`. The network does not lead to it, as it may never be laid."""
        branch = len(self.is_open)
        self.station += one, other
        self.is_open.append(True)
        self.bits += 0, 0
        self.is_bridge += True, False
        self.feeder_of.append(self.feeder_of[one] or self.feeder_of[other])
        self.parent.append(one)
        self.end_above.append(2 * branch)
        self.never_fails.append(False)
        self.rank.append(len(self.order))
        self.stop.append(len(self.order))
        return branch

    def route(self, vertex: int) -> list[int]:
        """The buses from this vertex's towards the source."""
        found, bus = [], self.bus[vertex]
        while bus > SOURCE:
            found.append(bus)
            bus = self.above[bus]
        return found
