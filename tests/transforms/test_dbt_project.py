import os
import shutil
import subprocess
import sys
from pathlib import Path

from tests.support import sql
from transforms.runner import PROJECT


def test_plain_dbt_build_passes_its_unit_tests_and_gives_the_same_marts(demo, tmp_path):
    warehouse = shutil.copy(demo / "warehouse.duckdb", tmp_path)
    folders = {"project-dir": PROJECT, "profiles-dir": PROJECT, "target-path": tmp_path, "log-path": tmp_path}
    result = subprocess.run(
        [
            Path(sys.executable).with_name("dbt"),
            "build",
            *(f"--{key}={path}" for key, path in folders.items()),
        ],
        env=os.environ | {"GRIDKEEP_WAREHOUSE": warehouse},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout
    assert "unit test" in result.stdout
    for table in sql(demo, "select table_name from duckdb_tables() where schema_name = 'marts'").to_series():
        query = f"from marts.{table} order by all"
        assert sql(tmp_path, query).equals(sql(demo, query)), table
