"""The reports of a run."""

from pathlib import Path

from flows.progress import Progress
from flows.step import Step
from warehouse.database import open_published
from warehouse.project import Project
from warehouse.publishing import building, replace_reports


def _render(warehouse: Path, folder: Path, progress: Progress) -> None:
    from reports import write_reports  # matplotlib takes a second, which --no-reports need not pay

    with open_published(warehouse) as db:
        for warning in write_reports(db, folder):
            progress.warn(warning)


REPORTS = Step(
    "reports",
    "Rendering the reports",
    lambda run: _render(run.build.warehouse, run.build.output, run.progress),
)


def render_again(project: Project) -> list[str]:
    """Replace the published run's reports. Returns their file names."""
    progress = Progress()
    with building(project) as build, progress.step(REPORTS.title):
        with open_published(project.warehouse) as db:
            [(run_id,)] = db.sql("select run_id from meta.run").fetchall()
        _render(project.warehouse, build.output, progress)
        replace_reports(project, build, run_id)
        return sorted(path.name for path in build.output.iterdir())
