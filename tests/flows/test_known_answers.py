"""Projects whose answers are known: a worked case, and public data where it is at hand."""

import polars as pl
import pytest

from tests.reports.pages import rendered, report_text
from tests.stepwise import CHOOSING, Stepwise
from tests.support import (
    CASES,
    PUBLIC,
    copy_of,
    found,
    gridkeep,
    read,
    sql,
    write_project,
)

pytestmark = pytest.mark.slow


def public(name, folder, as_of=None):
    return Stepwise(copy_of(PUBLIC / "data" / name, folder), as_of, without=CHOOSING)


def findings(folder, check):
    return sql(folder, f"from marts.data_findings where check_name = '{check}'")


def test_the_sections_case(tmp_path):
    folder = Stepwise(case := copy_of(CASES / "sections", tmp_path), without=CHOOSING)
    listed = "string_agg(branch_id, ' ' order by branch_id)"
    sections = sql(
        folder,
        f"select {listed}, customers, round(heat_wave_rate_per_year, 8) from marts.section_risk "
        "join marts.section_branches using (section_id) where not is_spur "
        "group by section_id, customers, heat_wave_rate_per_year order by 1",
    )
    assert sections.rows() == pl.read_csv(case / "expected_sections.csv").rows()
    cuts = sql(
        folder,
        "select 'single', branch_id from marts.single_failure_cuts union all "
        f"select 'group', {listed} from marts.cut_group_branches group by cut_group_id",
    )
    assert sorted(cuts.rows()) == sorted(pl.read_csv(case / "expected_cuts.csv").rows())


def test_tapejara(tmp_path):
    folder = public("tapejara", tmp_path)
    assert sql(folder, "select rated_branches, customers, feeders from marts.run_summary").row(0) == (
        2387,
        13000,
        2,
    )
    assert findings(folder, "island")["value"].to_list() == ["18843, 2CF532"]
    linked, left = (
        findings(folder, "open_point_linked"),
        sql(folder, "from intermediate.int_dead_end_open_points"),
    )
    assert linked.height > 2 * left.height > 0
    feeders = sql(folder, "from marts.reliability_indices where scope = 'feeder'")
    assert (feeders["saifi"] > 0).to_list() == (feeders["saidi_minutes"] > 0).to_list() == [True, True]


def test_oberrhein_from_its_geometry(tmp_path):
    [dangling] = found(read(copy_of(PUBLIC / "data/oberrhein", tmp_path)), "dangling_end")
    assert dangling["value"] == "L165"
    assert "72 m away" in dangling["message"]


def test_oberrhein_from_pandapower(tmp_path):
    source = copy_of(PUBLIC / "data" / "oberrhein", tmp_path)
    gridkeep("import", "pandapower", source / "mv_oberrhein.json", tmp_path / "new")
    settings = tmp_path / "new/gridkeep.toml"
    settings.write_text(
        settings.read_text()
        .replace("# default_rate", "default_rate")
        .replace("# [monitoring]", "[monitoring]")
    )
    project = Stepwise(tmp_path / "new", without=CHOOSING)
    counts = sql(project, "select branch_count from marts.section_risk order by 1")
    assert counts.to_series().to_list() == [1, 1, 3, 5, 5, 8, 8, 11, 11, 11, 12, 20, 20, 29]
    frontier = sql(project, "from marts.monitoring_frontier")
    assert frontier.height == 22
    assert frontier.filter(pl.col("efficiency") < pl.max_horizontal("^.*_first$", "hybrid")).is_empty()


