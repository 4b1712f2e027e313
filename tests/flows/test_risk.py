"""Risk in money and the works, from the input to the reports, on two feeders and a spur."""

import json
import re

import polars as pl
import pytest

from tests.reports.pages import report_text
from tests.stepwise import CHOOSING, SIDE_STUDIES, Stepwise
from tests.support import CASES, copy_of, gridkeep, sql

pytestmark = pytest.mark.slow


def by_hand(tmp_path, settings="", **tables):
    folder = copy_of(CASES / "risk/by-hand", tmp_path)
    (folder / "gridkeep.toml").write_text(settings + "\n" + (folder / "gridkeep.toml").read_text())
    for name, text in tables.items():
        (folder / f"input/{name}.csv").write_text(text)
    return folder


def test_the_branches_costs_sum_to_the_whole_risk_and_give_their_rank(tmp_path):
    project = Stepwise(by_hand(tmp_path), without=CHOOSING)
    costs = project.sql("select cost_per_year from marts.branch_risk order by cost_rank").to_series()
    today = project.sql("from marts.risk_summary where stage = 'today'").row(0, named=True)
    assert today["double_failure_cost_per_year"] > 0
    assert costs.sum() == pytest.approx(today["cost_per_year"])
    assert costs.is_sorted(descending=True)


@pytest.mark.parametrize(
    ("settings", "works", "words"),
    [
        (
            'investment.measures = ["breakers"]',
            "",
            r"gridkeep.toml, line 1: investment.measures: .*'breaker'",
        ),
        ("investment.breaker_cost = -1", "", r"gridkeep.toml, line 1: investment.breaker_cost"),
        ("outage_cost.per_repair = -1", "", r"gridkeep.toml, line 1: outage_cost.per_repair"),
        ("max_rejected_pct = 100", "w,replace,L1,,,,-5", r"candidate_works.csv, line 2, column cost"),
        ("", "w,recloser,L1,,,,5", r"line 2, column kind, value 'recloser'"),
        (
            "",
            "w,replace,L1,,,,\nw,replace,L99,,,,",
            r"candidate_works.csv, line 3, column branch_id, value 'L99'",
        ),
        ("", "w,new_tie,,,S1,S99,5", r"line 2, column to_node, value 'S99'"),
        ("", "w,remote_control,,,,,5", r"line 2, column node_id: .* must name a node"),
        ("", "w,breaker,L2,S5,,,5", r"line 2, column node_id, value 'S5': Branch L2 runs from S1 to S2"),
    ],
)
def test_bad_input_stops_with_its_place(tmp_path, settings, works, words):
    folder = by_hand(
        tmp_path, settings, candidate_works=f"work_id,kind,branch_id,node_id,from_node,to_node,cost\n{works}"
    )
    for command in (["check"], ["refresh", "--direct", "--no-reports"]):
        assert re.search(words, gridkeep(*command, folder, status=2).stderr)
    assert not (folder / "warehouse.duckdb").exists()


@pytest.fixture(scope="module")
def quoted(once):
    return once("quoted", make_quoted)


def make_quoted(target):
    """Every term of the cost, a hospital at S8, quick remote control, priced monitoring, and quotes."""
    folder = by_hand(
        target.with_name("quoted input"),
        """
        outage_cost.per_kw = 1
        outage_cost.per_customer_interruption = 2
        outage_cost.per_customer_minute = 0.05
        outage_cost.per_repair = 3000
        observed.sustained_minutes = 10
        plan = { budget_per_year = 150_000, must_do = ["probe"], never_do = ["R-L3", "nothing"] }
        investment = { budget_per_year = 60_000, measures = ["remote_control", "monitoring"] }
        monitoring = { budgets = [0], options = [{ name = "L2", cost = 70, price = 45_000 }] }
        """,
        candidate_works="work_id,kind,branch_id,node_id,from_node,to_node,length_km,cost\n"
        "<spur> tie,new_tie,,,S6,S8,0.3,50000\nrecloser,breaker,L9,S4,,,,900\nprobe,sensor,L2,S1,,,,\n"
        "cheap,remote_control,,S7,,,,1000\nloop,new_tie,,,S1,S1,1,5",
    )
    with (folder / "input/branches.csv").open("a") as file:
        print("spare,S5,nowhere,0,true,0,8", file=file)
    nodes = pl.read_csv(folder / "input/nodes.csv")
    nodes.with_columns(value_of_lost_load_per_kwh=pl.when(node_id="S8").then(200)).write_csv(
        folder / "input/nodes.csv"
    )
    Stepwise(folder, without=("inspections", "backfeed", "new_devices")).published().rename(target)


def test_quotes_of_every_kind_compete(quoted):
    works = {row["work_id"]: row for row in sql(quoted, "from marts.works").to_dicts()}
    assert works.keys() >= {"<spur> tie", "cheap", "probe"} and not works.keys() & {"RC-S7", "R-L3", "loop"}
    assert (works["probe"]["cost"], works["probe"]["is_required"], works["probe"]["benefit"] < 0) == (
        1500,
        True,
        True,
    )
    assert "monitoring" in {row["kind"] for row in works.values()}
    findings = sql(quoted, "select check_name, value from marts.data_findings where severity = 'warning'")
    assert set(findings.rows()) == {
        ("unusable_work", "loop"),
        ("unknown_work", "nothing"),
        ("open_point_to_nowhere", "spare"),
    }
    plan = report_text(quoted, "investment_plan")
    assert "<spur> tie" in plan and "a proposed tie may exist already" in plan
    assert "Nothing ages in this forecast" in plan and "nothing need be spent" not in plan


