"""The hazards beside the equipment's own faults, as the tables that a warehouse and a filing keep."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np
import polars as pl

from analytics.common import Floats
from analytics.hazards.faults import CABLES, HEAT_WAVES, STATIONS, Burden, Faults
from analytics.outages.events import EVENT_COLUMNS, Events, element_numbers
from analytics.risk.model import RiskModel

UNPLACED = [f"unplaced_{name}" for name in Burden._fields]
_RATES = ("rate_per_year", "new_rate_per_year", "hardened_rate_per_year")
_OF_THE_HAZARD = {"covered_factor": 1, "tie_rate_per_km": 0, "cable_repair_hours": np.nan}
_PLACE = dict.fromkeys(("branch_id", "node_id"), pl.String())
RATE_COLUMNS = pl.Schema(
    {"hazard": pl.String(), **_PLACE}
    | dict.fromkeys((*_RATES, "repair_hours", *_OF_THE_HAZARD, *UNPLACED), pl.Float64())
)
"""A row for each hazard and each element that it strikes, or whose customers bear its unplaced faults."""
_PROBABILITIES = pl.col("probability", "hardened_probability")


class HazardTables(NamedTuple):
    rates: pl.DataFrame
    events: pl.DataFrame
    built: pl.DataFrame
    """The works done since the log began: kind, and branch_id or node_id. See `Change`."""

    @classmethod
    def none(cls) -> Self:
        return cls(
            RATE_COLUMNS.to_frame(), EVENT_COLUMNS.to_frame(), pl.DataFrame(schema={"kind": str, **_PLACE})
        )

    def covered(self, factors: Mapping[str, float]) -> "HazardTables":
        """The tables with a new `covered_factor` for these hazards. No fit depends on that factor."""
        factor = pl.col("hazard").replace_strict(
            factors, default=pl.col("covered_factor"), return_dtype=pl.Float64
        )
        rates, events = (each.with_columns(covered_factor=factor) for each in (self.rates, self.events))
        return HazardTables(rates, events, self.built)

    def moved(self, pairs: pl.DataFrame) -> "HazardTables":
        """The tables under other branch ids. `pairs` has branch_id, the id it goes `to`, and the `share`."""

        def of(table: pl.DataFrame, changed: pl.Expr) -> pl.DataFrame:
            rows = table.join(pairs, "branch_id", "left", maintain_order="left_right")
            rows = rows.with_columns(pl.col("share").fill_null(1), branch_id=pl.coalesce("to", "branch_id"))
            return rows.with_columns(changed).select(table.columns)

        share = pl.col("share")
        return HazardTables(
            of(self.rates, pl.col(_RATES) * share),
            of(self.events, (1 - (1 - _PROBABILITIES) ** share).name.keep()),
            of(self.built, pl.col("kind")),
        )


def with_hazards(model: RiskModel, tables: HazardTables, left_out: Collection[str] = ()) -> RiskModel:
    """The model with these hazards added, less any in `left_out`, which may name the model's own too."""
    is_kept = ~pl.col("hazard").is_in(list(left_out))
    rates = _as_built(tables.rates.filter(is_kept), tables.built, "rate_per_year", "new_rate_per_year")
    events = _as_built(tables.events.filter(is_kept), tables.built, "probability")
    rates = rates.with_columns(element=element_numbers(model.system, rates)).filter(pl.col("element") > 0)
    hazards = tuple(
        _faults(model, rows) for rows in rates.sort("hazard", maintain_order=True).partition_by("hazard")
    )
    return replace(
        _without(model, left_out), other_hazards=hazards, events=Events.from_frame(model.system, events)
    )


def _as_built(rows: pl.DataFrame, built: pl.DataFrame, *names: str) -> pl.DataFrame:
    """Change the columns `names` where a line has since been buried or covered, or a node flood-proofed."""
    if built.is_empty():
        return rows

    def has(kind: str, place: str) -> pl.Expr:
        return pl.col(place).is_in(built.filter(kind=kind)[place].implode()).fill_null(False)

    is_buried = has("underground", "branch_id")
    hardened = pl.when(is_buried | has("flood_proof", "node_id")).then(f"hardened_{names[0]}")
    factor = pl.when(has("covered_conductor", "branch_id")).then("covered_factor").otherwise(1)
    changed = [hardened.otherwise(pl.col(name) * factor).alias(name) for name in names]
    if "repair_hours" in rows:
        changed.append(
            pl.when(is_buried).then("cable_repair_hours").otherwise("repair_hours").alias("repair_hours")
        )
    return rows.with_columns(changed)


def _faults(model: RiskModel, rows: pl.DataFrame) -> Faults:
    count, element = len(model.system.rates), rows["element"].to_numpy()

    def by_element(name: str) -> Floats:
        return np.bincount(element, rows[name].fill_null(0).to_numpy(), count)

    unplaced = Burden(*(by_element(name)[: model.vertex_count] for name in UNPLACED))
    hours = np.full(count, np.nan)
    hours[element] = rows["repair_hours"].to_numpy()
    rates, new_rates, hardened_rates = map(by_element, _RATES)
    own: dict[str, Any] = {
        name: next(iter(rows[name].drop_nulls()), default) for name, default in _OF_THE_HAZARD.items()
    }
    return Faults(
        rows["hazard"][0],
        rates,
        new_rates,
        hardened_rates=hardened_rates,
        repair_hours=hours,
        unplaced=unplaced if np.any(unplaced) else None,
        **own,
    )


def _without(model: RiskModel, left_out: Collection[str]) -> RiskModel:
    if not {CABLES, STATIONS, HEAT_WAVES}.intersection(left_out):
        return model
    cables, calendar, capacity = float(CABLES not in left_out), model.calendar, model.capacity
    if HEAT_WAVES in left_out:
        cables /= calendar.average_over_normal
        calendar = replace(calendar, rate_multiplier=1, repair_hours_heat_wave=calendar.repair_hours_normal)
        capacity = capacity and capacity.with_heat_share(0)
    is_node = np.arange(len(model.system.rates)) < model.vertex_count
    rates = model.system.rates * np.where(is_node, STATIONS not in left_out, cables)
    return replace(
        model,
        system=replace(model.system, rates=rates),
        new_rates=model.new_rates * cables,
        tie_rate_per_km=model.tie_rate_per_km * cables,
        calendar=calendar,
        capacity=capacity,
    )
