"""The `crew` restoration model: the control room and one crew, timed in trips between stations.

1. At the start the control room opens the remote switches around the fault. What lies before them is back if
   the tripped device is remote, and what lies beyond them if it has a remote tie to another feeder.
2. The crew searches what the remote switches and sensors leave in doubt, away from the source: first the
   stations with a sensor, then those with a switch. Where the way forks it takes the side with more stations.
3. Where it finds the fault it opens the zone's switches, and closes a tie that stands there or is remote.
4. If anybody waits on the source side, it goes to the zone's switch on that side, then to the tripped device.
5. It restores each part beyond the zone that can be back-fed, the largest first: a trip to the part's switch,
   and one to its tie.

A remote device needs no trip, and nor does the station where the crew stands. The repair, or the provisional
switchgear, counts from the end of step 4.

Load that is shed waits like that which has no way round. Load that step 1 cannot feed within the limits is
back after step 4, and two trips later if it lies beyond the zone. Splitting a part between ties takes no
further trips.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from analytics.common import Flags, Floats, Ints
from analytics.network.forest import NONE, Forest
from analytics.network.ranges import running_sums
from analytics.network.tree import SOURCE
from analytics.reliability.outage_durations import OutageDuration, of_single_zones
from analytics.reliability.system import Ends, System

_NO_TIE = 2**40


class _Limited(NamedTuple):
    """The rows of a system's shortfall, in zones."""

    fault: Ints
    zone: Ints
    share: Floats
    is_shed: Flags
    is_held_back: Flags
    """Whether step 1 would restore it if there were no limits."""
    part: Ints
    """The zone next to the fault on the way to it; NONE if it does not lie beyond the fault."""


