"""The kernel of every search for works: what a change to a programme saves, from the parts that it touches.

The years of the horizon fall into a few *periods*, in each of which the same works are in service. Costs are
summed over the years of each period. Arrays are by place (see `network.layout`) unless they say otherwise.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analytics.common import Floats, Ints
from analytics.compiled import Records, borrowed, frugal, inlined, inner, kernel, record
from analytics.network.forest import NONE
from analytics.network.layout import Feeder, Tables, feeder_in
from analytics.outages.backfeed.circuit import Electrics
from analytics.outages.backfeed.shortfall import LeftOff, Memo
from analytics.outages.crew import Crew
from analytics.outages.events import EventTables
from analytics.outages.many_faults import Hardening, SingleFaults, after_event
from analytics.outages.outage import INTERRUPTED, STATES, STRANDED, as_records
from analytics.outages.single_faults import FeederOutages, who_is_out
from analytics.outages.tied_rings import Groups, is_beyond, partly_mended, passes
from analytics.works.apply import Condition, apply_edits, undo_edits

NOT_BUILT = -1
# `mark` is a random hash. The sum of its works' marks identifies a set of works.
WORK = record(first_edit=int, stop_edit=int, first_part=int, stop_part=int, mark=int)
# The periods in which a work serves, and the present value of its upkeep for each unit of its cost.
SERVICE = record(first=int, stop=int, upkeep=float)
PRICE = record(per_hour=float, per_interruption=float)
FAULT_COST = record(
    switching=float,  # what one fault costs the customers, apart from the wait for its repair
    waiting=float,  # what each hour of that wait costs them
)
_PRIME = 1_099_511_628_211


class Candidates(NamedTuple):
    """The candidate works, their edits and the parts that they change, as arrays from `Parts`."""

    works: Records
    edits: Records
    parts: Records
    members: Records
    member_works: Ints
    """The `work` field of `members` as an array of its own, which is quicker to scan."""
    bounds: Ints
    untouched_devices: Ints


class Service(NamedTuple):
    """When each work serves, and what it costs to keep."""

    table: Records
    """By row and year of building. The last entry of a row, at NOT_BUILT, serves in no period."""
    rows: NDArray[np.int8]
    costs: Floats
    """Both are by work."""


class Prices(NamedTuple):
    of_elements: Records
    hours: Floats
    """By state of `outage`: its hours, apart from the wait for the repair."""
    per_repair: float
    level_shares: Floats
    """By level of load: its share of the single faults. A final 1 serves outages at every level."""
    rates: Floats
    repair_hours: Floats
    """Both are by an element's stand (see `hazards.faults`), place and hazard. The rates are today's."""
    growth: Floats
    """By row and period: the weight of a rate, as it grows through the period's years."""
    growth_rows: NDArray[np.int32]
    """By whether an element is renewed, place and hazard: its row of `growth`."""
    covered_factors: Floats
    """By hazard."""
    annuities: Floats
    """By period: the weight of a cost that is the same in every year, as the events' is."""
    cable_growth: Floats
    """By row and year: the growth of a cable's rate. The rows are the first rows of `growth`."""
    overlaps: Floats
    """By year and period: the weight of a product of two cables' rates, for double failures."""
    cut_off: Floats
    """By row of the groups: the cost of cutting off all that lies beyond it."""
    double_failure_levels: Floats
    service: Service


class Scratch(NamedTuple):
    """One thread's working arrays and caches. No result depends on what is cached."""

    condition: Condition
    outage_keys: Ints
    """By period and feeder: the hash of the works for which `fault_costs` was last worked out."""
    fault_costs: Records
    """By period and place."""
    plain_costs: Floats
    """By period and feeder: its `costs` at those `fault_costs`, if no ordinary rate were changed."""
    costs: Floats
    cost_bits: Ints
    """By period: the cost of the current part. `cost_bits` views the same memory as integers."""
    built: Ints
    serving: Ints
    """`built` and `serving` are buffers for the members of one part."""
    parts: Ints
    """A buffer for the parts that one trial changes."""
    part_at: Ints
    """By part: where `parts` last had it."""


