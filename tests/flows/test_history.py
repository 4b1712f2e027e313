"""A quarter of monthly refreshes on a small network, with exports that grow and overlap."""

import datetime as dt
import json
import shutil

import numpy as np
import polars as pl
import pytest

from tests.stepwise import Stepwise
from tests.support import CASES, differences, gridkeep, refreshed, sql

pytestmark = pytest.mark.slow
MONTHS = (10, 11, 12)
SETTINGS = """
[heat_waves]
days_per_year = 21
rate_multiplier = 7.5
[sections]
threshold_years = {threshold}
[plan]
budget_per_year = 0
[investment]
measures = []
[inspections]
budget = 12
per_month = 1
committed_months = {committed}
"""


def failures(branch_ids):
    rng = np.random.default_rng(0)
    starts = [
        dt.datetime(2022, 1, 1) + dt.timedelta(hours=int(hour)) for hour in rng.integers(26_280, size=300)
    ]
    return pl.DataFrame(
        {
            "failure_id": range(300),
            "started_at": starts,
            "restored_at": [start + dt.timedelta(hours=2) for start in starts],
            "branch_id": rng.choice(branch_ids, 300, p=rng.dirichlet(np.ones(len(branch_ids)))),
            "customers": 40,
        }
    )


@pytest.fixture(scope="module")
def quarter(once):
    return once("quarter", refresh_each_month)


def refresh_each_month(folder):
    """Each month's export holds the last three months; the first holds all before it too."""
    shutil.copytree(CASES / "sections", folder)
    (folder / "gridkeep.toml").write_text(SETTINGS.format(threshold=1e-3, committed=0))
    branches = pl.read_csv(folder / "input/branches.csv").drop("failure_rate_per_year", strict=False)
    branches.write_csv(folder / "input/branches.csv")
    log = failures(branches["branch_id"])
    number = pl.col("started_at").dt.year() * 12 + pl.col("started_at").dt.month() - 2024 * 12
    for month in MONTHS:
        export = log.filter(number.is_between(month - 2 if month > MONTHS[0] else -99, month))
        export.write_csv(folder / f"input/failures_2024-{month:02}.csv")
        if month == 12:
            (folder / "gridkeep.toml").write_text(SETTINGS.format(threshold=50, committed=0))
        refreshed(folder, "--no-reports")


@pytest.fixture
def later(quarter, tmp_path):
    return shutil.copytree(quarter, tmp_path / quarter.name, symlinks=True)


def test_every_run_is_kept_and_the_last_equals_one_refresh_of_all_the_files(quarter, tmp_path):
    runs = json.loads(gridkeep("runs", quarter, "--format", "json").stdout)
    assert [run["as_of"][:7] for run in runs] == [f"2024-{month:02}" for month in MONTHS]
    for table in (
        "branch_risk",
        "section_risk",
        "inspection_schedule",
        "reliability_indices",
        "model_scores",
    ):
        assert sql(quarter, f"select count(distinct run_id) from history.{table}").item() == 3
    assert len(list(quarter.glob("output/runs/*/section_risk.parquet"))) == 3
    assert sql(quarter, "from raw.failures").height == 300

    kept = shutil.ignore_patterns("output", "*.duckdb", ".gridkeep")
    once = Stepwise(shutil.copytree(quarter, tmp_path / quarter.name, ignore=kept))
    assert differences(quarter, once) == ["inspection_changes"]


def test_only_the_new_export_was_parsed(quarter):
    assert (
        sql(quarter, "select file from meta.input_files where not was_cached").item()
        == "input/failures_2024-12.csv"
    )


def test_diff_names_what_changed(quarter):
    changes = json.loads(gridkeep("diff", quarter, "--format", "json").stdout)
    assert changes["files"] == [{"file": "input/failures_2024-12.csv", "change": "added"}]
    assert changes["settings"] == [{"setting": "sections.threshold_years", "before": 1e-3, "after": 50}]
    eligible = sql(quarter, "select section_id from marts.section_risk where is_eligible order by risk_rank")
    assert [row["section_id"] for row in changes["became_eligible"]] == eligible.to_series().to_list() != []

    first, *_, last = sql(quarter, "select run_id from history.runs order by finished_at").to_series()
    ranks = json.loads(gridkeep("diff", quarter, first, "--format", "json").stdout)["ranks"]
    moves = [abs(row["rank_after"] - row["rank_before"]) for row in ranks]
    assert moves == sorted(moves, reverse=True) != []
    assert ranks[0]["branch_id"] in gridkeep("diff", quarter, first, last).stdout
    assert "Nothing changed" in gridkeep("diff", quarter, last, last).stdout
    assert "the nearest is" in gridkeep("diff", quarter, "1999", status=2).stderr


def test_a_table_that_shrinks_or_stops_is_a_warning(later):
    assert "_table]" not in gridkeep("check", later).stdout
    assert "[stale_table] failures" in gridkeep("check", later, "--as-of", "2025-02-28").stdout
    (later / "input/failures_2024-10.csv").unlink()
    assert "had 300 in the last run" in gridkeep("check", later).stdout


def test_a_fresh_refresh_reuses_nothing_but_keeps_the_coming_inspections_and_says_what_moved(later):
    schedule = "select branch_id, month from marts.inspection_schedule order by month"
    before = sql(later, schedule)
    last = sql(
        later, "select branch_id from marts.branch_risk anti join marts.inspection_schedule using (branch_id)"
    )
    with (later / "gridkeep.toml").open("w") as file:
        print(
            SETTINGS.format(threshold=50, committed=3), f"must_inspect = {last[:2, 0].to_list()}", file=file
        )
    said = gridkeep("refresh", later, "--direct", "--no-reports", "--fresh").stdout
    assert sql(later, "from marts.analysis_status where is_reused").is_empty()
    assert sql(later, "from meta.input_files where was_cached").is_empty()
    assert sql(later, schedule).head(3).equals(before.head(3))
    added = sql(later, "select branch_id from marts.inspection_changes where change = 'added'").to_series()
    assert set(added) >= set(last[:2, 0])
    assert f"inspections: {len(added)} added, {len(added)} dropped" in said
