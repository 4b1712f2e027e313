"""What both plans say of the risk in money, and of what it rests on."""

from statistics import fmean
from typing import Any

from reports.backfeed import capacity_facts, tie_table
from reports.forecast import forecast_facts, forecast_tables
from reports.hazards import hazard_facts
from reports.labels import hazard_label, label, translatable
from reports.language import _, plain
from reports.tables import LABEL, PLAIN, SIGNIFICANT, TENTHS, TEXT, WHOLE, Kind, Results, Table

_TIMES = {
    "restoration.repair_hours": translatable(
        "Customers with no way round a single fault are out for this long, until a repair or a generator. A "
        "branch may state its own."
    ),
    "plan.outage_hours": translatable(
        "Customers between two failures are out for this long more, until an emergency supply."
    ),
    "sections.repair_hours_normal": translatable(
        "The cable stays out of service for this long, with its customers fed another way. A second failure "
        "in that time is a double one."
    ),
    "sections.repair_hours_heat_wave": translatable(
        "The same in a heat wave, when many repairs are waiting."
    ),
}
_DEFAULT_BUDGETS = """
    select programme, any_value(value) as budget, sum(cost order by calendar_year) as cost
    from marts.works_by_year
    join marts.plan_assumptions
        on setting = if(programme = 'general', 'investment', 'plan') || '.budget_per_year'
    where source = 'assumption'
    group by programme
    order by programme desc
"""
_SAFEST = """
    select count(*) as works from marts.plan_interventions join marts.works on work_id = intervention_id
    where is_in_every_case and is_always_chosen is not false
"""
_DEFAULT_PRICES = """
    select setting, value from marts.plan_assumptions
    where source = 'assumption' and setting in (
        'plan.value_of_lost_load_per_kwh', 'plan.outage_hours', 'plan.discount_rate_pct',
        'plan.cable_cost_per_km'
    ) or source = 'assumption' and exists (
        from marts.works
        where kind = 'underground' and setting = 'investment.underground_cost_per_km'
            or kind = 'covered_conductor' and setting similar to '.*\\.covered_.*'
            or kind = 'flood_proof' and setting = 'investment.flood_proof_cost'
    )
    order by setting desc
"""


def resilience_budget(results: Results) -> float:
    """The resilience programme's yearly budget. If it is set by year, the mean of the years to come."""
    if isinstance(stated := results.settings["plan"]["budget_per_year"], list):
        return fmean(
            results.columns("select budget from marts.works_by_year where programme = 'resilience'")[0]
            or stated
        )
    return float(stated)


def valuation_facts(results: Results) -> dict[str, Any]:
    return (
        forecast_facts(results)
        | capacity_facts(results)
        | hazard_facts(results)
        | {
            "risk": {row["stage"]: row for row in results.rows("from marts.risk_summary")},
            "basis": results.row("from marts.risk_basis"),
            "choices": {row["choice"]: row for row in results.rows("from marts.works_comparisons")},
            "has_own_caveats": False,
            "safest": results.row(_SAFEST)["works"],
            "yearly_budget": resilience_budget(results),
            "ties_that_may_exist": results.rows(
                "from marts.works where open_point_nearby is not null order by cost desc, work_id"
            ),
            "default_budgets": results.rows(_DEFAULT_BUDGETS),
            "default_prices": [
                f"{label(name)[0].lower()}{label(name)[1:]} ({plain(value)})"
                for name, value in results.db.sql(_DEFAULT_PRICES).fetchall()
            ],
            "with_all_works": {
                row["programme"]: row
                for row in results.rows(
                    "from marts.risk_forecast semi join marts.works_summary on year = first_year_with_all"
                )
            },
            "mismatched_hazards": [
                hazard_label(row["value"])
                for row in results.rows(
                    "from marts.data_findings where check_name = 'hazard_mismatch' order by value"
                )
            ],
            "has_saidi_mismatch": bool(
                results.row(
                    "from marts.data_findings where check_name = 'saidi_mismatch' and severity = 'warning'"
                )
            ),
        }
    )


def valuation_tables(results: Results, stages: str = "true", settings: str = "true") -> dict[str, Table]:
    """The tables of the risk and the assumptions, filtered by the SQL in `stages` and `settings`."""
    names = f"[{', '.join(map(repr, _TIMES))}]"
    return {
        "risk": results.table(
            _("Risk"),
            f"from marts.risk_summary where {stages}",
            (_("At today's rates"), "stage", LABEL),
            (results.money(_("Single faults")), "single_fault_cost_per_year", WHOLE),
            (results.money(_("Double failures")), "double_failure_cost_per_year", WHOLE),
            (
                results.money(_("Events")),
                "if(max(event_cost_per_year) over () > 0, event_cost_per_year, null)",
                WHOLE,
            ),
            (results.money(_("Total")), "cost_per_year", WHOLE),
            ("SAIFI", "saifi", SIGNIFICANT),
            (_("SAIDI, minutes"), "saidi_minutes", TENTHS),
            (_("Energy not supplied, MWh"), "energy_not_supplied_mwh", SIGNIFICANT),
        ),
        "times": results.table(
            _("Outage and repair times"),
            f"from marts.plan_assumptions where setting in {names} order by list_position({names}, setting)",
            (_("Time"), "setting", LABEL),
            (_("Hours"), "value", PLAIN),
            (_("What it is"), "setting", Kind(lambda name: _(_TIMES[name]))),
        ),
        "tie_loading": tie_table(results),
        "assumptions": results.table(
            _("Assumptions"),
            f"from marts.plan_assumptions where {settings}",
            (_("Quantity"), "setting", LABEL),
            (_("Value"), "value", PLAIN),
            (_("Source"), "source", LABEL),
            (_("Reference"), "citation", TEXT),
        ),
    } | forecast_tables(results)
