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

from typing import NamedTuple, Self

import numpy as np

from analytics.common import Flags, Floats, Ints
from analytics.compiled import Records, inner
from analytics.network.forest import NONE
from analytics.network.layout import OUTSIDE, Feeder
from analytics.network.switchgear import REMOTE, REPORTS, SENSES, SWITCHES
from analytics.network.system import System
from analytics.outages.outage import ALWAYS, BLOCKED, LATER_TRIPS, TRIPS, WAITING, Outage, add_outage
from analytics.outages.restoration import Restoration

_NO_TIE = 2**40


class Crew(NamedTuple):
    """What the crew model needs to know beyond the feeder itself."""

    is_used: bool
    unavailability: float
    switches_from_source: Ints
    """By place: the number of switches between the element and its primary."""

    @classmethod
    def of(cls, system: System, restoration: Restoration) -> Self:
        if restoration.model != "crew":
            return cls(False, 0.0, np.zeros(0, dtype=np.int64))
        zones = system.zones.of_element[system.layout.element_at]
        return cls(True, float(restoration.unavailability), system.switches_from_source[zones])


class _Switches(NamedTuple):
    """By element: the switch through which it is fed, and the ties and nodes in its subtree."""

    top: Ints
    """The element just behind the nearest switch towards the source."""
    is_remote: Flags
    has_remote_tie: Flags
    has_tie_here: Flags
    """Whether its zone has a tie in the station of its switch."""
    way_round: Ints
    """The fewest switches from a primary to a tie in its subtree, the tie's own included."""
    left_to_crew: Ints
    """The nodes that serve somebody, less those that the control room can feed from elsewhere."""
    next_remote_part: Ints
    """The first element after it that the control room can feed from elsewhere."""


@inner
def add_crew_outages(
    outages: list[Outage], feeder: Feeder, crew: Crew, zone: Ints, cut_by: Ints, tripped: Ints
) -> Floats:
    """Add who is WAITING, for which trips, and who is BLOCKED. Return each zone's trips up to step 4."""
    elements, switches = feeder.elements, _switches(feeder, crew)
    is_remote, left, count = switches.is_remote, switches.left_to_crew, len(elements)
    searching, position = _search(feeder, switches, tripped)
    area, trips = np.empty(count, np.int64), np.zeros(count)
    first_part, next_part = np.full(count, NONE), np.full(count, NONE)
    for number, element in enumerate(elements):
        device = tripped[number]
        area[number] = number if is_remote[number] or device == number else area[element.parent]
        if zone[number] != number:
            continue
        near, is_manual = area[number], not is_remote[device]
        to_switch = not is_remote[number] and element.station != position[number]
        at = element.station if to_switch else position[number]
        to_tripped = is_manual and elements[device].station != at
        waiting = left[near] - left[number] + is_manual * (elements[device].served - elements[near].served)
        trips[number] = searching[number] + (int(to_switch) + int(to_tripped) if waiting else 0)
        for state, amount in ((WAITING, 1.0), (TRIPS, trips[number])):
            _add_left_to_crew(outages, elements, switches, number, state, near, amount)
            if is_manual:
                add_outage(outages, number, state, device, elements[device].stop, amount)
                add_outage(outages, number, state, near, elements[near].stop, -amount)
        faulted = switches.top[element.parent]
        if element.parent != OUTSIDE and zone[faulted] == faulted and cut_by[number] != faulted:
            way_round = switches.way_round[number] if switches.way_round[number] < _NO_TIE else 1
            add_outage(
                outages, faulted, BLOCKED, number, element.stop, 1 - (1 - crew.unavailability) ** way_round
            )
            if not (is_remote[number] and switches.has_remote_tie[number]):
                next_part[number], first_part[faulted] = first_part[faulted], number

    for faulted in range(count):
        parts, part = [], first_part[faulted]
        while part != NONE:
            is_here = elements[part].station == position[faulted]
            to_part = not is_remote[part] and not is_here
            to_tie = not switches.has_remote_tie[part] and not (
                switches.has_tie_here[part] and (to_part or is_here)
            )
            parts.append((part, int(to_part) + int(to_tie)))
            part = next_part[part]
        for part, own_trips in parts:
            later = 0.0 if own_trips else searching[faulted] - trips[faulted]
            for other, its_trips in parts:
                is_before = (left[other], -elements[other].end) >= (left[part], -elements[part].end)
                if own_trips and is_before and left[other]:
                    later += its_trips
            _add_left_to_crew(outages, elements, switches, faulted, LATER_TRIPS, part, later)
    return trips


