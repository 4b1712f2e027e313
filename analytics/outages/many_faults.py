"""Who is in which state after an event, in which each element of a feeder fails by its own chance.

A node is out if any one of the failures would put it out alone. The chances of escaping each failure
multiply, so their negative logarithms (here *damage*) add up along the rows of `single_faults`, as rates do.
In a radial feeder this sum is exact.

Where there is a way round, two failures can also cut off a node that neither would alone. `_ways_left` finds
that chance in two passes over the tree of zones. Each tie is a source, which has supply if no zone on the
neighbour's own way from its primary has failed. That is exact for a ring. Ties beyond the neighbour are not
followed, and two ties to one neighbour are taken as independent; `risk.settling` corrects for both.
"""

import math
from typing import NamedTuple

import numpy as np

from analytics.common import Flags, Floats, Ints
from analytics.compiled import Records, frugal, inner
from analytics.network.layout import OUTSIDE, Feeder
from analytics.network.switchgear import SWITCHES
from analytics.network.tree import SOURCE
from analytics.outages.events import EventTables
from analytics.outages.outage import ALWAYS, INTERRUPTED, STATES, STRANDED, TRIPS, WAITING

_CERTAIN, _ROUNDING, _LEAST_CHANCE = 36.0, 1e-10, 1e-30
"""The damage of a certain failure; that below which it is none; and the floor under a divisor."""


class Hardening(NamedTuple):
    """What works have done against events, by place."""

    is_hardened: Flags
    is_covered: Flags


class SingleFaults(NamedTuple):
    """A feeder's `FeederOutages`, with what `after_event` needs to know of its zones."""

    outages: Records
    cell: Ints
    zone: Ints
    cut_by: Ints
    level_shares: Floats
    """By level of load: its share of the faults. A last entry of 1 stands for the level ALWAYS."""


@inner
def after_event(
    feeder: Feeder, single: SingleFaults, tables: EventTables, blow: Records, hardening: Hardening
) -> tuple[Floats, float]:
    """By element and state of `outage`: a node's chance of being in it, or its trips. Also the repairs."""
    elements, size, count = feeder.elements, feeder.size, len(feeder.elements)
    # `damage` and `lost` are by zone and then by cell. A lost primary acts like a fault at each of its
    # feeders' heads, except that it strands nobody who has a way round.
    damage, lost, shift, repairs = np.zeros(2 * size), np.zeros(2 * size), np.zeros(size), 0.0
    for hit in tables.hits[blow.first_hit : blow.stop_hit]:
        number, chance = hit.place - feeder.first, _chance(hit, tables.events[blow.event], hardening)
        repairs, shift[number] = repairs + chance, hit.shift
        if number < count:
            own = -math.log1p(-chance) if chance < 1 else _CERTAIN
            damage[single.zone[number]] += own
            damage[size + single.cell[number]] += own
    for number in range(count):
        is_head = elements[number].parent == OUTSIDE
        if is_head and _is_lost(tables, blow.event, tables.primary_of[feeder.first + number]):
            lost[single.zone[number]] = lost[size + single.cell[number]] = _CERTAIN
    ways_left = _ways_left(feeder, single, tables, blow.event, hardening, damage, lost)

    has_limits, amounts = False, np.zeros((count, STATES))
    for outage in single.outages:
        has_limits |= outage.level != ALWAYS and damage[outage.faults] + lost[outage.faults] > 0
    for level in range(0 if has_limits else ALWAYS, len(single.level_shares) - 1 if has_limits else 0):
        sums = np.zeros((count + 1, STATES))
        for outage in single.outages:
            if outage.level == ALWAYS or outage.level == level:
                is_cut = outage.state == STRANDED and outage.level == ALWAYS
                amount = outage.amount * (damage[outage.faults] + (0 if is_cut else lost[outage.faults]))
                sums[outage.first, outage.state] += amount
                sums[outage.stop, outage.state] -= amount
        to_trip, interrupted = 0.0, 0.0
        for number in range(count):
            for state in range(STATES):
                sums[number + 1, state] += sums[number, state]
            if elements[number].is_node and sums[number, INTERRUPTED] > _ROUNDING:
                if sums[number, INTERRUPTED] != to_trip:  # it changes only at a breaker or a fuse
                    to_trip = sums[number, INTERRUPTED]
                    interrupted = -math.expm1(-to_trip)
                left, share = ways_left[single.zone[number]], single.level_shares[level]
                _add_chances(amounts, sums, number, interrupted, left, share)
    for number in range(count):
        stranded, interrupted = amounts[number, STRANDED], amounts[number, INTERRUPTED]
        stranded += shift[number] * (stranded if shift[number] < 0 else interrupted - stranded)
        amounts[number, STRANDED] = stranded if stranded > _ROUNDING else 0
        amounts[number, WAITING] = max(amounts[number, WAITING], stranded)
    return amounts, repairs


