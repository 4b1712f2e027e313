"""Capacity limits from the input to the marts, the findings, the works and the reports."""

import json
import shutil

import polars as pl
import pytest

from tests.reports.pages import report_text
from tests.stepwise import CHOOSING, PRICING, Stepwise
from tests.support import CASES, PUBLIC, copy_of, gridkeep, pdf_text, set_key, sql, write_project

pytestmark = pytest.mark.slow
UNRELATED = ("inspections", "new_devices")
NODES = """
    node_id,kind,customers,average_load_kw,peak_load_kw,voltage_kv
    P,primary,0,0,0,10
    a,secondary,500,1000,2000,10
    b,secondary,500,1000,2000,10
    c,secondary,50,100,200,10
"""
HEADINGS = "branch_id,from_node,to_node,normally_open,length_km,failure_rate_per_year,"
HEADINGS += "ampacity_a,resistance_ohm_per_km"


def two_feeders(folder, settings="", *, a="400,0.2", c="400,0.2", tie="400,0.2"):
    """P -A- a -B- b, tied by T to c, which P feeds by C. Only A fails. The keywords are ratings and ohms."""
    rows = [
        f"A,P,a,false,9,1,{a}",
        "B,a,b,false,1,0,400,0.2",
        f"C,P,c,false,0.2,0,{c}",
        f"T,c,b,true,0.2,0,{tie}",
    ]
    project = write_project(folder, settings, nodes=NODES, branches="\n".join([HEADINGS, *rows]))
    return Stepwise(project.root, without=UNRELATED if settings else CHOOSING)


def warnings(folder):
    query = (
        "select check_name, line, column_name, message from marts.data_findings where severity = 'warning'"
    )
    return sql(folder, f"{query} order by all").rows()


def test_the_thin_tie_is_explained_and_can_be_switched_off(tmp_path):
    folder = Stepwise(
        copy_of(CASES / "capacity/thin-tie", tmp_path), without=(*PRICING, *UNRELATED)
    ).published()
    assert sql(folder, "select restored_kw, shed_kw, limiting_branch_id from marts.backfeed").row(0) == (
        843,
        729,
        "L8",
    )
    text = " ".join(gridkeep("explain", folder, "L1").stdout.split())
    assert (
        "729 kW and 580 customers stay off until the repair (S1, S2), as any more would overload L8" in text
    )
    assert "not a switching order" in text and "3. Open L3 at S3" in text and "4. Close L8 at S7" in text
    energy = "select energy_not_supplied_mwh from marts.reliability_indices where scope = 'system'"
    limited = sql(folder, energy).item()

    set_key(folder, "capacity.use_ratings", "false")
    unrated = shutil.copytree(
        folder, tmp_path / "unrated", ignore=shutil.ignore_patterns("output", "*.duckdb")
    )
    pl.read_csv(folder / "input/branches.csv").drop("capacity_kw").write_csv(unrated / "input/branches.csv")
    set_key(unrated, "investment.measures", '["replace"]')
    Stepwise(unrated, without=UNRELATED).published()
    assert sql(Stepwise(folder, without=PRICING), energy).item() == sql(unrated, energy).item() < limited
    assert "Close L8 at S7" in gridkeep("explain", unrated, "L1").stdout
    assert "assumes spare capacity" in report_text(unrated, "investment_plan")
    assert "assumes that the other feeder has" in report_text(unrated, "reliability_review")


def test_two_sound_cables_are_replaced_because_together_they_are_the_bottleneck(tmp_path):
    folder = two_feeders(tmp_path, "[investment]\nmeasures = ['replace']", c="140,0.6", tie="140,0.6")
    assert sql(folder, "select shed_kw from marts.backfeed where branch_id = 'A'").item() == 2000
    chosen = sql(folder, "select distinct branch_id from marts.work_branches order by 1")
    assert chosen.to_series().to_list() == ["C", "T"]
    before, _, after = sql(folder, "select capacity_cost_per_year from marts.risk_summary").to_series()
    assert (before, after) == (pytest.approx(1000 * 4 * 30), 0)
    (scenario := tmp_path / "scenario.toml").write_text('replace = ["C", "T"]')
    answer = json.loads(gridkeep("whatif", folder.published(), scenario, "--format", "json").stdout)
    assert answer["before"]["cost_per_year"] - answer["after"]["cost_per_year"] == pytest.approx(before)


