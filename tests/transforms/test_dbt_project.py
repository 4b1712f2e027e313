import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.analytics.summers import statistics
from tests.support import differences, sql
from transforms.runner import PROJECT


@pytest.mark.long
def test_plain_dbt_build_passes_its_unit_tests_and_gives_the_same_marts(demo, tmp_path):
    """A refresh runs the same compiled code, so a view, the model with a hook and a few more suffice."""
    warehouse = shutil.copy(demo / "warehouse.duckdb", tmp_path)
    folders = {"project-dir": PROJECT, "profiles-dir": PROJECT, "target-path": tmp_path, "log-path": tmp_path}
    unit_tests = "".join(file.read_text("utf-8") for file in PROJECT.glob("models/**/_unit_tests.yml"))
    tested = re.findall(r"(?m)^    model: (\w+)$", unit_tests)  # `build` tests only what it builds
    models = {"stg_branches", "int_period_covariates", "branch_covariates", "branch_risk", *tested}
    result = subprocess.run(
        [
            Path(sys.executable).with_name("dbt"),
            "build",
            f"--select={' '.join(models)}",
            "--indirect-selection=cautious",
            *(f"--{key}={path}" for key, path in folders.items()),
        ],
        env=os.environ | {"GRIDKEEP_WAREHOUSE": warehouse},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout
    assert re.search(rf"Finished running .*\b{len(tested)} unit tests", result.stdout), result.stdout
    assert differences(demo, tmp_path) == []


def test_the_window_features_equal_those_of_the_readings_themselves(demo):
    for series, table, column in (("temperature", "weather", "temperature_c"), ("load", "load", "load_mw")):
        rows = f"from marts.heat_wave_features where series = '{series}' and period_start = '2022-07-15'"
        features = sql(demo, rows).to_dicts()
        assert len(features) == 6
        for ours in features:
            days = f"date '2022-07-17' - measured_at::date between 0 and {ours['days'] - 1}"
            slow = statistics(
                sql(demo, f"select {column} from raw.{table} where {days}").to_series().to_numpy()
            )
            assert {name: ours[name] for name in slow} == pytest.approx(slow, abs=1e-5)
