"""Whole refreshes whose answers are known: a worked case, and public data where it is at hand."""

import polars as pl
import pytest

from tests.support import CASES, SHARED, copy_of, gridkeep, refreshed, sql


def public(name, folder, *options):
    return refreshed(copy_of(SHARED / "data" / name, folder), *options)


def findings(folder, check):
    return sql(folder, f"from marts.data_findings where check_name = '{check}'")


def test_the_sections_case(tmp_path):
    folder = refreshed(copy_of(CASES / "sections", tmp_path), "--no-reports")
    listed = "string_agg(branch_id, ' ' order by branch_id)"
    sections = sql(
        folder,
        f"select {listed}, customers, round(heat_wave_rate_per_year, 8) from marts.section_risk "
        "join marts.section_branches using (section_id) where not is_spur "
        "group by section_id, customers, heat_wave_rate_per_year order by 1",
    )
    assert sections.rows() == pl.read_csv(folder / "expected_sections.csv").rows()
    cuts = sql(
        folder,
        "select 'single', branch_id from marts.single_failure_cuts union all "
        f"select 'group', {listed} from marts.cut_group_branches group by cut_group_id",
    )
    assert sorted(cuts.rows()) == sorted(pl.read_csv(folder / "expected_cuts.csv").rows())


def test_tapejara(tmp_path):
    folder = public("tapejara", tmp_path)
    assert sql(folder, "select rated_branches, customers, feeders from marts.run_summary").row(0) == (
        2387,
        13000,
        2,
    )
    assert findings(folder, "island")["value"].to_list() == ["18843, 2CF532"]
    assert (folder / "output/latest/resilience_plan.pdf").exists()


def test_oberrhein_from_its_geometry(tmp_path):
    [dangling] = findings(public("oberrhein", tmp_path), "dangling_end").to_dicts()
    assert dangling["value"] == "L165"
    assert "72 m away" in dangling["message"]


def test_oberrhein_from_pandapower(tmp_path):
    source = copy_of(SHARED / "data" / "oberrhein", tmp_path)
    gridkeep("import", "pandapower", source / "mv_oberrhein.json", tmp_path / "new")
    counts = sql(refreshed(tmp_path / "new"), "select branch_count from marts.section_risk order by 1")
    assert counts.to_series().to_list() == [1, 1, 3, 5, 5, 8, 8, 11, 11, 11, 12, 20, 20, 29]


def test_kitchener_predicts_five_years_of_breaks(tmp_path):
    folder = public("kitchener", tmp_path, "--as-of", "2012-12-31", "--no-reports")
    rates, breaks = sql(
        folder,
        """
        select rate, count(started_at)
        from (select branch_id, failure_rate_per_year as rate from marts.branch_risk)
        left join (from raw.failures where year(started_at) between 2013 and 2017) using (branch_id)
        group by branch_id, rate order by rate desc
        """,
    )
    assert breaks.head(len(breaks) // 100).sum() >= 0.2 * breaks.sum()
    assert breaks.head(len(breaks) // 10).sum() >= 0.7 * breaks.sum()
    assert 5 * rates.sum() == pytest.approx(breaks.sum(), rel=0.15)
    assert sql(folder, "from raw.failures anti join raw.branches using (branch_id)").height == 399


def test_sydney_is_scored_across_its_gap_and_new_year(tmp_path):
    folder = public("sydney", tmp_path)
    assert sql(folder, "from raw.failures").height == 18_051
    scored = set(sql(folder, "select model from marts.model_scores where metric = 'auc'").to_series())
    assert scored >= {"nested_choice", "published_elastic_net", "temperature_baseline"}
    in_gap = sql(
        folder, "from marts.heat_wave_periods where period_start between '2024-11-01' and '2025-03-01'"
    )
    assert (in_gap["failures"].count(), in_gap["probability"].count()) == (0, 41)


def test_aneel_publishes_what_a_log_with_no_network_allows(tmp_path):
    folder = public("aneel", tmp_path)
    assert sql(folder, "from raw.failures").height == 10_000
    assert sql(folder, "from marts.branch_risk").is_empty()
    assert sql(folder, "from marts.monthly_interruptions").height
