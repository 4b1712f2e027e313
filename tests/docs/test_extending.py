"""The examples in docs/architecture.md, each added to a copy of the source and refreshed."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from flows.compiling import compiled_models
from tests.flows.triangle import SETTINGS, TABLES
from tests.offline import hosts_tried, watching_the_network
from tests.support import sql, write_project
from tests.transforms.test_custom_project import DBT_OPTIONS
from warehouse.cache import users_cache_folder

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/architecture.md").read_text("utf-8")


def copy_of_the_source(folder):
    for package in ("analytics", "flows", "reports", "transforms", "warehouse"):
        shutil.copytree(ROOT / package, folder / "source" / package)
    return folder / "source"


@pytest.mark.long
def test_a_new_analysis_needs_only_its_own_files_and_a_place_in_the_list(tmp_path):
    """It is listed first, before what it reads. dbt must compile its mart, whatever its variables
    say, and tries no connection."""
    source = copy_of_the_source(tmp_path)
    files = re.findall(r"```\w+\n(?:#|--) (\S+/\S+)\n(.*?)```", PAGE, re.DOTALL)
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
    assert any((tmp_path / "cache").glob("models-*.zip")) and hosts_tried(source) == set()
    assert sql(folder, "from marts.node_hops").rows() == [("A", 1), ("B", 1), ("P", 0)]
    assert sql(folder, "select status from marts.analysis_status where analysis = 'hops'").item() == "done"
    comments = sql(folder, "select comment from duckdb_columns() where table_name = 'node_hops'").to_series()
    assert "Branches between it and the nearest primary." in comments
    assert (folder / "output/latest/node_hops.parquet").exists()


@pytest.mark.long
def test_a_new_kind_of_work_in_one_file_is_chosen_explained_filed_and_on_the_map(tmp_path):
    """300 customers wait out the faults of branch a. New joints pay, and a new cable would not."""
    source = copy_of_the_source(tmp_path)
    [entry] = re.findall(r"```python\n(Kind\(.*?)```", PAGE, re.DOTALL)
    table = source / "analytics/works/kinds.py"
    table.write_text(table.read_text("utf-8").replace("_TABLE = [\n", f"_TABLE = [\n{entry},"), "utf-8")
    folder = write_project(
        tmp_path / "town",
        """
        operations.processes = 1
        observation.end = 2024-12-31
        investment.joints_cost = 5000
        """,
        nodes="node_id,kind,customers\nP,primary,0\nA,secondary,300",
        branches="branch_id,from_node,to_node,length_km,failure_rate_per_year\na,P,A,1,0.1",
    ).root
    compiled_models()
    cache = shutil.copytree(users_cache_folder(), tmp_path / "cache")

    def gridkeep(command, *arguments):
        command = [sys.executable, "-m", "flows", command, folder, *arguments]
        environment = os.environ | {"GRIDKEEP_CACHE": str(cache)}
        result = subprocess.run(command, cwd=source, env=environment, capture_output=True, text=True)
        assert result.returncode == 0, result.stderr
        return result.stdout

    gridkeep("refresh", "--direct")
    assert sql(folder, "select work_id, kind, cost from marts.works").rows() == [("J-a", "new_joints", 5000)]
    before, _, after = sql(folder, "select saifi from marts.risk_summary").to_series()
    assert (before, after) == pytest.approx((0.1, 0.05))
    assert "renews the joints of a" in gridkeep("explain", "J-a")
    page = (folder / "output/latest/explorer.html").read_text("utf-8")
    data = json.loads(re.search(r'type="application/json"[^>]*>(.*?)</script>', page, re.DOTALL)[1])
    assert [data["tables"]["work"][name] for name in ("kind", "branch_ids")] == [["new_joints"], [["a"]]]
    assert data["codes"]["new_joints"] == "New joints"
    gridkeep("file", "first")
    assert "J-a,general,new_joints," in (folder / "filed/first/works.csv").read_text("utf-8")
