"""The restoration problem after a fault: the dead nodes that an open point leads to, and their backups.

A *backup feeder* is a healthy feeder at the far end of such an open point. A *way* is a branch by which one
bus could feed another. A *block* is what no operable switch divides, and so is restored or shed whole.
"""

from typing import NamedTuple

import numpy as np

from analytics.common import Ints
from analytics.compiled import Records, frugal, frugal_kernel, inner, kernel, record
from analytics.network.forest import NONE
from analytics.network.layout import Feeder
from analytics.network.switchgear import OPERABLE, REMOTE, SWITCHES
from analytics.network.tree import SOURCE
from analytics.outages.backfeed.circuit import Electrics
from analytics.outages.backfeed.load_flow import BUS, Limits
from analytics.outages.isolation import BY_REMOTE

LIVE, DEAD, ISOLATED = 0, 1, 2
WAY = record(near=int, far=int, line=int, end=int, is_open=bool, can_open=bool)


class DeadArea(NamedTuple):
    buses: Records
    """The dead buses, and then those of the backup feeders."""
    dead_count: int
    ways: Records
    """The ways between dead buses; and then the *entries*, from a backup feeder, the most headroom first."""
    first_entry: int
    order: Ints
    """The buses that have supply, each after the one that feeds it."""
    cables: Records
    """By way: its line's ratings and impedance at the current level of load, as a BUS record."""
    limits: Limits


@frugal
def _state(states: Ints, first: int, place: int) -> int:
    state: int = states[place - first] if 0 <= place - first < len(states) and place != SOURCE else LIVE
    return state


@kernel
def states_after(feeder: Feeder, area: Ints, faulted: int, top: int) -> Ints:
    """By element: its state once an area is isolated, and the normal supply is lost from `top` on."""
    states, element = np.full(feeder.size, LIVE), feeder.elements[top]
    for number in range(feeder.size):
        if top <= number < element.stop or number >= len(feeder.elements):
            states[number] = ISOLATED if area[number] == faulted else DEAD
    states[element.parent if element.is_node else top] = ISOLATED  # the open switch's branch is no way in
    return states


