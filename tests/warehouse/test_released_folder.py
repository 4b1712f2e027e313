"""A whole project folder as the first release left it after two runs, with a model and a template of its own.

`stored/release-1045c31.tar.xz` is that commit's work on `tests/cases/ring`, less dbt's parse.
"""

import tarfile
from pathlib import Path

import polars as pl
import pytest

from tests.support import gridkeep, pdf_text, refreshed, sql
from tests.warehouse.test_older_duckdb import assert_old_duckdb_reads
from warehouse.storage.database import open_published


@pytest.fixture
def released(tmp_path):
    with tarfile.open(Path(__file__).parent / "stored/release-1045c31.tar.xz") as archive:
        archive.extractall(tmp_path / "rete #2 [città] 100%", filter="tar")
    return tmp_path / "rete #2 [città] 100%"


def contents(folder, *patterns):
    paths = (path for pattern in patterns for path in folder.glob(pattern))
    return {path: path.read_bytes() for path in paths if path.is_file()}


def test_every_table_opens_with_the_rows_that_the_release_published(released):
    before = contents(released, "**/*")
    files = list(released.glob("output/latest/*.parquet"))
    assert len(files) > 50
    with open_published(released / "warehouse.duckdb") as db:
        for file in files:
            then, now = pl.read_parquet(file.read_bytes()), db.sql(f"from marts.{file.stem}").pl()
            assert now.join(then, on=then.columns, how="semi", nulls_equal=True).height == then.height, (
                file.stem
            )
    assert "C2" in gridkeep("explain", released, "C2").stdout
    assert contents(released, "**/*") == before


@pytest.mark.slow
def test_it_refreshes_and_loses_nothing(released):
    kept = contents(released, "gridkeep.toml", "input/*", "models/*", "templates/*", "output/runs/*/*")
    outputs = {path.name for path in released.glob("output/latest/*")}
    runs, own = sql(released, "select run_id from history.runs"), sql(released, "from custom.total")
    refreshed(released)

    assert {path: path.read_bytes() for path in kept} == kept
    assert {path.name for path in released.glob("output/latest/*")} > outputs
    assert sql(released, "select run_id from history.runs order by finished_at").head(-1).equals(runs)
    assert sql(released, "from custom.total").equals(own)
    assert "Approved by the board" in pdf_text(released / "output/latest/resilience_plan.pdf")
    assert_old_duckdb_reads(released)
