"""The rates and events of every hazard beside the equipment's own, and a risk model with them."""

from dataclasses import replace

from analytics.causes.fitting import Fitted, Sources, fit_hazards, rule_for
from analytics.causes.ground import Ground, Rule
from analytics.common import DAYS_PER_YEAR
from analytics.reliability import Restoration
from analytics.risk import OutageCosts, RiskModel
from analytics.risk.hazard_tables import HazardTables
from flows.analysis import Analysis, Context, Tables, from_settings
from flows.steps.capacity import stored_limits
from flows.steps.failure_rates import BRANCH_RATES
from flows.steps.heat import CALENDAR_READS, stored_calendar
from flows.steps.network import EQUIPMENT_READS, FEEDERS, stored_equipment
from warehouse.checks.hazards import check_evidence, report_faults_elsewhere
from warehouse.settings import Settings

PLACES = """
    select branch_id, null as node_id, feeder_id from intermediate.int_branches
    union all select null, node_id, feeder_id from intermediate.int_nodes order by all
"""
HAZARD_READS = ("derived.hazard_rates", "derived.hazard_events", "derived.built_works")
PLAIN_READS = (*EQUIPMENT_READS, *CALENDAR_READS, "derived.load_levels")
_BUILT = """
    select distinct kind, branch_id, node_id from derived.built_works
    where kind in ('underground', 'covered_conductor', 'flood_proof') order by all
"""
_WAS_OVERHEAD = """
    select branch_id, true as was_overhead from intermediate.int_branches
    where overhead or branch_id in (select branch_id from derived.built_works where kind = 'underground')
"""
_FAULTS = """
    select faults.*, coalesce(storm, 0) as storm from intermediate.int_hazard_faults as faults
    left join derived.daily_faults using (hazard, day)
    where needs_placing and is_in_network order by event_number, branch_id
"""
_REACHED = """
    select map_reach.*, equipment_height_m, coalesce(kind = 'primary', false) as is_primary
    from derived.map_reach left join intermediate.int_nodes using (node_id) order by all
"""
_EVENTS = """
    select
        listed.* replace (
            parts.branch_id as branch_id,
            1 - pow(1 - probability, if(listed.branch_id <> parts.branch_id, share, 1)) as probability
        )
    from derived.listed_events as listed
    left join intermediate.int_branches as parts
        on listed.branch_id in (parts.input_branch_id, parts.branch_id)
    order by all
"""
_PRIMARIES = """
    select node_id, failure_rate_per_year, repair_hours from intermediate.int_nodes where kind = 'primary'
"""


def stored_hazards(context: Context) -> HazardTables:
    return HazardTables(
        *map(context.query, ("from derived.hazard_rates", "from derived.hazard_events", _BUILT))
    )


def left_out(settings: Settings) -> list[str]:
    return [name for name, hazard in settings.hazards.items() if not hazard.in_risk]


def unpriced_model(context: Context) -> RiskModel:
    """A risk model of the equipment's own faults, with no ageing. Its cost is kWh plus customer-hours."""
    settings, (nodes, branches, devices) = context.settings, stored_equipment(context)
    model = RiskModel.from_frames(
        nodes,
        branches.with_columns(new_rate_per_year=None),
        devices,
        OutageCosts(1, settings.plan.outage_hours, per_customer_minute=1 / 60),
        calendar=stored_calendar(context),
        restoration=from_settings(Restoration, settings.restoration),
        sustained_minutes=settings.observed.sustained_minutes,
    )
    return replace(model, capacity=stored_limits(context, model.system))


def fitted_hazards(context: Context) -> Fitted:
    settings = context.settings
    stated = {name: from_settings(Rule, hazard) for name, hazard in settings.hazards.items()}
    names = context.query("select hazard from meta.hazards where in_risk")["hazard"]
    sources = Sources(
        context.query(_FAULTS),
        context.query(_REACHED),
        context.query(_EVENTS),
        context.query(_PRIMARIES),
        context.query("from derived.trenches"),
        context.query("select count(*) from intermediate.int_observed_days").item() / DAYS_PER_YEAR,
        settings.plan.new_rate_share,
        settings.investment.flood_proof_height_m,
    )
    ground = Ground(
        unpriced_model(context), context.query(PLACES).join(context.query(_WAS_OVERHEAD), "branch_id", "left")
    )
    return fit_hazards(
        ground, {name: rule_for(name, stated.get(name)) for name in names}, sources, settings.seed
    )


def _hazards(context: Context) -> Tables:
    fitted = fitted_hazards(context)
    check_evidence(fitted.evidence, context.query(_WAS_OVERHEAD).height > 0, context.findings)
    elsewhere = (
        "select round(sum(failures))::bigint from intermediate.int_hazard_faults where not is_in_network"
    )
    report_faults_elsewhere(context.query(elsewhere).item(), context.findings)
    return {"hazard_rates": fitted.rates, "hazard_events": fitted.events, "hazard_evidence": fitted.evidence}


HAZARDS = Analysis(
    "hazards",
    "Placing the faults, and drawing up the events",
    _hazards,
    reads=(
        *PLAIN_READS,
        "meta.hazards",
        "intermediate.int_hazard_faults",
        "intermediate.int_observed_days",
        "derived.daily_faults",
        "derived.map_reach",
        "derived.listed_events",
        "derived.trenches",
        "derived.built_works",
    ),
    writes=("derived.hazard_rates", "derived.hazard_events", "derived.hazard_evidence"),
    after=(FEEDERS, BRANCH_RATES),
)
