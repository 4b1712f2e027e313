"""Ranks locations by what one more remote switch or remote fault sensor would save there in a year.

Each is valued as if it were the only new device, so the savings do not add up.
"""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from analytics.common import Flags
from analytics.network.device_locations import candidate_ends
from analytics.risk.parts import Parts
from analytics.risk.valuation import Valuation, in_any_year, one_by_one
from analytics.works.change import Change, Device

if TYPE_CHECKING:
    from analytics.risk.model import RiskModel


def rank_devices(model: "RiskModel") -> pl.DataFrame:
    """See `RiskModel.rank_devices`."""
    model, system = replace(model, outlook=None), model.system
    by_crew = replace(model, restoration=replace(model.restoration, model="crew"))
    return pl.concat(
        [
            _savings(model, "remote_switch", "disconnector", ~system.ends.is_remote),
            _savings(by_crew, "sensor", "sensor", system.lacks_sensor),
        ]
    )


def _savings(model: "RiskModel", name: str, kind: str, is_lacking: Flags) -> pl.DataFrame:
    names, free = model.system.names, type(model.costs)(0, 0)
    demand = model.customers if model.customers.any() else model.load_kw
    ends = np.flatnonzero(candidate_ends(model.today.system, is_lacking, demand)).tolist()
    devices = [Device(kind, names.branch_ids[end // 2], names.end_nodes[end], is_remote=True) for end in ends]
    changes = [Change(devices=(device,)) for device in devices]
    parts, service = Parts(model, changes), in_any_year(len(ends))
    no_value = 0 * model.value_of_lost_load
    measures = {  # for each measure, a model priced so that its cost is that measure
        "customer_minutes_saved_per_year": replace(
            model, costs=replace(free, per_customer_minute=1), value_of_lost_load=no_value
        ),
        "energy_saved_mwh_per_year": replace(model, costs=free, value_of_lost_load=no_value + 1 / 1000),
        "cost_saved_per_year": model,
    }
    saved, is_kept = {}, np.zeros(len(ends), dtype=bool)
    for column, priced in measures.items():
        valuation = Valuation(
            priced, parts, np.ones((1, 1)), service, sustained_only=column.startswith("customer")
        )
        gains = valuation.gains(valuation.nothing_built(), one_by_one(range(len(ends))))
        rounding = (
            1e-9
            * (model.today.system.rates.sum() + model.events.table["per_year"].sum())
            * (priced.cost_per_hour + priced.cost_per_interruption).mean()
        )
        saved[column], is_kept = np.where(np.abs(gains) > rounding, gains, 0), is_kept | (gains > rounding)
    places = pl.DataFrame(
        [(name, *each[1:3]) for each in devices],
        dict.fromkeys(("kind", "branch_id", "node_id"), pl.String),
        orient="row",
    )
    model_names = pl.Series([model.restoration.model] * len(ends), dtype=pl.String)
    return places.with_columns(**saved, restoration_model=model_names).filter(is_kept)
