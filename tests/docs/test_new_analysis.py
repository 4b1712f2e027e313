"""The example in docs/architecture.md, added to a copy of the source and refreshed."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.flows.triangle import SETTINGS, TABLES
from tests.offline import hosts_tried, watching_the_network
from tests.support import sql, write_project
from tests.transforms.test_custom_project import DBT_OPTIONS

ROOT = Path(__file__).parents[2]


@pytest.mark.long
def test_a_new_analysis_needs_only_its_own_files_and_a_place_in_the_list(tmp_path):
    """It is listed first, before what it reads. dbt must compile its mart, whatever its variables
    say, and tries no connection."""
    source = tmp_path / "source"
    for package in ("analytics", "flows", "reports", "transforms", "warehouse"):
        shutil.copytree(ROOT / package, source / package)
    page = (ROOT / "docs/architecture.md").read_text("utf-8")
    files = re.findall(r"```\w+\n(?:#|--) (\S+/\S+)\n(.*?)```", page, re.DOTALL)
    assert len(files) == 4
    for name, text in files:
        assert not (source / name).exists()
        (source / name).parent.mkdir(exist_ok=True)
        (source / name).write_text(text, "utf-8")
    stages = source / "flows/stages.py"
    placed = "from flows.steps.hops import HOPS\nANALYSES = (\n    HOPS,"
    stages.write_text(stages.read_text("utf-8").replace("ANALYSES = (", placed), "utf-8")

    folder = write_project(tmp_path / "town", f"    operations.processes = 1{SETTINGS}", **TABLES).root
    command = [sys.executable, "-m", "flows", "refresh", folder, "--direct", "--no-reports"]
    environment = (
        os.environ | DBT_OPTIONS | watching_the_network(source) | {"GRIDKEEP_CACHE": str(tmp_path / "cache")}
    )
    result = subprocess.run(command, cwd=source, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert "Compiling the models" in result.stderr and hosts_tried(source) == set()
    assert sql(folder, "from marts.node_hops").rows() == [("A", 1), ("B", 1), ("P", 0)]
    assert sql(folder, "select status from marts.analysis_status where analysis = 'hops'").item() == "done"
    comments = sql(folder, "select comment from duckdb_columns() where table_name = 'node_hops'").to_series()
    assert "Branches between it and the nearest primary." in comments
    assert (folder / "output/latest/node_hops.parquet").exists()
