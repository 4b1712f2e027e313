"""Every cause in the demo's results, and the settings that leave one out."""

import polars as pl
import pytest

from flows.analysis import Context
from flows.steps.risk import before_hardening, stored_fits, stored_study
from tests.stepwise import CHOOSING, Stepwise
from tests.support import CASES, copy_of, pdf_text, set_key, sql
from warehouse.settings.files import load_settings
from warehouse.storage.database import open_published

pytestmark = pytest.mark.slow
TODAY = "from marts.hazard_risk where stage = 'today'"


def test_each_hazard_of_the_demo_is_near_its_log_and_only_the_wind_has_storms(demo):
    hazards = sql(demo, f"{TODAY} and hazard in ('trees', 'lightning', 'wind')")
    assert hazards.height == 3
    assert (hazards["saidi_minutes"] < hazards["observed_saidi_minutes"]).all()  # as lines have been hardened
    with open_published(demo / "warehouse.duckdb") as db:
        context = Context(db, load_settings(demo / "gridkeep.toml"))
        model = before_hardening(context, stored_fits(context), stored_study(context).model)
    as_logged = hazards.join(model.today.hazards, "hazard")
    assert (
        (as_logged["saidi_minutes_right"] / as_logged["observed_saidi_minutes"]).is_between(0.75, 1.1).all()
    )
    assert sql(demo, "select hazard from marts.hazard_evidence where storms > 0").rows() == [("wind",)]
    text = pdf_text(demo / "output/latest/resilience_plan.pdf")
    assert "Trees" in text.split("so they have no storms:")[1][:60]
    mean, p90, p99 = sql(demo, "select cost_per_year, cost_p90, cost_p99 from marts.risk_summary").row(0)
    assert mean < p90 < p99


def test_the_resilience_programme_buys_only_what_lengthens_a_short_return_period(demo):
    bought = set(sql(demo, "from marts.plan_interventions where status = 'proposed'")["hazard"])
    nodes = sql(demo, "from marts.node_hazard_risk where return_period_years < 50")
    longer = pl.col("return_period_after_resilience_years").fill_null(1e9) > pl.col("return_period_years")
    assert {"wind"} <= bought - {"heat_waves"} <= set(nodes.filter(longer)["hazard"])


def test_no_line_is_both_buried_and_covered(demo):
    lines = sql(
        demo,
        "from marts.work_branches join marts.works using (work_id) where kind in "
        "('underground', 'covered_conductor')",
    )
    assert lines["kind"].n_unique() == 2 and lines["branch_id"].is_unique().all()


def test_maintenance_is_not_credited_with_faults_that_the_works_remove(demo):
    value = sql(demo, "from marts.maintenance_value where action = 'trimming'").row(0, named=True)
    assert 0 < value["benefit"] < value["benefit_without_works"]


def test_a_hazard_that_is_left_out_adds_nothing(tmp_path):
    folder = copy_of(CASES / "hazards/primary-lost", tmp_path)
    before = dict(Stepwise(folder, without=CHOOSING).sql(f"select hazard, cost_per_year {TODAY}").rows())
    set_key(folder, "hazards.primary.in_risk", "false")
    after = Stepwise(folder, without=CHOOSING).sql("select cost_per_year from marts.risk_summary").item()
    assert before["primary"] > 0 and after == pytest.approx(sum(before.values()) - before["primary"])


def test_a_forecast_gale_gets_its_faults_and_a_wild_gust_its_finding(tmp_path):
    folder = copy_of(CASES / "hazards/gusts", tmp_path)
    weather = pl.read_csv(path := folder / "input/weather.csv").filter(pl.col("measured_at") < "2025")
    weather[calm := weather["gust_ms"].arg_min(), "gust_ms"] = 85
    pl.concat(
        [weather, pl.DataFrame([("2025-01-01", 5.0), ("2025-01-02", 25.0)], weather.schema, orient="row")]
    ).write_csv(path)
    project = Stepwise(folder, without=CHOOSING)
    ahead = project.sql("select is_storm from marts.daily_faults where is_forecast order by day")
    assert ahead["is_storm"].to_list() == [False, True]
    lines = project.sql("select line from marts.data_findings where check_name = 'implausible_gust'")
    assert calm + 2 in lines["line"]