def test_wrong_units_are_left_out_and_an_overload_is_named(tmp_path):
    found = warnings(folder := two_feeders(tmp_path, a="200,0.2", c="0.4,0.2", tie="400,200"))
    assert [row[:3] for row in found] == [
        ("implausible_electrical_value", 4, "ampacity_a"),
        ("implausible_electrical_value", 5, "resistance_ohm"),
        ("overload_in_normal_state", 2, "branch_id"),
    ]
    assert [row[3].split()[1].rstrip(":") for row in found] == ["C", "T", "A"]
    assert sql(folder, "select sum(shed_kw) from marts.backfeed").item() == 200  # c, through A


def test_a_load_flow_that_does_not_converge_is_reported_and_stops_nothing(tmp_path):
    feeder, back_feed = warnings(folder := two_feeders(tmp_path, a="400,1.5"))
    assert feeder[:2] == ("load_flow_not_converged", 2) and "feeder of branch A" in feeder[3]
    assert back_feed[:2] == ("load_flow_not_converged", 4) and "branch C" in back_feed[3]  # fed through A
    assert sql(folder, "select restored_kw from marts.backfeed order by branch_id").rows() == [
        (4000,),
        (2000,),
        (0,),
    ]


def test_sweden(tmp_path):
    folder = Stepwise(copy_of(PUBLIC / "data/sweden", tmp_path))
    normal = (
        "select max(loading_pct), arg_max(branch_id, loading_pct), min(voltage_pu) from marts.branch_loading"
    )
    assert sql(folder, normal).row(0) == (
        pytest.approx(84.718, abs=5e-4),
        "L259",
        pytest.approx(0.95909, abs=5e-6),
    )
    found = sql(folder, "from marts.backfeed")
    assert found.height == 294
    assert found["max_loading_pct"].max() <= 100 and found["min_voltage_pu"].min() >= 0.9
    assert found["max_loading_pct"].null_count() == 0 and (found["shed_kw"] > 0).sum() <= 3


def test_the_demo_has_feeders_that_cannot_be_backed_up_in_a_heat_wave(demo):
    assert sql(demo, "select is_heat_wave from marts.load_levels where is_peak").item()
    assert sql(demo, "select sum(share_of_failures) from marts.load_levels").item() == pytest.approx(1)
    weak = sql(demo, "select feeder_id from marts.feeder_backup where shed_kw > 0").to_series()
    review = pdf_text(demo / "output/latest/reliability_review.pdf")
    assert 2 <= len(weak) <= 15 and all(name in review.split("No healthy feeder")[1][:1500] for name in weak)
    ties = sql(demo, "select work_id from marts.works where kind = 'new_tie'").to_series()
    checked = sql(demo, "from marts.tie_loading where max_loading_pct <= 100 and min_voltage_pu >= 0.9")
    assert set(checked["work_id"]) == set(ties) != set()
    its_own = checked.join(sql(demo, "from marts.works where programme = 'resilience'"), "work_id", "semi")
    assert f"{its_own['max_loading_pct'].max():.1f}%" in pdf_text(demo / "output/latest/resilience_plan.pdf")


def test_who_waits_for_the_repair_and_the_feeders_with_no_tie(tmp_path):
    """P -A- a -B- b, tied to c; and P -D- d -E- e, with no tie."""
    nodes = f"{NODES}d,secondary,30,10,20,10\n    e,secondary,7,10,20,10\n"
    rows = ["A,P,a,false", "B,a,b,false", "C,P,c,false", "T,c,b,true", "D,P,d,false", "E,d,e,false"]
    branches = "\n".join([HEADINGS, *(f"{row},1,0.1,400,0.2" for row in rows)])
    folder = Stepwise(
        write_project(tmp_path, nodes=nodes, branches=branches).root, without=(*CHOOSING, *UNRELATED)
    )
    off = "select branch_id, has_tie, customers, load_kw, node_ids from marts.off_until_repair"
    assert [row for row in sql(folder, off).rows() if row[0] in "ADE"] == [
        ("A", True, 0, 0, []),
        ("D", False, 37, 40, ["d", "e"]),
        ("E", False, 7, 20, ["e"]),
    ]
    review = report_text(folder.published(), "reliability_review")
    assert "Load left off, kW D 2 D 37 40" in review.split("No tie can feed these feeders")[1]


def test_a_stated_loading_that_the_ratings_do_not_bear_out_is_a_finding(tmp_path):
    rows = ["A,P,a,false,1,1,400,0.2,60", "B,a,b,false,1,0,400,0.2,75", "C,P,c,false,1,0,400,0.2,"]
    project = write_project(tmp_path, nodes=NODES, branches="\n".join([f"{HEADINGS},peak_load_pct", *rows]))
    [(check, line, _, message)] = warnings(Stepwise(project.root, without=CHOOSING))
    assert (check, line) == ("loadings_disagree", 3)
    assert "Branch B has a peak_load_pct of 75.0, but its rating and the loads beyond it give 30." in message
