"""`gridkeep check`: the first steps of a refresh, in a temporary folder."""

import datetime as dt
import tempfile
from pathlib import Path

from flows.analysis import Analysis
from flows.order import in_stages
from flows.run import Run
from flows.stages import ANALYSES
from flows.step import store
from flows.steps.landing import READ_INPUT
from flows.steps.network import FEEDERS
from flows.workers import Workers
from warehouse.findings import describe
from warehouse.project import Project
from warehouse.settings.files import load_settings
from warehouse.storage.database import connect
from warehouse.storage.publishing import Build
from warehouse.storage.query import format_table


def check(project: Project, as_of: dt.date | None) -> str:
    """Describe the files read, the findings, and what can run. Raises UserError where a refresh would."""
    settings = load_settings(project.settings)
    with tempfile.TemporaryDirectory(prefix="gridkeep-") as folder:
        run = Run(project, settings, Build(Path(folder)), as_of, keeps_files=False)
        try:
            for step in (READ_INPUT, FEEDERS.step):
                store(run, Workers().perform(run, (step,)))
        finally:
            run.release()
        with connect(run.build.warehouse) as db:
            files = db.sql("select table_name, file, part, row_count from meta.input_files").fetchall()
            findings = db.sql("from meta.findings").pl()
            skipped: dict[str, str] = {}
            statuses = []
            for analysis in _in_order():
                if reason := analysis.reason_to_skip(db, skipped):
                    skipped[analysis.name] = reason
                    first = next(name for name, each in skipped.items() if each == reason)
                    reason = reason if first == analysis.name else f"The same as for {first}."
                statuses.append((analysis.name, "skipped" if reason else "can run", reason))
    parts = [
        format_table(["table", "file", "part", "rows"], files),
        describe(findings, examples=3) or ["No findings."],
        format_table(["analysis", "status", "reason"], statuses),
    ]
    return "\n\n".join("\n".join(lines) for lines in parts)


def _in_order() -> list[Analysis]:
    """The analyses, each after those that it depends on."""
    by_name = {analysis.name: analysis for analysis in ANALYSES}
    stages = in_stages([analysis.step for analysis in ANALYSES])
    return [by_name[step.name] for stage in stages for step in stage]
