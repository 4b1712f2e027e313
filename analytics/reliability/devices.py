"""What one more remote switch or remote fault sensor would save, each as if it were the only new device."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import polars as pl

from analytics.common import Floats, Ints
from analytics.network.ranges import in_batches
from analytics.reliability.assessment import Assessment
from analytics.reliability.cutouts import FeederCutter
from analytics.reliability.places import promising_ends
from analytics.reliability.system import Restoration, System

Prices = tuple[Floats, Floats]
"""By vertex: what it loses by being interrupted, and for each hour of it."""
_DEVICES = {"remote_switch": "disconnector", "sensor": "sensor"}


def rank_devices(system: System, restoration: Restoration) -> pl.DataFrame:
    """The places that save something in the crew model, planned outages aside."""
    crew = replace(restoration, model="crew", planned_events_per_year=0)
    return pl.concat(try_devices(system, crew, kind, {}) for kind in _DEVICES)


def try_devices(
    system: System,
    restoration: Restoration,
    kind: str,
    priced: Mapping[str, Prices],
    sustained_minutes: float | None = None,
) -> pl.DataFrame:
    """kind, branch_id, node_id, and the customer minutes, the energy and each of `priced` saved in a year."""
    cutter = FeederCutter(system)
    customers, load = (
        np.nan_to_num(system.network.demand(name)).clip(0) for name in ("customers", "load_kw")
    )
    is_lacking = system.lacks_sensor if kind == "sensor" else ~system.ends.is_remote
    places = np.flatnonzero(promising_ends(cutter, is_lacking, customers if customers.any() else load))
    tried = [(row, feeder) for row, end in enumerate(places.tolist()) for feeder in cutter.sides(end)]
    rows, feeders = np.array(tried, dtype=np.int64).reshape(-1, 2).T
    measures = {"energy_saved_mwh_per_year": (0 * load, load / 1000), **priced}

    def losses(feeders: Ints, at: Ints) -> Floats:
        found = [np.zeros((0, 1 + len(measures)))]
        for batch in in_batches(cutter.sizes[feeders]):
            cut = cutter.cut(feeders[batch])
            fitted = cut.system.ends.fitted(
                _DEVICES[kind], cut.end_origin == at[batch][cut.end_copy], remote=True
            )
            assessed = Assessment(replace(cut.system, ends=fitted), restoration, sustained_minutes)
            each = [assessed.cost_of_a_fault(*map(cut.of_vertices, prices)) for prices in measures.values()]
            yearly = cut.system.rates * [60 * assessed.customers.hours, *each]
            found.append(np.column_stack([np.bincount(cut.copy, row, len(at[batch])) for row in yearly]))
        return np.vstack(found)

    before = losses(np.arange(cutter.count), np.full(cutter.count, len(system.station)))
    saved = np.zeros((len(places), before.shape[1]))
    np.add.at(saved, rows, before[feeders] - losses(feeders, places[rows]))
    kept = (saved > 1e-9 * before.sum(axis=0)).any(axis=1)
    branches = system.network.branches[places[kept] // 2]
    ranked: pl.DataFrame = branches.select(
        kind=pl.repeat(kind, pl.len()),
        branch_id="branch_id",
        node_id=pl.when(pl.Series(places[kept] % 2 == 0)).then("from_node").otherwise("to_node"),
        **dict(
            zip(["customer_minutes_saved_per_year", *measures], map(pl.Series, saved[kept].T), strict=True)
        ),
    )
    return ranked
