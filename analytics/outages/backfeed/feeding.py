"""Feeding a dead area one block at a time, and whether the state then keeps within the limits.

Sums of load understate every current and every fall in voltage, so a state that breaks a limit by those sums
certainly breaks it. A load flow decides the states that come near a limit. No block is fed on fewer phases
than it normally has. A state is the first `count` buses of the area's `order`.
"""

import numpy as np

from analytics.common import Ints
from analytics.compiled import frugal, frugal_kernel, inner, kernel
from analytics.network.forest import NONE
from analytics.outages.backfeed.dead_area import DeadArea, carry
from analytics.outages.backfeed.load_flow import EXACT_PU, ROUGH_PU, load_flow

_DOUBT = 4
"""A load flow is repeated more exactly while its result is within this many tolerances of a limit."""


@frugal_kernel
def feed(area: DeadArea, way: int, count: int, whole_part: bool) -> tuple[int, float]:
    """Feed the block at the far end of a way, or the `whole_part` that closed branches join to it.

    Return the new count of fed buses, which is the old one if sums of load break a limit; and the greatest
    share of a limit that those sums reach on the route from the primary.
    """
    buses, ways, order, limits = area.buses, area.ways, area.order, area.limits
    stop = _attach(area, way, count, whole_part)
    use, worst, lacks_phases = 0.0, NONE, False
    for at in range(count, stop):
        lacks_phases |= buses[order[at]].phases < buses[order[at]].needed_phases
    for at in range(stop - 1, count, -1):
        bus = buses[order[at]]
        carry(bus, buses[bus.parent])
        if abs(bus.flow_kw) > use * bus.most_kw:
            use, worst = abs(bus.flow_kw) / bus.most_kw, order[at]
    number, added, fall = ways[way].far, buses[ways[way].far].flow_kw, 0.0
    buses[number].flow_kw = 0
    is_entry = way >= area.first_entry
    while number != NONE and (added or is_entry):
        bus = buses[number]
        flow_kw = bus.flow_kw + added
        if abs(flow_kw) > use * bus.most_kw:
            use, worst = abs(flow_kw) / bus.most_kw, number
        fall, number = bus.fall_per_kw * flow_kw + max(fall, bus.fall_beyond), bus.parent
    by_voltage = fall / (buses[buses[ways[way].far].head].source_pu ** 2 - limits.lowest_pu**2)
    if use > 1 or by_voltage > 1 or lacks_phases:
        if not (by_voltage > 1 or lacks_phases):
            _note_limit(area, worst)
        for at in range(count, stop):
            buses[order[at]].is_fed = False
        return count, 0.0
    _add_to_route(area, ways[way].far, added, int(is_entry))
    return stop, max(use, by_voltage)


@frugal
def _attach(area: DeadArea, way: int, count: int, whole_part: bool) -> int:
    """Append the buses that `feed` is to supply to the order, each with its line. Return the new count."""
    buses, ways, order = area.buses, area.ways, area.order
    _take_line(area, way, count)
    at, stop = count, count + 1
    while at < stop:
        for onward in range(buses[order[at]].first_way, buses[order[at]].stop_way):
            is_joined = not ways[onward].is_open if whole_part else not ways[onward].can_open
            if is_joined and not buses[ways[onward].far].is_fed:
                _take_line(area, onward, stop)
                stop += 1
        at += 1
    return stop


@frugal
def _take_line(area: DeadArea, way: int, position: int) -> None:
    near, far = area.ways[way].near, area.ways[way].far
    bus, cable, area.order[position] = area.buses[far], area.cables[way], far
    bus.parent, bus.head, bus.is_fed = near, far if near == NONE else area.buses[near].head, True
    bus.line, bus.capacity_kw, bus.rating_kva = cable.line, cable.capacity_kw, cable.rating_kva
    bus.impedance, bus.most_kw, bus.fall_per_kw = cable.impedance, cable.most_kw, cable.fall_per_kw
    bus.source_pu, bus.phases = (
        cable.source_pu,
        min(cable.phases, 3 if near == NONE else area.buses[near].phases),
    )
    bus.way, bus.flow_kw, bus.fall_beyond, bus.pickups, bus.voltage = way, bus.load_kw, 0, 0, 0


@frugal
def _add_to_route(area: DeadArea, number: int, kw: float, pickups: int) -> None:
    while number != NONE and (kw or pickups):
        bus = area.buses[number]
        bus.flow_kw, bus.pickups, number = bus.flow_kw + kw, bus.pickups + pickups, bus.parent


@frugal
def unfeed(area: DeadArea, count: int, stop: int) -> None:
    """Undo the last `feed`, which took the count from `count` to `stop`."""
    first = area.buses[area.order[count]]
    _add_to_route(area, area.order[count], -first.flow_kw, -int(first.way >= area.first_entry))
    for at in range(count, stop):
        area.buses[area.order[at]].is_fed = False


@kernel
def in_use(area: DeadArea, count: int) -> Ints:
    """The state's buses in their order, less the backup feeders that feed no dead bus."""
    used, length = np.empty(count, np.int64), 0
    for number in area.order[:count]:
        if area.buses[area.buses[number].head].pickups:
            used[length], length = number, length + 1
    return used[:length]


@inner
def true_use(area: DeadArea, count: int) -> float:
    """The greatest share of a limit that a load flow finds in the state. Above 1, a limit is broken.

    A backup feeder's line is ignored if it is off the back-feed's route and is overloaded in the normal
    state.
    """
    limits, buses = area.limits, area.buses
    if not limits.is_ac:
        return 0.0
    used, tolerance_pu = in_use(area, count), ROUGH_PU
    while True:
        if not load_flow(buses, used, limits, tolerance_pu):
            return np.inf
        highest, worst, by_voltage = 0.0, NONE, 0.0
        for number in used:
            bus = buses[number]
            source, own = buses[bus.head].source_pu ** 2, bus.voltage.real**2 + bus.voltage.imag**2
            by_voltage = max(by_voltage, (source - own) / (source - limits.lowest_pu**2))
            if bus.loading > highest and (bus.pickups or not bus.is_overloaded):
                highest, worst = bus.loading, number
        use = max(highest / limits.most_loading, by_voltage)
        if tolerance_pu <= EXACT_PU or abs(use - 1) > _DOUBT * tolerance_pu:
            break
        tolerance_pu /= 30
    if highest > limits.most_loading and not by_voltage > 1:
        _note_limit(area, worst)
    return float(use)


@frugal
def _note_limit(area: DeadArea, number: int) -> None:
    line = area.cables[area.buses[number].way] if number < area.dead_count else area.buses[number]
    line.is_limiting = True
