"""The reliability model of a network: the elements that fail, its devices, and the zones between switches.

Arrays throughout the package are indexed by one of these:

- vertex: the source (all primary substations merged), then the other nodes;
- element: anything that can fail, which is the vertices and then the branches;
- end: branch b has the ends 2b (at its from_node) and 2b + 1, and every device stands at an end;
- zone: a set of elements with no switch between them, which is the least that can be isolated.

A fault opens the nearest breaker or fuse towards the source. A closed loop feeds a fault from both sides, so
the devices on it are ignored: what opens is the nearest one before the loop, or the breakers of all the
feeders that it joins.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple, Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from analytics import defaults
from analytics.common import DAYS_PER_YEAR, Flags, Floats, Ints
from analytics.network.forest import NONE, Forest
from analytics.network.graph import MAY_SERVE, Network
from analytics.network.tree import SOURCE, SpanningTree, components, depth_first_tree


@dataclass(frozen=True)
class Restoration:
    """The restoration model and its times. The fields are keys of [restoration] in docs/settings.md."""

    model: Literal["fixed", "crew"] = defaults.RESTORATION_MODEL
    switching_hours: float = defaults.SWITCHING_HOURS
    repair_hours: float = defaults.REPAIR_HOURS
    start_minutes: float = defaults.START_MINUTES
    transport_minutes: float = defaults.TRANSPORT_MINUTES
    provisional_hours: float = defaults.PROVISIONAL_HOURS
    planned_events_per_year: float = defaults.PLANNED_EVENTS_PER_YEAR
    planned_event_days: float = defaults.PLANNED_EVENT_DAYS
    remote_minutes: float = defaults.REMOTE_MINUTES

    @property
    def remote_hours(self) -> float:
        """The time to restore by remote control, which is capped at the time to switch by hand."""
        return min(self.remote_minutes / 60, self.switching_hours)

    @property
    def unavailability(self) -> float:
        """The share of the time for which a switch is out for planned work."""
        return min(self.planned_events_per_year * self.planned_event_days / DAYS_PER_YEAR, 1)


class Ends(NamedTuple):
    """The devices at the branch ends, as one array of flags by end for each thing that a device can do."""

    protects: Flags
    """Has a breaker or a fuse."""
    switches: Flags
    """Has a breaker, a fuse or a disconnector."""
    is_remote: Flags
    """Has a switch that the control room can operate."""
    senses: Flags
    """Has a fault sensor."""
    reports: Flags
    """Has a fault sensor that the control room can read."""
    can_be_remote: Flags
    """Has a breaker or a disconnector. A fuse cannot be given remote control."""

    def with_device(self, kind: str, at: Flags, *, remote: bool) -> "Ends":
        """Return a copy with a breaker, fuse, disconnector or sensor added at the ends flagged in `at`."""
        added = _device_flags(np.array([kind]), np.array([remote]))
        return Ends(*(flags | at if mark[0] else flags for flags, mark in zip(self, added, strict=True)))

    def with_remote_control(self, at: Flags) -> "Ends":
        """Return a copy in which the breakers and disconnectors at the ends flagged in `at` are remote."""
        return self._replace(is_remote=self.is_remote | (at & self.can_be_remote))


class Shortfall(NamedTuple):
    """Whom the capacity limits keep waiting: a row for each faulted zone, waiting zone and level of load."""

    fault: Ints
    """An element of the faulted zone."""
    vertex: Ints
    """A vertex of the zone that waits."""
    share: Floats
    """The share of the faults that come at that level."""
    is_shed: Flags
    """Whether it waits for the repair. Else it waits only for the crew."""
    is_remote: Flags
    """Whether remote control would restore it if there were no limits."""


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
    """By vertex, in a copy of part of a network: the switches towards the source that the copy omits."""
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

    @cached_property
    def station(self) -> Ints:
        """By end: the vertex at which it stands."""
        return _stations(self.network)

    @cached_property
    def zones(self) -> "Zones":
        """The zones into which the switches divide the elements."""
        count, is_switch = self.network.vertex_count, self.ends.switches
        branch = count + np.arange(len(self.station)) // 2
        zone = components(len(self.rates), self.station[~is_switch], branch[~is_switch])
        end = np.flatnonzero(is_switch)
        return Zones(zone, end, zone[self.station[end]], zone[branch[end]], self.is_open[end])

    @cached_property
    def tripped(self) -> Ints:
        """By zone: the zone just behind the device that a fault in it opens."""
        tree = self.zones.tree
        opens = np.append(self.ends.protects[self.zones.end] & tree.is_bridge, False)[tree.branch_to]
        return tree.forest.nearest(opens | (tree.parent == SOURCE))

    @cached_property
    def switches_from_source(self) -> Ints:
        """By zone: the number of switches between it and the source, in the normal switching state."""
        tree = self.zones.tree
        own = (tree.parent != NONE) + (
            0 if self.switches_left_out is None else self.zones.totals(self.switches_left_out)
        )
        return tree.forest.path_sums(own).astype(np.int64)

    @cached_property
    def is_open(self) -> Flags:
        """By end: whether it is a normally open point."""
        return _is_open(self.network)

    @property
    def lacks_sensor(self) -> Flags:
        """By end: whether it has a closed switch where the control room cannot see a fault pass."""
        return self.ends.switches & ~self.ends.is_remote & ~self.ends.reports & ~self.is_open

    def with_ties(self, from_vertex: Ints, to_vertex: Ints, rates: Floats, names: list[str]) -> "System":
        """Return a copy with ties added: branches open at their `to` end, with a disconnector at both."""
        if not names:
            return self
        old = self.network
        added = pl.DataFrame({"branch_id": names, "normally_open": True})
        network = Network(
            old.nodes,
            pl.concat([old.branches, added], how="diagonal_relaxed"),
            np.append(old.from_vertex, from_vertex),
            np.append(old.to_vertex, to_vertex),
        )
        is_new = np.arange(2 * network.branches.height) >= len(self.station)
        ends = Ends(*(np.pad(flags, (0, 2 * len(names))) for flags in self.ends))
        is_head = is_new & (_stations(network) == SOURCE)
        return System(
            network,
            ends.with_device("disconnector", is_new, remote=False).with_device(
                "breaker", is_head, remote=True
            ),
            np.append(self.rates, rates),
            np.append(self.repair_hours, np.full(len(names), np.nan)),
        )

    @cached_property
    def serving_nodes(self) -> Floats:
        """By zone: the number of its nodes that serve customers or load, or are not known to serve none."""
        return self.zones.totals(np.append(0, self.network.nodes.select(MAY_SERVE).to_series().to_numpy()))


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

    @cached_property
    def stranded(self) -> Forest:
        """A forest in which each zone's subtree holds the zones that cannot be back-fed if it is faulted."""
        every = np.ones(len(self.end), dtype=bool)
        return depth_first_tree(self.count, self.station_side, self.branch_side, every).dominators

    @cached_property
    def supplied(self) -> Ints:
        """The zones that have supply in the normal switching state, less the source."""
        return np.flatnonzero(self.tree.parent != NONE)

    def totals(self, values: Floats) -> Floats:
        """Sum values by vertex or by element into their zones. A zone without normal supply gets zero."""
        sums = np.bincount(self.of_element[: len(values)], values, self.count)
        return np.where(self.tree.parent != NONE, sums, 0)


