"""Copies single feeders into one system, so that one assessment can value a different change on each copy.

A fault interrupts only its own feeder, for which a neighbouring feeder is just another route to a primary. So
a copy holds the feeder and its ties, with a dummy station that never fails at the far end of each tie.
Feeders that a closed loop joins, or that border on the same unsupplied part, count as one.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from analytics.common import Flags, Floats, Ints
from analytics.network.forest import NONE
from analytics.network.graph import Network
from analytics.network.ranges import Members
from analytics.network.tree import SOURCE, components
from analytics.reliability.system import Ends, System


@dataclass(frozen=True)
class FeederCopies:
    """A system made of independent copies of feeders, with the map back to the whole network."""

    system: System
    copy: Ints
    """By element: the copy that it is in."""
    origin: Ints
    """By element: its number in the whole system, or SOURCE if it is not the feeder's own."""
    end_copy: Ints
    """By end: the copy that it is in."""
    end_origin: Ints
    """By end: its number in the whole system, or NONE on the branch that supplies a dummy station."""
    first_branch: Ints
    """By copy: the element at which its branches start."""

    def of_vertices(self, values: Floats) -> Floats:
        """Map values by vertex of the whole system, which must be zero at the source, onto the copies."""
        return values[self.origin[: self.system.network.vertex_count]]


class FeederCopier:
    """Divides a system into its feeders, and makes copies of any of them."""

    def __init__(self, system: System, with_ties: System | None = None) -> None:
        """`with_ties` is the same system with candidate ties appended, which a copy may then be given."""
        self.whole = with_ties or system
        network, zones, count = self.whole.network, system.zones, system.network.vertex_count
        start, end = system.network.from_vertex, system.network.to_vertex
        self.is_supplied: Flags = zones.tree.is_reached[zones.of_element[:count]]
        joins = (start != SOURCE) & (end != SOURCE)
        joins &= ~system.is_open[1::2] | ~self.is_supplied[start] | ~self.is_supplied[end]
        self.of_vertex = components(count, start[joins], end[joins])
        """By vertex: its feeder. Feeder 0 is the source."""
        self.count = int(self.of_vertex.max()) + 1
        near, far = self.of_vertex[network.from_vertex], self.of_vertex[network.to_vertex]
        self.of_branch = np.where(near == 0, far, near)
        self.of_element = np.append(self.of_vertex, self.of_branch)

        shared = np.flatnonzero((far != self.of_branch)[: len(start)] & (end != SOURCE))
        listed = np.append(np.arange(len(start)), shared)
        by_number = np.argsort(listed, kind="stable")
        self._listed = listed[by_number]
        self._branches = Members(np.append(self.of_branch[: len(start)], far[shared])[by_number], self.count)
        self.position_of_branch: Ints = self._branches.places[by_number < len(start)]
        """By branch: its position among the branches of a copy of its feeder."""
        self._vertices = Members(self.of_vertex[1:], self.count)
        self._position = np.append(0, self._vertices.places)
        self._depth = system.switches_from_source[zones.of_element[:count]]
        self._nodes = network.nodes.select(
            pl.col("kind").cast(pl.String).cast(pl.Categorical), "customers", "load_kw"
        )
        self.sizes = self._vertices.sizes + self._branches.sizes
        """By feeder: about how many elements a copy has."""

    def feeders_affected_by(self, end: int) -> list[int]:
        """The feeders whose outages a device at this end can change: two at a tie, and otherwise one."""
        own, other = int(self.of_branch[end // 2]), int(self.of_vertex[self.whole.station[end]])
        return [own, other] if other not in (own, 0) else [own]

    def copies_of(self, feeders: Ints, ties: Ints | None = None) -> FeederCopies:
        """Make one copy for each entry of `feeders`. `ties` has a row (copy, branch) for each tie to add."""
        whole, count = self.whole, self.whole.network.vertex_count
        vertex_copy, vertex = self._vertices.of(feeders)
        branch_copy, branch = self._branches.of(feeders)
        branch = self._listed[branch]
        if ties is not None:
            branch_copy, branch = np.append(branch_copy, ties[:, 0]), np.append(branch, ties[:, 1])
        end_copy, end = np.repeat(branch_copy, 2), (2 * branch[:, None] + [0, 1]).ravel()

        station, sizes = whole.station[end], self._vertices.sizes[feeders]
        local = np.where(
            station == SOURCE, SOURCE, (1 + np.cumsum(sizes) - sizes)[end_copy] + self._position[station]
        )
        foreign_ends = np.flatnonzero((station != SOURCE) & (self.of_vertex[station] != feeders[end_copy]))
        local[foreign_ends] = dummies = 1 + len(vertex) + np.arange(len(foreign_ends))
        zeros = np.zeros(len(foreign_ends), dtype=np.int64)

        network = Network(
            self._nodes[np.append(vertex, station[foreign_ends] - 1)],
            pl.DataFrame({"normally_open": np.append(whole.is_open[end[1::2]], zeros > 0)}),
            np.append(local[::2], zeros),
            np.append(local[1::2], dummies),
        )
        is_head = np.append(np.zeros(len(end), dtype=bool), np.tile([True, False], len(foreign_ends)))
        ends = Ends(*(np.pad(flags[end], (0, 2 * len(foreign_ends))) for flags in whole.ends))
        own_branch = np.where(self.of_branch[branch] == feeders[branch_copy], count + branch, SOURCE)
        origin = np.concatenate([[SOURCE], vertex + 1, zeros, own_branch, zeros])
        system = System(
            network,
            ends.with_device("breaker", is_head, remote=True),
            whole.rates[origin],
            whole.repair_hours[origin],
            np.append(np.zeros(1 + len(vertex), dtype=np.int64), self._depth[station[foreign_ends]] - 1),
        )
        return FeederCopies(
            system,
            np.concatenate([[0], vertex_copy, end_copy[foreign_ends], branch_copy, end_copy[foreign_ends]]),
            origin,
            np.append(end_copy, np.repeat(end_copy[foreign_ends], 2)),
            np.append(end, np.full(2 * len(foreign_ends), NONE)),
            network.vertex_count + np.cumsum(self._branches.sizes[feeders]) - self._branches.sizes[feeders],
        )
