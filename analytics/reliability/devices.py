"""Where one more remote switch or remote fault sensor would save most.

Only the crew model knows of such devices, so it is the one used. A device changes the outages of its own
feeder alone, and a tie those of two, so one assessment tries a place on every feeder at once. Each saving is
exact, but for planned outages, which are left out because they link a feeder to all its neighbours. On a long
feeder only the places that best divide its failures from its customers are tried.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from analytics.common import Floats, Ints
from analytics.network.forest import NONE
from analytics.network.tree import SOURCE, depth_first_tree
from analytics.reliability.assessment import Assessment
from analytics.reliability.system import Restoration, System

PLACES_PER_FEEDER = 12
_FEWEST_PLACES = 200
DEVICE_COLUMNS: dict[str, type] = {
    "kind": str,
    "branch_id": str,
    "node_id": str,
    "customer_minutes_saved_per_year": float,
    "energy_saved_mwh_per_year": float,
}
_EQUIPMENT = {"remote_switch": ("switches", "is_remote"), "sensor": ("senses", "reports")}


def rank_devices(system: System, restoration: Restoration) -> pl.DataFrame:
    """The places that save something, each as if it were the only new device."""
    restoration, zones = replace(restoration, model="crew", planned_events_per_year=0), system.zones
    feeder = zones.tree.forest.nearest(zones.tree.parent == SOURCE)[zones.of_element] + 1  # 0 is no feeder
    sides = np.column_stack([feeder[system.station], np.repeat(feeder[system.network.vertex_count :], 2)])

    def by_feeder(changed: System) -> Floats:
        assessed = Assessment(changed, restoration)
        yearly = (60 * assessed.customers.hours, assessed.load.hours / 1000)
        return np.column_stack([np.bincount(feeder, system.rates * each) for each in yearly])

    before, promise, rows = by_feeder(system), _promise(system, restoration, feeder), []
    branch_ids = system.network.branches["branch_id"].to_list()
    node_ids = system.network.branches.select("from_node", "to_node").to_numpy().ravel()
    lacking = {
        "remote_switch": ~system.ends.is_remote,
        "sensor": system.ends.switches
        & ~system.ends.is_remote
        & ~system.ends.reports
        & (sides[:, 0] == sides[:, 1]),
    }
    for kind, is_lacking in lacking.items():
        places = np.flatnonzero(is_lacking & (promise > 0))
        for batch in _batches(places[np.argsort(-promise[places], kind="stable")], sides):
            is_new = np.isin(np.arange(len(sides)), batch)
            ends = system.ends._replace(
                **{name: getattr(system.ends, name) | is_new for name in _EQUIPMENT[kind]}
            )
            saved = before - by_feeder(system.equipped(ends))
            near, far = sides[batch].T
            savings = saved[near] + saved[far] * (near != far)[:, None]
            rows += [
                (kind, branch_ids[batch[row] // 2], node_ids[batch[row]], *savings[row].tolist())
                for row in np.flatnonzero((savings > 1e-9 * before.sum(axis=0)).any(axis=1))
            ]
    return pl.DataFrame(rows, DEVICE_COLUMNS, orient="row")


def _promise(system: System, restoration: Restoration, feeder: Ints) -> Floats:
    """By end: the failures on each side of it times the demand on the other. Ties and heads come first."""
    assessed, count = Assessment(system, restoration), len(system.rates)
    demand = np.zeros(count)
    demand[assessed.is_node] = np.nan_to_num(
        system.network.demand("customers" if assessed.customers.served else "load_kw")
    )
    is_open = np.zeros(len(system.station), dtype=bool)
    is_open[system.zones.end] = system.zones.is_open
    branch = system.network.vertex_count + np.arange(len(is_open)) // 2
    tree = depth_first_tree(count, system.station, branch, ~is_open)
    rates, served = tree.beyond(system.rates), tree.beyond(demand)
    all_rates, all_served = (np.bincount(feeder, values)[feeder[branch]] for values in (system.rates, demand))
    divided = rates * (all_served - served) + (all_rates - rates) * served
    is_key = (tree.child == NONE) | (system.station == SOURCE)
    return np.where(is_key, np.inf, divided)


def _batches(places: Ints, sides: Ints) -> Iterator[list[int]]:
    """Sets of ends that share no feeder, the most promising first."""
    waiting = [
        (end, set(pair) - {0}) for end, pair in zip(places.tolist(), sides[places].tolist(), strict=True)
    ]
    waiting = [(end, feeders) for end, feeders in waiting if feeders]
    rounds = max(PLACES_PER_FEEDER, min(_FEWEST_PLACES // len(np.unique(sides)), 10**6 // len(sides)))
    for _ in range(rounds):
        taken: set[int] = set()
        batch, later = [], []
        for end, feeders in waiting:
            if taken.isdisjoint(feeders):
                taken |= feeders
                batch.append(end)
            else:
                later.append((end, feeders))
        if not batch:
            return
        yield batch
        waiting = later
