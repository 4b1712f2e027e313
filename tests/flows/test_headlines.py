"""Every headline figure of the demo, wherever it is shown, is one column of one mart."""

import csv
import io
import json
import re

import openpyxl
import pytest
from pytest import approx

from flows.summaries import describe_run
from tests.flows.village import Village
from tests.reports.pages import report_text, text_of_page
from tests.stepwise import SIDE_STUDIES
from tests.support import gridkeep, pdf_pages, sql

TO_DATE = "delivery_account where is_latest_filing and calendar_year = 2024"
WITH_ALL = "risk_forecast where year = (select first_year_with_all from marts.works_summary)"
FIGURES = {
    "sections": "sections from run_summary",
    "eligible": "eligible_sections from run_summary",
    "eligible_expected": "eligible_sections_on_expected_rates from run_summary",
    "eligible_after": "eligible_sections_after from plan_summary",
    "resilience_works": "works from plan_summary",
    "resilience_cost": "cost from plan_summary",
    "resilience_benefit": "benefit from plan_summary",
    "heat_share": "100 * heat_wave_double_failure_benefit / benefit from plan_summary",
    "works": "works from works_summary",
    "cost": "cost from works_summary",
    "benefit": "benefit from works_summary",
    "low": "benefit_p10 / 1e6 from works_summary",
    "high": "benefit_p90 / 1e6 from works_summary",
    "risk": "cost_per_year from risk_summary where stage = 'today'",
    "risk_after": "cost_per_year from risk_summary where stage = 'after_all'",
    "saidi": "saidi_minutes from risk_summary where stage = 'today'",
    "saidi_after": "saidi_minutes from risk_summary where stage = 'after_all'",
    "indices_saidi": "saidi_minutes from reliability_indices where scope = 'system'",
    "single_fault_saidi": "saidi_minutes - double_failure_saidi_minutes - event_saidi_minutes "
    "from risk_summary where stage = 'today'",
    "forecast_without": f"saidi_minutes from {WITH_ALL} and programme = 'none'",
    "forecast_with": f"saidi_minutes from {WITH_ALL} and programme = 'planned'",
    "promised": f"sum(works_promised_to_date) from {TO_DATE}",
    "built": f"sum(works_delivered_to_date) from {TO_DATE}",
    "spent": f"sum(spent_to_date) from {TO_DATE}",
    **{
        f"{name}_delivered": f"100 * risk_removed / risk_promised from {TO_DATE} and programme = '{name}'"
        for name in ("resilience", "general")
    },
}
PAGES = {
    "resilience_plan.pdf": [
        "<eligible> eligible sections, of <sections>",
        "<resilience_works> works still to build <resilience_cost> cost, EUR <resilience_benefit> benefit",
        "Eligible on the expected rates: <eligible_expected>.",
        "costs <resilience_cost> EUR … worth <resilience_benefit> EUR",
        "Of that benefit, <heat_share>% comes from double failures in heat waves",
        "Today # # # <risk> # <saidi>",
    ],
    "investment_plan.pdf": [
        "<cost> cost, EUR <low> – <high> benefit over 25 years, EUR million",
        "<forecast_without> → <forecast_with> minutes of SAIDI forecast for",
        "Today # # # <risk> # <saidi>",
        "After all works # # # <risk_after> # <saidi_after>",
    ],
    "plan_progress.pdf": [
        "<built> of <promised> works built",
        "<spent> spent to date",
        "<resilience_delivered>% delivered of the resilience",
        "<general_delivered>% delivered of the general",
        "as filed to <risk> today",
    ],
    "reliability_review.pdf": ["<indices_saidi> SAIDI without double failures", "repairs cost <risk> EUR"],
    "index.html": [
        "SYNTHETIC DATA",
        "Cost of faults <risk> EUR a year … at today's rates: <risk_after>.",
        "Works still to build <works> They cost <cost> EUR … worth <benefit> today",
        "SAIDI, predicted <saidi> minutes … <forecast_without> without the works, and <forecast_with> with",
        "Eligible sections <eligible> of <sections> … expected rates: <eligible_expected>.",
    ],
}


