"""The progress report: what its templates are given."""

from typing import Any

from reports.amendments import amendments_table
from reports.inspection_schedule.tables import results_table
from reports.plan_progress import figures
from reports.plan_progress.tables import progress_tables
from reports.record import record_tables
from reports.tables import Results

_TO_DATE = """
    select
        any_value(filing) as filing,
        any_value(calendar_year) as year,
        sum(works_promised_to_date) as works_promised,
        sum(works_delivered_to_date) as works_delivered,
        sum(spent_to_date order by programme) as spent,
        list(account order by programme desc) as programmes
    from (
        from marts.delivery_account where {filing}
        qualify calendar_year = coalesce(max(calendar_year) filter (risk_removed is not null) over (), 0)
    ) as account
    having count(*) > 0
"""
"""The account at the end of the last year that has begun."""


def content(results: Results) -> dict[str, Any]:
    if not results.filing:
        return {}
    others = {"amendments": amendments_table(results), "inspection_results": results_table(results)}
    tables = progress_tables(results)
    return {
        "listed": tables.pop("listed"),  # the workbook has the same works in full
        "latest": results.row(
            "from marts.delivery_risk where risk_removed is not null order by calendar_year desc"
        ),
        "first": results.row(_TO_DATE.format(filing="is_first_filing and not is_latest_filing")),
        "to_date": results.row(_TO_DATE.format(filing="is_latest_filing")),
        "filed_rate_basis": results.filing["rate_basis"] or results.settings["sections"]["rate_basis"],
        "change": dict(results.db.sql("from marts.risk_change").fetchall()),
        "spend": results.row("select sum(spent) as spent, sum(budget) as budget from marts.delivery_by_year"),
        "overspent": results.rows(
            "from marts.delivery_by_year left join (select programme, calendar_year, budget as budget_today "
            "from marts.works_by_year where unspent > -0.5) using (programme, calendar_year) "
            "where spent + committed > budget + 0.5 order by programme desc, calendar_year"
        ),
        "gis": results.row(
            "select count(*) filter (status = 'done' and not is_in_gis) as awaited, "
            "count(*) filter (status <> 'done' and is_built) as unreported from marts.plan_delivery"
        ),
        "eligible": results.row(
            "select count(*) filter (was_eligible) as filed, "
            "count(*) filter (was_eligible and not is_eligible) as lifted, "
            "count(*) filter (is_eligible and not was_eligible) as new from marts.delivery_sections"
        ),
        "tables": tables | others | record_tables(results),
        "charts": results.drawn(figures.risk_removed, figures.risk_change),
    }
