"""What `check` and `refresh` print when they are done."""

import shlex
import shutil
import sys
from pathlib import Path

from flows.progress import Progress
from flows.refresh import Checked
from warehouse.database import open_published
from warehouse.findings import describe
from warehouse.project import Project
from warehouse.query import format_table

_BRANCH_QUERY = (
    "select risk_rank, branch_id, failure_rate_per_year, customers_affected "
    "from marts.branch_risk order by risk_rank limit 10"
)


def describe_check(checked: Checked) -> str:
    files = checked.files.select("table_name", "file", "part", "row_count").rows()
    analyses = [(name, "skipped" if why else "can run", why) for name, why in checked.obstacles.items()]
    parts = [
        format_table(["table", "file", "part", "rows"], files),
        describe(checked.findings, examples=3) or ["No findings."],
        format_table(["analysis", "status", "reason"], analyses),
    ]
    return "\n\n".join("\n".join(lines) for lines in parts)


def warn_of_findings(project: Project) -> None:
    with open_published(project.warehouse) as db:
        counts = db.sql(
            "select check_name, table_name, severity, sum(occurrences) from marts.data_findings "
            "where severity <> 'info' group by all order by severity, check_name, table_name"
        ).fetchall()
    progress = Progress()
    for check, table, severity, count in counts:
        outcome = ", set aside" if severity == "error" else ""
        progress.warn(
            f"{count:,} × {check}{f' in {table}' if table else ''}{outcome} (see marts.data_findings)"
        )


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
    counted = {
        "branches": "branches",
        "sections": "sections",
        "eligible_sections": "of them eligible",
        "interruptions": "unplanned interruptions",
    }
    counts = ", ".join(f"{run[key]:,} {words}" for key, words in counted.items() if run[key])
    reports = sorted(project.latest.glob("*.pdf")) or sorted(project.latest.glob("*.html"))
    query = _BRANCH_QUERY if run["branches"] else "select * from marts.daily_failures limit 10"
    lines = [f"Published run {run['run_id']}, as of {run['as_of']}{': ' if counts else ''}{counts}."]
    lines += [f"  Skipped    {analysis}: {reason}" for analysis, reason in skipped]
    lines += [f"  Warehouse  {project.warehouse}", *(f"  Report     {report}" for report in reports)]
    return "\n".join([*lines, f'  Try        {_command()} sql {shlex.quote(str(folder))} "{query}"'])


def _command() -> str:
    """How the user started us, if that is not simply on their path."""
    return (
        sys.argv[0] if Path(sys.argv[0]).name == "gridkeep" and not shutil.which("gridkeep") else "gridkeep"
    )
