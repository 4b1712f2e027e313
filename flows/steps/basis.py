"""A network's risk from the few tables that a filing keeps, and those tables for today's network."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from analytics.hazards.outlook import Outlook
from analytics.plan.delivery import Basis
from analytics.reliability import Restoration
from analytics.risk import HeatCalendar, RiskModel
from analytics.risk.hazard_tables import HazardTables, with_hazards
from flows.analysis import Context, from_settings
from flows.steps.capacity import capacity_of, stored_levels
from flows.steps.failure_rates import stored_trends
from flows.steps.hazards import left_out, stored_hazards
from flows.steps.heat import stored_calendar, stored_heat_path
from flows.steps.risk import STUDY_READS, outage_costs
from warehouse.filings.format import SCHEMAS
from warehouse.settings import Settings

_BRANCHES = """
    from (select * exclude (failure_rate_per_year) from intermediate.int_branches)
    join (select branch_id, failure_rate_per_year from derived.branch_rates) using (branch_id)
    join (select branch_id, failure_rate_per_year as new_rate_per_year from derived.new_branch_rates)
        using (branch_id)
    left join derived.branch_dates using (branch_id)
    left join (select branch_id, section_id from derived.section_branches where not is_spur) using (branch_id)
    left join (
        select branch_id, product(factor order by kind) as works_factor from derived.rate_factors
        where kind in ('renewed', 'monitored', 'improved') group by branch_id
    ) using (branch_id)
    where from_node is not null and to_node is not null
    order by branch_id
"""
_TABLES = ("nodes", "branches", "devices", "load_levels", "heat", "hazard_rates", "hazard_events", "hardened")
BASIS_READS = (
    *STUDY_READS,
    "derived.new_branch_rates",
    "derived.branch_dates",
    "derived.section_branches",
    "derived.filing",
    "derived.amended_filings",
    *(f"derived.{prefix}_{name}" for prefix in ("filed", "amended") for name in _TABLES),
)


class Terms(NamedTuple):
    settings: Settings
    load_levels: pl.DataFrame
    heat: pl.DataFrame


def todays_basis(context: Context, start_year: int | None = None) -> Basis[Terms]:
    """Today's network as a filing keeps it. Its trends start in `start_year`, or else with the plan."""
    branches, calendar = context.query(_BRANCHES), stored_calendar(context)
    trends = stored_trends(context, start_year).of(branches["branch_id"])
    branches = branches.with_columns(
        pl.col("works_factor").fill_null(1), ageing=trends.ageing, new_ageing=trends.new_ageing
    )
    heat = [
        calendar.days_per_year,
        calendar.rate_multiplier,
        list(map(float, calendar.observed)),
        stored_heat_path(context, start_year).tolist(),
    ]
    return Basis(
        context.query("from intermediate.int_nodes")
        .select(*SCHEMAS["nodes"], "works_factor")
        .cast(SCHEMAS["nodes"]),
        branches.select(*SCHEMAS["branches"], "works_factor").cast(pl.Schema(SCHEMAS["branches"])),
        context.query("select branch_id, node_id, kind, remote from intermediate.int_devices order by all"),
        Terms(context.settings, stored_levels(context), pl.DataFrame([heat], SCHEMAS["heat"], orient="row")),
        stored_hazards(context),
    )


def filed_basis(context: Context, amended: int | None = None) -> Basis[Terms]:
    """The network of the filing in force, or of the earlier filing whose number is `amended`."""
    prefix, filing = ("filed", "filing") if amended is None else ("amended", "amended_filings")
    where = "" if amended is None else f" where number = {amended}"
    nodes, branches, devices, levels, heat, *hazards = (
        context.query(f"from derived.{prefix}_{name}{where}").drop("number", strict=False) for name in _TABLES
    )
    settings = Settings.model_validate_json(
        context.query(f"select settings from derived.{filing}{where}").item()
    )
    return Basis(nodes, branches, devices, Terms(settings, levels, heat), HazardTables(*hazards))


def model_of(basis: Basis[Terms]) -> RiskModel:
    (settings, levels, heat), branches = basis.terms, basis.branches
    days, multiplier, observed, more_days = heat.row(0)
    repair, load_kw = settings.sections, pl.col("customers") * settings.plan.kw_per_customer
    model = RiskModel.from_frames(
        basis.nodes.with_columns(pl.coalesce("average_load_kw", load_kw).clip(0)),
        branches.drop("ageing", "new_ageing"),
        basis.devices,
        outage_costs(settings),
        calendar=HeatCalendar(
            days,
            multiplier,
            repair.repair_hours_heat_wave,
            repair.repair_hours_normal,
            settings.heat_waves.mean_length_days,
            list(map(bool, observed)),
        ),
        restoration=from_settings(Restoration, settings.restoration),
        sustained_minutes=settings.observed.sustained_minutes,
    )
    if branches["capacity_kw"].count() or branches["ampacity_a"].count() or (branches["phases"] < 3).any():
        capacity = capacity_of(model.system, basis.nodes, branches, levels, settings)
        model = replace(model, capacity=capacity if capacity.ratings.is_rated else None)
    model = with_hazards(model, basis.hazards, left_out(settings))
    ordered = model.system.network.branches.select("branch_id").join(
        branches, "branch_id", maintain_order="left"
    )
    ageing, new_ageing = (_by_year(ordered[name], len(more_days)) for name in ("ageing", "new_ageing"))
    outlook = Outlook(ageing, new_ageing, np.array(more_days))
    return model if outlook.is_steady else replace(model, outlook=outlook)


def _by_year(lists: pl.Series, count: int) -> np.ndarray:
    """The lists as a matrix of `count` columns. A shorter list is padded with its last value."""
    by_year = [lists.list.get(year, null_on_oob=True).fill_null(lists.list.last()) for year in range(count)]
    return np.column_stack(by_year)
