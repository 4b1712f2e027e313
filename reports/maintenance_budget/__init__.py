"""The maintenance budget: what its templates are given."""

from typing import Any

from reports.maintenance_budget import figures
from reports.maintenance_budget.tables import budget_tables
from reports.record import record_tables
from reports.tables import Results


def content(results: Results) -> dict[str, Any]:
    if "maintenance" in results.skipped:
        return {}
    scores = results.rows("from marts.model_scores where analysis = 'maintenance'")
    return {
        "budget": results.row("from marts.spend_summary"),
        "shifts": results.rows(
            "select action, sum(amount - last_year_amount) as change from marts.spend_plan group by action "
            "order by change desc, action"
        ),
        "scores": {(row["model"], row["metric"]): row["value"] for row in scores},
        "is_forced": bool(results.row("from marts.data_findings where check_name = 'spend_forced'")),
        "tables": budget_tables(results) | record_tables(results),
        "charts": results.drawn(
            figures.by_action, figures.frontier, figures.forecast, figures.series, figures.responses
        ),
    }