def test_every_term_of_the_cost_counts(quoted):
    """A fault on the spur keeps the hospital out for 8 hours, and the rest of the feeder for one."""
    loads, customers = 486 + 243 + 497 + 68, 420 + 160 + 440 + 70
    once = (loads + 278) * 1 + (customers + 300) * 2 + 3000
    hourly = loads * 30 + customers * 3 + 8 * (278 * 200 + 300 * 3)
    cost = sql(quoted, "select cost_per_failure from marts.branch_risk where branch_id = 'L9'").item()
    assert cost == pytest.approx(once + hourly)
    feeders = sql(
        quoted, "select sum(cost_per_year) from marts.reliability_indices where scope = 'feeder'"
    ).item()
    today, *_, after = sql(quoted, "from marts.risk_summary").to_dicts()
    assert feeders == pytest.approx(today["cost_per_year"])
    assert after["maifi"] > 0 == today["maifi"]


def test_whatif_takes_every_kind_of_work_and_agrees_with_the_plan(quoted, tmp_path):
    def tried(scenario):
        (tmp_path / "s.toml").write_text(scenario)
        return json.loads(gridkeep("whatif", quoted, tmp_path / "s.toml", "--format", "json").stdout)

    whole, summary = tried('programme = "all"'), sql(quoted, "from marts.works_summary").row(0, named=True)
    after = sql(quoted, "select cost_per_year from marts.risk_summary where stage = 'after_all'").item()
    assert (whole["cost"], whole["benefit"], whole["after"]["cost_per_year"]) == pytest.approx(
        (summary["cost"], summary["benefit"], after)
    )
    offers = {row["work_id"]: row for row in sql(quoted, "from marts.work_candidates").to_dicts()}
    for name, scenario in {
        "R-L3": 'replace = ["L3"]',
        "RC-S2": 'remote_control = ["S2"]',
        "M-L5-L2": 'monitoring = [{ branch_id = "L5" }]',
    }.items():
        result = tried(scenario)
        assert (result["cost"], result["benefit"]) == pytest.approx(
            (offers[name]["cost"], offers[name]["benefit_alone"])
        )
    assert "times their cost" in gridkeep("whatif", quoted, tmp_path / "s.toml").stdout


def test_explain_gives_the_reason_for_every_verdict(quoted):
    reasons = {
        "chosen": "because it pays beside the other works",
        "required": "as plan.must_do asks",
        "ruled_out": "plan.never_do or investment.measures rules it out",
        "done_by_others": "but beside the chosen works only",
        "better_elsewhere": "the budget is spent on works that bring more",
        "does_not_pay": "no more than its cost",
    }
    examples = dict(sql(quoted, "select verdict, min(work_id) from marts.work_candidates group by 1").rows())
    for verdict, words in reasons.items():
        assert words in " ".join(gridkeep("explain", quoted, examples[verdict]).stdout.split())
    assert "(work cheap)" in " ".join(gridkeep("explain", quoted, "S7").stdout.split())


def test_without_heat_loads_or_coordinates_the_rest_is_valued_and_the_plan_says_so(tmp_path):
    folder = by_hand(tmp_path)
    (folder / "gridkeep.toml").write_text('investment.measures = ["replace", "new_tie"]')
    pl.read_csv(folder / "input/nodes.csv").drop("average_load_kw").write_csv(folder / "input/nodes.csv")
    Stepwise(folder, without=SIDE_STUDIES).published()
    status = dict(sql(folder, "select analysis, status from marts.analysis_status").rows())
    assert (status["works"], status["plan"]) == ("done", "skipped")
    assert set(sql(folder, "select programme from marts.works").to_series()) == {"general"}
    assert sql(folder, "select min(double_failure_cost_per_year) from marts.risk_summary").item() > 0
    text = report_text(folder, "investment_plan")
    for words in ("Heat waves are left out", "taken at 1 kW a customer: 8", "the input has no coordinates"):
        assert words in text


def test_a_log_of_longer_outages_gives_the_times_that_fit_it(tmp_path):
    """Twenty years at the branches' rates, with 3 hours to switch and 12 to repair the spur, which is L9."""
    rates = dict(
        pl.read_csv(CASES / "risk/by-hand/input/branches.csv")["branch_id", "failure_rate_per_year"].rows()
    )
    rows = []
    for name, rate in rates.items():
        customers = 1020 if name in ("L5", "L6", "L7") else 1390
        minutes = 180 + (name == "L9") * 9 * 60 * 300 / 1390
        for number in range(round(40 * rate)):
            day = f"{1985 + number % 40}-0{1 + number // 40}-1{name[1]}"
            rows.append(
                f"{day} 00:00:00,{day} {minutes // 60:02.0f}:{minutes % 60:02.0f}:00,{name},{customers}"
            )
    folder = by_hand(tmp_path, failures="\n".join(["started_at,restored_at,branch_id,customers", *rows]))
    pl.read_csv(folder / "input/branches.csv").drop("repair_hours").write_csv(folder / "input/branches.csv")
    (folder / "gridkeep.toml").write_text("observation = { start = 1985-01-01, end = 2024-12-31 }")

    mismatch = "select message from marts.data_findings where check_name = 'saidi_mismatch'"
    times = re.findall(
        r"(restoration\.\w+ = )([\d.]+)", sql(Stepwise(folder, without=CHOOSING), mismatch).item()
    )
    assert [float(value) for _, value in times] == pytest.approx([3, 12], rel=0.05)
    with (folder / "gridkeep.toml").open("a") as file:
        file.writelines(f"\n{key}{value}" for key, value in times)
    folder = Stepwise(folder, without=CHOOSING)
    assert sql(folder, mismatch).is_empty()
    indices = (
        "select saidi_minutes / observed_saidi_minutes_of_modelled_faults from marts.reliability_indices"
    )
    assert sql(folder, f"{indices} where scope = 'system'").item() == pytest.approx(1, abs=0.01)
