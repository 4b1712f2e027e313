"""A large network's reports give the whole, and then each area."""

import re

import pytest

from reports.rendering import Look, write_report
from tests.reports.pages import without_pdfs
from tests.support import sql
from warehouse.storage.database import open_published


@pytest.fixture
def as_if_large(demo, tmp_path, monkeypatch):
    monkeypatch.setattr("reports.tables.LARGE_BRANCH_COUNT", 100)

    def page(name):
        with without_pdfs(), open_published(demo / "warehouse.duckdb") as db:
            write_report(name, db, tmp_path, Look(demo, "Demo", "en", None))
        return (tmp_path / f"{name}.html").read_text()

    return page


def test_each_area_has_a_page_with_its_own_works(demo, as_if_large):
    whole, chapter = as_if_large("investment_plan").split('<h2 id="areas"')
    summary, *pages = chapter.split("<h2")[0].split('<h3 class="new-page">')
    areas = sql(
        demo, "select area, sum(cost), list(work_id) from marts.works group by 1 order by 2 desc"
    ).rows()
    assert len(pages) == len(areas) > 1 and 'id="works"' in whole
    for page, (area, cost, work_ids) in zip(pages, areas, strict=True):
        assert page.startswith(area) and f"{cost:,.0f}" in summary
        listed = set(re.findall(r'#work:[^"]*">([^<]*)<', page))
        assert listed <= set(work_ids) and len(listed) == min(len(work_ids), 8)


def test_the_crew_sheets_give_way_to_counts_by_area(demo, as_if_large):
    page = as_if_large("inspection_schedule").split('<h2 id="sheets"')[1]
    counts = re.findall(r'<td class="num">(\d+)</td><td class="num">\d+</td></tr>', page)
    due = sql(demo, "select count(*) from marts.inspection_schedule where month <= '2025-12-31'").item()
    assert sum(map(int, counts)) == due > 0 and "Date and result" not in page
