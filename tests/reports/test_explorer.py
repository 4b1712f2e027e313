import pyogrio
import pytest
import shapely

from tests.reports.browser import chromium, explorer, search
from tests.reports.pages import rendered
from tests.stepwise import CHOOSING, Stepwise
from tests.support import sql, write_project

NASTY = "</script><img src=x onerror=alert(1)>\"'<!--"


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


def facts(page):
    rows = page.locator("#panel .facts tr").all_inner_texts()
    return dict(row.split("\t") for row in rows)


def column(page, place):
    return page.locator(f"#list tbody td:nth-child({place})").all_inner_texts()


def as_number(text):
    return float(text.split()[0].replace(",", ""))


def test_a_planner_searches_clicks_and_recolours(browser, demo):
    branch = sql(
        demo,
        "from marts.branch_risk join (select section_id, return_period_years from marts.section_risk) "
        "using (section_id) where recorded_failures > 0 and core_index > 0 order by length_km",
    ).row(0, named=True)
    with explorer(browser, demo) as page:
        assert "SYNTHETIC" in page.inner_text("h1")
        ranked = sql(demo, "select branch_id from marts.branch_risk order by risk_rank limit 100")
        assert column(page, 2) == ranked.to_series().to_list()
        page.click("th >> text=Failures a year")
        highest = sql(demo, "select arg_max(branch_id, failure_rate_per_year) from marts.branch_risk").item()
        assert column(page, 2)[0] == highest

        search(page, branch["branch_id"].lower())
        assert branch["branch_id"] in column(page, 2)
        assert as_number(page.inner_text("#count")) < 300
        search(page, "")
        assert not facts(page)
        page.click("#map")  # the search left the branch in the middle
        assert page.inner_text("#panel h2") == f"Branch {branch['branch_id']}"
        shown = facts(page)
        for label, name in {
            "Rank": "risk_rank",
            "Cost a year, EUR": "cost_per_year",
            "Failures a year": "failure_rate_per_year",
            "Customers affected": "customers_affected",
            "Return period, years": "return_period_years",
            "Core index": "core_index",
        }.items():
            assert as_number(shown[label]) == pytest.approx(branch[name], rel=5e-3)
        assert page.locator("#panel .ranks td").all_inner_texts()[1] == shown["Rank"]
        factors = sql(demo, f"from marts.branch_rate_factors where branch_id = '{branch['branch_id']}'")
        cells = page.locator("#panel .factors td:nth-child(3)").all_inner_texts()[:-1]
        assert [as_number(cell.lstrip("× ")) for cell in cells] == pytest.approx(factors["factor"], rel=5e-3)

        pictures = set()
        assert page.inner_text("#legend strong") == "Cost a year, EUR"
        for name in (
            "cost_per_year",
            "return_period_years",
            "core_index",
            "saidi_share_pct",
            "failure_rate_per_year",
        ):
            page.select_option("#colouring", name)
            assert page.inner_text("#legend strong") == page.inner_text("#colouring :checked")
            pictures.add(page.locator("#map").screenshot(mask=[page.locator("#legend")]))
        assert len(pictures) == 5

        search(page, branch["feeder_id"])
        members = sql(demo, f"from marts.branch_risk where feeder_id = '{branch['feeder_id']}'")
        assert set(column(page, 2)) == set(members["branch_id"])
        search(page, f"{branch['branch_id']}x")
        assert page.inner_text("#panel button >> nth=0") == branch["branch_id"]


def test_a_branch_shows_its_switching_and_who_stays_off(browser, demo):
    fault = sql(demo, "from marts.backfeed order by shed_kw desc").row(0, named=True)
    steps = sql(demo, f"from marts.backfeed_steps where branch_id = '{fault['branch_id']}' order by step")
    with explorer(browser, demo) as page:
        search(page, fault["branch_id"])
        assert [
            text.removesuffix(" (remote)") for text in page.locator("#panel ol li").all_inner_texts()
        ] == [f"{action.capitalize()} {branch} at {node}" for _, _, action, branch, node, *_ in steps.rows()]
        assert "not a switching order" in page.inner_text("#panel")
        facts = page.inner_text("#panel .backfeed")
        assert all(name in facts for name in [*fault["shed_node_ids"], fault["limiting_branch_id"]])


def test_the_layers_show_and_hide(browser, demo):
    with explorer(browser, demo, 820, 1180) as page:
        plain = page.locator("#map").screenshot()
        for box in ("#show-works", "#show-inspections"):
            page.check(box)
            assert page.locator("#map").screenshot() != plain
            page.uncheck(box)
        page.check("#show-works")
        assert "Remote control" in page.inner_text("#legend")
        work = sql(demo, "select work_id from marts.works where kind = 'replace'")[0, 0]
        search(page, work)
        assert work in page.inner_text("#panel .works")
        assert page.evaluate("document.documentElement.scrollWidth") == 820


@pytest.mark.slow
def test_without_coordinates_it_is_a_schematic_and_names_stay_text(browser, tmp_path):
    cell = '"' + NASTY.replace('"', '""') + '"'
    write_project(
        tmp_path,
        f"name = '''{NASTY}'''\nlanguage = 'it'",
        nodes="node_id,kind,customers\nP,primary,0\nA,,10",
        branches=f"branch_id,from_node,to_node,failure_rate_per_year\n{cell},P,A,0.25\nb,A,P,1\nc,,,2",
    )
    rendered(Stepwise(tmp_path, without=CHOOSING).published(), "explorer")
    with explorer(browser, tmp_path) as page:
        assert (page.inner_text("h1"), page.inner_text(".remark")[:10]) == (NASTY, "Uno schema")
        search(page, NASTY)
        page.hover("#map")
        assert page.inner_text(".leaflet-tooltip") == NASTY
        assert page.inner_text("#panel h2") == f"Ramo {NASTY}"
        assert facts(page)["Guasti all’anno"] == "0,250"
        assert page.locator("img").count() == 0
    assert pyogrio.read_info(tmp_path / "output/latest/results.gpkg", "branches")["geometry_type"] is None


def test_the_geopackage_has_the_warehouses_numbers_in_their_places(demo):
    path = demo / "output/latest/results.gpkg"
    about, layer = pyogrio.read_arrow(path, "branches")
    ours = sql(
        demo, "from marts.branch_risk join marts.network_branches using (branch_id) order by branch_id"
    )
    assert about["crs"] == "EPSG:4326"
    assert layer["failure_rate_per_year"].to_pylist() == ours["failure_rate_per_year"].to_list()
    assert shapely.equals(
        shapely.from_wkb(layer["geom"].to_pylist()), shapely.from_wkt(ours["path"].to_list())
    ).all()
    ties = sql(demo, "select ties from marts.plan_summary").item()
    assert pyogrio.read_info(path, "planned_ties")["features"] == ties > 0
    _, works = pyogrio.read_arrow(path, "works")
    assert len(works) == len(works["geom"].drop_null()) == sql(demo, "from marts.works").height
