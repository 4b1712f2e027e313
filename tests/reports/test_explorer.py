"""The explorer in Chromium, as a planner would use it."""

import base64
import re
import shutil
from pathlib import Path

import openpyxl
import pyogrio
import pytest
from axe_playwright_python.sync_playwright import Axe

from tests.reports.browser import chromium, explorer, go, search, settled
from tests.reports.pages import rendered, without_pdfs
from tests.stepwise import CHOOSING, Stepwise
from tests.support import gridkeep, sql, write_project

pytestmark = pytest.mark.slow
NASTY = "=</script><img src=x onerror=alert(1)>\"'<!--?:_x0041_"


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def page(browser, demo):
    with explorer(browser, demo) as opened:
        yield opened


@pytest.fixture(scope="module")
def shared_page(browser, demo):
    """For the tests that only look things up, and change no control."""
    with explorer(browser, demo) as opened:
        yield opened


def facts(page):
    return dict(row.split("\t") for row in page.locator("#panel .facts tr").all_inner_texts())


def column(page, heading):
    place = [text.strip() for text in page.locator("#list th").all_text_contents()].index(heading)
    return page.locator(f"#list tbody td:nth-child({place + 1})").all_text_contents()


def number(text):
    return float(text.replace(",", ""))


def title(page):
    return page.inner_text("#panel h2")


def picture(page):
    return page.evaluate("document.querySelector('#map canvas').toDataURL()")


def colour_of(page, name):
    """The colour of the mark beside an id in the table, which is also its colour on the map."""
    page.fill("#filter", name)
    return (
        page.locator("#list tbody tr", has=page.get_by_role("link", name=name, exact=True))
        .locator("i")
        .get_attribute("style")
    )


def first(demo, query):
    return sql(demo, query).row(0, named=True)


def saved(page):
    with page.expect_download() as download:
        page.click("#save")
    with Path(download.value.path()).open("rb") as file:
        return list(openpyxl.load_workbook(file).active)


def serious_faults(page):
    found = Axe().run(page).response["violations"]
    return [
        (each["id"], each["nodes"][0]["html"]) for each in found if each["impact"] in ("serious", "critical")
    ]


def test_the_table_follows_the_colours_and_a_rank_has_one_meaning(page, demo):
    assert "SYNTHETIC" in page.inner_text("h1")
    assert page.inner_text("#key summary") == "Cost a year, EUR"
    costliest = sql(demo, "select branch_id from marts.branch_risk order by cost_rank limit 100").to_series()
    assert column(page, "Branch") == costliest.to_list()
    assert column(page, "Rank by cost") == [str(rank) for rank in range(1, 101)]
    assert "Rank by cost" in (demo / "output/latest/index.html").read_text("utf-8")

    pictures = {picture(page)}
    page.select_option("#hazard", "trees")
    worst = first(demo, "from marts.branch_hazard_risk where hazard = 'trees' order by cost_per_year desc")
    assert column(page, "Branch")[0] == worst["branch_id"]
    assert number(column(page, "Trees: Cost a year, EUR")[0]) == pytest.approx(worst["cost_per_year"], abs=1)
    pictures.add(picture(page))
    page.select_option("#measure", "loading_pct")
    assert (
        column(page, "Branch")[0]
        == first(demo, "from marts.branch_loading order by loading_pct desc")["branch_id"]
    )
    assert len({*pictures, picture(page)}) == 3


def test_a_branch_shows_the_warehouses_figures_and_one_loading(shared_page, demo):
    page = shared_page
    branch = first(
        demo,
        "from marts.branch_risk join marts.branch_loading using (branch_id) join marts.branch_covariates "
        "using (branch_id) where recorded_failures > 0 and loading_pct > 20 order by branch_id",
    )
    search(page, branch["branch_id"].lower())
    shown = facts(page)
    for label, name in {
        "Rank by cost": "cost_rank",
        "Cost a year, EUR": "cost_per_year",
        "Cable failures a year": "failure_rate_per_year",
        "Customers affected": "customers_affected",
        "Loading at peak, %": "loading_pct",
    }.items():
        assert number(shown[label]) == pytest.approx(branch[name], rel=5e-3)
    assert branch["peak_load_pct"] == pytest.approx(branch["loading_pct"], abs=1)
    factors = sql(demo, f"from marts.branch_rate_factors where branch_id = '{branch['branch_id']}'")
    cells = page.locator("#panel .factors td:nth-child(3)").all_inner_texts()[:-1]
    assert [number(cell.lstrip("× ")) for cell in cells] == pytest.approx(factors["factor"], rel=5e-3)


