"""Today's risk in money, and what one more device would save of it."""

from dataclasses import replace
from typing import NamedTuple

import polars as pl

from analytics.plan import Grid
from analytics.reliability import Restoration
from analytics.risk import HeatCalendar, OutageCosts, RiskModel
from flows.analysis import Analysis, Context, Need, Tables, columns, frame_of, from_settings, has_rows
from flows.steps.failure_rates import BRANCH_RATES
from flows.steps.grid import new_rates, stored_grid
from flows.steps.hazard import stored_hazard
from flows.steps.network import FEEDERS
from flows.steps.reliability import stored_equipment
from warehouse.findings import Findings

STAGE_COLUMNS = columns(
    text="stage",
    number="single_fault_cost_per_year double_failure_cost_per_year cost_per_year saifi maifi saidi_minutes "
    "energy_not_supplied_mwh double_failure_saidi_minutes double_failure_energy_not_supplied_mwh "
    "heat_wave_energy_not_supplied_mwh heat_wave_customers_cut_off_per_year",
)
_CALENDAR = """
    select coalesce(is_heat_wave, false)
    from (
        select unnest(generate_series(min(day), max(day), interval 1 day))::date as day
        from derived.heat_wave_days
    )
    left join derived.heat_wave_days using (day)
    where day <= (select as_of from meta.run)
    order by day
"""


class Study(NamedTuple):
    """The network as the risk model has it, and as the published index does."""

    model: RiskModel
    grid: Grid


def stored_study(context: Context, renewed: pl.DataFrame | None = None) -> Study:
    """`renewed` are the `new_rates`. Their findings are made once, by the step that passes them in."""
    settings, (nodes, branches, devices) = context.settings, stored_equipment(context)
    renewed = new_rates(replace(context, findings=Findings())) if renewed is None else renewed
    grid = stored_grid(context, renewed)
    costs = OutageCosts(
        settings.plan.value_of_lost_load_per_kwh,
        settings.plan.outage_hours,
        **settings.outage_cost.model_dump(),
    )
    model = RiskModel.from_frames(
        nodes.update(grid.nodes.select("node_id", "average_load_kw"), on="node_id"),
        branches.join(renewed.select("branch_id", new_rate_per_year="failure_rate_per_year"), on="branch_id"),
        devices,
        costs,
        calendar=_calendar(context),
        restoration=from_settings(Restoration, settings.restoration),
        sustained_minutes=settings.observed.sustained_minutes,
    )
    return Study(model, grid)


def _calendar(context: Context) -> HeatCalendar:
    settings, hazard = context.settings, stored_hazard(context)
    return HeatCalendar(
        hazard.days_per_year if hazard else 0,
        hazard.rate_multiplier if hazard else 1,
        settings.sections.repair_hours_heat_wave,
        settings.sections.repair_hours_normal,
        settings.heat_waves.mean_length_days,
        context.query(_CALENDAR).to_series().to_list(),
    )


def _risk(context: Context) -> Tables:
    renewed = new_rates(context)
    model, _ = stored_study(context, renewed)
    calendar = model.calendar
    return {
        "risk_branches": model.today.branches,
        "risk_nodes": model.today.nodes,
        "risk_today": frame_of([model.today.summary | {"stage": "today"}], STAGE_COLUMNS),
        "risk_calendar": pl.DataFrame([calendar.overlap._asdict() | {"is_observed": any(calendar.observed)}]),
        "new_branch_rates": renewed,
    }


def _devices(context: Context) -> Tables:
    return {"device_candidates": stored_study(context).model.rank_devices()}


HAS_DEMAND = has_rows("raw.nodes", "customers > 0 or average_load_kw > 0")
RISK = Analysis(
    "risk",
    "Pricing single faults and double failures",
    _risk,
    needs=(
        Need(
            f"{HAS_DEMAND} or "
            + has_rows("meta.run", "(settings::json ->> '$.outage_cost.per_repair')::double > 0"),
            "No node has customers or load, so no work has a benefit. Add customers or average_load_kw.",
        ),
    ),
    after=(FEEDERS, BRANCH_RATES),
    writes={
        "risk_branches": columns(
            text="branch_id",
            number="single_fault_cost_per_year double_failure_cost_per_year cost_per_failure",
        ),
        "risk_nodes": columns(text="node_id", number="outage_cost_per_year"),
        "risk_today": STAGE_COLUMNS,
        "risk_calendar": columns(number="heat_waves other_days", flag="is_observed"),
        "new_branch_rates": columns(text="branch_id", number="failure_rate_per_year"),
    },
)
DEVICES = Analysis(
    "new_devices",
    "Trying remote switches and sensors",
    _devices,
    needs=(
        Need(
            HAS_DEMAND,
            "No node has customers or load, so no device saves anything. Add customers or average_load_kw.",
        ),
    ),
    after=(FEEDERS, BRANCH_RATES),
    writes={
        "device_candidates": columns(
            text="kind branch_id node_id restoration_model",
            number="customer_minutes_saved_per_year energy_saved_mwh_per_year cost_saved_per_year",
        )
    },
)
