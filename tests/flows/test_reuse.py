"""A refresh that reuses earlier work gives what one from nothing does."""

import datetime as dt
import shutil
import sqlite3
from contextlib import closing

import numpy as np
import polars as pl
import pytest

from tests.flows.village import SETTINGS, Village
from tests.support import differences, refreshed, run_apart, set_key, sql

pytestmark = pytest.mark.slow
MORE_SETTINGS = """
    [inspections]
    budget = 5

    [monitoring]
    horizons_years = [10]
    budgets = [0, 20]
"""
KEYS = {
    "seed": 3,
    "plan.years": 2,
    "plan.first_year": 2026,
    "plan.cable_cost_per_km": 90_000,
    "plan.discount_rate_pct": 7,
    "plan.value_of_lost_load_per_kwh": 12,
    "plan.stress_factor": 2,
    "plan.kw_per_customer": 2,
    "plan.never_do": '["RC-B3"]',
    "investment.remote_control_cost": 9_000,
    "investment.device_life_years": 12,
    "investment.running_cost_pct": 5,
    "outage_cost.per_repair": 4_000,
    "restoration.model": '"crew"',
    "sections.threshold_years": 2,
    "heat_waves.mean_length_days": 3,
    "inspections.per_month": 1,
    "observed.sustained_minutes": 15,
}
NUMBERS = {
    "nodes": "average_load_kw",
    "branches": "length_km",
    "failures": "customers",
    "load": "load_mw",
    "weather": "temperature_c",
    "spend": "amount",
}
KILL_AT = """
import os, signal
calls = 0

def kill(event, arguments):
    global calls
    if event in ("open", "os.rename") and {word!r} in str(arguments[0]):
        calls += 1
        if calls == {count}:
            os.kill(os.getpid(), signal.SIGKILL)

sys.addaudithook(kill)
"""
NO_DBT = "sys.modules['dbt.cli.main'] = None"


@pytest.fixture(scope="module")
def town(once):
    """The village with a log, load, weather and spend, so that every analysis has something to read."""

    def make(folder):
        village, rng = Village(folder, "\n" + SETTINGS + MORE_SETTINGS), np.random.default_rng(0)
        for name in list(village.branches)[::2]:
            village.branches[name]["failure_rate_per_year"] = None
        village.write()
        days = pl.date_range(dt.date(2021, 1, 1), dt.date(2024, 12, 31), eager=True)
        heat = 15 - 12 * np.cos(np.arange(len(days)) / 58.1) + rng.normal(0, 3, len(days))
        failed = days[np.sort(rng.integers(len(days), size=150))]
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
            | {"amount": rng.integers(0, 900, 48)},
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


def refresh_both_ways(folder):
    """Refresh it, and a copy from nothing. Returns the analyses that the first had to redo."""
    shutil.rmtree(fresh := folder.parents[1] / "fresh" / folder.name, ignore_errors=True)
    refreshed(shutil.copytree(folder, fresh, symlinks=True), "--no-reports", "--fresh")
    assert not sql(fresh, "from marts.analysis_status where is_reused").height
    assert differences(refreshed(folder, "--no-reports"), fresh) == []
    return redone(folder)


def test_after_any_one_change_the_result_is_that_of_a_fresh_run(copy):
    rng = np.random.default_rng(0)
    changes = [*NUMBERS, "devices", *rng.choice(list(KEYS), 9, replace=False)]
    for name in map(str, rng.permutation(changes)):
        if name in KEYS:
            set_key(copy, name, KEYS[name])
        else:
            rows = pl.read_csv(path := copy / f"input/{name}.csv")
            is_changed = pl.Series(rng.uniform(size=rows.height) < 0.3)
            new = pl.col(NUMBERS[name]) + 1 if name in NUMBERS else pl.lit(value=True)
            column = NUMBERS.get(name, "remote")
            rows.with_columns(pl.when(is_changed).then(new).otherwise(column).alias(column)).write_csv(path)
        assert len(refresh_both_ways(copy)) < sql(copy, "from marts.analysis_status").height, name