def test_a_fault_shows_who_stays_off_with_a_tie_or_without(page, demo):
    fault = first(demo, "from marts.backfeed order by shed_kw desc")
    steps = sql(demo, f"from marts.backfeed_steps where branch_id = '{fault['branch_id']}' order by step")
    search(page, fault["branch_id"])
    assert [text.removesuffix(" (remote)") for text in page.locator("#panel ol li").all_inner_texts()] == [
        f"{action.capitalize()} {branch} at {node}" for _, _, action, branch, node, *_ in steps.rows()
    ]
    assert all(name in page.inner_text("#panel .alert") for name in fault["shed_node_ids"])
    assert fault["limiting_branch_id"] in facts(page)["Limiting branch"]

    untied = first(demo, "from marts.off_until_repair where not has_tie order by customers desc")
    search(page, untied["branch_id"])
    assert (
        f"No tie lies beyond it. Off until the repair: {untied['customers']:,} customers"
        in page.inner_text("#panel")
    )
    assert page.locator("#panel .alert a").all_inner_texts() == untied["node_ids"]
    safe = first(demo, "from marts.backfeed where shed_kw = 0")
    page.select_option("#measure", "shed_kw")
    assert "no tie" in page.inner_text("#legend")
    assert colour_of(page, untied["branch_id"]) != colour_of(page, safe["branch_id"])


def test_a_branch_lists_only_its_own_works(shared_page, demo):
    page = shared_page
    work = first(
        demo,
        "from marts.works join marts.work_branches using (work_id) qualify count(distinct work_id) "
        "over (partition by feeder_id) > 1 order by work_id",
    )
    search(page, work["branch_id"])
    own = sql(
        demo,
        f"select work_id from marts.work_branches where branch_id = '{work['branch_id']}' union "
        f"select work_id from marts.plan_delivery where list_contains(branch_ids, '{work['branch_id']}')",
    )
    assert set(page.locator("#panel .works a").all_inner_texts()) == set(own.to_series())
    assert "Other works on its feeder" in page.inner_text("#panel")


def test_late_built_and_cancelled_works_are_told_apart(page, demo):
    late = first(demo, "from marts.works where is_late")
    search(page, late["work_id"])
    assert late["budget_year"] > late["calendar_year"]
    assert (facts(page)["Year"], facts(page)["Filed for"]) == (
        str(late["budget_year"]),
        str(late["calendar_year"]),
    )
    cancelled = first(demo, "from marts.plan_delivery where status = 'cancelled'")
    search(page, cancelled["work_id"])
    assert facts(page)["State"] == "Cancelled" and "enefit" not in page.inner_text("#panel")

    page.check("#subject-work")
    page.select_option("#measure", "programme")
    page.select_option("#filter-standing", "")
    built = first(demo, f"from marts.plan_delivery where is_built and programme = '{late['programme']}'")
    due = first(demo, f"from marts.works where not is_late and programme = '{late['programme']}'")
    assert all(word in page.inner_text("#legend") for word in ("Late", "Built", "Cancelled"))
    assert len({colour_of(page, each["work_id"]) for each in (late, cancelled, built, due)}) == 4


def test_the_works_are_filtered_totalled_and_saved(page, demo):
    def total():
        return [number(text) for text in page.locator("#list tfoot td").all_text_contents()[1:] if text]

    page.check("#subject-work")
    assert total() == pytest.approx(
        sql(demo, "select cost, benefit from marts.works_summary").row(0), abs=0.5
    )
    before = picture(page)
    page.select_option("#filter-kind", label="Remote control")
    works = sql(demo, "from marts.works where kind = 'remote_control'")
    assert total() == pytest.approx([works["cost"].sum(), works["benefit"].sum()], abs=0.5)
    assert picture(page) != before
    headings, *rows = ([cell.value for cell in row] for row in saved(page))
    assert {row[0]: row[headings.index("Benefit, EUR")] for row in rows} == dict(
        works.select("work_id", "benefit").rows()
    )