class Trials(NamedTuple):
    """Changes to a programme. Each gives some works a year, or takes them out with NOT_BUILT."""

    bounds: Ints
    works: Ints
    years: Ints


class Study(NamedTuple):
    """The kernel's inputs that stay the same from one call to the next."""

    tables: Tables
    crew: Crew
    electrics: Electrics
    groups: Groups
    events: EventTables
    candidates: Candidates
    prices: Prices
    known: Ints
    """A cache, shared by all threads, of each part's costs under a set of works: see `_recall`."""


@kernel
def add_gains(
    study: Study,
    scratch: Scratch,
    left_off: LeftOff,
    memo: Memo,
    years: Ints,
    trials: Trials,
    in_turn: bool,
    gains: Floats,
) -> None:
    """Add to `gains` what each trial adds to the benefit of the programme that has these `years`.

    `years` and `trials` change meanwhile, so no other thread may use them. See `Valuation.gains`.
    """
    study, scratch, years, trials = borrowed((study, scratch, years, trials))
    candidates, service, costs = study.candidates, study.prices.service, scratch.costs
    (bounds, works, new_years), parts, built, serving = trials, scratch.parts, scratch.built, scratch.serving
    for trial in range(len(gains)):
        part_count = _find_parts(
            candidates, years, works[bounds[trial] : bounds[trial + 1]], parts, scratch.part_at
        )
        for side in range(2):
            sign = 1 - 2 * side
            for at in range(part_count):
                built_count, period = _find_built(candidates, parts[at], years, built), 0
                while period < len(costs):
                    count, until, key, outage_key = _find_serving(
                        candidates, service, years, period, built, built_count, serving
                    )
                    key, until = key + (parts[at] + 1) * _PRIME, min(until, len(costs))
                    if not _recall(study.known, key, scratch.cost_bits):
                        _work_out(
                            study, scratch, left_off, memo, parts[at], serving[:count], period, outage_key
                        )
                        _remember(study.known, key, scratch.cost_bits)
                    for each in range(period, until):
                        gains[trial] += sign * costs[each]
                    period = until
            # The first swap makes the change, and the second undoes it.
            for at in range(bounds[trial], bounds[trial + 1]):
                work = works[at]
                gains[trial] += sign * (
                    service.table[service.rows[work], years[work]].upkeep * service.costs[work]
                )
                if not (side and in_turn):
                    years[work], new_years[at] = new_years[at], years[work]


@frugal
def _recall(known: Ints, key: int, cost_bits: Ints) -> bool:
    """Copy a key's costs from the cache into `cost_bits`, and say whether they are valid.

    A row ends with a checksum of its key and its costs. The checksum fails if another thread is writing the
    row or another key has taken it, so no lock is needed.
    """
    row = key & (len(known) - 1)
    for period in range(len(cost_bits)):
        cost_bits[period] = known[row, period]
        key = key * _PRIME + cost_bits[period]
    return bool(known[row, -1] == key)


@frugal
def _remember(known: Ints, key: int, cost_bits: Ints) -> None:
    row = key & (len(known) - 1)
    for period in range(len(cost_bits)):
        known[row, period] = cost_bits[period]
        key = key * _PRIME + cost_bits[period]
    known[row, -1] = key


@inlined
def _work_out(
    study: Study,
    scratch: Scratch,
    left_off: LeftOff,
    memo: Memo,
    part: int,
    serving: Ints,
    period: int,
    outage_key: int,
) -> None:
    """Set `scratch.costs` to the costs of a part on which the `serving` members are in service."""
    tables, crew, electrics, groups, events, candidates, prices, _ = study
    _edit(candidates, serving, scratch.condition, True)
    if part >= len(tables.extents):
        _group_costs(groups, part - len(tables.extents), candidates, serving, prices, scratch)
    else:
        devices, is_renewed = scratch.condition.devices, scratch.condition.is_renewed
        feeder = feeder_in(tables, part, devices)
        if scratch.outage_keys[period, part] != outage_key:
            shed = left_off(feeder, electrics, False, is_renewed, memo)
            late = left_off(feeder, electrics, True, is_renewed, memo)
            found, fault_costs = who_is_out(feeder, crew, shed, late), scratch.fault_costs[period]
            _price_faults(feeder, found, prices, fault_costs)
            of_events = _event_cost(feeder, part, found, events, prices, scratch.condition)
            _sum_plain_costs(feeder, fault_costs, of_events, prices, scratch.plain_costs[period, part])
            scratch.outage_keys[period, part] = outage_key
        _feeder_costs(feeder, part, period, candidates, serving, prices, scratch)
    _edit(candidates, serving, scratch.condition, False)