def test_only_what_reads_a_change_is_redone(copy):
    assert redone(refreshed(copy, "--no-reports")) <= {"inspections"}  # which now has a run before it
    assert redone(refreshed(copy, "--no-reports")) == set()
    settings = copy / "gridkeep.toml"
    settings.write_text(settings.read_text().replace("40_000", "25_000"))
    assert (
        {"works", "plan", "forecast"}
        <= refresh_both_ways(copy)
        <= {"works", "plan", "forecast", "inspections"}
    )
    set_key(copy, "inspections.per_month", 2)
    assert redone(refreshed(copy, "--no-reports")) == {"inspections"}


def test_a_damaged_cache_costs_only_time(copy):
    rng = np.random.default_rng(0)
    for number, entry in enumerate(sorted((copy / ".gridkeep/cache").iterdir())):
        content = bytearray(entry.read_bytes())
        content[rng.integers(len(content))] ^= 1
        entry.write_bytes([content, content[: len(content) // 2], b""][number % 3])
    assert "works" in refresh_both_ways(copy)
    assert not sql(copy, "from marts.analysis_status where is_reused").height
    shutil.rmtree(copy / ".gridkeep/cache")
    (copy / ".gridkeep/cache").write_text("no folder")
    assert "works" in refresh_both_ways(copy)


def test_other_code_reuses_nothing(copy, monkeypatch):
    monkeypatch.setattr("warehouse.cache.digest_of_the_code", lambda: "another")
    assert not sql(refreshed(copy, "--no-reports"), "from marts.analysis_status where is_reused").height


def test_dbt_runs_again_only_if_its_sql_would_differ_and_prefect_shows_what_was_reused(copy):
    assert run_apart("refresh", copy, "--direct", "--no-reports").returncode == 0
    fresh = shutil.copytree(copy, copy.parents[1] / "fresh" / copy.name, symlinks=True)
    result = run_apart("refresh", copy, "--no-reports", before=NO_DBT)
    assert result.returncode == 0, result.stderr
    assert differences(copy, refreshed(fresh, "--no-reports", "--fresh")) == []
    with closing(sqlite3.connect(copy / ".gridkeep/prefect/prefect.db")) as db:
        count = db.execute("select count(*) from task_run where state_name = 'Cached'").fetchone()[0]
    assert 10 < count == sql(copy, "from marts.analysis_status where is_reused").height

    (copy / "input/cables.csv").write_text("cable_id,branch_id,insulation\nc1,a1,epr\n")
    assert run_apart("refresh", copy, "--direct", "--no-reports", before=NO_DBT).returncode == 1
    assert run_apart("refresh", copy, "--direct", "--no-reports").returncode == 0
    assert "insulation_epr_share" in sql(copy, "from marts.branch_covariates").columns


def test_twenty_kills_lose_nothing(copy):
    """Each kill is at a random file operation: twelve in writing the cache, and eight anywhere."""
    assert run_apart("refresh", copy, "--direct", "--no-reports").returncode == 0
    set_key(copy, "operations.processes", 1)
    rng, settings = np.random.default_rng(0), (copy / "gridkeep.toml").read_text()
    for number in range(20):
        runs = sql(copy, "select run_id from history.runs order by finished_at")
        (copy / "gridkeep.toml").write_text(f"outage_cost.per_repair = {100 + number}\n{settings}")
        word, most = (".draft", 12) if number % 5 < 3 else (copy.name, 70)
        kill = KILL_AT.format(word=word, count=rng.integers(1, most))
        assert run_apart("refresh", copy, "--direct", "--no-reports", before=kill).returncode == -9
        assert sql(copy, "select run_id from history.runs order by finished_at")[: runs.height].equals(runs)
    refresh_both_ways(copy)
