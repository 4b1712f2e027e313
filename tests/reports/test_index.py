"""`index.html`, the front page of a run's folder."""

import html
import re
from urllib.parse import unquote

from reports.rendering import Look, write_index
from tests.flows.triangle import ODD_NAME
from tests.support import sql
from warehouse.storage.database import open_published


def links_and_text(folder):
    page = (folder / "index.html").read_text("utf-8")
    links = {unquote(link) for link in re.findall(r'<a href="([^"#]+)', page)}
    return links, " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def test_it_leads_to_every_file_of_the_run_and_to_no_other(demo, first_run):
    for latest in (demo / "output/latest", first_run / "output/latest"):
        files = {path.name for path in latest.iterdir()} - {"index.html", "run_id.txt"}
        assert links_and_text(latest)[0] == files


def test_it_has_the_warnings_and_what_was_skipped_and_names_stay_text(first_run):
    _, text = links_and_text(first_run / "output/latest")
    said = "select message from marts.data_findings union all select reason from marts.analysis_status"
    messages = sql(first_run, said).to_series().drop_nulls()
    assert len(messages) > 5 and [each for each in [ODD_NAME, *messages] if each not in text] == []


def test_it_speaks_italian_and_says_why_there_are_no_pdfs(demo, tmp_path):
    with open_published(demo / "warehouse.duckdb") as db:
        write_index(db, tmp_path, Look(demo, "Demo", "it", None), tmp_path)
    links, text = links_and_text(tmp_path)
    assert not links and "Cifre principali" in text and "Mancano i PDF" in text
