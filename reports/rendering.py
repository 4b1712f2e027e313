"""Templates to HTML, and HTML to PDF."""

import contextlib
import io
import re
from pathlib import Path
from typing import Any

import jinja2
from duckdb import DuckDBPyConnection

from reports import formats, resilience_plan
from reports.style import FONT_FAMILY, FONT_FILES

PANGO_MISSING = (
    "Pango is not installed, so the reports are HTML only. Install it (Debian or Ubuntu: apt-get install "
    "libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0; Fedora: dnf install pango; macOS: brew "
    "install pango) "
    "and run `gridkeep report`."
)


def write_reports(db: DuckDBPyConnection, folder: Path) -> list[str]:
    """Write each report as HTML and as PDF. Returns any warnings."""
    html = _templates().get_template("resilience_plan/document.html").render(resilience_plan.content(db))
    html = re.sub(r"\s+(?=</(p|li|td|figcaption)>)", "", html)  # WeasyPrint can break a full line badly there
    (folder / "resilience_plan.html").write_text(html, encoding="utf-8")
    try:
        with contextlib.redirect_stdout(io.StringIO()):  # it prints its own advice as it fails
            import weasyprint
    except OSError:
        return [PANGO_MISSING]
    _write_pdf(weasyprint, html, folder / "resilience_plan.pdf")
    return []


def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= formats.FILTERS
    return environment


def _write_pdf(weasyprint: Any, html: str, path: Path) -> None:
    """The document may fetch nothing; the fonts come through a style sheet of our own."""
    fonts = weasyprint.text.fonts.FontConfiguration()
    faces = "".join(
        f'@font-face {{ font-family: "{FONT_FAMILY}"; font-weight: {weight}; src: url("{file.as_uri()}") }}'
        for weight, file in FONT_FILES.items()
    )
    style = weasyprint.CSS(
        string=faces, font_config=fonts, url_fetcher=weasyprint.URLFetcher(allowed_protocols={"file"})
    )
    document = weasyprint.HTML(string=html, url_fetcher=weasyprint.URLFetcher(allowed_protocols={"data"}))
    document.write_pdf(path, stylesheets=[style], font_config=fonts)
