"""A synthetic city on its true rates, heat waves and effects of spend, and the first release's plan."""

import datetime as dt
import io
import shutil
import subprocess
import sys
import tarfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from analytics.hazards.outlook import Outlook
from analytics.plan import Work
from tests.benchmarks.measuring import city, scratch
from tests.support import sql, truth_of
from warehouse.demo import truth

RELEASE = "1045c31"


def heat_factor(folder):
    """The true rates of an average year over those outside heat waves."""
    facts = truth_of(folder)
    return 1 + (facts["heat_wave_multiplier"] - 1) * facts["heat_wave_days_per_year"] / 365.25


def true_rates(folder):
    """The branches' results, with each one's true_rate in an average year. An unknown age is the median."""
    facts = truth_of(folder)
    branches = sql(
        folder,
        "select branch_risk.*, coalesce(age_years, median(age_years) over ()) as age_years "
        "from marts.branch_risk join marts.branch_covariates using (branch_id) order by branch_id",
    )
    return branches.with_columns(
        true_rate=heat_factor(folder) * pl.col("branch_id").replace_strict(facts["normal_rate_per_year"])
    )


def true_model(model, folder):
    facts = truth_of(folder)
    hot = set(facts["heat_wave_days"])
    calendar = replace(
        model.calendar,
        days_per_year=facts["heat_wave_days_per_year"],
        rate_multiplier=facts["heat_wave_multiplier"],
        observed=[str(truth.START + dt.timedelta(days=day)) in hot for day in range(truth.DAYS)],
    )
    rates, new_rates = (
        calendar.average_over_normal * np.array([facts[key][name] for name in model.branch_of])
        for key in ("normal_rate_per_year", "new_normal_rate_per_year")
    )
    years = np.arange(len(model.outlook.more_heat_wave_days))
    ageing = np.tile(np.exp(facts["coefficients"]["age_years"] * years), (len(rates), 1))
    return replace(
        model,
        system=replace(model.system, rates=np.append(model.system.rates[: model.vertex_count], rates)),
        new_rates=new_rates,
        tie_rate_per_km=new_rates.sum() / model.system.network.branches["length_km"].sum(),
        calendar=calendar,
        outlook=Outlook(ageing, ageing, model.outlook.more_heat_wave_days),
    )


def true_saifi_each_year(folder, plan):
    """That of the causes which answer to spend, if the plan's twelve months are repeated year after year.

    So December's spend is credited with what it does for January.
    """
    amounts = plan.sort("month").partition_by("feeder_id", "action", as_dict=True)
    hit = sql(folder, "select feeder_id, cause, avg(customers) from raw.failures group by all")
    customers, total = hit.rows_by_key(["feeder_id", "cause"], unique=True), 0
    for pair in truth_of(folder)["spend_effects"]:
        relief = sum(
            effect * np.roll(amounts[pair["feeder_id"], action]["amount"], lag)
            for action, lags in pair["effect_per_amount"].items()
            for lag, effect in enumerate(lags)
        )
        outages = pair["outages_per_month_without_spend"] * np.exp(-relief) @ pair["seasonal_factors"]
        total += outages * customers[pair["feeder_id"], pair["cause"]][0]
    return total / sql(folder, "select customers from marts.run_summary").item()


def _without_history(source, folder):
    """The city as the first release can read it: today's assets and ids, and one row for each failure."""
    for name in ("branches", "cables", "joints"):
        rows = pl.read_csv(source / f"input/{name}.csv", infer_schema=False)
        rows.filter(pl.col("retired_on").is_null()).write_csv(folder / f"input/{name}.csv")
    log = pl.read_csv(source / "input/failures.csv", infer_schema=False).unique("failure_id", keep="last")
    log.with_columns(pl.col("branch_id").str.strip_prefix("OLD-")).write_csv(folder / "input/failures.csv")
    settings = (source / "gridkeep.toml").read_text()
    (folder / "gridkeep.toml").write_text(settings.replace("days_by_year", "# days_by_year"))


def released_plan(seed):
    """Its works with their years, from that commit's own code."""
    code, folder = scratch("release"), scratch(f"release-city-{seed}")
    if not code.exists():
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=Path(__file__).parents[2])
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(code, filter="data")
    if not (folder / "warehouse.duckdb").exists():
        shutil.copytree(city(seed) / "input", folder / "input", dirs_exist_ok=True)
        _without_history(city(seed), folder)
        command = [sys.executable, "-m", "flows", "refresh", folder.resolve(), "--direct", "--no-reports"]
        subprocess.run(command, cwd=code, check=True, capture_output=True)
    rows = sql(
        folder,
        "select intervention_id, works.cost, works.length_km, branch_ids, works.from_node, works.to_node, "
        "plan_year from marts.plan_interventions as works join marts.plan_candidates using (intervention_id)",
    )
    return {
        Work(name, cost, length, tuple(branches), (one, other) if one else ()): year - 1
        for name, cost, length, branches, one, other, year in rows.rows()
    }