def test_before_and_after_and_one_scenario_against_another(page, demo):
    page.check("#subject-feeder")
    today = picture(page)
    page.select_option("#when", "after")
    worst = first(
        demo,
        "select feeder_id, sum(cost_after_per_year) as cost from marts.feeder_hazard_risk "
        "where feeder_id is not null group by 1 order by 2 desc",
    )
    assert column(page, "Feeder")[0] == worst["feeder_id"] and picture(page) != today

    page.check("#subject-node")
    page.select_option("#when", "today")
    page.select_option("#hazard", "flood")
    years = sql(
        demo, "select min(return_period_years) from marts.node_hazard_risk where hazard = 'flood'"
    ).item()
    assert number(column(page, "Flood: Return period, years")[0]) == pytest.approx(years, rel=5e-3)
    for overlay in ("outlines", "works", "inspections"):
        plain = picture(page)
        page.check(f"#show-{overlay}")
        assert picture(page) != plain
    assert "Flood, once in 100 years" in page.inner_text("#legend")

    go(page, "?subject=work&plan=double-budget&against=low-value")
    page.select_option("#filter-comparison", label="Only: double-budget")
    works_of = "select work_id from marts.scenario_works where scenario = "
    only = f"{works_of} 'double-budget' except {works_of} 'low-value'"
    assert set(column(page, "Work")) == set(sql(demo, only).to_series()) != set()
    extra = first(
        demo,
        "from marts.scenario_works anti join marts.plan_delivery using (work_id) where not is_in_the_plan",
    )
    search(page, extra["work_id"])
    assert facts(page)["State"] == "Only in a scenario"


def test_every_kind_of_thing_has_a_link_a_panel_and_a_mark_and_back_works(page, demo):
    work = first(demo, "from marts.works where section_id is not null and node_id is null order by work_id")
    names = {
        "Work": work["work_id"],
        "Project": work["project_id"],
        "Feeder": work["feeder_id"],
        "Section": work["section_id"],
        "Primary substation": "P1",
        "Branch": "B001",
        "Node": "N001",
    }
    whole = picture(page)
    for kind, name in names.items():
        go(page, name.replace("+", "%2B"))
        assert title(page) == f"{kind} {name}"
        assert page.evaluate(HAS_HALO), kind
    go(page, "B001x")
    assert "Nothing has the id “B001x”" in title(page) and not page.evaluate(HAS_HALO)
    assert page.inner_text("#panel li >> nth=0") == "Branch B001"
    page.go_back()
    settled(page)
    assert title(page) == "Node N001"
    page.click("#whole")
    settled(page)
    assert (title(page), picture(page)) == ("Whole network", whole)
    assert page.get_attribute("text=All reports", "href") == "index.html"


HAS_HALO = """() => {
    const canvas = document.querySelector("#map canvas");
    const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
    copy.drawImage(canvas, 0, 0);
    const { data } = copy.getImageData(0, 0, canvas.width, canvas.height);
    return data.some((red, at) => at % 4 === 0 && red < 5 && data[at + 2] > 250 && data[at + 3] > 50);
}"""


def test_the_keyboard_is_neither_trapped_nor_lost_nor_hidden(page):
    def focused():
        return page.evaluate("document.activeElement.textContent")

    names = column(page, "Branch")
    page.focus("#list th:not([hidden]) button >> nth=-1")
    page.keyboard.press("Tab")
    assert focused() == names[0]
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    settled(page)
    assert (title(page), focused()) == (f"Branch {names[1]}", names[1])
    page.keyboard.press("End")
    for _ in range(12):
        page.keyboard.press("ArrowUp")
        heading = page.locator("#list th >> nth=0").bounding_box()
        assert page.locator(":focus").bounding_box()["y"] >= heading["y"] + heading["height"]
    page.keyboard.press("Tab")
    assert focused() == "Show more"

    page.focus("#panel .facts a >> nth=0")
    page.keyboard.press("Enter")
    settled(page)
    assert title(page).startswith("Feeder") and page.evaluate("document.activeElement.id") == "panel"
    for control, key in (("measure", "ArrowDown"), ("sort-feeder_id", "Enter")):
        page.focus(f"#{control}")
        page.keyboard.press(key)
        assert page.evaluate("document.activeElement.id") == control


def test_on_a_tablet_no_figure_is_cut_off_and_nothing_serious_bars_access(browser, demo):
    with explorer(browser, demo, 768, 1024, "#B001") as page:
        assert "Cost a year, EUR" in page.locator("#list th:not([hidden])").all_inner_texts()
        for thing in ("feeder", "section", "node", "project", "work", "branch"):
            page.check(f"#subject-{thing}")
            parts = "[document.documentElement, ...document.querySelectorAll('.scroll, #panel')]"
            assert page.evaluate(f"{parts}.filter((each) => each.scrollWidth > each.clientWidth).length") == 0
        assert serious_faults(page) == []
        go(page, "?subject=work")
        assert serious_faults(page) == []


