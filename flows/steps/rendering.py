"""The steps that write a run's reports, and then the index page that links to them."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from duckdb import DuckDBPyConnection

from flows.run import Run
from flows.step import OUTPUT, WAREHOUSE, Outcome, Step
from warehouse.errors import UserError
from warehouse.project import Project
from warehouse.settings import Settings
from warehouse.storage.database import open_published

if TYPE_CHECKING:  # `reports` takes seconds to import, which --no-reports need not pay
    from reports.rendering import Look

TITLES = {
    "resilience_plan": "Rendering the resilience plan",
    "investment_plan": "Rendering the investment plan",
    "plan_progress": "Rendering the progress report",
    "reliability_review": "Rendering the reliability review",
    "inspection_schedule": "Rendering the inspection schedule",
    "maintenance_budget": "Rendering the maintenance budget",
    "explorer": "Writing the explorer and the GeoPackage",
}
"""About the longest first, so that two processes finish them at the same time."""


@contextmanager
def rendering_from(
    warehouse: Path, project: Project, settings: Settings
) -> Iterator[tuple[DuckDBPyConnection, "Look"]]:
    """The open warehouse and the project's look. A fault in the user's template becomes a UserError."""
    from reports.pages import TemplateError
    from reports.rendering import Look

    logo = project.root / settings.logo if settings.logo else None
    look = Look(project.root, settings.name or project.root.name, settings.language, logo)
    with open_published(warehouse) as db:
        try:
            yield db, look
        except TemplateError as error:
            raise UserError(str(error)) from None


def _report(name: str, run: Run) -> Outcome:
    from reports.rendering import write_report

    run.release()
    with rendering_from(run.build.warehouse, run.project, run.settings) as (db, look):
        return Outcome(warnings=write_report(name, db, run.build.output, look))


def _index(run: Run) -> None:
    from reports.rendering import write_index

    run.release()
    with rendering_from(run.build.warehouse, run.project, run.settings) as (db, look):
        write_index(db, run.build.output, look, parquet_folder=run.build.output)


REPORTS = tuple(
    Step(name, title, partial(_report, name), reads=WAREHOUSE, writes=frozenset({f"{OUTPUT}.{name}"}))
    for name, title in TITLES.items()
)
INDEX = Step(
    "index",
    "Writing the index page",
    _index,
    reads=WAREHOUSE | {OUTPUT},
    writes=frozenset({f"{OUTPUT}.index"}),
)