@inner
def _add_left_to_crew(
    outages: list[Outage],
    elements: Records,
    switches: _Switches,
    zone: int,
    state: int,
    top: int,
    amount: float,
) -> None:
    """Add outages for the subtree of `top`, less the parts that the control room feeds from elsewhere."""
    outages.append(Outage(zone, state, top, elements[top].stop, amount, ALWAYS))
    part = switches.next_remote_part[top]
    while part < elements[top].stop:
        outages.append(Outage(zone, state, part, elements[part].stop, -amount, ALWAYS))
        part = switches.next_remote_part[elements[part].stop - 1]


@inner
def _switches(feeder: Feeder, crew: Crew) -> _Switches:
    elements, devices, size = feeder.elements, feeder.devices, feeder.size + 1
    top, is_remote = np.full(size, OUTSIDE), np.zeros(size, np.bool_)
    for number, element in enumerate(elements):
        is_first = devices[element.end] & SWITCHES or element.parent == OUTSIDE
        top[number] = number if is_first else top[element.parent]
        is_remote[number] = devices[element.end] & REMOTE

    has_remote_tie, has_tie_here = np.zeros(size, np.bool_), np.zeros(size, np.bool_)
    way_round, left, next_part = np.full(size, _NO_TIE), np.zeros(size, np.int64), np.empty(size, np.int64)
    for link in feeder.links:
        if link.is_tie and devices[link.end] & SWITCHES:
            has_remote_tie[link.near] |= devices[link.end] & REMOTE > 0
            has_tie_here[top[link.near]] |= link.station == elements[top[link.near]].station
            way_round[link.near] = min(way_round[link.near], 1 + crew.switches_from_source[link.far_place])

    following = size
    for number in range(len(elements) - 1, -1, -1):
        parent, next_part[number] = elements[number].parent, following
        has_remote_tie[parent] |= has_remote_tie[number]
        way_round[parent] = min(way_round[parent], way_round[number])
        left[number] += elements[number].serves
        if is_remote[number] and has_remote_tie[number]:
            following = number
        else:
            left[parent] += left[number]
    return _Switches(top, is_remote, has_remote_tie, has_tie_here, way_round, left, next_part)


@inner
def _search(feeder: Feeder, switches: _Switches, tripped: Ints) -> tuple[Ints, Ints]:
    """By faulted element: the trips that find the fault, and the station where they end.

    There are two passes, by sensors and then by switches. A pass's devices are its *exits*, which divide what
    is still in doubt into cells. In a cell the crew tries the stations of its exits in turn. If the fault is
    beyond none of them, it is in that cell.
    """
    elements, count = feeder.elements, len(feeder.elements)
    trips, position = np.zeros(count, np.int64), np.full(count, NONE)
    is_known, is_visited = np.zeros(count, np.bool_), np.zeros(count, np.bool_)
    for number, element in enumerate(elements):
        can_tell = feeder.devices[element.end] & (REMOTE | REPORTS) and switches.top[number] == number
        is_known[number] = can_tell or tripped[number] == number
    for device in (SENSES, SWITCHES):
        is_exit, cell = np.zeros(count, np.bool_), np.empty(count, np.int64)
        for number, element in enumerate(elements):
            has_device = feeder.devices[element.end] & device and switches.top[number] == number
            is_exit[number] = has_device and not is_known[number]
            cell[number] = number if is_exit[number] or is_known[number] else cell[element.parent]

        turn, turn_at = np.zeros(count, np.int64), np.zeros(count, np.int64)
        tried, last_tried = np.zeros(count, np.int64), np.full(count, NONE)
        for rank in range(count):
            number = elements[rank].by_size
            element = elements[number]
            node = number if element.is_node else element.parent
            if is_exit[number] and not is_visited[node] and (node == number or not is_exit[node]):
                if not turn_at[node]:
                    above = cell[element.parent]
                    tried[above] += 1
                    turn_at[node], last_tried[above] = tried[above], element.station
                turn[number] = turn_at[node]

        entered, came_by = np.zeros(count, np.int64), np.full(count, NONE)
        for number, element in enumerate(elements):
            if not is_known[number]:
                entered[number] = entered[element.parent] + turn[number]
                came_by[number] = element.station if turn[number] else came_by[element.parent]
            trips[number] += entered[number] + tried[cell[number]]
            last = last_tried[cell[number]] if tried[cell[number]] else came_by[number]
            position[number] = position[number] if last == NONE else last
            if is_exit[number]:
                is_known[number] = is_visited[number if element.is_node else element.parent] = True
    return trips, position
