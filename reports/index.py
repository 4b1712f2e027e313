"""`index.html`, the front page of a run's folder: what its templates are given."""

from collections.abc import Collection
from typing import Any

from reports.hazards import weather_warnings
from reports.labels import label, translatable
from reports.language import _
from reports.maps import NetworkMaps, ranked_layers
from reports.tables import Results, Row
from reports.valuation import valuation_facts

CASES_SHOWN, BRANCHES_SHOWN = 3, 5
_REPORTS = {
    "explorer": (
        translatable("Network explorer"),
        translatable("For planners: a map and a table of every branch, with its risk and its works."),
    ),
    "investment_plan": (
        translatable("Investment plan"),
        translatable("For the board: the works to approve, their cost and the risk that they remove."),
    ),
    "resilience_plan": (
        translatable("Resilience plan"),
        translatable("For the regulator: the hazards, who is exposed to them, and the works against them."),
    ),
    "plan_progress": (
        translatable("Progress of the filed plan"),
        translatable("For the regulator: the works built, the money spent and the risk removed."),
    ),
    "inspection_schedule": (
        translatable("Inspection schedule"),
        translatable("For diagnostic crews: the branches to inspect, month by month."),
    ),
    "reliability_review": (
        translatable("Reliability review"),
        translatable("For asset managers: SAIFI and SAIDI, and what would lower them."),
    ),
    "maintenance_budget": (
        translatable("Maintenance budget"),
        translatable("For maintenance planners: next year's spend by feeder and action."),
    ),
    "results": (
        translatable("Map layers"),
        translatable("For your GIS: the branches, nodes and works, with their results."),
    ),
}
"""The title and the readers of each report, by the stem of its files. Any other is listed by its name."""
_FORMATS = {
    "pdf": "PDF",
    "html": translatable("Web page"),
    "xlsx": translatable("Spreadsheet"),
    "gpkg": "GeoPackage",
}
"""File formats, in the order of the links. A report's title links to the first format that it has."""
_FINDINGS = f"""
    select
        severity,
        check_name,
        table_name,
        sum(occurrences)::bigint as cases,
        list(findings order by file, part, line, value, message)[:{CASES_SHOWN}] as examples
    from marts.data_findings as findings
    group by severity, check_name, table_name
    order by list_position(['error', 'warning', 'info'], severity), check_name, table_name
"""


def content(results: Results, report_files: Collection[str], table_files: Collection[str]) -> dict[str, Any]:
    """The page links to the files that are named here, and to no others."""
    [costliest] = results.columns(
        "select branch_id from marts.branch_risk where cost_per_year > 0 order by cost_rank"
    )
    worst = results.rows(
        f"from marts.branch_risk where cost_per_year > 0 order by cost_rank limit {BRANCHES_SHOWN}"
    )
    tags = [(str(branch["cost_rank"]), branch["branch_id"]) for branch in worst]
    descriptions = dict(
        results.db.sql(
            "select table_name || '.parquet', comment from duckdb_tables() where schema_name = 'marts'"
        ).fetchall()
    )
    return (
        valuation_facts(results)
        | weather_warnings(results)
        | {
            "reports": _reports(report_files),
            "has_explorer": "explorer.html" in report_files,
            "has_pdfs": any(name.endswith(".pdf") for name in report_files),
            "parquet_files": {name: descriptions.get(name) for name in sorted(table_files)},
            "works": results.row("from marts.works_summary"),
            "paid_earlier": results.row("select sum(paid_in_other_years) as cost from marts.works_by_year"),
            "plan": results.row("from marts.plan_summary"),
            "inspections": results.row("from marts.inspection_summary"),
            "spend": results.row("from marts.spend_summary"),
            "observed": results.row(
                "from marts.observed_indices where scope = 'system' and saidi_minutes is not null "
                "order by year desc"
            ),
            "costliest": worst,
            "network": NetworkMaps(results).whole(ranked_layers(costliest), 300, tags, 380)
            if worst
            else None,
            "findings": results.rows(_FINDINGS),
            "skipped_by_reason": results.rows(
                "select reason, list(analysis order by rowid) as analyses from marts.analysis_status "
                "where status = 'skipped' group by reason order by min(rowid)"
            ),
        }
    )


def _reports(files: Collection[str]) -> list[Row]:
    """Each report that has a file, with its files by the name of their format."""
    listed = []
    for stem in dict.fromkeys([*_REPORTS, *sorted(name.rpartition(".")[0] for name in files)]):
        links = {_(kind): name for ending, kind in _FORMATS.items() if (name := f"{stem}.{ending}") in files}
        if links:
            title, readers = _REPORTS.get(stem, (label(stem), ""))
            listed.append({"title": _(title), "readers": _(readers), "links": links})
    return listed