def _stations(network: Network) -> Ints:
    return np.column_stack([network.from_vertex, network.to_vertex]).ravel()


def _is_open(network: Network) -> Flags:
    is_open = np.zeros(2 * network.branches.height, dtype=bool)
    stated = network.branches["normally_open"]
    is_open[1::2] = (stated.fill_null(False) if stated.has_nulls() else stated).to_numpy()
    return is_open


def _device_flags(kind: NDArray[np.str_], remote: Flags) -> Ends:
    """By device: the flags that it sets at the end where it stands."""
    is_sensor, is_fuse = kind == "sensor", kind == "fuse"
    return Ends(
        protects=is_fuse | (kind == "breaker"),
        switches=~is_sensor,
        is_remote=~is_sensor & remote,
        senses=is_sensor,
        reports=is_sensor & remote,
        can_be_remote=~is_sensor & ~is_fuse,
    )


def _ends(network: Network, devices: pl.DataFrame) -> Ends:
    """Place the listed devices, with a breaker at each unprotected head and a switch at each open point."""
    placed = devices.join(
        network.branches.select("branch_id", "from_node", "to_node").with_row_index(), on="branch_id"
    )
    remote = placed["remote"].cast(bool).fill_null(False).to_numpy()
    added = np.column_stack(_device_flags(placed["kind"].to_numpy(), remote))
    flags, first = (
        np.zeros((added.shape[1], 2 * network.branches.height), dtype=bool),
        2 * placed["index"].to_numpy(),
    )
    for side, name in enumerate(("from_node", "to_node")):
        rows, columns = np.nonzero(added & (placed["node_id"] == placed[name]).to_numpy()[:, None])
        flags[columns, first[rows] + side] = True
    ends = Ends(*flags)
    is_bare_head = (_stations(network) == SOURCE) & ~ends.protects
    return ends.with_device("breaker", is_bare_head, remote=True).with_device(
        "disconnector", _is_open(network) & ~ends.switches, remote=False
    )