class Crew:
    """Counts the crew's trips for a fault in each zone of a system.

    Arrays are by zone. A zone's devices and station are those of the switch through which it is fed.
    """

    def __init__(self, system: System) -> None:
        self.system, self.zones = system, system.zones
        tree = self.zones.tree
        self.forest, self.parent, self.tripped = tree.forest, tree.parent, system.tripped
        self.own = np.arange(self.zones.count)
        self.is_fed = self.parent != NONE
        self.end = np.append(self.zones.end, NONE)[tree.branch_to]
        self.station = np.where(self.is_fed, system.station[self.end], NONE)
        self.devices = Ends(*(flags[self.end] & self.is_fed for flags in system.ends))
        self.size = self.forest.subtree_sums(system.serving_nodes)
        """By zone: the nodes that serve somebody, in it and downstream of it."""
        self.has_way_round = (self.parent > SOURCE) & (self.zones.stranded.parent != self.parent)
        """By zone: whether it can be back-fed when the zone that feeds it is faulted."""

    @cached_property
    def _ties(self) -> tuple[Ints, Ints, Ints]:
        """Each side of each tie to another feeder: the zone on it, the zone across it, and its end."""
        zones, feeder = self.zones, self.forest.nearest(self.parent == SOURCE)
        spare = np.flatnonzero(zones.tree.child == NONE)
        near = np.concatenate([zones.station_side[spare], zones.branch_side[spare]])
        far = np.concatenate([zones.branch_side[spare], zones.station_side[spare]])
        usable = self.is_fed[near] & zones.tree.is_reached[far] & (feeder[near] != feeder[far])
        return near[usable], far[usable], np.tile(zones.end[spare], 2)[usable]

    def _search(self) -> tuple[Floats, Ints]:
        """By faulted zone: the trips needed to locate the fault, and the station where they end."""
        is_known = self.devices.is_remote | self.devices.reports | (self.tripped == self.own) | ~self.is_fed
        sensors = self.devices.senses & ~is_known
        cell = self.forest.nearest(is_known | sensors)
        first, at_sensor = self._search_stage(sensors, is_known, np.zeros_like(sensors))

        def visit(cells: Ints) -> Ints:
            return cells * len(self.system.rates) + self.station

        here = visit(cell[self.parent])
        was_visited = np.isin(here, np.append(here[sensors], visit(cell)[sensors]))
        second, at_switch = self._search_stage(~is_known & ~sensors, is_known | sensors, was_visited)
        return first + second, np.where(at_switch != NONE, at_switch, at_sensor)

    def _search_stage(self, is_exit: Flags, is_bound: Flags, was_visited: Flags) -> tuple[Floats, Ints]:
        """Count the trips of one stage of the search: that by sensors, or that by switches.

        An area, between two bounds, is what earlier stages left in doubt. The exits are this stage's devices,
        which divide it into cells. A station that `was_visited` needs no further trip.

        In a cell the crew tries the stations of its exits in turn. If the fault is beyond none, it is here.
        """
        cell, area = self.forest.nearest(is_exit | is_bound), self.forest.nearest(is_bound)
        parent_cell = cell[self.parent]
        needs_no_trip = was_visited | (is_exit[parent_cell] & (self.station == self.station[parent_cell]))
        exits = np.flatnonzero(is_exit & ~needs_no_trip)
        exits = exits[np.lexsort((self.end[exits], -self.size[exits], parent_cell[exits]))]
        _, firsts, stop_of = np.unique(
            parent_cell[exits] * len(self.system.rates) + self.station[exits],
            return_index=True,
            return_inverse=True,
        )
        stops = exits[np.sort(firsts)]
        turn = np.zeros(len(cell))
        turn[stops] = running_sums(np.ones(len(stops)), parent_cell[stops])
        turn[exits] = turn[exits[firsts]][stop_of]

        entered, tried = self.forest.path_sums(turn), np.bincount(parent_cell[stops], minlength=len(cell))
        came_by = self.forest.nearest((turn > 0) | is_bound)
        last = np.where(turn[came_by] > 0, self.station[came_by], NONE)
        final = stops[turn[stops] == tried[parent_cell[stops]]]
        last[parent_cell[final]] = self.station[final]
        return entered - entered[area] + tried[cell], last[cell]

    @cached_property
    def _has_remote_tie(self) -> Flags:
        """By zone: whether it, or a zone downstream, has a remote tie to another feeder."""
        near, _, end = self._ties
        return self.forest.subtree_sums(np.bincount(near, self.system.ends.is_remote[end], len(self.own))) > 0

    @cached_property
    def _crew_forest(self) -> Forest:
        """The normal tree, less the parts that the control room can feed from elsewhere."""
        return Forest(np.where(self.devices.is_remote & self._has_remote_tie, NONE, self.parent))

    @cached_property
    def _remote_area(self) -> Ints:
        """By zone: the zone just behind the nearest remote or tripped device towards the source."""
        return self.forest.nearest(self.devices.is_remote | (self.tripped == self.own))

    def waiting(self, amounts: Floats | float = 1.0) -> list[OutageDuration]:
        """The zones that the control room cannot restore in step 1, each out for `amounts`."""
        faults = self.zones.supplied
        tripped, area = self.tripped[faults], self._remote_area[faults]
        if_manual = amounts * ~self.devices.is_remote[tripped] * 1.0
        return [
            OutageDuration(self.forest, faults, tripped, if_manual),
            OutageDuration(self.forest, faults, area, -if_manual),
            OutageDuration(self._crew_forest, faults, area, amounts),
        ]

    @cached_property
    def _limited(self) -> _Limited | None:
        if not (short := self.system.shortfall):
            return None
        fault, zone = self.zones.of_element[short.fault], self.zones.of_element[short.vertex]
        rank, count = self.zones.tree.rank, len(self.own)
        stop, area = rank + self.forest.subtree_sums(np.ones(count)), self._remote_area[fault]
        root = self._crew_forest.nearest(self._crew_forest.parent == NONE)
        is_in_area = (rank[area] <= rank[zone]) & (rank[zone] < stop[area])
        children = np.lexsort((rank, self.parent))
        keys = self.parent[children] * count + rank[children].clip(0)
        part = children[np.searchsorted(keys, fault * count + rank[zone], side="right") - 1]
        is_beyond = (rank[fault] < rank[zone]) & (rank[zone] < stop[fault])
        is_held_back = is_in_area & (root[zone] != root[area])
        return _Limited(
            fault, zone, short.share, short.is_shed, is_held_back, np.where(is_beyond, part, NONE)
        )

    def _on_limited(self, amounts: Floats | Flags) -> list[OutageDuration]:
        rows = self._limited
        assert rows
        return [of_single_zones(len(self.own), rows.fault, rows.zone, rows.share * amounts)]

    def held_back(self) -> list[OutageDuration]:
        """The zones that only the capacity limits keep step 1 from restoring."""
        return self._on_limited(self._limited.is_held_back) if self._limited else []

    def trips(self) -> list[OutageDuration]:
        """The number of the crew's trips for which each zone stays out, after step 1."""
        near, _, end = self._ties
        is_remote, has_remote_tie, crew_forest = (
            self.devices.is_remote,
            self._has_remote_tie,
            self._crew_forest,
        )
        has_tie_here = np.bincount(near, self.system.station[end] == self.station[near], len(self.own)) > 0
        left_to_crew = crew_forest.subtree_sums(self.system.serving_nodes)

        search_trips, position = self._search()
        area, tripped = self._remote_area, self.tripped
        is_manual = ~is_remote[tripped]
        waiting = left_to_crew[area] - left_to_crew + is_manual * (self.size[tripped] - self.size[area])
        to_switch = ~is_remote & (self.station != position)
        to_tripped = is_manual & (self.station[tripped] != np.where(to_switch, self.station, position))
        source_side = search_trips + (waiting > 0) * (to_switch.astype(int) + to_tripped)

        parts = np.flatnonzero(self.has_way_round & ~(is_remote & has_remote_tie))
        parts = parts[np.lexsort((self.end[parts], -left_to_crew[parts], self.parent[parts]))]
        zone = self.parent[parts]
        is_here = self.station[parts] == position[zone]
        to_part = ~is_remote[parts] & ~is_here
        to_tie = ~has_remote_tie[parts] & ~(has_tie_here[parts] & (to_part | is_here))
        needed = (to_part.astype(int) + to_tie) * (left_to_crew[parts] > 0)
        trips_until_restored = np.where(
            to_part | to_tie, source_side[zone] + running_sums(needed, zone), search_trips[zone]
        )

        further = trips_until_restored - source_side[zone]
        found = [
            *self.waiting(source_side[self.zones.supplied]),
            OutageDuration(crew_forest, zone, parts, further),
        ]
        if rows := self._limited:
            of_part = np.bincount(parts, further, len(self.own) + 1)[rows.part]
            if_held_back = source_side[rows.fault] + 2 * ((rows.part != NONE) & ~rows.is_shed)
            found += self._on_limited(np.where(rows.is_held_back, if_held_back, -of_part * rows.is_shed))
        return found

    def blocked(self, unavailability: float) -> list[OutageDuration]:
        """The chance that each part cannot be back-fed because a switch is out for planned work.

        The switches that count are its tie and those from there to the primary, by the tie that has fewest.
        """
        parts = np.flatnonzero(self.has_way_round)
        chance = 1 - (1 - unavailability) ** self._backfeed_switches[parts]
        found = [OutageDuration(self.forest, self.parent[parts], parts, chance)]
        if rows := self._limited:
            found += self._on_limited(
                -np.bincount(parts, chance, len(self.own) + 1)[rows.part] * rows.is_shed
            )
        return found

    @cached_property
    def _backfeed_switches(self) -> Ints:
        """By zone: the number of switches on its shortest back-feed route, the tie included."""
        near, far, _ = self._ties
        fewest = np.full(len(self.own), _NO_TIE)
        np.minimum.at(fewest, near, 1 + self.system.switches_from_source[far])
        fewest = self.forest.subtree_minima(fewest)
        return np.where(fewest < _NO_TIE, fewest, 1)
