"""Today's risk in money, and what one more device would save of it."""

from dataclasses import replace

import polars as pl

from analytics.failure_rates.rating import NewCable
from analytics.plan.forecast import outlook_for
from analytics.plan.study import Study, make_study
from analytics.reliability import Restoration
from analytics.risk import OutageCosts
from flows.analysis import Analysis, Context, Need, Tables, from_settings, has_rows
from flows.steps.capacity import stored_limits
from flows.steps.failure_rates import (
    BRANCH_RATES,
    TREND_READS,
    rates_when_new,
    stored_errors,
    stored_rating,
    stored_trends,
)
from flows.steps.hazard import CALENDAR_READS, stored_calendar, stored_heat_path
from flows.steps.network import EQUIPMENT_READS, FEEDERS, stored_equipment
from warehouse.checks.rates import check_new_insulation, check_young_cable
from warehouse.settings import Settings
from warehouse.topology.geometry import in_metres

STUDY_READS = (*EQUIPMENT_READS, *TREND_READS, *CALENDAR_READS, "derived.load_levels")


def stored_study(context: Context, new_rates: pl.DataFrame | None = None) -> Study:
    """The run's network, ready for works to be valued. `whatif` calls this on warehouses of every format."""
    settings, equipment = context.settings, stored_equipment(context)
    x, y, z = in_metres(equipment.nodes.select("longitude", "latitude").to_numpy()).T
    model, grid = make_study(
        equipment._replace(nodes=equipment.nodes.with_columns(x=x, y=y, z=z).fill_nan(None)),
        context.query("from derived.branch_rates"),
        rates_when_new(context) if new_rates is None else new_rates,
        costs=outage_costs(settings),
        calendar=stored_calendar(context),
        restoration=from_settings(Restoration, settings.restoration),
        sustained_minutes=settings.observed.sustained_minutes,
        kw_per_customer=settings.plan.kw_per_customer,
        threshold_years=settings.sections.threshold_years,
        include_spurs=settings.sections.include_spurs,
        errors=stored_errors(context),
    )
    model = replace(model, capacity=stored_limits(context, model.system))
    return Study(outlook_for(model, stored_trends(context), stored_heat_path(context)), grid)


def outage_costs(settings: Settings) -> OutageCosts:
    plan = settings.plan
    return OutageCosts(
        plan.value_of_lost_load_per_kwh, plan.outage_hours, **settings.outage_cost.model_dump()
    )


def _risk(context: Context) -> Tables:
    rating, new_rates = stored_rating(context), rates_when_new(context)
    if rating.terms.height:
        code = from_settings(NewCable, context.settings.plan).insulation_code
        check_new_insulation(rating.covariates, code, context.findings)
        if not rating.is_new_rate_fitted:
            check_young_cable(rating.young_cable_failures or 0, context.findings)
    model = stored_study(context, new_rates).model
    return {
        "risk_branches": model.today.branches,
        "risk_nodes": model.today.nodes,
        "risk_summary": [model.today.summary | {"stage": "today"}],
        "risk_calendar": [model.calendar.overlap._asdict() | {"is_observed": any(model.calendar.observed)}],
        "new_branch_rates": new_rates,
    }


def _devices(context: Context) -> Tables:
    return {"device_candidates": stored_study(context).model.rank_devices()}


HAS_DEMAND = has_rows("derived.nodes", "customers > 0 or average_load_kw > 0")
RISK = Analysis(
    "risk",
    "Pricing single faults and double failures",
    _risk,
    reads=STUDY_READS,
    writes=(
        "derived.risk_branches",
        "derived.risk_nodes",
        "derived.risk_summary",
        "derived.risk_calendar",
        "derived.new_branch_rates",
    ),
    needs=(
        Need(
            f"{HAS_DEMAND} or "
            + has_rows("meta.run", "(settings::json ->> '$.outage_cost.per_repair')::double > 0"),
            "No node has customers or load, so no work has a benefit. Add customers or average_load_kw.",
        ),
    ),
    after=(FEEDERS, BRANCH_RATES),
)
DEVICES = Analysis(
    "new_devices",
    "Trying remote switches and sensors",
    _devices,
    reads=STUDY_READS,
    writes=("derived.device_candidates",),
    needs=(
        Need(
            HAS_DEMAND,
            "No node has customers or load, so no device saves anything. Add customers or average_load_kw.",
        ),
    ),
    after=(FEEDERS, BRANCH_RATES),
)
