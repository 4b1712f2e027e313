"""The investment plan: what its templates are given."""

from typing import Any

from reports.areas import area_pages, area_table
from reports.forecast import forecast_years
from reports.hazards import capital_and_maintenance, hazard_table
from reports.investment_plan import figures
from reports.investment_plan.alternatives import alternative_facts, alternative_tables, benefit_range
from reports.investment_plan.projects import project_tables
from reports.investment_plan.tables import investment_tables
from reports.maps import NetworkMaps, ranked_layers
from reports.record import record_tables
from reports.tables import Results
from reports.valuation import valuation_facts, valuation_tables
from reports.work_layers import work_layers


def content(results: Results) -> dict[str, Any]:
    if not (summary := results.row("from marts.works_summary")):
        return {}
    maps, layers, areas = NetworkMaps(results), work_layers(results), area_table(results)
    [costliest] = results.columns(
        "select branch_id from marts.branch_risk where cost_per_year > 0 order by cost_rank"
    )
    return (
        valuation_facts(results)
        | alternative_facts(results)
        | {
            "summary": summary,
            "target": results.settings.get("investment", {}).get("saidi_target_minutes"),
            "benefit_range": benefit_range(results, summary),
            "budgets": {
                row["programme"]: row
                for row in results.rows(
                    "select programme, sum(works) as works, sum(budget) as budget, sum(cost) as cost, "
                    "sum(unspent) as unspent, min(calendar_year) as first_year, max(calendar_year) as "
                    "last_year from marts.works_by_year group by programme"
                )
            },
            "overspent": results.row(
                "select -sum(unspent) as over from marts.works_by_year where unspent < -0.5"
            )["over"],
            "verdicts": dict(
                results.db.sql("select verdict, count(*) from marts.work_candidates group by 1").fetchall()
            ),
            "next_budget": results.row(
                "from marts.works_frontier where budget_per_year > "
                "(select budget_per_year from marts.works_frontier where is_planned) order by budget_per_year"
            ),
            "tables": investment_tables(results)
            | project_tables(results)
            | {"areas": areas}
            | alternative_tables(results)
            | {"hazards": hazard_table(results, "after_all"), "maintenance": capital_and_maintenance(results)}
            | valuation_tables(results)
            | record_tables(results),
            "area_pages": area_pages(results, maps, areas),
            "maps": {
                "small": maps.whole(layers, 165, width=240),
                "works": maps.whole(layers, 360) if summary["works"] else None,
                "cost": maps.whole(ranked_layers(costliest), 330) if costliest else None,
            },
            "charts": results.drawn(figures.budget_curve, forecast_years),
        }
    )