@frugal
def _find_parts(candidates: Candidates, years: Ints, works: Ints, parts: Ints, part_at: Ints) -> int:
    """List in `parts` the distinct parts that these works change, and return their number."""
    count = 0
    for work in works:
        for row in range(candidates.works[work].first_part, candidates.works[work].stop_part):
            member = candidates.parts[row]
            is_changed = member.needs == NONE or years[member.needs] != NOT_BUILT  # it may need a tie
            is_listed = part_at[member.part] < count and parts[part_at[member.part]] == member.part
            if is_changed and not is_listed:
                parts[count], part_at[member.part], count = member.part, count, count + 1
    return count


@frugal
def _find_built(candidates: Candidates, part: int, years: Ints, built: Ints) -> int:
    """List in `built` the members of a part that are built, and return their number."""
    count = 0
    for row in range(candidates.bounds[part], candidates.bounds[part + 1]):
        if years[candidates.member_works[row]] != NOT_BUILT:
            needs = candidates.members[row].needs
            if needs == NONE or years[needs] != NOT_BUILT:
                built[count], count = row, count + 1
    return count


@frugal
def _find_serving(
    candidates: Candidates,
    service: Service,
    years: Ints,
    period: int,
    built: Ints,
    built_count: int,
    serving: Ints,
) -> tuple[int, int, int, int]:
    """List in `serving` the built members that serve in a period.

    Return their number, the period in which the list next changes, the hash of their works, and the hash of
    those works that change outages.
    """
    count, until, key, outage_key = 0, _PRIME, 0, 1
    for row in built[:built_count]:
        member = candidates.members[row]
        span = service.table[service.rows[member.work], years[member.work]]
        if span.first > period:
            until = min(until, span.first)
        elif span.stop > period:
            mark = candidates.works[member.work].mark
            serving[count], count, until = row, count + 1, min(until, span.stop)
            key, outage_key = key + mark, outage_key + mark * member.changes_outages
    return count, until, key, outage_key


@frugal
def _edit(candidates: Candidates, serving: Ints, condition: Condition, is_done: bool) -> None:
    """Apply the edits of the serving works to `condition` or, unless `is_done`, undo them."""
    last = NONE
    for row in serving:
        number = candidates.members[row].work
        edits = candidates.edits[candidates.works[number].first_edit : candidates.works[number].stop_edit]
        if not is_done:
            undo_edits(condition, edits, candidates.untouched_devices)
        elif number != last:
            apply_edits(condition, edits)
        last = number


@inner
def _price_faults(feeder: Feeder, found: FeederOutages, prices: Prices, fault_costs: Records) -> None:
    """Set what one fault on each of the feeder's elements costs its customers."""
    count, own = len(feeder.elements), prices.of_elements[feeder.first :]
    per_hour, once = np.zeros(count + 1), np.zeros(count + 1)  # prefix sums over the elements
    for number in range(count):
        per_hour[number + 1] = per_hour[number] + own[number].per_hour
        once[number + 1] = once[number] + own[number].per_interruption
    costs, stranded = np.zeros(2 * feeder.size), np.zeros(2 * feeder.size)
    for outage in found.outages:
        amount = outage.amount * prices.level_shares[outage.level]
        hourly = amount * (per_hour[outage.stop] - per_hour[outage.first])
        costs[outage.faults] += prices.hours[outage.state] * hourly
        if outage.state == INTERRUPTED:
            costs[outage.faults] += amount * (once[outage.stop] - once[outage.first])
        elif outage.state == STRANDED:
            stranded[outage.faults] += hourly
    for number in range(count):
        zone, cell = found.zone[number], feeder.size + found.cell[number]
        fault_costs[feeder.first + number].switching = costs[zone] + costs[cell]
        fault_costs[feeder.first + number].waiting = stranded[zone]


