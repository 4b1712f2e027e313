"""Finds the faults of a feeder whose back-feed needs a search.

A fault needs none if no tie can reach what it cuts off, or if each part has a tie that is sure to feed it.

On a long line, one fault after another leaves almost the same large area to the same ties. Such faults form a
*run*, for as long as that area's load stays within a quarter. Only a run's top and bottom are searched.
"""

import numpy as np

from analytics.common import Ints
from analytics.compiled import Records, frugal, inner, mixed, record
from analytics.network.forest import NONE
from analytics.network.layout import OUTSIDE, Feeder
from analytics.outages.backfeed.circuit import Electrics

FAULT = record(
    area=int,  # the faulted area
    part=int,  # the first element of the part beyond it that has ties; negative with none or several
    parts_key=int,  # a hash of all the parts that have ties
    has_loops=bool,  # whether the feeder has closed loops, so that the parts do not show what is cut off
    run_top=int,
    run_bottom=int,
    bottom_part=int,  # the `part` of the fault at `run_bottom`
)
_LARGE_PART, _RUN_GROWTH = 200, 1.25
"""A run needs a part of more than this many elements, whose load grows by at most this factor."""
_SEVERAL = -2


@frugal
def is_closable(link: Records, devices: Ints, switches: int) -> bool:
    return bool(link.is_open and devices[link.end] & switches)


@frugal
def has_only_ample_ties(feeder: Feeder, electrics: Electrics, switches: int) -> bool:
    """Whether every closable tie leads to another feeder, and can certainly take all of this one."""
    load_kw, head = 0.0, 0
    while head < len(feeder.elements):
        load_kw, head = load_kw + electrics.sites[feeder.first + head].gross_kw, feeder.elements[head].stop
    for link in feeder.links:
        is_ample = link.far == OUTSIDE and electrics.room_kw[link.near_end] >= load_kw
        if not is_ample and is_closable(link, feeder.devices, switches):
            return False
    return True


@inner
def doubtful_faults(
    feeder: Feeder,
    electrics: Electrics,
    area: Ints,
    tripped: Ints,
    device: int,
    switches: int,
    ties: Ints,
    stays_open: bool,
) -> Records:
    """The faults that need a search, as FAULT records, among the areas whose faults trip `device`.

    `ties` has, by element, the number of ties in its subtree.
    """
    elements = feeder.elements
    sites = electrics.sites
    count = len(feeder.elements)
    stop = feeder.elements[device].stop
    has_way_in, is_served, has_loops = np.zeros(count, np.bool_), np.zeros(count, np.bool_), False
    for link in feeder.links:
        has_loops |= not link.is_open and link.near < count
        if not (device <= link.near < stop and is_closable(link, feeder.devices, switches)):
            continue
        part, room_kw = link.near, electrics.room_kw[link.near_end] if link.far < count else -np.inf
        while part != device:
            above = area[elements[part].parent]
            if above <= link.far < elements[above].stop:  # from here on, the far side is dead too
                break
            has_way_in[above] |= above != area[part]
            is_served[part] |= room_kw >= sites[feeder.first + above].gross_kw
            part = elements[part].parent

    # From the far end back, so that a fault's parts, and the fault just beyond it, come before it.
    is_doubtful = np.zeros(count + 1, np.bool_)
    tied_part = np.full(count + 1, NONE)
    row_of = np.full(count, NONE)
    faults, found, parts_key = np.empty(stop - device, FAULT), 0, np.zeros(count + 1, np.int64)
    for number in range(stop - 1, device - 1, -1):
        if area[number] != number or not (ties[number] or stays_open):
            continue
        if tripped[number] == device and (is_doubtful[number] or has_loops or stays_open):
            fault, part, row_of[number], found = faults[found], tied_part[number], found, found + 1
            fault.area = number
            fault.part = part
            fault.run_top = number
            fault.run_bottom = number
            fault.bottom_part = part
            fault.parts_key, fault.has_loops = parts_key[number], has_loops
            if part >= 0 and row_of[part] != NONE and not (has_loops or stays_open):
                beyond = faults[row_of[part]]
                if beyond.part >= 0 and _is_alike(feeder, sites, ties, part, beyond.bottom_part):
                    fault.run_bottom, fault.bottom_part = beyond.run_bottom, beyond.bottom_part
        above = area[elements[number].parent]
        if number != device and ties[number]:
            parts_key[above] += mixed(256 * number + 253)
            tied_part[above] = number if tied_part[above] == NONE else _SEVERAL
            is_doubtful[above] |= has_way_in[above] and not is_served[number]
    for row in range(found - 1, -1, -1):
        if faults[row].run_bottom != faults[row].area:
            faults[row_of[faults[row].part]].run_top = faults[row].run_top
    return faults[:found]


@frugal
def _is_alike(feeder: Feeder, sites: Records, ties: Ints, part: int, smaller: int) -> bool:
    is_large = feeder.elements[smaller].stop - smaller > _LARGE_PART
    is_near = sites[feeder.first + part].gross_kw <= _RUN_GROWTH * sites[feeder.first + smaller].gross_kw
    return bool(is_large and is_near and ties[part] == ties[smaller])
