"""The one model of a network: its graph, its devices, and how often each part of it fails.

Arrays throughout the engine are indexed by one of these:

- vertex: the source (all primary substations merged), then the other nodes;
- element: anything that can fail, which is the vertices and then the branches;
- end: branch b has the ends 2b (at its from_node) and 2b + 1, and every device stands at an end;
- zone: a set of elements with no switch between them, which is the least that can be isolated.

Zones, feeders (`layout`), stretches and rings are views of a `System`. Each end keeps the name of its node,
so the model knows which primary feeds what.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from analytics.common import Flags, Floats, Ints
from analytics.network.forest import NONE
from analytics.network.graph import Network
from analytics.network.layout import Layout
from analytics.network.names import Names
from analytics.network.switchgear import AT_PRIMARY, DEVICES, PROTECTS, SWITCHES, Ends, device_bits
from analytics.network.tree import SOURCE, SpanningTree, components, depth_first_tree


class Shortfall(NamedTuple):
    """The nodes that the capacity limits keep waiting, as rows of `backfeed.shortfall.left_off`."""

    shed: Ints
    """The nodes that wait for the repair."""
    late: Ints
    """The nodes that remote control cannot feed, which wait at least for the crew."""
    shares: Floats
    """By level of load: the share of the faults that come at it."""


@dataclass(frozen=True)
class System:
    """A network with its devices, failure rates and repair times. Build one with `from_frames`."""

    network: Network
    ends: Ends
    rates: Floats
    """By element: failures a year."""
    repair_hours: Floats
    """By element; NaN where it states none."""
    switches_left_out: Ints | None = None
    """By vertex, in a model of part of a network: the switches towards the source that it omits."""
    shortfall: Shortfall | None = None
    """From `Capacity.limit`. Without it, any load can be back-fed."""

    @classmethod
    def from_frames(cls, nodes: pl.DataFrame, branches: pl.DataFrame, devices: pl.DataFrame) -> Self:
        """Build a system from tables of nodes, branches and devices.

        `nodes` and `branches` are as for `Network.from_frames`, and both also have failure_rate_per_year and
        repair_hours. `devices` has branch_id, node_id, kind and remote. A feeder's head that lists neither
        breaker nor fuse gets a remote breaker. Faults inside a primary substation are not counted.
        """
        network = Network.from_frames(nodes, branches)
        stations = network.nodes.select("node_id").join(nodes, on="node_id", maintain_order="left")
        rates, repair_hours = (
            np.concatenate(
                [[np.nan], *(rows[name].cast(float).to_numpy() for rows in (stations, network.branches))]
            )
            for name in ("failure_rate_per_year", "repair_hours")
        )
        return cls(network, _ends(network, devices), np.nan_to_num(rates), repair_hours)

    def equipped(self, ends: Ends) -> "System":
        """Return a copy with other devices, and with no capacity limits."""
        return replace(self, ends=ends, shortfall=None)

    def with_ties(
        self,
        from_vertex: Ints,
        to_vertex: Ints,
        rates: Floats,
        names: list[str],
        node_ids: Sequence[str] = (),
    ) -> "System":
        """Return a copy with ties added: branches open at their `to` end, with a disconnector at both.

        `node_ids` has the node at each new end, which says at which primary it stands.
        """
        if not names:
            return self
        old = self.network
        added = pl.DataFrame({"branch_id": names, "normally_open": True})
        if node_ids:
            added = added.with_columns(from_node=pl.Series(node_ids[::2]), to_node=pl.Series(node_ids[1::2]))
        network = Network(
            old.nodes,
            pl.concat([old.branches, added], how="diagonal_relaxed"),
            np.append(old.from_vertex, from_vertex),
            np.append(old.to_vertex, to_vertex),
            old.primaries,
        )
        is_head = network.station[len(self.station) :] == SOURCE
        bits = np.where(is_head, device_bits("breaker", remote=True), DEVICES["disconnector"])
        return System(
            network,
            Ends.from_bits(np.append(self.ends.bits, bits)),
            np.append(self.rates, rates),
            np.append(self.repair_hours, np.full(len(names), np.nan)),
        )

    @property
    def station(self) -> Ints:
        """By end: the vertex at which it stands."""
        return self.network.station

    @property
    def is_open(self) -> Flags:
        """By end: whether it is a normally open point."""
        return self.network.is_open

    @property
    def layout(self) -> Layout:
        return self.network.view(Layout)

    @property
    def names(self) -> Names:
        return self.network.view(Names)

    @cached_property
    def devices(self) -> Ints:
        """By end, and with one spare entry: the bits of `switchgear`."""
        return np.append(self.ends.bits | AT_PRIMARY * (self.station == SOURCE), 0)

    @property
    def lacks_sensor(self) -> Flags:
        """By end: whether it has a closed switch where the control room cannot see a fault pass."""
        return self.ends.switches & ~self.ends.is_remote & ~self.ends.reports & ~self.is_open

    @cached_property
    def zones(self) -> "Zones":
        """The zones into which the switches divide the elements."""
        count, is_switch = self.network.vertex_count, self.ends.switches
        branch = count + np.arange(len(self.station)) // 2
        zone = components(len(self.rates), self.station[~is_switch], branch[~is_switch])
        end = np.flatnonzero(is_switch)
        return Zones(zone, end, zone[self.station[end]], zone[branch[end]], self.is_open[end])

    @property
    def tripped(self) -> Ints:
        """By zone: the zone just behind the device that a fault in it opens."""
        tree = self.zones.tree
        opens = np.append(self.ends.protects[self.zones.end] & tree.is_bridge, False)[tree.branch_to]
        return tree.forest.nearest(opens | (tree.parent == SOURCE))

    @cached_property
    def switches_from_source(self) -> Ints:
        """By zone: the number of switches between it and the source, in the normal switching state."""
        left_out = 0 if self.switches_left_out is None else self.zones.totals(self.switches_left_out)
        tree = self.zones.tree
        return tree.forest.path_sums((tree.parent != NONE) + left_out).astype(np.int64)

    @property
    def serving_nodes(self) -> Floats:
        """By zone: the number of its nodes that serve customers or load, or are not known to serve none."""
        return self.zones.totals(self.layout.serves)


@dataclass(frozen=True)
class Zones:
    """The graph whose vertices are the zones and whose edges are the switches. Zone 0 is the source."""

    of_element: Ints
    """By element: its zone."""
    end: Ints
    """By switch: the branch end at which it stands."""
    station_side: Ints
    """By switch: the zone of its node."""
    branch_side: Ints
    """By switch: the zone of its branch."""
    is_open: Flags

    @cached_property
    def count(self) -> int:
        return int(self.of_element.max()) + 1

    @cached_property
    def tree(self) -> SpanningTree:
        """The tree along which the zones are fed in the normal switching state."""
        return depth_first_tree(self.count, self.station_side, self.branch_side, ~self.is_open)

    def totals(self, values: Floats) -> Floats:
        """Sum values by vertex or by element into their zones. A zone without normal supply gets zero."""
        sums = np.bincount(self.of_element[: len(values)], values, self.count)
        return np.where(self.tree.parent != NONE, sums, 0)


def _ends(network: Network, devices: pl.DataFrame) -> Ends:
    """Place the listed devices, with a breaker at each unprotected head and a switch at each open point."""
    placed = devices.join(
        network.branches.select("branch_id", "from_node", "to_node").with_row_index(), on="branch_id"
    )
    listed = np.array(
        [device_bits(k, remote=bool(r)) for k, r in placed.select("kind", "remote").rows()], int
    )
    bits = np.zeros(len(network.station), dtype=np.int64)
    for side, name in enumerate(("from_node", "to_node")):
        is_here = (placed["node_id"] == placed[name]).to_numpy()
        np.bitwise_or.at(bits, 2 * placed["index"].to_numpy()[is_here] + side, listed[is_here])
    bits[(network.station == SOURCE) & (bits & PROTECTS == 0)] |= device_bits("breaker", remote=True)
    bits[network.is_open & (bits & SWITCHES == 0)] |= DEVICES["disconnector"]
    return Ends.from_bits(bits)
