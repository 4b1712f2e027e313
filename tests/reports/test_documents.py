"""The PDFs and workbooks of the small demo, and what a utility may change in them."""

import datetime as dt
import shutil

import openpyxl
import pytest
from pypdf import PdfReader

from reports.rendering import Look, write_report
from reports.spreadsheets import write_workbook
from reports.tables import TEXT, Table
from tests.http_servers import url_never_fetched
from tests.reports.pages import without_pdfs
from tests.support import gridkeep, pdf_text, sql
from warehouse.storage.database import open_published

SQUARE = '<svg xmlns="http://www.w3.org/2000/svg" width="90" height="30"><text y="20">{}</text></svg>'


def text_of(folder, name):
    return pdf_text(folder / "output/latest" / f"{name}.pdf")


def test_the_plans_headline_figures_are_those_of_the_marts(demo):
    text = text_of(demo, "resilience_plan")
    works, cost, benefit = sql(
        demo, "select count(*), sum(cost), sum(benefit) from marts.plan_interventions"
    ).row(0)
    eligible, sections = sql(
        demo, "select count(*) filter (is_eligible), count(*) from marts.section_risk"
    ).row(0)
    whole = sql(demo, "from marts.works_summary").row(0, named=True)
    multiplier = sql(demo, "select rate_multiplier from marts.heat_wave_hazard").item()
    for words in (
        f"{eligible} eligible sections, of {sections}",
        f"{works} works still to build",
        f"costs {cost:,.0f} EUR",
        f"worth {benefit:,.0f} EUR",
        f"{whole['ranking_margin_pct']:.1f}% above that of taking the best benefit over cost",
        f"{900_000 - cost:,.0f} EUR of the budget stays unspent",
        "Outage after a double failure, hours 16 Customers between two failures",
        *sql(demo, "select section_id from marts.sections_left_alone").to_series(),
        f"multiply failure rates by {multiplier:.3g}",
        "true multiplier of this synthetic utility is 7.5",
        *sql(demo, "select sha256 from meta.input_files limit 1").row(0),
        *sql(
            demo, "select intervention_id from marts.plan_interventions where section_id is not null"
        ).to_series(),
    ):
        assert words.replace(" ", "") in text.replace(" ", "")


@pytest.mark.parametrize("language", ["en", "it"])
def test_the_investment_plans_first_page_holds_the_decision(demo, tmp_path, language):
    folder = demo / "output/latest"
    if language != "en":
        with open_published(demo / "warehouse.duckdb") as db:
            write_report("investment_plan", db, folder := tmp_path, Look(demo, "Demo", language, None))
    page = PdfReader(folder / "investment_plan.pdf").pages[0].extract_text()
    amounts = [
        *sql(demo, "select cost from marts.works_summary").row(0),
        *sql(demo, "select single_fault_cost_per_year, double_failure_cost_per_year from marts.risk_summary")
        .to_numpy()
        .flat,
    ]
    for amount in amounts:
        assert f"{amount:,.0f}".replace(",", "." if language == "it" else ",") in page
    ends = {
        "en": ("General budget a year", "Primary substation"),
        "it": ("Budget generale annuo", "Cabina primaria"),
    }
    assert all(words in page for words in ends[language])  # the curve and the map
    header, *rows = openpyxl.load_workbook(folder / "investment_plan.xlsx").worksheets[0].values
    assert {row[2] for row in rows} == set(sql(demo, "select work_id from marts.works").to_series())
    assert header[2] == {"en": "Work", "it": "Intervento"}[language]


def test_the_other_reports_headline_figures_are_too(demo):
    saifi = sql(demo, "select saifi from marts.reliability_indices where scope = 'system'").item()
    count, amount = sql(
        demo, "select inspections, amount from marts.inspection_summary, marts.spend_summary"
    ).row(0)
    for name, words in {
        "reliability_review": f"{saifi:#.3g}SAIFI,predicted",
        "inspection_schedule": f"{count}inspections",
        "maintenance_budget": f"{amount:,.0f}planned",
    }.items():
        assert words in text_of(demo, name).replace(" ", "")


def test_both_plans_put_a_late_work_in_the_year_whose_money_it_takes(demo):
    def rows(report, sheet):
        header, *cells = openpyxl.load_workbook(demo / f"output/latest/{report}.xlsx")[sheet].values
        return [dict(zip(header, row, strict=True)) for row in cells]

    late = sql(
        demo, "select work_id, budget_year from marts.works where is_late and programme = 'resilience'"
    )
    works = {row["Work"]: row["Year"] for row in rows("resilience_plan", "Programme")}
    assert late.height and dict(late.rows()).items() <= works.items()
    assert works.items() <= {row["Work"]: row["Year"] for row in rows("investment_plan", "Works")}.items()
    ours, theirs = (
        {row["Year"]: row["Cost, EUR"] for row in rows(name, "By year") if row.get("Programme") != "General"}
        for name in ("resilience_plan", "investment_plan")
    )
    assert ours == pytest.approx(theirs)


