"""`gridkeep report`: the published run's reports again, with no new refresh."""

from flows import progress
from flows.steps.rendering import INDEX, TITLES, rendering_from
from reports.rendering import write_index, write_report
from warehouse.project import Project
from warehouse.settings.files import load_settings, stored_settings
from warehouse.storage.database import open_published
from warehouse.storage.publishing import building, replace_reports


def render_again(project: Project) -> list[str]:
    """Replace the reports, in today's name, language, logo and templates. Lists them, the index first."""
    with building(project) as build:
        with open_published(project.warehouse) as db:
            [(run_id,)] = db.sql("select run_id from meta.run").fetchall()
            stored = stored_settings(db).model_copy(update={"logo": None})
        settings = load_settings(project.settings) if project.settings.exists() else stored
        warnings = []
        with rendering_from(project.warehouse, project, settings) as (db, look):
            for name, title in TITLES.items():
                with progress.showing(title):
                    warnings += write_report(name, db, build.output, look)
            names = sorted(path.name for path in build.output.iterdir())
            with progress.showing(INDEX.title):
                write_index(db, build.output, look, parquet_folder=project.runs / run_id)
        for warning in dict.fromkeys(warnings):
            progress.warn(warning)
        replace_reports(project, build, run_id)
        return ["index.html", *names]
