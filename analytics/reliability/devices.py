"""Ranks locations by what one more remote switch or remote fault sensor would save there.

Each is valued as if it were the only new device, so the savings do not add up.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import polars as pl

from analytics.common import Floats, Ints
from analytics.network.ranges import in_batches
from analytics.reliability.assessment import Assessment
from analytics.reliability.capacity import Capacity
from analytics.reliability.device_locations import candidate_ends
from analytics.reliability.feeder_copies import FeederCopier
from analytics.reliability.system import Restoration, System

VertexCosts = tuple[Floats, Floats]
"""By vertex: the cost of an interruption, and the cost of each hour of it."""
_DEVICE_KINDS = {"remote_switch": "disconnector", "sensor": "sensor"}


def rank_devices(system: System, restoration: Restoration) -> pl.DataFrame:
    """List the locations where a remote switch or a sensor saves something, in the crew model.

    Planned outages are left out. The columns are kind (`remote_switch` or `sensor`), branch_id, node_id,
    customer_minutes_saved_per_year and energy_saved_mwh_per_year. The rows are not sorted by saving.
    """
    crew = replace(restoration, model="crew", planned_events_per_year=0)
    return pl.concat(try_devices(system, crew, kind, {}) for kind in _DEVICE_KINDS)


def try_devices(
    system: System,
    restoration: Restoration,
    kind: str,
    extra_measures: Mapping[str, VertexCosts],
    sustained_minutes: float | None = None,
    capacity: Capacity | None = None,
) -> pl.DataFrame:
    """Value one new device of this kind at each candidate location, and keep those that save something.

    The columns are those of `rank_devices`, and a yearly saving for each key of `extra_measures`.
    """
    copier = FeederCopier(system)
    customers, load = (
        np.nan_to_num(system.network.demand(name)).clip(0) for name in ("customers", "load_kw")
    )
    is_lacking = system.lacks_sensor if kind == "sensor" else ~system.ends.is_remote
    locations = np.flatnonzero(candidate_ends(copier, is_lacking, customers if customers.any() else load))
    tried = [
        (row, feeder)
        for row, end in enumerate(locations.tolist())
        for feeder in copier.feeders_affected_by(end)
    ]
    rows, feeders = np.array(tried, dtype=np.int64).reshape(-1, 2).T
    measures = {"energy_saved_mwh_per_year": (0 * load, load / 1000), **extra_measures}

    def losses(feeders: Ints, at: Ints) -> Floats:
        """The yearly losses of each of these feeders, with a new device at the matching end in `at`."""
        found = [np.zeros((0, 1 + len(measures)))]
        for batch in in_batches(copier.sizes[feeders]):
            copies = copier.copies_of(feeders[batch])
            ends = copies.system.ends.with_device(
                _DEVICE_KINDS[kind], copies.end_origin == at[batch][copies.end_copy], remote=True
            )
            equipped = copies.system.equipped(ends)
            if capacity:
                equipped = capacity.limit_copies(
                    copies, equipped, feeders[batch], capacity.numbers(system), {}
                )
            assessed = Assessment(equipped, restoration, sustained_minutes)
            each = [assessed.cost_of_a_fault(*map(copies.of_vertices, costs)) for costs in measures.values()]
            yearly = copies.system.rates * [60 * assessed.customers.hours, *each]
            found.append(np.column_stack([np.bincount(copies.copy, row, len(at[batch])) for row in yearly]))
        return np.vstack(found)

    before = losses(np.arange(copier.count), np.full(copier.count, len(system.station)))
    saved = np.zeros((len(locations), before.shape[1]))
    np.add.at(saved, rows, before[feeders] - losses(feeders, locations[rows]))
    kept = (saved > 1e-9 * before.sum(axis=0)).any(axis=1)
    branches = system.network.branches[locations[kept] // 2]
    ranked: pl.DataFrame = branches.select(
        kind=pl.repeat(kind, pl.len()),
        branch_id="branch_id",
        node_id=pl.when(pl.Series(locations[kept] % 2 == 0)).then("from_node").otherwise("to_node"),
        **dict(
            zip(["customer_minutes_saved_per_year", *measures], map(pl.Series, saved[kept].T), strict=True)
        ),
    )
    return ranked