@pytest.fixture(scope="module")
def figures(demo):
    queries = {name: query.replace(" from ", " from marts.", 1) for name, query in FIGURES.items()}
    return {name: float(sql(demo, f"select {query}").item()) for name, query in queries.items()}


def assert_shows(text, pattern, figures):
    """In the pattern, <name> is that figure as it is rounded there, # is any number, and … any words."""
    number, names = r"\d[\d,]*(?:\.\d+)?", re.findall(r"<(\w+)>", pattern)
    expression = re.sub(r"<\w+>", lambda _: f"({number})", re.escape(pattern))
    shown = re.search(expression.replace(r"\#", number).replace("…", ".*?"), " ".join(text.split()))
    assert shown, pattern
    for name, digits in zip(names, shown.groups(), strict=True):
        assert digits == f"{figures[name]:,.{len(digits.partition('.')[2])}f}", (name, pattern)


@pytest.mark.parametrize("file", PAGES)
def test_the_first_pages(demo, figures, file):
    path = demo / "output/latest" / file
    text = pdf_pages(path)[0] if path.suffix == ".pdf" else text_of_page(path)
    for pattern in PAGES[file]:
        assert_shows(text, pattern, figures)
    if file == "resilience_plan.pdf":
        change = (
            "stays the same"
            if figures["eligible"] == figures["eligible_after"]
            else "goes from <eligible> to <eligible_after>,"
        )
        assert_shows(text, f"number of eligible sections {change}", figures)


def column(demo, report, sheet, heading):
    book = openpyxl.load_workbook(demo / f"output/latest/{report}.xlsx", read_only=True)
    headings, *rows = book[sheet].iter_rows(values_only=True)
    return [row[headings.index(heading)] for row in rows]


def test_the_workbooks(demo, figures):
    for report, sheet, prefix in (
        ("investment_plan", "Works", ""),
        ("resilience_plan", "Programme", "resilience_"),
    ):
        costs, benefits = (column(demo, report, sheet, f"{each}, EUR") for each in ("Cost", "Benefit"))
        expected = [figures[prefix + name] for name in ("works", "cost", "benefit")]
        assert [len(costs), sum(costs), sum(benefits)] == approx(expected)
        today = [column(demo, report, "Risk", each)[0] for each in ("Total, EUR", "SAIDI, minutes")]
        assert today == approx([figures["risk"], figures["saidi"]])
    assert column(demo, "resilience_plan", "Sections", "Eligible").count("yes") == figures["eligible"]
    assert column(demo, "plan_progress", "Account", "Spent, EUR")[-1] == approx(figures["spent"])


def test_the_commands(demo, figures, tmp_path):
    assert_shows(describe_run(demo), "<sections> sections, <eligible> of them eligible", figures)
    assert_shows(describe_run(demo), "Works <works>, for <cost> EUR, with a benefit of <benefit>;", figures)
    [run] = csv.DictReader(io.StringIO(gridkeep("runs", demo, "--format", "csv").stdout))
    in_runs = {"works": "works", "resilience_works": "resilience_works", "plan_cost": "resilience_cost"}
    in_runs |= {"saidi_minutes": "saidi", "single_fault_saidi_minutes": "single_fault_saidi"}
    in_runs |= {"risk_per_year": "risk", "eligible_sections": "eligible"}
    assert {key: float(run[key]) for key in in_runs} == approx(
        {key: figures[name] for key, name in in_runs.items()}
    )

    def whatif(programme):
        (scenario := tmp_path / "scenario.toml").write_text(f'programme = "{programme}"')
        return json.loads(gridkeep("whatif", demo, scenario, "--format", "json").stdout)

    whole, resilience = whatif("all"), whatif("resilience")
    again = json.loads(gridkeep("plan", demo, "--format", "json").stdout)
    shown = [
        *((name, each[name]) for each in (whole, again) for name in ("cost", "benefit")),
        *((f"resilience_{name}", resilience[name]) for name in ("cost", "benefit")),
        *(("risk_after", each["cost_per_year"]) for each in (whole["after"], again)),
        *(("saidi_after", each["saidi_minutes"]) for each in (whole["after"], again)),
        ("risk", whole["before"]["cost_per_year"]),
        ("saidi", whole["before"]["saidi_minutes"]),
        ("single_fault_saidi", whole["before"]["single_fault_saidi_minutes"]),
        ("eligible", resilience["before"]["eligible_sections"]),
        ("eligible_after", resilience["after"]["eligible_sections"]),
    ]
    assert [value for _, value in shown] == approx([figures[name] for name, _ in shown])


