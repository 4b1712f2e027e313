"""The reports of a run."""

from functools import partial
from pathlib import Path

from flows import progress
from flows.run import Run
from flows.step import Outcome, Step
from warehouse.errors import UserError
from warehouse.project import Project
from warehouse.settings import Settings
from warehouse.settings.files import load_settings, stored_settings
from warehouse.storage.database import open_published
from warehouse.storage.publishing import building, replace_reports

TITLES = {
    "resilience_plan": "Rendering the resilience plan",
    "investment_plan": "Rendering the investment plan",
    "inspection_schedule": "Rendering the inspection schedule",
    "reliability_review": "Rendering the reliability review",
    "maintenance_budget": "Rendering the maintenance budget",
    "explorer": "Writing the explorer and the GeoPackage",
}


def _render(name: str, warehouse: Path, folder: Path, project: Project, settings: Settings) -> list[str]:
    from reports.pages import TemplateError  # these imports take seconds, which --no-reports need not pay
    from reports.rendering import Look, write_report

    logo = project.root / settings.logo if settings.logo else None
    look = Look(project.root, settings.name or project.root.name, settings.language, logo)
    with open_published(warehouse) as db:
        try:
            return write_report(name, db, folder, look)
        except TemplateError as error:
            raise UserError(str(error)) from None


def _step(name: str, run: Run) -> Outcome:
    return Outcome(warnings=_render(name, run.build.warehouse, run.build.output, run.project, run.settings))


REPORTS = tuple(Step(name, title, partial(_step, name)) for name, title in TITLES.items())


def render_again(project: Project) -> list[str]:
    """Replace the published run's reports, in today's name, language, logo and templates, and list them."""
    with building(project) as build:
        with open_published(project.warehouse) as db:
            [(run_id,)] = db.sql("select run_id from meta.run").fetchall()
            stored = stored_settings(db).model_copy(update={"logo": None})
        settings = load_settings(project.settings) if project.settings.exists() else stored
        warnings = []
        for name, title in TITLES.items():
            with progress.showing(title):
                warnings += _render(name, project.warehouse, build.output, project, settings)
        for warning in dict.fromkeys(warnings):
            progress.warn(warning)
        names = sorted(path.name for path in build.output.iterdir())
        replace_reports(project, build, run_id)
        return names