@inlined
def _event_cost(
    feeder: Feeder, part: int, found: FeederOutages, events: EventTables, prices: Prices, condition: Condition
) -> float:
    """What a year's events cost on this feeder."""
    total, blows = 0.0, events.blows[events.bounds[part] : events.bounds[part + 1]]
    if len(blows):
        single = SingleFaults(
            as_records(found.outages), found.cell, found.zone, found.cut_by, prices.level_shares
        )
        for blow in blows:
            hardening, event = (
                Hardening(condition.is_hardened, condition.is_covered),
                events.events[blow.event],
            )
            amounts, repairs = after_event(feeder, single, events, blow, hardening)
            cost = repairs * prices.per_repair
            for number in range(len(amounts)):
                hours, price = (
                    event.outage_hours * amounts[number, STRANDED],
                    prices.of_elements[feeder.first + number],
                )
                for state in range(STATES):
                    hours += prices.hours[state] * amounts[number, state]
                cost += hours * price.per_hour + amounts[number, INTERRUPTED] * price.per_interruption
            total += event.per_year * cost
    return total


@frugal
def _sum_plain_costs(
    feeder: Feeder, fault_costs: Records, of_events: float, prices: Prices, costs: Floats
) -> None:
    for period in range(len(costs)):
        costs[period] = of_events * prices.annuities[period]
    for place in range(feeder.first, feeder.first + feeder.size):
        for hazard in range(prices.rates.shape[2]):
            cost = _outage_cost(fault_costs[place], prices.repair_hours[0, place, hazard]) + prices.per_repair
            _add_faults(costs, prices, 0, place, hazard, cost)


@frugal
def _add_faults(costs: Floats, prices: Prices, stands: int, place: int, hazard: int, each: float) -> None:
    """Add to each period's cost one element's faults from one hazard, at a cost of `each`."""
    yearly = prices.rates[stands, place, hazard] * each
    if yearly != 0:
        row = prices.growth_rows[min(stands, 1), place, hazard]
        for period in range(len(costs)):
            costs[period] += yearly * prices.growth[row, period]


@frugal
def _outage_cost(fault: Records, repair_hours: float) -> float:
    return float(fault.switching + fault.waiting * repair_hours)


@frugal
def _feeder_costs(
    feeder: Feeder,
    part: int,
    period: int,
    candidates: Candidates,
    serving: Ints,
    prices: Prices,
    scratch: Scratch,
) -> None:
    """Set `scratch.costs` to the feeder's plain costs, corrected for each element whose rate is changed.

    Only the edited elements are visited, so the time does not grow with the feeder's length.
    """
    _, is_renewed, caught, factors, is_hardened, is_covered = scratch.condition
    hours, costs = prices.repair_hours, scratch.costs
    for each in range(len(costs)):
        costs[each] = scratch.plain_costs[period, part, each]
    for row in serving:
        work = candidates.works[candidates.members[row].work]
        for edit in candidates.edits[work.first_edit : work.stop_edit]:
            place = edit.element
            if not feeder.first <= place < feeder.first + feeder.size:
                continue
            fault, stands = (
                scratch.fault_costs[period, place],
                int(is_renewed[place]) + int(is_hardened[place]),
            )
            for hazard in range(hours.shape[2]):
                plain = _outage_cost(fault, hours[0, place, hazard]) + prices.per_repair
                uncaught = 1 - caught[place] if hazard == 0 else 1.0
                changed = uncaught * _outage_cost(fault, hours[stands, place, hazard]) + prices.per_repair
                changed *= factors[place, hazard]
                if is_covered[place] and not is_hardened[place]:
                    changed *= prices.covered_factors[hazard]
                _add_faults(costs, prices, stands, place, hazard, changed)
                _add_faults(costs, prices, 0, place, hazard, -plain)
                factors[place, hazard] = 1
            # Reset the element, so that a second edit of it is not counted again.
            is_renewed[place], is_hardened[place], is_covered[place], caught[place] = False, False, False, 0