def test_a_work_has_one_benefit_and_any_other_figure_for_it_has_another_name(demo):
    benefits = dict(sql(demo, "select work_id, benefit from marts.works").rows())
    for report, sheet in (
        ("investment_plan", "Works"),
        ("investment_plan", "Proposed amendments"),
        ("resilience_plan", "Programme"),
        ("plan_progress", "Proposed amendments"),
    ):
        shown = dict(
            zip(*(column(demo, report, sheet, each) for each in ("Work", "Benefit, EUR")), strict=True)
        )
        assert shown == approx({name: benefits.get(name) for name in shown})

    page = (demo / "output/latest/explorer.html").read_text("utf-8")
    works = json.loads(re.search(r'id="data">(.*?)</script>', page)[1])["tables"]["work"]
    assert {
        name: each for name, each in zip(works["work_id"], works["benefit"], strict=True) if each is not None
    } == benefits
    tie = sql(
        demo, "select min(work_id) from marts.works where kind = 'new_tie' and status <> 'proposed'"
    ).item()
    assert_shows(gridkeep("explain", demo, tie).stdout, "for a benefit of <own> EUR", {"own": benefits[tie]})


@pytest.mark.slow
def test_the_plans_say_what_would_change_the_decision(tmp_path):
    settings = """
        heat_waves = { days_per_year = 21, rate_multiplier = 7.5 }
        plan = { budget_per_year = 160_000, incentive_share_pct = 20, discount_rate_pct = 4 }
        [[inputs.nodes]]
        crs = "local"
    """
    village = Village(tmp_path, settings)
    supplied_kw = sum(node.get("average_load_kw", 0) for node in village.nodes)
    village.nodes += [
        {"node_id": "far", "customers": 9, "average_load_kw": supplied_kw / 3, "x": 9000, "y": 0},
        {"node_id": "farther", "x": 9100, "y": 0},
        {"node_id": "loose", "x": 1200, "y": 100},
    ]
    village.add_branch("island", "far", "farther", 0.1, 0.1, "1990-01-01", is_open=False)
    village.add_branch("spare", "A3", "loose", 0.1, 0.1, "1990-01-01", is_open=True)
    village.publish("2024-12-31", without=SIDE_STUDIES)
    near = village.sql("from marts.works where open_point_nearby = 'spare' and programme = 'resilience'")
    resilience, board = (report_text(tmp_path, name) for name in ("resilience_plan", "investment_plan"))
    for text in (resilience, board):
        assert f"25% of the load ({supplied_kw / 3:,.0f} kW) has no supply" in text
        assert "Chosen ties that may exist already" in text and near.height
        defaults, *_ = re.findall("Defaults with no source.*?\\)\\.", text)
        assert "value of lost load" in defaults and "discount rate" not in defaults
    assert (
        "General programme: the utility has set no budget" in board and "has set no budget" not in resilience
    )

    works, total = village.sql("from marts.plan_interventions"), village.sql("from marts.plan_summary")
    assert works["incentive"].to_list() == approx(
        (0.2 * (works["benefit"] - works["cost"]).clip(0)).to_list()
    )
    assert f"{total['incentive'].item():,.0f} EUR" in resilience and total["incentive"].item() > 0
