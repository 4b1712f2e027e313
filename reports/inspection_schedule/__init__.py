"""The inspection schedule: what its templates are given."""

from typing import Any

from reports.inspection_schedule import figures
from reports.inspection_schedule.tables import crew_sheets, inspection_tables, months_by_area, results_table
from reports.language import _
from reports.maps import Layer, NetworkMaps
from reports.record import record_tables
from reports.style import AMBER, DARK_RED
from reports.tables import Results


def content(results: Results) -> dict[str, Any]:
    if "inspections" in results.skipped:
        return {}
    soon, later = (
        results.columns(
            f"select branch_id from marts.inspection_schedule, meta.run where month {side} as_of + interval "
            "1 year"
        )[0]
        for side in ("<=", ">")
    )
    layers = [Layer(_("In the next twelve months"), DARK_RED, 1.9, soon), Layer(_("Later"), AMBER, 1, later)]
    return {
        "campaign": results.row("from marts.inspection_summary"),
        "next_year": results.row(
            "select count(*) filter (is_due) as inspections, "
            "100 * sum(failure_rate_per_year) filter (is_due) / nullif(sum(failure_rate_per_year), 0) "
            "as failures_pct from marts.branch_risk full join "
            "(select branch_id, month <= as_of + interval 1 year as is_due "
            "from marts.inspection_schedule, meta.run) using (branch_id)"
        ),
        "severity_is_cost": "risk" not in results.skipped
        and bool(results.row("from marts.inspection_summary where likelihood_source = 'fitted'")),
        "top_tenth": results.row("from marts.inspection_validation where branches_pct = 10"),
        "captured": dict(
            results.db.sql(
                "select if(is_chosen, 'fitted', model), value from marts.model_scores "
                "where metric = 'captured_top_10_pct_of_branches' and (is_chosen or model = 'expert_score')"
            ).fetchall()
        ),
        "tables": inspection_tables(results)
        | {"inspection_results": results_table(results)}
        | record_tables(results),
        "sheets": crew_sheets(results),
        "months_by_area": months_by_area(results) if results.is_large else None,
        "network": NetworkMaps(results).whole(layers, 330) if soon or later else None,
        "charts": results.drawn(figures.bounds, figures.core_index, figures.front),
    }
