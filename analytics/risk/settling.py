"""Corrects the quick estimate of each event's outages by slower methods, on the network as it stands.

`outages.many_faults` takes one feeder at a time. So it cannot know that several feeders rely on one
neighbour's capacity, or that a neighbour has ties of its own. On a rated network, an event whose failures are
certain is checked by the search for the best back-feed. Any other event with ties is checked by a simulation.

The result is a *shift* for each node. A negative shift is the share to take off its chance of waiting for the
repair. A positive shift is the share of its other interruptions that also wait for the repair. A shift stays
as it is when works are added.
"""

from collections import defaultdict, deque
from collections.abc import Iterator
from functools import cache

import numpy as np
import polars as pl

from analytics.common import Floats, Ints
from analytics.network.ranges import Members
from analytics.network.system import System
from analytics.outages.backfeed.study import BackfeedStudy
from analytics.outages.outage import INTERRUPTED, STRANDED
from analytics.risk.model import RiskModel

_ZONE_DRAWS, _FEWEST_DRAWS, _MOST_DRAWS = 2**24, 2**12, 2**18
_STANDARD_ERRORS = 3


def stranded_shifts(model: RiskModel, seed: int) -> pl.DataFrame:
    """Rows of hazard, event_id, node_id and stranded_shift, for a model whose events have none yet."""
    rows, names = [], model.system.names.node_ids
    for event, vertices, shifts in _shifts(model, np.random.default_rng(seed)):
        key = model.events.table.select("hazard", "event_id").row(event)
        pairs = zip(vertices.tolist(), shifts.tolist(), strict=True)
        rows += [(*key, names[vertex], shift) for vertex, shift in pairs if abs(shift) > 1e-9]
    schema = {"hazard": str, "event_id": str, "node_id": str, "stranded_shift": float}
    return pl.DataFrame(rows, schema, orient="row")


def _shifts(model: RiskModel, rng: np.random.Generator) -> Iterator[tuple[int, Ints, Floats]]:
    events, system, capacity = model.events, model.system, model.capacity
    is_split = events.table.select("hazard", "event_id").is_duplicated().to_list()
    limited, free = (
        (outages, Members(outages.event, len(events)))
        for outages in (model.today.events.outages, model.today.without_limits.events.outages)
    )
    bounds = np.searchsorted(events.hits["event"], np.arange(len(events) + 1))

    @cache
    def study(level: int) -> BackfeedStudy:
        assert capacity
        return BackfeedStudy(capacity, capacity.levels[level])

    for event, lost in enumerate(events.table["lost"].to_list()):
        hits = events.hits[bounds[event] : bounds[event + 1]]
        hits = hits[hits["chance"] > 0]
        if is_split[event] or (len(hits) < 2 and not lost):
            continue
        is_searched = capacity and capacity.ratings.is_rated and (hits["chance"] == 1).all()
        outages, rows_of_events = limited if is_searched else free
        own = rows_of_events.of(np.array([event]))[1]
        vertices, rough = outages.vertex[own], outages.amounts[own, STRANDED]
        feeders = system.layout.feeder_of[vertices]
        if capacity and is_searched and len(vertices):
            by_level = [
                study(n).stranded_by(hits["element"], lost, vertices) for n in range(len(capacity.levels))
            ]
            exact = capacity.shares @ np.array(by_level, dtype=float)
        elif len(tied := _tied_together(system, feeders)):
            found, draws = _simulated(system, tied, hits["element"], hits["chance"], lost, rng)
            exact = np.where(np.isin(feeders, tied), found[system.zones.of_element[vertices]], rough)
            weights = model.cost_per_hour[vertices] + 1e-9
            error = np.bincount(feeders, weights * np.sqrt(exact * (1 - exact) / draws))
            is_clear = np.abs(np.bincount(feeders, weights * (exact - rough))) > _STANDARD_ERRORS * error
            exact = np.where(is_clear[feeders], exact, rough)
        else:
            continue
        room = np.where(exact < rough, rough, outages.amounts[own, INTERRUPTED] - rough)
        yield event, vertices, ((exact - rough) / room.clip(1e-9)).clip(-1, 1) * (room > 1e-9)


def _tied_together(system: System, feeders: Ints) -> Ints:
    """Those of these feeders that have an open point or a loop to one of them, themselves included."""
    layout, feeders = system.layout, np.unique(feeders)
    extents, links = layout.tables.extents, layout.tables.links
    near = np.repeat(np.arange(len(extents)), extents["stop_link"] - extents["first_link"])
    far = layout.feeder_of[layout.element_at[links["far_place"]]]
    return np.unique(near[np.isin(near, feeders) & np.isin(far, feeders)])


def _simulated(
    system: System, feeders: Ints, elements: Ints, chances: Floats, lost: list[str], rng: np.random.Generator
) -> tuple[Floats, int]:
    """By zone of these feeders: the share of the draws in which it reaches no primary; and the draws' number.

    A set of draws is held as an integer with one bit for each draw, so that all are traced at once.
    """
    zones, is_inside = system.zones, np.isin(system.layout.feeder_of, feeders)
    is_inside[0] = False
    number = np.zeros(zones.count, dtype=np.int64)  # every other zone has supply, as the source has
    number[zones.of_element[is_inside]] = zones.of_element[is_inside]
    survival = np.ones(zones.count)
    np.multiply.at(survival, number[zones.of_element[elements]], 1 - chances)
    draws = int(np.clip(_ZONE_DRAWS // np.count_nonzero(number), _FEWEST_DRAWS, _MOST_DRAWS))
    all_draws = (1 << draws) - 1

    @cache
    def intact(zone: int) -> int:
        if survival[zone] in (0, 1):
            return all_draws * int(survival[zone])
        return int.from_bytes(
            np.packbits(rng.random(draws, np.float32) < survival[zone], bitorder="little"), "little"
        )

    is_usable = ~np.isin(zones.end, [end for name in lost for end in system.names.ends_at.get(name, [])])
    sides = number[np.array([zones.station_side, zones.branch_side])]
    neighbours = defaultdict[int, list[int]](list)
    for one, other in sides.T[is_usable & sides.any(axis=0)].tolist():
        neighbours[one].append(other)
        neighbours[other].append(one)
    fed, waiting = defaultdict(int, {0: all_draws}), deque([0])
    while waiting:
        for zone in neighbours[here := waiting.popleft()]:
            if zone and (more := fed[zone] | (fed[here] & intact(zone))) != fed[zone]:
                fed[zone] = more
                waiting.append(zone)
    unfed = np.ones(zones.count)
    unfed[list(fed)] = [1 - each.bit_count() / draws for each in fed.values()]
    return unfed, draws
