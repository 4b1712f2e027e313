"""A synthetic city's risk on its true rates and heat waves, and the first release's plan for it."""

import datetime as dt
import io
import shutil
import subprocess
import sys
import tarfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from analytics.plan import Work
from tests.benchmarks.measuring import city, scratch
from tests.support import sql, truth_of
from warehouse.demo import truth

RELEASE = "1045c31"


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
    return replace(
        model,
        system=replace(model.system, rates=np.append(model.system.rates[: model.vertex_count], rates)),
        new_rates=new_rates,
        tie_rate_per_km=new_rates.sum() / model.system.network.branches["length_km"].sum(),
        calendar=calendar,
    )


def released_plan(seed):
    """Its works with their years, from that commit's own code."""
    code, folder = scratch("release"), scratch(f"release-city-{seed}")
    if not code.exists():
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=Path(__file__).parents[2])
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(code, filter="data")
    if not (folder / "warehouse.duckdb").exists():
        shutil.copytree(city(seed) / "input", folder / "input", dirs_exist_ok=True)
        shutil.copy(city(seed) / "gridkeep.toml", folder)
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