def test_the_schedule_and_the_maintenance_budget_say_what_to_do_on_their_first_pages(demo):
    schedule, budget = (
        "".join(PdfReader(demo / f"output/latest/{name}.pdf").pages[0].extract_text().split())
        for name in ("inspection_schedule", "maintenance_budget")
    )
    due = "from marts.inspection_schedule join marts.branch_risk using (branch_id) where year(month) = 2025"
    count, failures = sql(demo, f"select count(*), sum(failure_rate_per_year) {due}").row(0)
    share = failures / sql(demo, "select sum(failure_rate_per_year) from marts.branch_risk").item()
    assert f"{count}inthenexttwelvemonths{share:.0%}ofthenetwork" in schedule
    assert "startinginJanuary2025" in schedule
    more = sql(demo, "select sum(amount - last_year_amount) from marts.spend_plan where action = 'trimming'")
    assert f"spend{more.item():,.0f}EURmoreontrimming" in budget


def test_the_plan_is_archival_and_tagged_with_bookmarks_and_its_own_fonts(demo):
    reader = PdfReader(demo / "output/latest/resilience_plan.pdf")
    assert b"pdfaid" in reader.root_object["/Metadata"].get_data()
    assert len(reader.outline) > 5
    assert reader.root_object["/MarkInfo"]["/Marked"] and reader.root_object["/StructTreeRoot"]["/K"]
    fonts = reader.pages[1]["/Resources"]["/Font"].values()
    descriptors = [font["/DescendantFonts"][0]["/FontDescriptor"] for font in fonts]
    assert descriptors and all("/FontFile2" in descriptor for descriptor in descriptors)


def test_the_schedules_workbook_has_the_whole_horizon_as_real_dates(demo):
    sheet = openpyxl.load_workbook(demo / "output/latest/inspection_schedule.xlsx").worksheets[0]
    header, *rows = sheet.values
    ours = sql(demo, "select month::timestamp, branch_id, core_index from marts.inspection_schedule")
    theirs = [tuple(row[header.index(name)] for name in ("Month", "Branch", "Core index")) for row in rows]
    theirs, ours = sorted(theirs), ours.sort(ours.columns)
    assert [row[:2] for row in theirs] == [row[:2] for row in ours.rows()]
    assert [row[2] for row in theirs] == pytest.approx(ours["core_index"].to_list())
    assert isinstance(theirs[0][0], dt.datetime)
    assert (sheet.freeze_panes, sheet.auto_filter.ref[:2]) == ("A2", "A1")


def test_text_is_never_a_formula(tmp_path):
    texts = ["=1+1", "+1", "-1", "@SUM(A1)", "http://example.com", "007"]
    write_workbook(tmp_path / "a.xlsx", [Table("a/b", ["=x"], [TEXT], [(text,) for text in texts])], "A & B")
    cells = openpyxl.load_workbook(tmp_path / "a.xlsx").active["A"]
    assert [(cell.value, cell.data_type) for cell in cells] == [(text, "s") for text in ["=x", *texts]]


def test_a_utility_sets_its_language_logo_and_templates_which_fetch_nothing_from_outside(demo, tmp_path):
    project = tmp_path / "project"
    (project / "templates").mkdir(parents=True)
    for path, word in {
        project / "logo.svg": "LOGO",
        project / "in.svg": "INSIDE",
        tmp_path / "out.svg": "OUTSIDE",
    }.items():
        path.write_text(SQUARE.format(word))
    with url_never_fetched() as url:
        sources = ["in.svg", "../out.svg", (tmp_path / "out.svg").as_uri(), url]
        images = "".join(f'<img src="{source}">' for source in sources)
        (project / "templates/cover.html").write_text(f'{{% include "gridkeep/cover.html" %}}{images}')
        with open_published(demo / "warehouse.duckdb") as db:
            write_report(
                "maintenance_budget",
                db,
                tmp_path,
                Look(project, "A & <B> {{ $x$", "it", project / "logo.svg"),
            )
    text = pdf_text(tmp_path / "maintenance_budget.pdf")
    assert all(words in text for words in ("LOGO", "INSIDE", "A & <B> {{ $x$", "Al 31 dicembre 2024"))
    assert "OUTSIDE" not in text


def test_a_wrong_template_is_named_with_its_line(demo, tmp_path):
    shutil.copy(demo / "warehouse.duckdb", tmp_path)
    (tmp_path / "templates").mkdir()
    (tmp_path / "templates/cover.html").write_text("<p>\n{{ nothing.here }}")
    with without_pdfs():
        assert "templates/cover.html, line 2" in gridkeep("report", tmp_path, status=2).stderr
