"""The resilience plan: what its templates are given."""

from typing import Any

from reports.areas import area_pages, area_table
from reports.forecast import forecast_years
from reports.hazards import vulnerability_tables
from reports.labels import factor_label
from reports.maps import NetworkMaps
from reports.record import record_tables
from reports.resilience_plan import figures, sheets
from reports.resilience_plan.evidence import hazard_tables, model_tables, network_tables
from reports.resilience_plan.programme import listed_works, programme_tables
from reports.tables import Results
from reports.valuation import valuation_facts, valuation_tables

_ITS_WORKS = "programme = 'resilience'"
_OWN_SETTINGS = """
    setting not like 'investment.%' or setting <> 'investment.budget_per_year' and exists (
        from marts.plan_interventions where kind not in ('replace', 'new_tie')
    )
"""


def content(results: Results) -> dict[str, Any]:
    maps, scores = NetworkMaps(results), results.rows("from marts.model_scores")
    tables = (
        programme_tables(results) | network_tables(results) | hazard_tables(results) | model_tables(results)
    )
    tables |= vulnerability_tables(results) | valuation_tables(results, "stage <> 'after_all'", _OWN_SETTINGS)
    areas = area_table(results, _ITS_WORKS)
    return valuation_facts(results) | {
        "has_own_caveats": True,
        "whole": results.row("from marts.works_summary"),
        "plan": results.row("from marts.plan_summary"),
        "cases": results.rows("from marts.plan_cases"),
        "best_budget": results.row("from marts.plan_frontier order by benefit - cost desc, budget_per_year"),
        "hazard": results.row("from marts.heat_wave_hazard"),
        "worst": results.row("from marts.section_risk where risk_rank = 1 and return_period_years > 0"),
        "unrated_sections": len(
            results.rows("select section_id from marts.section_risk where risk_rank is null")
        ),
        "alarms": results.rows(
            "from marts.heat_wave_periods, meta.run where is_heat_wave and period_end > observation_end"
        ),
        "base_rate": results.row("from marts.failure_model_terms where term = 'intercept'").get("rate_ratio"),
        "stepped": _covariates(
            results, "select covariate from marts.failure_model_terms where kind = 'step'"
        ),
        "implausible": _covariates(
            results, "select value from marts.data_findings where check_name = 'implausible_term'"
        ),
        "scores": {(row["model"], row["metric"]): row["value"] for row in scores},
        "chosen": {row["analysis"]: row["model"] for row in scores if row["is_chosen"]},
        "tables": tables | {"areas": areas} | record_tables(results),
        "area_pages": area_pages(results, maps, areas, _ITS_WORKS),
        "listed": listed_works(results),
        "sheets": [] if results.is_large else sheets.work_sheets(results, maps, tables),
        "maps": sheets.overview_maps(results, maps),
        "charts": results.drawn(
            figures.timeline,
            figures.section_sizes,
            figures.return_periods,
            forecast_years,
            figures.frontier,
            figures.rate_ratios,
            figures.failures_captured,
            figures.survival,
        ),
    }


def _covariates(results: Results, query: str) -> list[str]:
    names = dict.fromkeys(results.columns(query)[0])
    return [factor_label("covariate", name.replace("log_length_km", "length_km")) for name in names]
