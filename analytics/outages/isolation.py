"""What some switches isolate around a fault, and who then has no way round it.

An *area* is what those switches cannot divide: a zone for the crew, and a wider one for the control room. An
area is identified by its first element. A faulted area cuts off the areas whose every way to a primary passes
through it, which one depth-first search finds for all areas at once (they are the graph's articulation
points).
"""

import numpy as np

from analytics.common import Ints
from analytics.compiled import inner
from analytics.network.forest import NONE
from analytics.network.layout import OUTSIDE, Feeder
from analytics.network.switchgear import AT_PRIMARY, REMOTE

BY_REMOTE = REMOTE | AT_PRIMARY
"""The switches that the control room can work."""
UNREACHED = -2


@inner
def areas(feeder: Feeder, top: int, stop: int, switches: int) -> Ints:
    """By element from `top` to `stop`, and by element without supply: its area. All others are OUTSIDE."""
    area = np.full(feeder.size + 1, OUTSIDE)
    for number in range(top, stop):
        element = feeder.elements[number]
        is_first = area[element.parent] == OUTSIDE or feeder.devices[element.end] & switches
        area[number] = number if is_first else area[element.parent]
    for number in range(len(feeder.elements), feeder.size):
        area[number] = number
    has_loops = False
    for link in feeder.links:
        if not (link.is_open or feeder.devices[link.end] & switches) and area[link.near] != OUTSIDE:
            one, other, has_loops = link.near, link.far, True
            while area[one] != one or area[other] != other:
                one, other = area[one], area[other]
            area[max(one, other)] = min(one, other)
    for number in range(top, feeder.size if has_loops else top):
        area[number] = area[area[number]]
    return area


@inner
def cut_off_by(feeder: Feeder, area: Ints, top: int, stop: int, switches: int) -> Ints:
    """By area: the nearest other area through which all its ways to a primary pass.

    That is OUTSIDE if there is none, and UNREACHED if the area has no way to a primary.

    Of the open points and the device before `top`, only `switches` can be closed.
    """
    # The ways out of each area, as linked lists. Way 2n + 1 is way 2n backwards.
    leads_to, count = np.empty(2 * (stop - top + len(feeder.links)), np.int64), 0
    for number in range(top, stop):
        element = feeder.elements[number]
        if area[number] != area[element.parent] and (number != top or feeder.devices[element.end] & switches):
            leads_to[count], leads_to[count + 1] = area[number], area[element.parent]
            count += 2
    for link in feeder.links:
        if not link.is_open or feeder.devices[link.end] & switches:
            leads_to[count], leads_to[count + 1] = area[link.near], area[link.far]
            count += 2
    first_way, next_way = np.full(len(area), NONE), np.empty(count, np.int64)
    for way in range(count):
        next_way[way], first_way[leads_to[way ^ 1]] = first_way[leads_to[way ^ 1]], way

    # An area's `lowest` is the earliest rank that it, or any area found from it, has a way to.
    rank, lowest = np.full(len(area), NONE), np.empty(len(area), np.int64)
    found, found_from = np.empty(len(area), np.int64), np.empty(len(area), np.int64)
    here, rank[OUTSIDE], lowest[OUTSIDE], count = OUTSIDE, 0, 0, 1
    while here != OUTSIDE or first_way[here] != NONE:
        way = first_way[here]
        if way == NONE:
            lowest[found_from[here]] = min(lowest[found_from[here]], lowest[here])
            here = found_from[here]
            continue
        first_way[here], there = next_way[way], leads_to[way]
        if rank[there] == NONE:
            rank[there], lowest[there], found[count], found_from[there] = count, count, there, here
            here, count = there, count + 1
        else:
            lowest[here] = min(lowest[here], rank[there])

    cut_by = np.full(len(area), UNREACHED)
    for each in found[1:count]:
        before = found_from[each]
        cut_by[each] = before if lowest[each] >= rank[before] else cut_by[before]
    return cut_by


@inner
def cut_off_subtrees(
    feeder: Feeder, area: Ints, cut_by: Ints, top: int, stop: int
) -> list[tuple[int, int, float]]:
    """For each area, what its fault cuts off: rows of the area, the top of a subtree, and 1 or -1."""
    found = []
    for number in range(top, stop):
        own, above = area[number], area[feeder.elements[number].parent]
        if own != above and cut_by[above] != own:
            found.append((own, number, 1.0))
        if own != above and above != OUTSIDE and cut_by[own] != above:
            found.append((above, number, -1.0))
    in_the_way = cut_by[area[top]]  # where the device before `top` stays open, that part is fed from beyond
    while in_the_way >= 0:
        found.append((in_the_way, top, 1.0))
        in_the_way = cut_by[in_the_way]
    return found