@inlined
def _group_costs(
    groups: Groups, group: int, candidates: Candidates, serving: Ints, prices: Prices, scratch: Scratch
) -> None:
    """Set `scratch.costs` to the cost of a group's double failures, in one pass over its branches and ties.

    The branches that the same ties pass make a ring, and a new ring has two sides. Two branches on one side
    cut off the difference of what lies beyond each. Two on opposite sides cut off the sum.
    """
    ties, tie_count, years = np.empty(len(serving), np.int64), 0, len(prices.overlaps)
    for row in serving:
        ties[tie_count] = candidates.members[row].tie
        tie_count += ties[tie_count] != NONE
    ties, first, stop = ties[:tie_count], groups.bounds[group], groups.bounds[group + 1]
    is_ring, is_mended, by_year = group < groups.ring_count, groups.own_ties[group] != NONE, np.zeros(years)
    labels, label_count = np.empty(4 * tie_count + 2, np.int64), 0
    # By ring and side: the running sums of the rates, and of each rate times what lies beyond its branch.
    so_far = np.zeros((len(labels), 2, 2, years))
    for number in range(first, first if is_mended else stop if is_ring else stop + tie_count):
        label, side, beyond = 0, 0, 0.0
        if number >= stop:
            line, label = groups.ties[ties[number - stop]].line, groups.ties[ties[number - stop]].mark
        else:
            line, beyond = groups.rows[number].line, prices.cut_off[number]
            for tie in ties:
                if passes(groups.ties[tie], groups.rows[number]):
                    if not (label or is_ring):
                        side = int(is_beyond(groups.rows[number], groups.ties[tie].one))
                    label ^= groups.ties[tie].mark
        if not (label or is_ring):
            continue
        labels[label_count], ring = label, 0
        while labels[ring] != label:
            ring += 1
        label_count += ring == label_count
        today, row = _cable_rate(scratch.condition, prices, line)
        for year in range(years):
            rate = today * prices.cable_growth[row, year]
            same = so_far[ring, side, 1, year] - beyond * so_far[ring, side, 0, year]
            across = so_far[ring, 1 - side, 1, year] + beyond * so_far[ring, 1 - side, 0, year]
            by_year[year] += 2 * rate * (same + across)
            so_far[ring, side, 0, year] += rate
            so_far[ring, side, 1, year] += rate * beyond

    if len(prices.double_failure_levels) and (is_mended or (is_ring and tie_count)):
        for pair in partly_mended(groups, group, ties, prices.double_failure_levels):
            one_rate, one_row = _cable_rate(scratch.condition, prices, pair.one_line)
            other_rate, other_row = _cable_rate(scratch.condition, prices, pair.other_line)
            between = max(prices.cut_off[pair.one] - prices.cut_off[pair.other], 0.0)
            cost = 2 * pair.share * between * one_rate * other_rate
            for year in range(years):
                by_year[year] += (
                    cost * prices.cable_growth[one_row, year] * prices.cable_growth[other_row, year]
                )
    for period in range(prices.overlaps.shape[1]):
        scratch.costs[period] = 0
        for year in range(years):
            scratch.costs[period] += by_year[year] * prices.overlaps[year, period]


@frugal
def _cable_rate(condition: Condition, prices: Prices, line: int) -> tuple[float, int]:
    """A branch's cable faults a year as it stands, and its row of `cable_growth`."""
    stands = int(condition.is_renewed[line]) + int(condition.is_hardened[line])
    factor = condition.factors[line, 0] * (1 - condition.caught[line])
    return factor * prices.rates[stands, line, 0], prices.growth_rows[min(stands, 1), line, 0]