def test_kitchener_predicts_five_years_of_breaks(tmp_path):
    folder = public("kitchener", tmp_path, "2012-12-31")
    rates, breaks = sql(
        folder,
        """
        select rate, count(started_at)
        from (select branch_id, failure_rate_per_year as rate from derived.branch_rates)
        left join (from raw.failures where year(started_at) between 2013 and 2017) using (branch_id)
        group by branch_id, rate order by rate desc
        """,
    )
    assert breaks.head(len(breaks) // 100).sum() >= 0.213 * breaks.sum()
    assert breaks.head(len(breaks) // 10).sum() >= 0.723 * breaks.sum()
    [by_past_breaks] = sql(
        folder,
        """
        select count(started_at) filter (year(started_at) between 2013 and 2017) from raw.branches
        left join raw.failures using (branch_id)
        semi join derived.branch_rates using (branch_id)
        group by branch_id, length_km
        order by count(started_at) filter (year(started_at) < 2013) desc, length_km desc, branch_id
        """,
    )
    assert breaks.head(len(breaks) // 10).sum() > by_past_breaks.head(len(breaks) // 10).sum()
    assert 5 * rates.sum() == pytest.approx(breaks.sum(), rel=0.15)
    assert sql(folder, "from raw.failures anti join raw.branches using (branch_id)").height == 399


def test_sydney_is_scored_across_its_gap_and_new_year(tmp_path):
    folder = public("sydney", tmp_path)
    assert sql(folder, "from raw.failures").height == 18_051
    scored = set(sql(folder, "select model from marts.model_scores where metric = 'auc'").to_series())
    assert scored >= {"nested_choice", "published_elastic_net", "temperature_baseline"}
    aucs = sql(folder, "from marts.model_scores where metric = 'auc'")
    assert (
        aucs.filter("is_chosen")["value"].item() >= aucs.filter(model="temperature_baseline")["value"].item()
    )
    in_gap = sql(
        folder, "from marts.heat_wave_periods where period_start between '2024-11-01' and '2025-03-01'"
    )
    assert (in_gap["failures"].count(), in_gap["probability"].count()) == (0, 41)


def test_aneel_publishes_what_a_log_with_no_network_allows(tmp_path):
    folder = public("aneel", tmp_path).published()
    assert {"index", "reliability_review"} <= rendered(folder).keys()
    assert sql(folder, "from raw.failures").height == 10_000
    assert sql(folder, "from marts.branch_risk").is_empty()
    assert sql(folder, "from marts.monthly_interruptions").height
    indices = sql(
        folder, "select sum(saifi), sum(saidi_minutes) from marts.observed_indices where scope = 'system'"
    )
    assert indices.row(0) == (pytest.approx(0.995488, abs=5e-7), pytest.approx(153.52, abs=5e-3))


def test_california_has_the_utilitys_own_customer_minutes_and_rates_that_beat_its_past_outages(tmp_path):
    folder = public("california", tmp_path)
    minutes = (
        "select sum(saidi_minutes * customers_served) from marts.observed_indices where scope = 'system'"
    )
    assert sql(folder, "select sum(customer_minutes) from staging.stg_failures").item() == 366_631_086
    assert sql(folder, minutes).item() == pytest.approx(366_631_086, rel=1e-3)  # less the momentary ones
    margins = sql(
        folder,
        "select any_value(value) filter (is_chosen) - any_value(value) filter (model = 'most_past_failures') "
        "from marts.model_scores where metric like 'captured%' group by metric",
    )
    assert margins.height == 6 and margins.to_series().min() > 0


def test_the_ieee_case(tmp_path):
    folder = Stepwise(
        copy_of(CASES / "ieee-14", tmp_path), without=(*CHOOSING, "new_devices", "backfeed")
    ).published()
    known = pl.read_csv(folder / "best_known.csv").cast(pl.Float64, strict=False)
    both = sql(folder, "from marts.monitoring_frontier").join(known, on=["horizon_years", "budget"])
    assert both.height == known.height
    assert (both["efficiency"] >= both["efficiency_right"] - 1e-6).all()
    assert "That is the elbow" in report_text(folder, "reliability_review")


def test_every_oddity_of_a_network_is_named_and_no_customer_drops_out(tmp_path):
    """P = A = B = P is a closed loop, P - E a feeder without customers, and X - Y an island."""
    write_project(
        tmp_path,
        "failure_model.default_rate_per_km_year = 0.1\nplan.budget_per_year = 0\ninspections.budget = 0\n"
        "heat_waves = { days_per_year = 21, rate_multiplier = 30 }",
        nodes="node_id,kind,customers\nP,primary,0\nA,,10\nB,,20\nE,,0\nX,,5\nY,,7",
        branches="branch_id,from_node,to_node,length_km\na,P,A,1\nb,A,B,1\nc,B,P,1\ne,P,E,1\nx,X,Y,1",
        devices="device_id,branch_id,node_id,kind\n1,a,P,breaker\n2,b,E,disconnector",
        failures="started_at,restored_at,customers\n2024-01-02 10:00,2024-01-02 09:00,10",
    )
    checks = set(
        sql(Stepwise(tmp_path).published(), "select check_name from marts.data_findings").to_series()
    )
    assert checks >= {
        "closed_loop",
        "island",
        "feeder_without_customers",
        "device_off_branch",
        "ends_before_start",
    }
    counted = "select customers, unsupplied_customers from marts.reliability_indices where scope = 'system'"
    assert sql(tmp_path, counted).row(0) == (30, 12)
    text = rendered(tmp_path)["resilience_plan"]
    assert "is below the cheapest work" in text and "the input has no coordinates" in text
