"""Each report from the warehouse to its files."""

import importlib
import mimetypes
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection

from reports import index
from reports.geopackage import write_geopackage
from reports.language import _, using_language
from reports.pages import render_html, without_links_to_files
from reports.pdf import write_pdf
from reports.spreadsheets import write_workbook
from reports.style import data_url
from reports.tables import TEXT, Results, Table


@dataclass(frozen=True)
class Look:
    """What a utility may change without a new refresh."""

    project: Path
    name: str
    language: str
    logo: Path | None


def write_report(name: str, db: DuckDBPyConnection, folder: Path, look: Look) -> list[str]:
    """Write a report as HTML, PDF and workbook, if its analyses ran. Returns any warnings.

    A report is a package here with a `content` function, and a folder of templates of the same name. The
    explorer is for the screen, and has a GeoPackage in place of the other two.
    """
    with using_language(look.language):
        results = Results(db)
        if name == "explorer":
            return _write_explorer(results, folder, look)
        if not (content := importlib.import_module(f"reports.{name}").content(results)):
            return []
        html = _write_html(name, content, results, folder, look)
        mark = f"{look.name} ({_('SYNTHETIC DATA')})" if results.run["is_synthetic"] else look.name
        about = Table(_("About"), [_("Utility"), _("Run")], [TEXT, TEXT], [(mark, results.run["run_id"])])
        first, *others = content["tables"].values()
        write_workbook(folder / f"{name}.xlsx", [first, *filter(None, others), about], mark)
    return write_pdf(without_links_to_files(html), folder / f"{name}.pdf", look.project)


def _write_explorer(results: Results, folder: Path, look: Look) -> list[str]:
    """A project that overrides a template of the released page keeps that page, which it was written for."""
    from reports import explorer
    from reports.explorer import released

    if not results.run["branches"]:
        return []
    write_geopackage(results, folder / "results.gpkg")
    if own := released.overridden_in(look.project):
        _write_html("explorer", released.content(results), results, folder, look)
        return [
            f"{own[0]} is for the explorer of branches alone, so that is what explorer.html holds. For "
            "works, feeders and hazards, take it away, or move your changes to templates/network_explorer."
        ]
    _write_html("explorer", explorer.content(results), results, folder, look, "network_explorer")
    return []


def write_index(db: DuckDBPyConnection, folder: Path, look: Look, parquet_folder: Path) -> None:
    """Write `index.html`, which links to the reports in `folder` and the tables in `parquet_folder`.

    The links are bare file names, so the two must be one folder by the time that the page is read.
    """
    reports = {path.name for path in folder.iterdir()} - {"index.html"}
    tables = [path.name for path in parquet_folder.glob("*.parquet")]
    with using_language(look.language):
        results = Results(db)
        _write_html("index", index.content(results, reports, tables), results, folder, look)


def _write_html(
    name: str, content: dict[str, Any], results: Results, folder: Path, look: Look, templates: str = ""
) -> str:
    logo = look.logo and data_url(look.logo.read_bytes(), mimetypes.guess_type(look.logo)[0] or "")
    shared = {
        "report": name,
        "has_explorer": bool(results.run["branches"]),
        "run": results.run,
        "is_large": results.is_large,
        "settings": results.settings,
        "skipped": results.skipped,
        "filing": results.filing,
        "utility": look.name,
        "language": look.language,
        "logo": logo,
    }
    html = render_html(f"{templates or name}/document.html", shared | content, look.project)
    (folder / f"{name}.html").write_text(html, encoding="utf-8")
    return html