@frugal
def _add_chances(
    amounts: Floats, damage: Floats, number: int, interrupted: float, way_left: float, share: float
) -> None:
    """Add one level's `share` of a node's chances to `amounts`. Trips are a mean over its interruptions."""
    amounts[number, INTERRUPTED] += share * interrupted
    for state in range(WAITING, STATES):
        if state < TRIPS:
            amount = min(1 - way_left * _escapes(damage[number, state]), interrupted)
            amounts[number, state] += share * amount
        elif damage[number, state]:
            amounts[number, state] += share * (
                interrupted * damage[number, state] / damage[number, INTERRUPTED]
            )


@frugal
def _chance(hit: Records, event: Records, hardening: Hardening) -> float:
    if hardening.is_hardened[hit.place]:
        return float(hit.hardened_chance)
    return float(hit.chance * (event.covered_factor if hardening.is_covered[hit.place] else 1.0))


@frugal
def _is_lost(tables: EventTables, event: int, primary: int) -> bool:
    is_lost = False
    for row in range(tables.events[event].first_lost, tables.events[event].stop_lost):
        is_lost |= tables.lost[row] == primary
    return is_lost


@inner
def _ways_left(
    feeder: Feeder,
    single: SingleFaults,
    tables: EventTables,
    event: int,
    hardening: Hardening,
    damage: Floats,
    lost: Floats,
) -> Floats:
    """By zone: the chance that it can reach a primary, if neither it nor a zone that all its ways pass fails.

    Given that condition, the nearest such zone, `cut_by`, is as good as a primary.
    """
    elements, zone, cut_by, count = feeder.elements, single.zone, single.cut_by, len(feeder.elements)
    unfed = np.ones(count)  # the chance that no source feeds it
    for number in range(count):
        own, above = zone[number], zone[elements[number].parent]
        if own == number and above == cut_by[own]:
            unfed[own] *= 1.0 if above == OUTSIDE and lost[own] else 0.0
        elif own != number and own != above:  # a zone that a closed loop feeds from a second side
            unfed[own] *= 1 - _way_round(feeder, single, own, above, damage, lost)
            if above != OUTSIDE:
                unfed[above] *= 1 - _way_round(feeder, single, above, own, damage, lost)
    for link in feeder.links:
        if link.near < count and (not link.is_open or feeder.devices[link.end] & SWITCHES):
            own = zone[link.near]
            if link.far != OUTSIDE:
                supply = _way_round(feeder, single, own, zone[link.far], damage, lost)
            elif link.far_place == SOURCE:
                supply = 0.0 if _is_lost(tables, event, tables.primary_at[link.end]) else 1.0
            else:
                supply = _neighbours_supply(tables, event, link.far_place, hardening)
            unfed[own] *= 1 - supply

    passed_up = np.ones(count)
    for own in range(count - 1, -1, -1):
        above = zone[elements[own].parent]
        if zone[own] == own and above != cut_by[own] and above != OUTSIDE:
            passed_up[own] = _unfed_through(damage[own], unfed[own])
            unfed[above] *= passed_up[own]
    left = np.ones(count + 1)
    for own in range(count):
        above = zone[elements[own].parent]
        if zone[own] == own:
            if above != cut_by[own] and above != OUTSIDE:
                unfed[own] *= _unfed_through(damage[above], unfed[above] / passed_up[own])
            left[own] = (1 - unfed[own]) * (left[cut_by[own]] if 0 <= cut_by[own] < count else 1.0)
    return left


@frugal
def _unfed_through(damage: float, unfed: float) -> float:
    """The chance that no supply comes through a zone: it has failed, or is itself without a source."""
    return max(1 - _escapes(damage) * (1 - unfed), _LEAST_CHANCE)


@frugal
def _escapes(damage: float) -> float:
    return math.exp(-damage) if damage else 1.0


@frugal
def _way_round(
    feeder: Feeder, single: SingleFaults, own: int, other: int, damage: Floats, lost: Floats
) -> float:
    """The chance that zone `other` can feed zone `own`: that nothing fails on its side of the loop."""
    if own == other or (other != OUTSIDE and single.cut_by[other] == own):
        return 0.0
    total = 0.0
    while own != other and other < len(feeder.elements):
        if other > own:
            total += damage[other] + lost[other]
            other = single.zone[feeder.elements[other].parent]
        else:
            own = single.zone[feeder.elements[own].parent]
    return _escapes(total)


@frugal
def _neighbours_supply(tables: EventTables, event: int, place: int, hardening: Hardening) -> float:
    """The chance that a place in another feeder keeps its own way to its primary."""
    supply, feeder = (
        0.0 if _is_lost(tables, event, tables.primary_of[place]) else 1.0,
        tables.feeder_at[place],
    )
    for row in range(tables.bounds[feeder], tables.bounds[feeder + 1]):
        blow = tables.blows[row]
        for at in range(blow.first_hit, blow.stop_hit if blow.event == event else 0):
            if tables.hits[at].first_behind <= place < tables.hits[at].stop_behind:
                supply *= 1 - _chance(tables.hits[at], tables.events[event], hardening)
    return supply
