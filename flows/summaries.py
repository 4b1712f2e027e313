"""What a refresh says when it is done."""

import shlex
import shutil
import sys
from pathlib import Path

from warehouse.project import Project
from warehouse.storage.database import open_published

_BRANCH_QUERY = (
    "select risk_rank, branch_id, failure_rate_per_year, customers_affected "
    "from marts.branch_risk order by risk_rank limit 10"
)


def findings_in_brief(project: Project) -> list[str]:
    with open_published(project.warehouse) as db:
        counts = db.sql(
            "select check_name, table_name, severity, sum(occurrences) from marts.data_findings "
            "where severity <> 'info' group by all order by severity, check_name, table_name"
        ).fetchall()
    return [
        f"{count:,} × {check}{f' in {table}' if table else ''}{', set aside' * (severity == 'error')} "
        "(see marts.data_findings)"
        for check, table, severity, count in counts
    ]


def describe_run(folder: Path) -> str:
    project = Project(folder)
    with open_published(project.warehouse) as db:
        run = (
            db.sql("select run_id, summary.* from marts.run_summary as summary, meta.run")
            .pl()
            .row(0, named=True)
        )
        skipped = db.sql(
            "select string_agg(analysis, ', ' order by rowid), reason from marts.analysis_status "
            "where status = 'skipped' group by reason order by min(rowid)"
        ).fetchall()
        works = db.sql(
            "select works, cost, benefit, unspent, settings::json ->> '$.currency' from marts.works_summary, "
            "meta.run"
        ).fetchall()
        filed = db.sql(
            "select filing, works_built, works_filed, works_overdue, works_cancelled, "
            "(select count(*) from marts.plan_amendments) from marts.delivery_summary"
        ).fetchall()
        changes = db.sql(
            "select string_agg(count || ' ' || change, ', ' order by change) "
            "from (select change, count(*) as count from marts.inspection_changes group by change)"
        ).fetchall()[0][0]
    counted = {
        "branches": "branches",
        "sections": "sections",
        "eligible_sections": "of them eligible",
        "interruptions": "unplanned interruptions",
    }
    counts = ", ".join(f"{run[key]:,} {words}" for key, words in counted.items() if run[key])
    index = project.latest / "index.html"
    reports = sorted([*project.latest.glob("*.pdf"), *project.latest.glob("explorer.html")])
    if not any(report.suffix == ".pdf" for report in reports):
        reports = sorted(set(project.latest.glob("*.html")) - {index})
    query = _BRANCH_QUERY if run["branches"] else "select * from marts.daily_failures limit 10"
    lines = [f"Published run {run['run_id']}, as of {run['as_of']}{': ' if counts else ''}{counts}."]
    lines += [f"  Open       {index}"] if index.exists() else []
    lines += [
        f"  Works      {count:,}, for {cost:,.0f} {unit}, with a benefit of {benefit:,.0f}; "
        f"{abs(unspent):,.0f} {'over budget' if unspent < -0.5 else 'unspent'}"
        for count, cost, benefit, unspent, unit in works
    ]
    lines += [
        f"  Filed      {name}: {built:,} of {count:,} works built, {overdue:,} overdue, {cancelled:,} "
        f"cancelled; amendments proposed: {amendments:,}"
        for name, built, count, overdue, cancelled, amendments in filed
    ]
    lines += [f"  Skipped    {analysis}: {reason}" for analysis, reason in skipped]
    lines += [f"  Changed    inspections: {changes} (see marts.inspection_changes)"] if changes else []
    lines += [f"  Warehouse  {project.warehouse}", *(f"  Report     {report}" for report in reports)]
    return "\n".join([*lines, f'  Try        {_command()} sql {shlex.quote(str(folder))} "{query}"'])


def _command() -> str:
    """How the user started us, if that is not simply on their path."""
    return (
        sys.argv[0] if Path(sys.argv[0]).name == "gridkeep" and not shutil.which("gridkeep") else "gridkeep"
    )
