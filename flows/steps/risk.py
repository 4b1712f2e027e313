"""Today's risk in money, and what one more device would save of it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from analytics.failure_rates.ageing import Trends
from analytics.failure_rates.errors import RateErrors
from analytics.failure_rates.rating import NewCable
from analytics.plan.forecast import outlook_for
from analytics.plan.study import Study, make_study
from analytics.reliability import Restoration
from analytics.reliability.bad_years import bad_years
from analytics.risk import OutageCosts, Risk, RiskModel, by_hazard
from analytics.risk.hazard_tables import HazardTables, with_hazards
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
from flows.steps.hazards import HAZARD_READS, PLACES, left_out, stored_hazards
from flows.steps.heat import CALENDAR_READS, stored_calendar, stored_heat_path
from flows.steps.network import EQUIPMENT_READS, FEEDERS, stored_equipment
from warehouse.checks.hazards import check_against_observed
from warehouse.checks.rates import check_new_insulation, check_young_cable
from warehouse.settings import Settings
from warehouse.topology.geometry import in_metres

STUDY_READS = (*EQUIPMENT_READS, *TREND_READS, *CALENDAR_READS, *HAZARD_READS, "derived.load_levels")
STAGE_WRITES = (
    "derived.risk_summary",
    "derived.hazard_risk",
    "derived.node_waits",
    "derived.feeder_hazard_risk",
)


class Fits(NamedTuple):
    """What a study takes from the fitted models, and which no price or restoration time changes."""

    new_rates: pl.DataFrame
    errors: RateErrors | None
    trends: Trends
    hazards: HazardTables


def stored_fits(context: Context) -> Fits:
    return Fits(
        rates_when_new(context), stored_errors(context), stored_trends(context), stored_hazards(context)
    )


def stored_study(context: Context, fits: Fits | None = None) -> Study:
    """The run's network, ready for works to be valued. `whatif` calls this on warehouses of every format."""
    fits = fits or stored_fits(context)
    settings, equipment = context.settings, stored_equipment(context)
    x, y, z = in_metres(equipment.nodes.select("longitude", "latitude").to_numpy()).T
    model, grid = make_study(
        equipment._replace(nodes=equipment.nodes.with_columns(x=x, y=y, z=z).fill_nan(None)),
        context.query("from derived.branch_rates"),
        fits.new_rates,
        costs=outage_costs(settings),
        calendar=stored_calendar(context),
        restoration=from_settings(Restoration, settings.restoration),
        sustained_minutes=settings.observed.sustained_minutes,
        kw_per_customer=settings.plan.kw_per_customer,
        threshold_years=settings.sections.threshold_years,
        include_spurs=settings.sections.include_spurs,
        errors=fits.errors,
    )
    model = replace(model, capacity=stored_limits(context, model.system))
    factors = {
        name: each.covered_factor
        for name, each in settings.hazards.items()
        if each.covered_factor is not None
    }
    model = with_hazards(model, fits.hazards.covered(factors), left_out(settings))
    return Study(outlook_for(model, fits.trends, stored_heat_path(context)), grid)


def before_hardening(context: Context, fits: Fits, model: RiskModel) -> RiskModel:
    """The run's `model` as if nothing had been hardened since the log began, to compare with the log."""
    hazards = fits.hazards._replace(built=fits.hazards.built.clear())
    return with_hazards(model, hazards, left_out(context.settings))


def outage_costs(settings: Settings) -> OutageCosts:
    plan = settings.plan
    return OutageCosts(
        plan.value_of_lost_load_per_kwh, plan.outage_hours, **settings.outage_cost.model_dump()
    )


def stage_tables(context: Context, risks: Mapping[str, Risk]) -> Tables:
    """The `STAGE_WRITES` for these stages."""
    places, seed = context.query(PLACES), context.settings.seed

    def stacked(table_of: Callable[[Risk], pl.DataFrame]) -> pl.DataFrame:
        return pl.concat(table_of(risk).with_columns(stage=pl.lit(stage)) for stage, risk in risks.items())

    return {
        "risk_summary": [
            risk.summary
            | bad_years(risk, seed)
            | {"stage": stage, "customers_over_12_hours_per_year": by_hazard.customers_out_for_long(risk)}
            for stage, risk in risks.items()
        ],
        "hazard_risk": stacked(lambda risk: risk.hazards),
        "node_waits": stacked(by_hazard.waits_by_node),
        "feeder_hazard_risk": stacked(lambda risk: by_hazard.by_feeder(risk, places)),
    }


def _risk(context: Context) -> Tables:
    rating, fits = stored_rating(context), stored_fits(context)
    if rating.terms.height:
        code = from_settings(NewCable, context.settings.plan).insulation_code
        check_new_insulation(rating.covariates, code, context.findings)
        if not rating.is_new_rate_fitted:
            check_young_cable(rating.young_cable_failures or 0, context.findings)
    model = stored_study(context, fits).model
    as_logged = model if fits.hazards.built.is_empty() else before_hardening(context, fits, model)
    check_against_observed(context.db, as_logged.today.hazards, context.findings)
    return stage_tables(context, {"today": model.today}) | {
        "risk_branches": model.today.branches.with_columns(
            event_cost_per_year=model.today.event_costs[model.vertex_count :]
        ),
        "risk_nodes": model.today.nodes.with_columns(other_repairs_per_year=model.today.besides.repairs[1:]),
        "branch_hazard_risk": by_hazard.by_branch(model.today),
        "event_risk": model.today.events.each,
        "risk_calendar": [model.calendar.overlap._asdict() | {"is_observed": any(model.calendar.observed)}],
        "new_branch_rates": fits.new_rates,
    }


def _devices(context: Context) -> Tables:
    return {"device_candidates": stored_study(context).model.rank_devices()}


HAS_DEMAND = has_rows("derived.nodes", "customers > 0 or average_load_kw > 0")
RISK = Analysis(
    "risk",
    "Pricing faults, double failures and events",
    _risk,
    reads=(*STUDY_READS, "intermediate.int_hazard_faults", "intermediate.int_observed_years", "meta.hazards"),
    writes=(
        *STAGE_WRITES,
        "derived.branch_hazard_risk",
        "derived.event_risk",
        "derived.risk_branches",
        "derived.risk_nodes",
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
