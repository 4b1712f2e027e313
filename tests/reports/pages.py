"""What a report says, without the PDF, which takes most of the time."""

import html
import re
from contextlib import contextmanager
from unittest import mock

from flows.steps.rendering import TITLES, rendering_from
from warehouse.project import Project
from warehouse.settings.files import load_settings


def text_of_page(path):
    page = re.sub(r"(?s)<(style|script)\b.*?</\1>", " ", path.read_text("utf-8"))
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", re.sub(r"</?(b|em|strong)>", "", page))).split())


@contextmanager
def without_pdfs():
    """Skip writing the PDFs, and turning each chart into an image."""
    with (
        mock.patch("reports.rendering.write_pdf", lambda *_: []),
        mock.patch("reports.charts.Chart.image", lambda *_, **__: "data:,"),
    ):
        yield


def rendered(folder, *names):
    """Write these reports, or all, in output/latest. Gives the text of each that had something to report."""
    from reports.rendering import write_index, write_report

    project = Project(folder)
    project.latest.mkdir(parents=True, exist_ok=True)
    settings = load_settings(project.settings)
    with without_pdfs(), rendering_from(project.warehouse, project, settings) as (db, look):
        for name in names or TITLES:
            write_report(name, db, project.latest, look)
        if not names:
            write_index(db, project.latest, look, project.latest)
    return {page.stem: text_of_page(page) for page in project.latest.glob("*.html")}


def report_text(folder, name):
    return rendered(folder, name)[name]
