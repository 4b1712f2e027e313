"""The warehouse in the DuckDB 1.2 of today's SQL tools, which `make test` installs beside ours."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import sql

INSTALLED = Path(sys.prefix, "duckdb-1.2")
READ_EVERYTHING = """
import duckdb, json, sys
assert duckdb.__version__.startswith("1.2.")
db = duckdb.connect(sys.argv[1], read_only=True)
names = db.sql("select table_schema || '.' || table_name from information_schema.tables").fetchall()
every_cell = "select count(hash(each)) from {} as each"
print(json.dumps({name: db.sql(every_cell.format(name)).fetchall()[0][0] for (name,) in names}))
"""


def assert_old_duckdb_reads(folder):
    """Every row of every table and view."""
    if not INSTALLED.exists():
        pytest.skip("DuckDB 1.2 is not installed: run `make test`")
    command = [sys.executable, "-c", READ_EVERYTHING, folder / "warehouse.duckdb"]
    result = subprocess.run(command, env=os.environ | {"PYTHONPATH": str(INSTALLED)}, capture_output=True)
    assert result.returncode == 0, result.stderr.decode()
    names = sql(folder, "select table_schema || '.' || table_name from information_schema.tables").to_series()
    counts = sql(folder, " union all ".join(f"select '{name}', count(*) from {name}" for name in names))
    assert json.loads(result.stdout) == dict(counts.rows())


def test_it_reads_the_demo_in_a_folder_with_an_odd_name(demo):
    assert demo.name == "rete #2 [città] 100%"
    assert_old_duckdb_reads(demo)
