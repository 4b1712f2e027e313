"""The examples in docs/architecture.md, added to a copy of the source that has no Pango or Prefect."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.offline import hosts_tried, watching_the_network
from tests.support import sql, write_project
from tests.transforms.test_custom_project import DBT_OPTIONS

pytestmark = [pytest.mark.long, pytest.mark.xdist_group("extended")]
ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/architecture.md").read_text("utf-8")
COMMANDS = """
import sys
from flows.tuning import tune
tune()

import cffi
def dlopen(self, name, *flags):
    raise OSError(f"cannot load library {name}")
cffi.FFI.dlopen = dlopen
sys.modules["prefect"] = None

from flows import compiling
from flows.cli import main
from reports.charts import Chart
compiling._ENGINE.clear()  # the copy has its machine code already
Chart.image = lambda *_, **__: "data:,"
for command, *arguments in (["refresh", "--direct"], ["explain", "J-a"], ["file", "first"]):
    assert not main([command, sys.argv[1], *arguments], standalone_mode=False)
"""


def add_the_analysis(source):
    """It is listed first, before what it reads."""
    files = re.findall(r"```\w+\n(?:#|--) (\S+/\S+)\n(.*?)```", PAGE, re.DOTALL)
    assert len(files) == 4
    for name, text in files:
        assert not (source / name).exists()
        (source / name).parent.mkdir(exist_ok=True)
        (source / name).write_text(text, "utf-8")
    stages = source / "flows/stages.py"
    placed = "from flows.steps.hops import HOPS\nANALYSES = (\n    HOPS,"
    stages.write_text(stages.read_text("utf-8").replace("ANALYSES = (", placed), "utf-8")


def add_the_kind_of_work(source):
    [entry] = re.findall(r"```python\n(Kind\(.*?)```", PAGE, re.DOTALL)
    table = source / "analytics/works/kinds.py"
    table.write_text(table.read_text("utf-8").replace("_TABLE = [\n", f"_TABLE = [\n{entry},"), "utf-8")


@pytest.fixture(scope="module")
def base(tmp_path_factory):
    return tmp_path_factory.mktemp("extended")


@pytest.fixture(scope="module")
def said(base):
    """What the commands printed. 300 customers wait out the faults of branch a."""
    source = base / "source"
    for package in ("analytics", "flows", "reports", "transforms", "warehouse"):
        shutil.copytree(ROOT / package, source / package)
    add_the_analysis(source)
    add_the_kind_of_work(source)
    write_project(
        base / "town",
        """
        operations.processes = 1
        observation.end = 2024-12-31
        investment.joints_cost = 5000
        """,
        nodes="node_id,kind,customers\nP,primary,0\nA,secondary,300\nB,secondary,0",
        branches="branch_id,from_node,to_node,length_km,failure_rate_per_year\na,P,A,1,0.1\nb,P,B,1,0",
    )
    environment = (
        os.environ | DBT_OPTIONS | watching_the_network(source) | {"GRIDKEEP_CACHE": str(base / "cache")}
    )
    command = [sys.executable, "-c", COMMANDS, base / "town"]
    result = subprocess.run(command, cwd=source, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result


def test_a_new_analysis_needs_only_its_own_files_and_a_place_in_the_list(base, said):
    """dbt must compile its mart, whatever its variables say, and tries no connection."""
    folder = base / "town"
    assert any((base / "cache").glob("models-*.zip")) and hosts_tried(base / "source") == set()
    assert sql(folder, "from marts.node_hops").rows() == [("A", 1), ("B", 1), ("P", 0)]
    assert sql(folder, "select status from marts.analysis_status where analysis = 'hops'").item() == "done"
    comments = sql(folder, "select comment from duckdb_columns() where table_name = 'node_hops'").to_series()
    assert "Branches between it and the nearest primary." in comments
    assert (folder / "output/latest/node_hops.parquet").exists()


def test_a_new_kind_of_work_in_one_file_is_chosen_explained_filed_and_on_the_map(base, said):
    """New joints pay, and a new cable would not."""
    folder = base / "town"
    assert sql(folder, "select work_id, kind, cost from marts.works").rows() == [("J-a", "new_joints", 5000)]
    before, _, after = sql(folder, "select saifi from marts.risk_summary").to_series()
    assert (before, after) == pytest.approx((0.1, 0.05))
    assert "renews the joints of a" in said.stdout
    page = (folder / "output/latest/explorer.html").read_text("utf-8")
    data = json.loads(re.search(r'type="application/json"[^>]*>(.*?)</script>', page, re.DOTALL)[1])
    assert [data["tables"]["work"][name] for name in ("kind", "branch_ids")] == [["new_joints"], [["a"]]]
    assert data["codes"]["new_joints"] == "New joints"
    assert "J-a,general,new_joints," in (folder / "filed/first/works.csv").read_text("utf-8")


def test_without_pango_the_warehouse_and_the_html_are_published_and_direct_needs_no_prefect(base, said):
    folder = base / "town"
    assert "apt-get install libpango" in said.stderr
    assert (folder / "output/latest/resilience_plan.html").exists()
    assert not list(folder.glob("output/latest/*.pdf"))
    assert sql(folder, "from history.runs").height == 1