def test_the_reports_lead_to_the_explorer_and_to_their_workbooks(shared_page, demo):
    page, latest = shared_page, demo / "output/latest"
    for name in ("index", "investment_plan", "resilience_plan", "reliability_review", "inspection_schedule"):
        links = re.findall(
            r'<a class="file" href="([^"]*)">([^<]*)<', (latest / f"{name}.html").read_text("utf-8")
        )
        assert (
            name == "index"
            or (f"{name}.xlsx", "the spreadsheet of the same name as this report") in links
            or name == "inspection_schedule"
        )
        by_kind = {href.partition(":")[0]: (href, text) for href, text in links if ":" in href}
        assert by_kind
        for href, text in by_kind.values():
            go(page, href.partition("#")[2].replace("&#39;", "'"))
            assert title(page).endswith(f" {text}")
    assert b"explorer.html" not in (latest / "investment_plan.pdf").read_bytes()


def test_no_label_of_a_chart_is_clipped_in_a_browser(browser, demo):
    clipped = """() => [...document.querySelectorAll("text")].filter((text) => {
        const [frame, box] = [text.ownerSVGElement, text].map((each) => each.getBoundingClientRect());
        return box.left < frame.left - 1 || box.right > frame.right + 1;
    }).map((text) => text.textContent)"""
    pages = "".join(report.read_text("utf-8") for report in (demo / "output/latest").glob("*.html"))
    images = (base64.b64decode(each).decode() for each in re.findall(r'svg\+xml;base64,([^"]*)"', pages))
    charts = [each[each.index("<svg") :] for each in images if "matplotlib" in each]
    with browser.new_page() as page:
        page.set_content("".join(charts))
        assert len(charts) >= 10 and page.evaluate(clipped) == []


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    """In Italian, with no coordinates, a warning, and a feeder that is named after its first branch."""
    folder, cell = tmp_path_factory.mktemp("odd"), '"' + NASTY.replace('"', '""') + '"'
    write_project(
        folder,
        f"name = '''{NASTY}'''\nlanguage = 'it'",
        nodes="node_id,kind,customers\nP,primary,0\nA,,10\nB,,5\nfar,,3\noff,,1",
        branches=f"branch_id,from_node,to_node,failure_rate_per_year\n{cell},P,A,0.25\n007,A,B,1\nc,far,off,2",
    )
    rendered(Stepwise(folder, without=CHOOSING).published(), "explorer")
    return folder


def test_a_schematic_in_italian_with_warnings_keeps_names_as_text(browser, odd):
    with explorer(browser, odd) as page:
        assert (page.inner_text("h1"), page.inner_text(".remark")[:10]) == (NASTY, "Uno schema")
        assert page.inner_text("#panel .alert").startswith("Avvisi sui dati")
        search(page, NASTY)
        assert title(page) == f"Ramo {NASTY}" and facts(page)["Guasti all’anno"] == "0,250"
        page.click("#panel p a >> nth=0")
        settled(page)
        assert title(page) == f"Linea {NASTY}"

        search(page, "007")
        free = page.locator("#map").bounding_box()
        middle = {
            "x": (free["width"] - page.locator("#key").bounding_box()["width"]) / 2,
            "y": free["height"] / 2,
        }
        page.hover("#map", position=middle)
        assert page.inner_text("#tip").startswith("Ramo 007")
        search(page, "nothing")
        search(page, "007")
        page.evaluate("history.replaceState(null, '', '#')")
        page.click("#map", position=middle)
        assert page.url.endswith("#branch:007")

        cells = {row[0].value: row[0].data_type for row in saved(page)}
        assert cells["007"] == cells[NASTY.replace("_x0041_", "_x005f_x0041_")] == "s"
        assert page.locator("img").count() == 0 and serious_faults(page) == []
    assert pyogrio.read_info(odd / "output/latest/results.gpkg", "branches")["geometry_type"] is None


def test_a_project_that_overrides_a_released_template_keeps_that_page(browser, odd, tmp_path):
    folder = shutil.copytree(odd, tmp_path / "own")
    (folder / "templates/explorer").mkdir(parents=True)
    (folder / "templates/explorer/panel.js").write_text(
        '{% include "gridkeep/explorer/panel.js" %}\nbyId("count").after(`Ours: ${data.works.length}`);'
    )
    with without_pdfs():
        assert "templates/network_explorer" in gridkeep("report", folder).stderr
    with explorer(browser, folder, address="#007") as page:
        assert title(page) == "Ramo 007" and "Ours: 0" in page.inner_text("#list")
