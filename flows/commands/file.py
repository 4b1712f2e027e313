"""`gridkeep file`: the published programme, kept for good with all that is needed to answer for it."""

import datetime as dt
import shutil
from pathlib import Path

import polars as pl

from flows import progress
from flows.analysis import Context
from flows.commands.filed_tables import filed_tables
from flows.steps.rendering import TITLES, rendering_from
from warehouse.errors import UserError
from warehouse.filings.folder import check_new_name, drafting, list_filings, seal
from warehouse.filings.format import TEMPLATE, Manifest
from warehouse.filings.template import write_template
from warehouse.findings import Findings, InputError
from warehouse.loading import settings_sha256
from warehouse.project import Project
from warehouse.reading.tables import read_tables
from warehouse.settings import Settings
from warehouse.settings.files import load_settings
from warehouse.settings.withholding import without_secrets
from warehouse.storage.database import open_published
from warehouse.storage.publishing import building
from warehouse.storage.query import format_table

_PLANS = ("resilience_plan", "investment_plan", "plan_progress")
_CHANGES_SHOWN = 20


def file_plan(project: Project, name: str) -> str:
    """Write `filed/NAME`, and say what it holds. Raises UserError if the run is not fit to be filed."""
    check_new_name(project, name)
    with building(project), drafting(project) as draft:
        check_new_name(project, name)
        settings, earlier = load_settings(project.settings), list_filings(project)
        with open_published(project.warehouse) as db:
            context = Context(db, settings)
            manifest = _manifest(context, earlier)
            _check_is_current(project, context, manifest, earlier)
            tables = filed_tables(context, manifest, earlier)
        _add_reports(project, settings, manifest.run_id, draft)
        if project.settings.exists():
            kept = without_secrets(project.settings.read_bytes(), settings)
            (draft / project.settings.name).write_bytes(kept)
        works = tables["works"]
        write_template(draft / TEMPLATE, pl.concat([works, tables["earlier_works"]], how="diagonal_relaxed"))
        folder = seal(project, draft, name, manifest, tables)

    lines = [
        f"Filed run {manifest.run_id} in {folder}: {works.height:,} works, for {works['cost'].sum():,.0f} "
        f"{settings.currency}."
    ]
    if manifest.supersedes:
        changes = tables["changes"]
        lines += [f"It supersedes {manifest.supersedes}. Changes, all in changes.csv: {changes.height:,}."]
        lines += format_table(changes.columns, changes.head(_CHANGES_SHOWN).rows()) if changes.height else []
    lines += [
        f"Next: copy {folder / TEMPLATE} into {project.input}, fill it in as the works go on, and refresh."
    ]
    return "\n".join(lines)


def _manifest(context: Context, earlier: dict[str, Manifest]) -> Manifest:
    if reason := context.skipped.get("works"):
        raise UserError(f"The published run has no programme to file. {reason}")
    run, newest = context.query("from meta.run").row(0, named=True), next(reversed(earlier), None)
    return Manifest(
        number=earlier[newest].number + 1 if newest else 1,
        supersedes=newest,
        filed_at=dt.datetime.now(dt.UTC).replace(microsecond=0),
        risk_per_year=context.query(
            "select cost_per_year from marts.risk_summary where stage = 'today'"
        ).item(),
        settings=run["settings"],
        input_sha256=dict(context.query("select file, sha256 from meta.input_files order by file").rows()),
        **{
            key: run[key]
            for key in ("version", "run_id", "as_of", "first_year", "start_year", "settings_sha256")
        },
    )


def _check_is_current(
    project: Project, context: Context, run: Manifest, earlier: dict[str, Manifest]
) -> None:
    """Refuse a run that was not made from the input, the settings and the filing that are there now."""
    changed = [] if run.settings_sha256 == settings_sha256(context.settings) else [project.settings.name]
    if not changed:
        try:
            files = read_tables(project, context.settings, Findings(), cached=True).files
            now = dict(files.select("file", "sha256").rows())
            changed = sorted({file for file, _ in now.items() ^ run.input_sha256.items()})
        except InputError as error:
            changed = error.findings["file"].drop_nulls().unique().sort().to_list() or ["input"]
    seen = context.query("select run_id from derived.filing")["run_id"].to_list() or [None]
    if (earlier[run.supersedes].run_id if run.supersedes else None) not in (*seen, run.run_id):
        changed.append(f"filed/{run.supersedes or ''}")
    if changed:
        names = ", ".join(changed[:5]) + ", …" * (len(changed) > 5)
        raise UserError(
            f"The published run ({run.run_id}) is older than {names}, so nothing was filed. Run `gridkeep "
            "refresh`, read its reports, and file again."
        )


def _add_reports(project: Project, settings: Settings, run_id: str, draft: Path) -> None:
    """Copy the run's reports into the draft. If the run has no plans rendered, render them now."""
    for name in TITLES:
        for report in (project.runs / run_id).glob(f"{name}.*"):
            if report.suffix != ".parquet":
                shutil.copyfile(report, draft / report.name)
    if not any(draft.glob("investment_plan.*")):
        from reports.rendering import write_report

        with rendering_from(project.warehouse, project, settings) as (db, look):
            for name in _PLANS:
                with progress.showing(TITLES[name]):
                    for warning in write_report(name, db, draft, look):
                        progress.warn(warning)
    for document in draft.glob("*.pdf"):
        document.with_suffix(".html").unlink(missing_ok=True)
