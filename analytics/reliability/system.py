"""The network as elements that fail, and as the zones into which its switches divide them.

The elements are the source, the other nodes and the branches, in that order. Branch b has the ends 2b (at its
from_node) and 2b + 1, and a device stands at an end. A fault opens the nearest breaker or fuse towards the
source. A closed loop feeds a fault from both sides, so the devices on it are passed over: what opens is the
nearest one before the loop, or the breakers of all the feeders that it joins.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple, Self

import numpy as np
import polars as pl

from analytics.common import DAYS_PER_YEAR, Flags, Floats, Ints
from analytics.network.forest import NONE, Forest
from analytics.network.graph import MAY_SERVE, Network
from analytics.network.tree import SOURCE, SpanningTree, components, depth_first_tree


@dataclass(frozen=True)
class Restoration:
    """The keys of the settings' [restoration] that the mathematics needs."""

    model: Literal["fixed", "crew"] = "fixed"
    switching_hours: float = 1
    repair_hours: float = 5
    start_minutes: float = 10
    transport_minutes: float = 20
    provisional_hours: float = 4
    planned_events_per_year: float = 0.204
    planned_event_days: float = 2.048

    @property
    def unavailability(self) -> float:
        """The share of the time for which a switch is out for planned work."""
        return min(self.planned_events_per_year * self.planned_event_days / DAYS_PER_YEAR, 1)


class Ends(NamedTuple):
    """What stands at each branch end."""

    protects: Flags
    switches: Flags
    is_remote: Flags
    senses: Flags
    reports: Flags
    """A sensor that the control room can read."""


@dataclass(frozen=True)
class System:
    network: Network
    ends: Ends
    rates: Floats
    """By element: failures a year."""
    repair_hours: Floats
    """By element; NaN where it states none."""

    @classmethod
    def from_frames(cls, nodes: pl.DataFrame, branches: pl.DataFrame, devices: pl.DataFrame) -> Self:
        """As for `Network.from_frames`, with failure_rate_per_year and repair_hours on nodes and branches.

        `devices` has branch_id, node_id, kind and remote. A feeder's head that lists neither breaker nor fuse
        gets a remote breaker. Faults inside a primary substation are not counted.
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
        """With other devices. The zones are not worked out again where no switch is new."""
        changed = replace(self, ends=ends)
        if np.array_equal(ends.switches, self.ends.switches):
            vars(changed)["zones"] = self.zones
        return changed

    @cached_property
    def station(self) -> Ints:
        """By end: the vertex at which it stands."""
        return _stations(self.network)

    @cached_property
    def zones(self) -> "Zones":
        count, is_switch = self.network.vertex_count, self.ends.switches
        branch = count + np.arange(len(self.station)) // 2
        zone = components(len(self.rates), self.station[~is_switch], branch[~is_switch])
        end = np.flatnonzero(is_switch)
        return Zones(zone, end, zone[self.station[end]], zone[branch[end]], _is_open(self.network)[end])

    @cached_property
    def tripped(self) -> Ints:
        """By zone: the zone just behind the device that a fault in it opens."""
        tree = self.zones.tree
        opens = np.append(self.ends.protects[self.zones.end] & tree.is_bridge, False)[tree.branch_to]
        return tree.forest.nearest(opens | (tree.parent == SOURCE))

    @cached_property
    def serving_nodes(self) -> Floats:
        """By zone: its nodes that serve somebody, or may."""
        return self.zones.totals(np.append(0, self.network.nodes.select(MAY_SERVE).to_series().to_numpy()))


@dataclass(frozen=True)
class Zones:
    """The graph whose vertices are the zones and whose edges are the switches. Zone 0 is the source."""

    of_element: Ints
    end: Ints
    """By switch: where it stands."""
    station_side: Ints
    branch_side: Ints
    is_open: Flags

    @cached_property
    def count(self) -> int:
        return int(self.of_element.max()) + 1

    @cached_property
    def tree(self) -> SpanningTree:
        """In the normal switching state."""
        return depth_first_tree(self.count, self.station_side, self.branch_side, ~self.is_open)

    @cached_property
    def stranded(self) -> Forest:
        """Under each zone, those that can reach no primary around it, whatever is closed."""
        every = np.ones(len(self.end), dtype=bool)
        return depth_first_tree(self.count, self.station_side, self.branch_side, every).dominators

    @cached_property
    def supplied(self) -> Ints:
        return np.flatnonzero(self.tree.parent != NONE)

    def totals(self, values: Floats) -> Floats:
        """By zone, from values for the first elements. A zone without normal supply counts nothing."""
        sums = np.bincount(self.of_element[: len(values)], values, self.count)
        return np.where(self.tree.parent != NONE, sums, 0)


def _stations(network: Network) -> Ints:
    return np.column_stack([network.from_vertex, network.to_vertex]).ravel()


def _is_open(network: Network) -> Flags:
    is_open = np.zeros(2 * network.branches.height, dtype=bool)
    is_open[1::2] = network.branches["normally_open"].fill_null(False).to_numpy()
    return is_open


def _ends(network: Network, devices: pl.DataFrame) -> Ends:
    kind, remote = pl.col("kind"), pl.col("remote").fill_null(False)
    placed = devices.join(
        network.branches.select("branch_id", "from_node", "to_node").with_row_index(), on="branch_id"
    )
    is_sensor = kind == "sensor"
    marks = placed.select(
        protects=kind.is_in(["breaker", "fuse"]),
        switches=~is_sensor,
        is_remote=~is_sensor & remote,
        senses=is_sensor,
        reports=is_sensor & remote,
    ).to_numpy()
    flags, first = (
        np.zeros((marks.shape[1], 2 * network.branches.height), dtype=bool),
        2 * placed["index"].to_numpy(),
    )
    for side, name in enumerate(("from_node", "to_node")):
        rows, columns = np.nonzero(marks & (placed["node_id"] == placed[name]).to_numpy()[:, None])
        flags[columns, first[rows] + side] = True
    ends, is_head = Ends(*flags), _stations(network) == SOURCE
    return ends._replace(
        protects=ends.protects | is_head,
        switches=ends.switches | is_head | _is_open(network),
        is_remote=ends.is_remote | (is_head & ~ends.protects),
    )
