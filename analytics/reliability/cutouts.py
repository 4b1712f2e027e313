"""Copies of single feeders, side by side in one system, so that one assessment tries a change on each.

A fault touches only its own feeder, for which a neighbour is just another way to a primary. So a copy has the
feeder and its ties, and a stand-in that never fails for each station at their far ends. Feeders that a closed
loop joins, or that border on the same part with no supply, count as one.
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
class CutOut:
    system: System
    copy: Ints
    """By element: the copy that it is in."""
    origin: Ints
    """By element: the one of the whole system that it is, or SOURCE if it is not the feeder's own."""
    end_copy: Ints
    end_origin: Ints
    """By end: likewise; NONE on a stand-in's supply."""
    first_branch: Ints
    """By copy: the element at which its branches start."""

    def of_vertices(self, values: Floats) -> Floats:
        """Values by vertex of the whole system, which are zero at the source, as values by vertex here."""
        return values[self.origin[: self.system.network.vertex_count]]


class FeederCutter:
    def __init__(self, system: System, with_ties: System | None = None) -> None:
        """`with_ties` is the system with further ties after its own branches, which a copy may be given."""
        self.whole = with_ties or system
        network, zones, count = self.whole.network, system.zones, system.network.vertex_count
        start, end = system.network.from_vertex, system.network.to_vertex
        self.is_supplied: Flags = zones.tree.is_reached[zones.of_element[:count]]
        joins = (start != SOURCE) & (end != SOURCE)
        joins &= ~system.is_open[1::2] | ~self.is_supplied[start] | ~self.is_supplied[end]
        self.of_vertex = components(count, start[joins], end[joins])
        """Feeder 0 is the source."""
        self.count = int(self.of_vertex.max()) + 1
        near, far = self.of_vertex[network.from_vertex], self.of_vertex[network.to_vertex]
        self.of_branch = np.where(near == 0, far, near)
        self.of_element = np.append(self.of_vertex, self.of_branch)

        shared = np.flatnonzero((far != self.of_branch)[: len(start)] & (end != SOURCE))
        listed = np.append(np.arange(len(start)), shared)
        by_number = np.argsort(listed, kind="stable")
        self._listed = listed[by_number]
        self._branches = Members(np.append(self.of_branch[: len(start)], far[shared])[by_number], self.count)
        self.place_of_branch: list[int] = self._branches.places[by_number < len(start)].tolist()
        """By branch: its place among those of a copy of its feeder."""
        self._vertices = Members(self.of_vertex[1:], self.count)
        self._place = np.append(0, self._vertices.places)
        self._depth = system.switches_from_source[zones.of_element[:count]]
        self._nodes = network.nodes.select(
            pl.col("kind").cast(pl.String).cast(pl.Categorical), "customers", "load_kw"
        )
        self.sizes = self._vertices.sizes + self._branches.sizes
        """By feeder: about how many elements a copy has."""

    def sides(self, end: int) -> list[int]:
        """The feeders whose faults a device at this end can change: two at an open point between two."""
        own, other = int(self.of_branch[end // 2]), int(self.of_vertex[self.whole.station[end]])
        return [own, other] if other not in (own, 0) else [own]

    def cut(self, feeders: Ints, ties: Ints | None = None) -> CutOut:
        """A copy of each of these feeders. `ties` has a row of copy and branch for each further tie."""
        whole, count = self.whole, self.whole.network.vertex_count
        vertex_copy, vertex = self._vertices.of(feeders)
        branch_copy, branch = self._branches.of(feeders)
        branch = self._listed[branch]
        if ties is not None:
            branch_copy, branch = np.append(branch_copy, ties[:, 0]), np.append(branch, ties[:, 1])
        end_copy, end = np.repeat(branch_copy, 2), (2 * branch[:, None] + [0, 1]).ravel()

        station, sizes = whole.station[end], self._vertices.sizes[feeders]
        local = np.where(
            station == SOURCE, SOURCE, (1 + np.cumsum(sizes) - sizes)[end_copy] + self._place[station]
        )
        abroad = np.flatnonzero((station != SOURCE) & (self.of_vertex[station] != feeders[end_copy]))
        local[abroad] = stand_ins = 1 + len(vertex) + np.arange(len(abroad))
        nothing = np.zeros(len(abroad), dtype=np.int64)

        network = Network(
            self._nodes[np.append(vertex, station[abroad] - 1)],
            pl.DataFrame({"normally_open": np.append(whole.is_open[end[1::2]], nothing > 0)}),
            np.append(local[::2], nothing),
            np.append(local[1::2], stand_ins),
        )
        is_head = np.append(np.zeros(len(end), dtype=bool), np.tile([True, False], len(abroad)))
        ends = Ends(*(np.pad(flags[end], (0, 2 * len(abroad))) for flags in whole.ends))
        own_branch = np.where(self.of_branch[branch] == feeders[branch_copy], count + branch, SOURCE)
        origin = np.concatenate([[SOURCE], vertex + 1, nothing, own_branch, nothing])
        system = System(
            network,
            ends.fitted("breaker", is_head, remote=True),
            whole.rates[origin],
            whole.repair_hours[origin],
            np.append(np.zeros(1 + len(vertex), dtype=np.int64), self._depth[station[abroad]] - 1),
        )
        return CutOut(
            system,
            np.concatenate([[0], vertex_copy, end_copy[abroad], branch_copy, end_copy[abroad]]),
            origin,
            np.append(end_copy, np.repeat(end_copy[abroad], 2)),
            np.append(end, np.full(2 * len(abroad), NONE)),
            network.vertex_count + np.cumsum(self._branches.sizes[feeders]) - self._branches.sizes[feeders],
        )
