"""A network that changes: renumbering, splits, renewals, snapshots and the forecast."""

import datetime as dt

import numpy as np
import polars as pl
import pytest

from tests.reports.pages import report_text
from tests.stepwise import CHOOSING, PRICING, SIDE_STUDIES, Stepwise
from tests.support import gridkeep, sql, write_project

pytestmark = pytest.mark.slow
SETTINGS = """
[investment]
measures = ["replace"]
[observation]
start = 2015-01-01
end = 2024-12-31
[heat_waves]
days_per_year = 21
rate_multiplier = 7.5
"""
NODES = "node_id,kind,customers\nP,primary,0\nQ,primary,0\n" + "".join(f"n{n},,100\n" for n in range(1, 6))
CHAIN = ["P", "n1", "n2", "n3", "n4", "n5", "Q"]
COUNTS = [2, 24, 1, 3, 9, 0]


def branches():
    return pl.DataFrame(
        {
            "branch_id": [*"abcdef"],
            "from_node": CHAIN[:-1],
            "to_node": CHAIN[1:],
            "length_km": 1.0,
            "normally_open": [False] * 5 + [True],
        }
    )


def failures():
    days = np.random.default_rng(0).permutation(3650)[: sum(COUNTS)].tolist()
    return pl.DataFrame(
        {
            "branch_id": np.repeat([*"abcdef"], COUNTS),
            "started_at": [dt.date(2015, 1, 1) + dt.timedelta(day) for day in days],
        }
    )


def renumbered_log():
    is_later = (pl.col("branch_id") == "b") & (pl.col("started_at") > dt.date(2022, 6, 30))
    return failures().with_columns(branch_id=pl.when(is_later).then(pl.lit("b2")).otherwise("branch_id"))


def project(folder, settings="", without=PRICING, **tables):
    files = {
        name.replace("__", "-"): rows.write_csv()
        for name, rows in ({"failures": failures()} | tables).items()
    }
    return Stepwise(write_project(folder, SETTINGS + settings, nodes=NODES, **files).root, without=without)


def figures(folder):
    rates = "select failure_rate_per_year, recorded_failures from marts.branch_risk order by branch_id"
    periods = "select return_period_years from marts.section_risk"
    return [*sql(folder, rates).to_numpy().ravel(), *sql(folder, periods).to_series()]


@pytest.fixture(scope="module")
def plain(once):
    return once(
        "plain", lambda folder: project(folder, without=SIDE_STUDIES, branches=branches()).published()
    )


@pytest.mark.parametrize("how", ["replaces", "with_its_old_row", "snapshots"])
def test_a_renumbered_branch_keeps_its_record_and_leaves_no_ghost(plain, how, tmp_path):
    today = branches().with_columns(pl.col("branch_id").replace("b", "b2"))
    named = today.with_columns(replaces=pl.when(branch_id="b2").then(pl.lit("b")))
    old = branches().filter(branch_id="b").with_columns(retired_on=dt.date(2022, 6, 30))
    settings, tables = {
        "replaces": ("", {"branches": named}),
        "with_its_old_row": ("", {"branches": pl.concat([named, old], how="diagonal")}),
        "snapshots": (
            "[[inputs.branches]]\nsnapshots = true",
            {"branches_2021__12__31": branches(), "branches_2025__01__05": today},
        ),
    }[how]
    folder = project(tmp_path, settings, failures=renumbered_log(), **tables)
    assert figures(folder) == pytest.approx(figures(plain))
    assert not folder.findings()["check_name"].str.contains("unknown").any()
    assert sql(folder, "select branch_id from derived.record_holders where logged_id = 'b'").item() == "b2"


def test_the_parts_of_a_split_branch_take_over_its_record_by_length(tmp_path):
    parts = pl.DataFrame(
        {
            "branch_id": ["b1", "b2"],
            "from_node": ["n1", "m"],
            "to_node": ["m", "n2"],
            "length_km": [0.75, 0.25],
        }
    )
    rows = pl.concat(
        [branches().filter(pl.col("branch_id") != "b"), parts.with_columns(replaces=pl.lit("b"))],
        how="diagonal",
    )
    folder = project(tmp_path, branches=rows)
    found = sql(
        folder,
        "select recorded_failures, failure_rate_per_year from marts.branch_risk where branch_id like 'b_' "
        "order by branch_id",
    )
    assert found["recorded_failures"].to_list() == [18, 6]
    assert found["failure_rate_per_year"][0] > 2 * found["failure_rate_per_year"][1]


