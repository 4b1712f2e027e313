"""A refresh that reuses earlier work gives what one from nothing does."""

import datetime as dt
import json
import shutil

import duckdb
import numpy as np
import polars as pl
import pytest

from flows.reads import Reads
from flows.stages import ANALYSES
from tests.flows.village import Village
from tests.kills import left_by_kills
from tests.stepwise import Stepwise
from tests.support import differences, refreshed, set_key, sql
from warehouse.cache import Cache
from warehouse.settings.files import load_settings

pytestmark = pytest.mark.slow
SETTINGS = """
    [heat_waves]
    days_per_year = 21
    rate_multiplier = 7.5

    [failure_model]
    expected_life_years = 80

    [plan]
    budget_per_year = 0

    [investment]
    budget_per_year = 40_000
    measures = ["remote_control"]

    [[inputs.nodes]]
    crs = "local"

    [inspections]
    budget = 5

    [monitoring]
    horizons_years = [10]
    budgets = [0, 20]
"""
KEYS = {
    "seed": (3, "reliability"),
    "plan.years": (2, "works"),
    "plan.first_year": (2026, "works"),
    "plan.cable_cost_per_km": (90_000, "works"),
    "plan.discount_rate_pct": (7, "works"),
    "plan.value_of_lost_load_per_kwh": (12, "risk"),
    "plan.stress_factor": (2, "plan"),
    "plan.kw_per_customer": (2, "risk"),
    "plan.never_do": ('["RC-B2"]', "works"),
    "investment.remote_control_cost": (9_000, "works"),
    "investment.device_life_years": (12, "works"),
    "investment.renew_devices": ("false", "works"),
    "investment.running_cost_pct": (5, "works"),
    "outage_cost.per_repair": (4_000, "risk"),
    "sections.threshold_years": (2, "works"),
    "heat_waves.mean_length_days": (3, "risk"),
    "inspections.per_month": (1, "inspections"),
    "observed.sustained_minutes": (15, "reliability"),
    "restoration.model": ('"crew"', "reliability"),
}
"""Each with another value, and an analysis that must notice it."""
NUMBERS = {
    "nodes": "average_load_kw",
    "branches": "length_km",
    "failures": "customers",
    "load": "load_mw",
    "weather": "temperature_c",
    "spend": "amount",
}


@pytest.fixture(scope="module")
def town(once):
    """The village with a log, load, weather and spend, so that every analysis has something to read."""

    def make(folder):
        village, rng = Village(folder, SETTINGS, stations=2), np.random.default_rng(0)
        for name in list(village.branches)[::2]:
            village.branches[name]["failure_rate_per_year"] = None
        village.write()
        days = pl.date_range(dt.date(2024, 1, 1), dt.date(2024, 12, 31), eager=True)
        heat = 15 - 12 * np.cos(np.arange(len(days)) / 58.1) + rng.normal(0, 3, len(days))
        failed = days[np.sort(rng.integers(len(days), size=40))]
        tables = {
            "weather": {"measured_at": days, "temperature_c": heat.round(1)},
            "load": {"measured_at": days, "load_mw": (4 + heat / 20).round(2)},
            "failures": {
                "started_at": failed,
                "branch_id": rng.choice(list(village.branches), len(failed)),
                "customers": rng.integers(100, 900, len(failed)),
                "duration_minutes": 60,
            },
            "spend": {"month": days.dt.month_start().unique(), "feeder_id": "a0", "action": "trimming"}
            | {"amount": rng.integers(0, 900, 12)},
        }
        for name, columns in tables.items():
            pl.DataFrame(columns).write_csv(folder / f"input/{name}.csv")
        refreshed(folder, "--no-reports")

    return once("reused town", make)


@pytest.fixture
def copy(town, tmp_path):
    return shutil.copytree(town, tmp_path / "kept" / town.name, symlinks=True)


def redone(folder):
    return set(sql(folder, "from marts.analysis_status where status = 'done' and not is_reused")["analysis"])


def afresh(folder):
    """The same project with the same history, computed without its cache."""
    return Stepwise(shutil.copytree(folder, folder.parents[1] / "fresh" / folder.name, symlinks=True))


def results_of(outcome):
    return {name: rows.rows() for name, rows in outcome.added_rows.items() if name != "meta.analyses"}


def with_settings(run, keys):
    """Change these keys, in the run's settings and in the facts that were landed from them."""
    for key in keys:
        set_key(run.project.root, key, KEYS[key][0])
    run.settings = load_settings(run.project.settings)
    if "plan.first_year" in keys:
        with run.writing() as db:
            db.execute("update meta.run set first_year = 2026, start_year = 2026, last_year = last_year + 1")