@kernel
def dead_area(electrics: Electrics, devices: Ints, states: Ints, first: int, by_remote: bool) -> DeadArea:
    """Build the restoration problem of the dead nodes that an open point can reach.

    `states` has each place from `first` on as LIVE, DEAD or ISOLATED. All other places are live.
    """
    sites, spans, closable = electrics.sites, electrics.spans, BY_REMOTE if by_remote else SWITCHES
    if electrics.has_loops:
        _feed_round_loops(electrics, states, first)

    # Flood each dead part that normally has supply, and keep it if an open point joins it to a live node.
    bus_of, dead, count, span_count = np.full(len(states), NONE), np.empty(len(states), np.int64), 0, 0
    for start in range(first, first + len(states)):
        if states[start - first] != DEAD or bus_of[start - first] != NONE:
            continue
        if not (sites[start].is_node and sites[start].is_supplied):
            continue
        bus_of[start - first], dead[count], at, stop, has_entry = count, start, count, count + 1, False
        while at < stop:
            for number in range(sites[dead[at]].first_span, sites[dead[at]].stop_span):
                span, span_count = spans[number], span_count + 1
                if _is_usable(span, devices, states, first, closable):
                    if _state(states, first, span.far) == LIVE:
                        has_entry = True
                    elif bus_of[span.far - first] == NONE:
                        bus_of[span.far - first], dead[stop], stop = stop, span.far, stop + 1
            at += 1
        count = stop if has_entry else count

    ways, entries = np.empty(span_count, WAY), np.empty(span_count, np.int64)
    bounds, entry_count, bus_count = np.zeros(count + 1, np.int64), 0, count
    wanted = OPERABLE | REMOTE if by_remote else OPERABLE
    for bus in range(count):
        bounds[bus + 1] = bounds[bus]
        for number in range(sites[dead[bus]].first_span, sites[dead[bus]].stop_span):
            span = spans[number]
            if not _is_usable(span, devices, states, first, closable):
                continue
            if _state(states, first, span.far) == DEAD:
                can_open = devices[span.end] & wanted == wanted or devices[span.end ^ 1] & wanted == wanted
                _set_way(ways[bounds[bus + 1]], bus, bus_of[span.far - first], span, can_open or span.is_open)
                bounds[bus + 1] += 1
                continue
            at, head = entry_count, sites[span.far].head
            while at and electrics.room_kw[spans[entries[at - 1] // count].end] < electrics.room_kw[span.end]:
                entries[at], at = entries[at - 1], at - 1
            entries[at], entry_count = number * count + bus, entry_count + 1
            is_known = head == SOURCE
            for other in range(entry_count):
                is_known |= other != at and sites[spans[entries[other] // count].far].head == head
            bus_count += 0 if is_known else sites[head].nodes_beyond

    buses = np.zeros(bus_count, BUS)
    for bus in range(count):
        buses[bus].place, buses[bus].first_way, buses[bus].stop_way = dead[bus], bounds[bus], bounds[bus + 1]
    first_entry, bus_count = bounds[count], count
    for number in range(entry_count):
        span, near = spans[entries[number] // count], NONE
        head = sites[span.far].head
        for _ in range(2 if head != SOURCE else 0):  # find its bus, or add its feeder and look again
            for bus in range(count, bus_count):
                near = bus if buses[bus].place == span.far else near
            if near != NONE:
                break
            bus_count = _add_helper(buses, bus_count, sites, head, states, first)
        _set_way(ways[first_entry + number], near, entries[number] % count, span, True)
    ways, order = ways[: first_entry + entry_count], np.empty(bus_count, np.int64)
    cables = np.zeros(len(ways), BUS)
    return DeadArea(buses[:bus_count], count, ways, first_entry, order, cables, electrics.limits)


@frugal
def _is_usable(span: Records, devices: Ints, states: Ints, first: int, closable: int) -> bool:
    is_isolated = _state(states, first, span.line) == ISOLATED or _state(states, first, span.far) == ISOLATED
    return not is_isolated and (not span.is_open or devices[span.end | 1] & closable != 0)


@frugal
def _set_way(way: Records, near: int, far: int, span: Records, can_open: bool) -> None:
    way.near, way.far, way.can_open = near, far, can_open
    way.line, way.end, way.is_open = span.line, span.end, span.is_open


@inner
def _feed_round_loops(electrics: Electrics, states: Ints, first: int) -> None:
    """Mark as live what the other side of a closed loop still feeds."""
    waiting = [first + at for at in range(len(states)) if states[at] == DEAD]
    while len(waiting):
        place = waiting.pop()
        site = electrics.sites[place]
        for number in range(site.first_span, site.stop_span if states[place - first] == DEAD else 0):
            span = electrics.spans[number]
            is_closed = not span.is_open and _state(states, first, span.line) != ISOLATED
            if is_closed and _state(states, first, span.far) == LIVE:
                states[place - first] = LIVE
                for onward in range(site.first_span, site.stop_span):
                    if _state(states, first, electrics.spans[onward].far) == DEAD:
                        waiting.append(electrics.spans[onward].far)
                break


@inner
def _add_helper(buses: Records, count: int, sites: Records, head: int, states: Ints, first: int) -> int:
    """Add a backup feeder's live nodes, from `head` on, after `count` buses. Return the new count."""
    bus_of = np.empty(sites[head].stop - head, np.int64)
    for place in range(head, sites[head].stop):
        if sites[place].is_node and _state(states, first, place) == LIVE:
            bus, bus_of[place - head] = buses[count], count
            bus.place, bus.line, bus.head, bus.is_fed = place, sites[place].line, bus_of[0], True
            bus.parent, count = NONE if place == head else bus_of[sites[place].above - head], count + 1
    return count


@frugal_kernel
def set_level(area: DeadArea, electrics: Electrics, level: Records, renewed: Ints) -> None:
    """Give the area the loads and ratings of a level, with these lines renewed, and nothing yet back-fed."""
    buses, backups = area.buses, range(area.dead_count, len(area.buses))
    for number in range(len(area.ways)):
        _rate(area.cables[number], area.ways[number].line, electrics, level.is_heat_wave, renewed)
    for number, bus in enumerate(buses):
        bus.load_kw = bus.flow_kw = electrics.load_kw[level.number, bus.place]
        bus.fall_beyond, bus.pickups, bus.voltage, bus.is_fed = 0, 0, 0, number >= area.dead_count
        bus.needed_phases = electrics.sites[bus.place].phases
    for number in backups:
        bus, area.order[number - area.dead_count] = buses[number], number
        bus.is_overloaded = electrics.is_overloaded[level.number, bus.place]
        _rate(bus, bus.line, electrics, level.is_heat_wave, renewed)
        bus.phases = bus.needed_phases
    for number in range(len(buses) - 1, area.dead_count - 1, -1):
        if buses[number].parent != NONE:
            carry(buses[number], buses[buses[number].parent])


@frugal
def carry(bus: Records, parent: Records) -> None:
    """Add a bus's flow, and the fall in voltage through it, to its parent's."""
    parent.flow_kw += bus.flow_kw
    parent.fall_beyond = max(parent.fall_beyond, bus.fall_per_kw * bus.flow_kw + bus.fall_beyond)


@frugal
def _rate(bus: Records, line: int, electrics: Electrics, is_heat_wave: bool, renewed: Ints) -> None:
    is_renewed, limits = 0, electrics.limits
    for each in renewed:
        is_renewed = 1 if each == line else is_renewed
    cable = electrics.cables[is_renewed, line]
    factor = cable.heat_wave_factor if is_heat_wave else 1.0
    bus.capacity_kw, bus.rating_kva = factor * cable.capacity_kw, factor * cable.rating_kva
    bus.most_kw = limits.most_loading * min(bus.capacity_kw, bus.rating_kva * limits.kw_per_kva)
    bus.line, bus.impedance, bus.phases, bus.source_pu = line, cable.impedance, cable.phases, cable.source_pu
    bus.fall_per_kw = 2 * (cable.impedance.real + cable.impedance.imag * limits.kvar_per_kw)