def test_a_rebuilt_branch_starts_afresh_and_the_retired_one_stays_in_the_fit(tmp_path):
    day = dt.date(2024, 12, 30)
    new = (
        branches()
        .filter(branch_id="b")
        .with_columns(branch_id=pl.lit("b2"), replaces="branch_id", installed_on=day)
    )
    old = branches().with_columns(retired_on=pl.when(branch_id="b").then(day))
    folder = project(tmp_path, branches=pl.concat([old, new], how="diagonal"))
    risk = sql(folder, "from marts.branch_risk").rows_by_key("branch_id", named=True, unique=True)
    assert "b" not in risk and risk["b2"]["recorded_failures"] == 0
    assert risk["b2"]["failure_rate_per_year"] == pytest.approx(sum(COUNTS) / 60, rel=0.05)
    folder = Stepwise(tmp_path, "2023-12-31", PRICING)
    assert sql(folder, "select branch_id from marts.branch_risk order by 1").to_series().to_list() == [
        *"abcdef"
    ]


def test_each_period_has_the_cables_and_joints_of_its_time(tmp_path):
    """Branch a got a repair piece, b was renewed and its old cable is listed, and c was renewed without."""
    cables = pl.read_csv(
        b"""cable_id,branch_id,position,length_km,insulation,installed_on,retired_on
a1,a,1,0.5,paper,1970-01-01,
a2,a,2,0.01,xlpe,2020-05-05,
a3,a,3,0.49,paper,1970-01-01,
b1,b,1,1,paper,1970-01-01,2021-01-01
b2,b,1,1,xlpe,2021-01-01,9999-12-31
c1,c,1,1,xlpe,2019-03-03,
"""
    )
    folder = project(tmp_path, branches=branches(), cables=cables)
    periods = sql(
        folder,
        "select branch_id, first_day::text, is_former, joints, round(age_years), "
        "round(insulation_xlpe_share, 2) from intermediate.int_period_covariates where not is_today and "
        "branch_id < 'd'",
    )
    assert periods.rows() == [
        ("a", "2015-01-01", False, 0, 55, 0),
        ("a", "2020-05-06", False, 2, 54, 0.01),
        ("b", "2015-01-01", True, 0, 55, 0),
        ("b", "2022-01-01", False, 0, 4, 1),  # 1 January may stand for any day of its year
        ("c", "2019-03-04", False, 0, 6, 1),
    ]


def test_with_no_dates_nothing_ages_and_the_annex_says_what_was_not_ruled_out(plain):
    years = sql(plain, "from marts.risk_forecast where programme = 'none'")
    today = sql(plain, "from marts.risk_summary where stage = 'today'").row(0, named=True)
    assert years["year"].to_list() == list(range(2025, 2050))
    for name in ("saifi", "saidi_minutes", "cost_per_year"):
        assert years[name].to_list() == pytest.approx([today[name]] * 25)
    assert years["spend_to_hold_saidi"].sum() == 0
    text = report_text(plain, "resilience_plan")
    assert "Not ruled out: no branch has a date" in text and "the input shows no retired asset" in text


def test_ofgems_curve_and_a_hotter_climate_raise_the_forecast_and_an_old_fleet_cannot_rate_new_cable(
    tmp_path,
):
    settings = "days_by_year = { 2034 = 42 }\n[failure_model]\nexpected_life_years = 80"
    folder = project(
        tmp_path, settings, SIDE_STUDIES, branches=branches().with_columns(installed_on=dt.date(1954, 12, 31))
    ).published()
    first, last = sql(
        folder, "from marts.risk_forecast where programme = 'none' and year in (2025, 2035)"
    ).to_dicts()
    # At 70 of 80 years the health score is 4.076, and ten years on 5.136: the curve is 29.73 and 51.16.
    growth = last["failures_at_todays_heat"] / first["failures_at_todays_heat"]
    assert growth == pytest.approx(51.16 / 29.73, rel=2e-3)
    assert last["failures"] / last["failures_at_todays_heat"] == pytest.approx(
        (365.25 + 6.5 * 42) / (365.25 + 6.5 * 21)
    )
    shares = (
        "select new.failure_rate_per_year / old.failure_rate_per_year "
        "from derived.new_branch_rates as new join marts.branch_risk as old using (branch_id)"
    )
    assert sql(folder, shares).to_series().to_list() == pytest.approx([0.25] * 6)
    assert sql(folder, "from marts.data_findings where check_name = 'assumed_new_rate'").height == 1
    for report in ("resilience_plan", "investment_plan"):
        text = report_text(folder, report)
        assert "The next 25 years" in text and "Ofgem" in text and "assumed to be 25% of the old" in text


def test_a_term_that_cannot_be_true_is_shown_with_a_warning(tmp_path):
    loads = branches().with_columns(peak_load_pct=80 - 3 * pl.Series(COUNTS))
    folder = project(tmp_path, without=(*CHOOSING, *SIDE_STUDIES), branches=loads).published()
    assert (
        sql(folder, "select value from marts.data_findings where check_name = 'implausible_term'").item()
        == "peak_load_pct"
    )
    assert "lowers the rate in this fit" in report_text(folder, "resilience_plan")


def test_explain_leads_from_a_former_id_to_todays(demo):
    query = "select logged_id, branch_id from derived.record_holders where logged_id like 'OLD-%' order by 1"
    former, today = sql(demo, query).row(0)
    assert f"Ask for what replaces it: {today}." in gridkeep("explain", demo, former).stdout
