"""Whom the limits keep off after each fault of one feeder, at each level of load.

`screening` says which faults need a search of their switching. A search for works asks about the same faults
again and again, with other works that mostly lie elsewhere. So the answers are kept in a `Memo`, each under
the switches beyond its fault and the renewed cables that mattered to it. An answer that feeds each dead part
whole is kept under those parts and their ties alone, as no switch inside a part matters to it.
"""

import threading
from collections.abc import Callable
from functools import cache

import numpy as np

from analytics.common import Flags, Ints
from analytics.compiled import Records, inlined, inner, kernel, mixed, separate
from analytics.network.forest import NONE
from analytics.network.layout import ELEMENT, LINK, Feeder, Tables, feeder_in, tripped_by
from analytics.network.switchgear import OPERABLE, SWITCHES
from analytics.outages.backfeed.circuit import NO_LIMITS, Electrics
from analytics.outages.backfeed.dead_area import dead_area, set_level, states_after
from analytics.outages.backfeed.screening import doubtful_faults, has_only_ample_ties, is_closable
from analytics.outages.backfeed.switching import best_switching
from analytics.outages.isolation import BY_REMOTE, areas

Memo = dict[int, Ints]
"""By a hash of the question: rows of a range of places and its level, or of a limiting line and NONE."""
LeftOff = Callable[[Feeder, Electrics, bool, Flags, Memo], Ints]


@kernel
def new_memo() -> Memo:
    return {0: np.empty((0, 3), np.int64)}


class Memos(threading.local):
    """A `Memo` for each thread, about one circuit. Another process starts with empty ones."""

    def __init__(self) -> None:
        self.own = new_memo()

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Memos, ()


@cache
def left_off(*, is_rated: bool) -> LeftOff:
    """`_left_off`, compiled to be passed to a kernel. Without ratings, a stub that compiles faster."""
    feeder = Feeder(np.zeros(0, ELEMENT), np.zeros(0, LINK), np.zeros(0, dtype=np.int64), 0, 0)
    arguments = feeder, NO_LIMITS, False, np.zeros(0, dtype=bool), new_memo()
    return separate(_left_off if is_rated else _nobody, arguments, np.zeros((0, 4), dtype=np.int64))


@kernel
def left_off_by_feeder(
    find: LeftOff,
    tables: Tables,
    devices: Ints,
    electrics: Electrics,
    by_remote: bool,
    is_renewed: Flags,
    memo: Memo,
) -> list[Ints]:
    found = []
    for number in range(len(tables.extents)):
        found.append(find(feeder_in(tables, number, devices), electrics, by_remote, is_renewed, memo))
    return found


def _nobody(
    _feeder: Feeder, _electrics: Electrics, _by_remote: bool, _is_renewed: Flags, _memo: Memo
) -> Ints:
    return np.empty((0, 4), np.int64)


def _left_off(feeder: Feeder, electrics: Electrics, by_remote: bool, is_renewed: Flags, memo: Memo) -> Ints:
    """The nodes that only the limits keep off, after the crew's switching or after the control room's.

    A row has the first place of the faulted zone, a range of places, and the level. `is_renewed` is by place.
    """
    elements, count, first = feeder.elements, len(feeder.elements), feeder.first
    switches = BY_REMOTE if by_remote else SWITCHES
    if has_only_ample_ties(feeder, electrics, switches):
        return np.empty((0, 4), np.int64)
    tripped, zone = tripped_by(feeder), areas(feeder, 0, count, SWITCHES)
    keys, ties = _keys_and_ties(feeder, switches)
    can_fail, answer_of = np.zeros(count, np.bool_), np.zeros(count, np.int64)
    for number in range(count):
        can_fail[zone[number]] |= electrics.sites[first + number].can_fail
    found = [(NONE, NONE, NONE, NONE) for _ in range(0)]
    for device in range(count):
        if tripped[device] != device or not ties[device]:
            continue
        stop = elements[device].stop
        stays_open = by_remote and not feeder.devices[elements[device].end] & BY_REMOTE
        area = areas(feeder, device, stop, switches) if by_remote else zone
        faults = doubtful_faults(feeder, electrics, area, tripped, device, switches, ties, stays_open)
        for fault in faults:
            faulted, is_alone = fault.area, fault.run_top == fault.run_bottom
            if (faulted != fault.run_top and faulted != fault.run_bottom) or (
                is_alone and not (by_remote or can_fail[faulted])
            ):
                continue
            top, renewed = device if stays_open else faulted, np.empty(0, np.int64)
            question = mixed(mixed(4 * (first + faulted) + 2 * by_remote + stays_open) + top)
            key, if_whole = question + keys[top, 0], question + keys[top, 1] + fault.parts_key
            while (
                fault.has_loops or if_whole not in memo
            ):  # start from the old cables, and renew those that matter
                if key not in memo:
                    states = states_after(feeder, area, faulted, top)
                    memo[key], is_whole = _search(feeder, electrics, states, by_remote, renewed)
                    if is_whole and not (fault.has_loops or len(renewed)):
                        memo[if_whole] = memo[key]
                answer, known = memo[key], len(renewed)
                for row in range(len(answer)):
                    if answer[row, 2] == NONE and is_renewed[answer[row, 0]]:
                        renewed, key = _with(renewed, answer[row, 0]), key + mixed(256 * answer[row, 0] + 255)
                if len(renewed) == known:
                    answer_of[faulted] = key
                    break
        for fault in faults:
            at_top = memo[answer_of[fault.run_top]]
            ranges = _ranges(
                feeder,
                fault,
                at_top,
                at_top if fault.area == fault.run_top else memo[answer_of[fault.run_bottom]],
            )
            for member in range(
                fault.area, elements[fault.area].stop if by_remote and len(ranges) else fault.area + 1
            ):
                if area[member] == fault.area and tripped[member] == device and can_fail[member]:
                    for start, end, level in ranges:
                        found.append((first + member, start, end, level))
    rows = np.empty((len(found), 4), np.int64)
    for row, values in enumerate(found):
        rows[row, 0], rows[row, 1], rows[row, 2], rows[row, 3] = values
    return rows