def test_an_analysis_is_reused_only_under_settings_that_give_the_same_result(copy):
    """Each analysis is run under all the changes, together, that it takes to be none of its business."""
    (copy / ".gridkeep/cache/published.zip").unlink()  # the settings will change under the run's feet
    run, stated = Stepwise(copy, cached=True).compute("derived").run, (copy / "gridkeep.toml").read_text()
    with run.reading() as db:
        years = db.sql("select first_year, start_year, last_year from meta.run").fetchall()[0]

    def change_only(*keys):
        (copy / "gridkeep.toml").write_text(stated)
        with run.writing() as db:
            db.execute("update meta.run set first_year = ?, start_year = ?, last_year = ?", years)
        with_settings(run, keys)

    kept = {each: outcome for each in ANALYSES if (outcome := each.step.shortcut(run)).is_reused}
    assert {each.name for each in ANALYSES if each not in kept} == {"maintenance", "expert_likelihood"}
    ignored = {analysis: [] for analysis in kept}
    for key in KEYS:
        change_only(key)
        for analysis in kept:
            reads = Reads(*json.loads(run.cache.get(analysis.name)["reads"]))
            is_in_queries = key == "plan.first_year"  # the others are told quickly, without any query
            by_settings = Reads({}, reads.settings).still_hold(None, run.settings)
            if analysis.step.shortcut(run) if is_in_queries else by_settings:
                ignored[analysis].append(key)

    for analysis, keys in ignored.items():
        assert [key for key in keys if KEYS[key][1] == analysis.name] == []
        change_only(*keys)
        run.keeps_files = True
        assert analysis.step.shortcut(run).is_reused, analysis.name
        run.keeps_files = False
        assert results_of(analysis.step.perform(run)) == results_of(kept[analysis]), analysis.name


def test_after_a_change_in_every_table_the_result_is_that_of_a_fresh_run(copy):
    rng = np.random.default_rng(0)
    for name, column in (NUMBERS | {"devices": "remote"}).items():
        rows = pl.read_csv(path := copy / f"input/{name}.csv")
        is_changed = pl.Series(rng.uniform(size=rows.height) < 0.3)
        new = pl.col(column) + 1 if name in NUMBERS else pl.lit(value=True)
        rows.with_columns(pl.when(is_changed).then(new).otherwise(column).alias(column)).write_csv(path)
    (copy / "input/cables.csv").write_text("cable_id,branch_id,insulation\nc1,a1,epr\n")
    assert differences(afresh(copy), Stepwise(copy, cached=True)) == []


def test_on_the_same_input_the_published_tables_are_kept_and_are_those_of_a_fresh_run(folder):
    again = Stepwise(folder, cached=True, with_ranges=True)
    assert "marts.works" in again.run.kept and "marts.inspection_changes" not in again.run.kept
    assert differences(Stepwise(folder, with_ranges=True), again) == []
    assert redone(again) == {"inspections"}


def test_no_table_is_kept_from_a_warehouse_that_was_edited_or_after_a_run_on_other_input(folder):
    published, settings = (folder / "warehouse.duckdb").read_bytes(), (folder / "gridkeep.toml").read_text()
    with duckdb.connect(folder / "warehouse.duckdb") as db:
        db.execute("update marts.branch_risk set cost_per_year = 1")
    assert not Stepwise(folder, cached=True).run.kept

    (folder / "warehouse.duckdb").write_bytes(published)
    assert Stepwise(folder, cached=True).run.kept
    set_key(folder, "seed", 3)
    assert not Stepwise(folder, cached=True).run.kept  # this run is never published
    (folder / "gridkeep.toml").write_text(settings)
    assert not Stepwise(folder, cached=True).run.kept


def test_only_what_reads_a_change_is_redone(copy):
    """The inspections may be redone in any case, as they now have a run before them."""
    settings = copy / "gridkeep.toml"
    settings.write_text(settings.read_text().replace("40_000", "15_000"))
    assert redone(Stepwise(copy, cached=True)) - {"inspections"} == {"works", "plan", "forecast"}


def test_a_kill_at_any_moment_leaves_whole_entries_and_a_damaged_one_costs_only_time(copy, tmp_path):
    settings = copy / "gridkeep.toml"
    settings.write_text(settings.read_text().replace("40_000", "1"))  # no works, and so no ranges
    set_key(copy, "outage_cost.per_repair", 100)
    set_key(copy, "operations.processes", 1)
    folder = copy / ".gridkeep/cache"
    names = {path.stem for path in folder.iterdir()}
    kills = left_by_kills(["refresh", copy, "--direct", "--no-reports"], folder, ".draft", tmp_path / "kills")
    assert len(kills) >= 12
    assert all(Cache(left).get(name) for left in kills for name in names - {"published"})
    assert all(Cache(left).get("published") is not None for left in kills)  # it is emptied on other input

    shutil.rmtree(folder)
    kills[len(kills) // 2].rename(folder)  # some entries of each run, and one that is half written
    (folder / "branch_rates.zip").write_bytes((folder / "branch_rates.zip").read_bytes()[:-100])
    after = Stepwise(copy, cached=True, with_ranges=True)
    assert differences(copy, after, "inspection_changes", "inspection_schedule", "inspection_summary") == []
    assert "branch_rates" in redone(after) and "risk" not in redone(after)
