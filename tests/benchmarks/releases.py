"""The released commits as baselines: their code, and what it makes of the cities."""

import io
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import polars as pl

from analytics.plan import Work
from tests.benchmarks.measuring import city, scratch, used_by
from tests.support import sql

FIRST, LAST = "1045c31", "dbf9b67"
ROOT = Path(__file__).parents[2]


def code_of(commit):
    if not (code := scratch(f"code-{commit}")).exists():
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(code, filter="data")
    return code


def without_hazards(folder):
    """Its settings, as code can read them that knows only the equipment's faults."""
    blocks = (folder / "gridkeep.toml").read_text().split("\n\n")
    return "\n\n".join(each for each in blocks if not each.startswith(("[hazards.", "[[inputs.hazard_maps")))


def released_city(seed, commit=LAST):
    """The folder of a city that was refreshed by that commit's own code."""
    folder = scratch(f"city-{seed}-{commit}")
    if not (folder / "warehouse.duckdb").exists():
        shutil.copytree(city(seed) / "input", folder / "input", dirs_exist_ok=True)
        (folder / "gridkeep.toml").write_text(without_hazards(city(seed)))
        if commit == FIRST:
            _without_history(city(seed), folder)
        command = [sys.executable, "-m", "flows", "refresh", folder.resolve(), "--direct", "--no-reports"]
        subprocess.run(command, cwd=code_of(commit), check=True, capture_output=True)
    return folder


def refreshed_by(code, source, name, *options):
    """The usage of a refresh, by the code in one folder, of a new copy of a demo."""
    shutil.rmtree(folder := scratch(name), ignore_errors=True)
    shutil.copytree(source / "input", folder / "input")
    own = (source / "gridkeep.toml").read_text()
    (folder / "gridkeep.toml").write_text(own if code == ROOT else without_hazards(source))
    return used_by(sys.executable, "-m", "flows", "refresh", folder, *options, cwd=code)


def _without_history(source, folder):
    """The city as the first release can read it: today's assets and ids, and one row for each failure."""
    for name in ("branches", "cables", "joints"):
        rows = pl.read_csv(source / f"input/{name}.csv", infer_schema=False)
        rows.filter(pl.col("retired_on").is_null()).write_csv(folder / f"input/{name}.csv")
    log = pl.read_csv(source / "input/failures.csv", infer_schema=False).unique("failure_id", keep="last")
    log.with_columns(pl.col("branch_id").str.strip_prefix("OLD-")).write_csv(folder / "input/failures.csv")
    settings = without_hazards(source)
    (folder / "gridkeep.toml").write_text(settings.replace("days_by_year", "# days_by_year"))


def first_release_plan(seed):
    """Its works, with their years."""
    rows = sql(
        released_city(seed, FIRST),
        "select intervention_id, works.cost, works.length_km, branch_ids, works.from_node, works.to_node, "
        "plan_year from marts.plan_interventions as works join marts.plan_candidates using (intervention_id)",
    )
    return {
        Work(name, cost, length, tuple(branches), (one, other) if one else ()): year - 1
        for name, cost, length, branches, one, other, year in rows.rows()
    }
