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


def test_kitchener(tmp_path):
    folder = public("kitchener", tmp_path)
    assert findings(folder, "unknown_branch").height == 399
    assert sql(folder, "from marts.branch_risk where rate_source = 'fitted'").height == 13_851


@pytest.mark.parametrize(("name", "rows"), [("sydney", 18_051), ("aneel", 10_000)])
def test_a_log_with_no_network_publishes_what_it_allows(tmp_path, name, rows):
    folder = public(name, tmp_path)
    assert sql(folder, "from raw.failures").height == rows
    assert sql(folder, "from marts.branch_risk").is_empty()
    assert sql(folder, "from marts.monthly_interruptions").height