@inner
def _ranges(feeder: Feeder, fault: Records, at_top: Ints, answer: Ints) -> list[tuple[int, int, int]]:
    """The ranges of places that a fault leaves off, each with its level of load.

    `at_top` is the answer at the top of the fault's run. `answer` is the fault's own, or inside a run that of
    the bottom. A fault inside a run leaves nobody off at a level at which the top leaves nobody off. At other
    levels it feeds only the nodes that the bottom's answer feeds.
    """
    ranges, short_at_top, first = [(NONE, NONE, NONE) for _ in range(0)], 0, feeder.first
    is_inside = fault.area != fault.run_top and fault.area != fault.run_bottom
    for row in range(len(at_top)):
        level = at_top[row, 2]
        if is_inside and level != NONE and not short_at_top >> level & 1:
            short_at_top |= 1 << level
            outer, bottom = fault.part, fault.bottom_part
            ends = outer, bottom, feeder.elements[bottom].stop, feeder.elements[outer].stop
            for at in range(0, 4, 2):
                if ends[at] < ends[at + 1]:
                    ranges.append((first + ends[at], first + ends[at + 1], level))
    for row in range(len(answer)):
        if answer[row, 2] != NONE and (not is_inside or short_at_top >> answer[row, 2] & 1):
            ranges.append((answer[row, 0], answer[row, 1], answer[row, 2]))
    return ranges


@inner
def _keys_and_ties(feeder: Feeder, switches: int) -> tuple[Ints, Ints]:
    """By element: two hashes, and the number of ties in its subtree.

    The hashes are of the switches, and of the ties, that lie in its subtree or have no supply.
    """
    elements = feeder.elements
    devices = feeder.devices
    heeded = switches | OPERABLE
    count = len(feeder.elements)
    keys, ties = np.zeros((feeder.size + 1, 2), np.int64), np.zeros(feeder.size + 1, np.int64)
    for link in feeder.links:
        own, is_tie = link.near if link.near < count else count, is_closable(link, devices, switches)
        keys[own, 0] += mixed(256 * link.end + (devices[link.end] & heeded))
        keys[own, 1] += mixed(256 * link.end + 254) * is_tie
        ties[own] += is_tie
    without_supply = keys[count, 0], keys[count, 1]
    for number in range(count - 1, -1, -1):
        element = elements[number]
        keys[number, 0] += mixed(256 * element.end + (devices[element.end] & heeded))
        ties[element.parent] += ties[number]
        for column in range(2):
            keys[element.parent, column] += keys[number, column]
            keys[number, column] += without_supply[column]
    return keys, ties


@inlined
def _search(
    feeder: Feeder, electrics: Electrics, states: Ints, by_remote: bool, renewed: Ints
) -> tuple[Ints, bool]:
    """Search a fault's switching with these lines `renewed`.

    Return an answer for the `Memo`, and whether each dead part is fed whole.
    """
    area, first = dead_area(electrics, feeder.devices, states, feeder.first, by_remote), feeder.first
    answer = np.empty(
        (len(electrics.levels) * area.dead_count + len(area.buses) + len(area.cables), 3), np.int64
    )
    count, cleared, is_whole = 0, 0, True
    for level in electrics.levels:
        if not area.dead_count or cleared >> level.number & 1:
            continue
        set_level(area, electrics, level, renewed)
        fed, _, is_whole_here = best_switching(area)
        is_whole &= is_whole_here
        if fed == len(area.buses):
            cleared |= level.milder
            continue
        is_off, start = np.zeros(feeder.size + 1, np.bool_), NONE
        for bus in area.buses[: area.dead_count]:
            is_off[bus.place - first] = not bus.is_fed and electrics.sites[bus.place].is_supplied
        for number in range(len(feeder.elements) + 1):
            if is_off[number]:
                start = number if start == NONE else start
            elif start != NONE and (number == len(feeder.elements) or feeder.elements[number].is_node):
                answer[count, 0] = first + start
                answer[count, 1] = first + number
                answer[count, 2] = level.number
                start, count = NONE, count + 1
    for lines in (area.buses, area.cables):
        for each in lines:
            if count and each.is_limiting and len(_with(renewed, each.line)) > len(renewed):
                answer[count, 0], answer[count, 1], answer[count, 2], count = each.line, NONE, NONE, count + 1
    return answer[:count].copy(), is_whole


@inner
def _with(lines: Ints, line: int) -> Ints:
    more = np.empty(len(lines) + 1, np.int64)
    for at in range(len(lines)):
        if lines[at] == line:
            return lines
        more[at] = lines[at]
    more[-1] = line
    return more
