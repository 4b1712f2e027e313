"""Who is in which state after each single fault of one feeder. Every figure of single faults comes from here.

A fault opens the nearest breaker or fuse towards the source. Then:

1. The control room isolates the fault's *cell*: all that can be reached from it without passing a remote
   switch, an open point or the device that tripped. It restores whoever has a way round, and may close an
   open point, or the device that tripped, only if that is remote.
2. The crew isolates the fault's *zone*, and restores whoever has a way round that.

The `crew` model has a step 1 of its own, and counts the trips of step 2.
"""

from typing import NamedTuple

import numpy as np

from analytics.common import Floats, Ints
from analytics.compiled import inner
from analytics.network.forest import NONE
from analytics.network.layout import Feeder, tripped_by
from analytics.network.switchgear import SWITCHES
from analytics.outages.crew import Crew, add_crew_outages
from analytics.outages.isolation import BY_REMOTE, UNREACHED, areas, cut_off_by, cut_off_subtrees
from analytics.outages.outage import (
    ALWAYS,
    INTERRUPTED,
    LATER_TRIPS,
    STRANDED,
    TRIPS,
    WAITING,
    Outage,
    add_outage,
)


class FeederOutages(NamedTuple):
    zone: Ints
    cell: Ints
    """By element: the first element of its cell. `zone` likewise has the first of its zone."""
    outages: list[Outage]
    cut_by: Ints
    """By zone: see `cut_off_by`."""


@inner
def who_is_out(feeder: Feeder, crew: Crew, shed: Ints, late: Ints) -> FeederOutages:
    """Work out the outages of each of a feeder's faults. `shed` and `late` are its rows of a `Shortfall`."""
    elements, count, tripped = feeder.elements, len(feeder.elements), tripped_by(feeder)
    zone = areas(feeder, 0, count, SWITCHES)
    cut_by = cut_off_by(feeder, zone, 0, count, SWITCHES)
    outages = [
        Outage(faulted, STRANDED, top, elements[top].stop, sign, ALWAYS)
        for faulted, top, sign in cut_off_subtrees(feeder, zone, cut_by, 0, count)
    ]
    if crew.is_used:
        cell, trips = tripped, add_crew_outages(outages, feeder, crew, zone, cut_by, tripped)
    else:
        cell, trips = _add_remote_stage(outages, feeder, tripped), np.empty(0)
    for number in range(count):
        if cell[number] == number:
            top = tripped[number]
            add_outage(outages, feeder.size + number, INTERRUPTED, top, elements[top].stop, 1.0)
    found = FeederOutages(zone, cell, outages, cut_by)
    if len(shed) or len(late):
        _add_shortfall(found, feeder, shed, late, trips)
    return found


@inner
def _add_remote_stage(outages: list[Outage], feeder: Feeder, tripped: Ints) -> Ints:
    """Add those who are WAITING, and return each element's cell."""
    elements, size = feeder.elements, feeder.size
    has_remote_beyond = np.zeros(size + 1, np.bool_)
    for number in range(len(elements) - 1, -1, -1):
        if has_remote_beyond[number] or feeder.devices[elements[number].end] & BY_REMOTE:
            has_remote_beyond[elements[number].parent] = True
    cell = tripped.copy()
    for top in range(len(elements)):
        if tripped[top] != top:
            continue
        stop = elements[top].stop
        if has_remote_beyond[top]:
            area = areas(feeder, top, stop, BY_REMOTE)
            cut_by = cut_off_by(feeder, area, top, stop, BY_REMOTE)
            if cut_by[top] != UNREACHED:
                for number in range(top, stop):
                    if tripped[number] == top:
                        cell[number] = area[number]
                for faulted, first, sign in cut_off_subtrees(feeder, area, cut_by, top, stop):
                    if faulted < stop and tripped[faulted] == top:
                        add_outage(outages, size + faulted, WAITING, first, elements[first].stop, sign)
                continue
        add_outage(outages, size + top, WAITING, top, stop, 1.0)
    return cell


@inner
def _add_shortfall(found: FeederOutages, feeder: Feeder, shed: Ints, late: Ints, trips: Floats) -> None:
    """Add what the capacity limits change. `trips` is by zone, and empty unless the crew's are counted.

    Whoever is shed or late is WAITING, unless they are already. Whoever is shed is STRANDED, and so no longer
    waits for a back-feed. In the crew model, whoever is shed or late also waits for the trips that restore
    the source side, and late nodes beyond the fault wait for two more.
    """
    outages, latest, earlier = found.outages, np.full(2 * feeder.size, NONE), [NONE for _ in range(0)]
    for number in range(len(shed) + len(late)):
        while len(earlier) < len(outages):  # chain each outage to the last one of the same faults
            faults = outages[len(earlier)].faults
            earlier.append(latest[faults])
            latest[faults] = len(earlier) - 1
        is_shed = number < len(shed)
        row = shed[number] if is_shed else late[number - len(shed)]
        zone, first, stop, level = row[0] - feeder.first, row[1] - feeder.first, row[2] - feeder.first, row[3]
        if is_shed:
            outages.append(Outage(zone, STRANDED, first, stop, 1.0, level))
        outages.append(Outage(zone, WAITING, first, stop, 1.0, level))
        for faults in (zone, feeder.size + found.cell[zone]):
            at = latest[faults]
            while at != NONE:
                other, at = outages[at], earlier[at]
                is_counted = other.state == WAITING or (is_shed and other.state >= LATER_TRIPS)
                start, end = max(first, other.first), min(stop, other.stop)
                if is_counted and start < end and (other.level == ALWAYS or other.level == level):
                    outages.append(Outage(zone, other.state, start, end, -other.amount, level))
        for at in range(len(earlier), len(outages) if len(trips) else 0):
            held = outages[at]
            if held.state == WAITING:
                outages.append(Outage(zone, TRIPS, held.first, held.stop, held.amount * trips[zone], level))
                start, end = max(held.first, zone), min(held.stop, feeder.elements[zone].stop)
                if not is_shed and start < end:
                    outages.append(Outage(zone, TRIPS, start, end, 2 * held.amount, level))
