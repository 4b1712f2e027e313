"""A whole project folder as each release left it after two runs, with a template of its own.

`stored/release-1045c31.tar.xz` is that commit's work on `tests/cases/ring`, with a dbt model of the user's.
`stored/release-dbf9b67.tar.xz` is that commit's on `tests.flows.village`, with a filed plan under way.
"""

import tarfile
from pathlib import Path

import polars as pl
import pytest

from tests.reports.pages import text_of_page, without_pdfs
from tests.support import gridkeep, refreshed, sql
from tests.warehouse.test_older_duckdb import assert_old_duckdb_reads
from warehouse.storage.database import open_published

pytestmark = pytest.mark.slow


@pytest.fixture(params=["1045c31", "dbf9b67"])
def released(request, tmp_path):
    with tarfile.open(Path(__file__).parent / f"stored/release-{request.param}.tar.xz") as archive:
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
    name = sql(released, "select min(branch_id) from marts.branch_risk").item()
    assert name in gridkeep("explain", released, name).stdout
    if (released / "filed").exists():
        assert gridkeep("plan", released).stdout.endswith("The works are the same.\n")
    assert contents(released, "**/*") == before


@pytest.mark.long
def test_it_refreshes_and_loses_nothing(released):
    kept = contents(
        released, "gridkeep.toml", "input/*", "models/*", "templates/*", "filed/**/*", "output/runs/*/*"
    )
    outputs = {path.name for path in released.glob("output/latest/*") if path.suffix != ".pdf"}
    runs = sql(released, "select run_id from history.runs")
    own = [sql(released, f"from custom.{model.stem}") for model in released.glob("models/*")]
    promises = "select work_id, calendar_year, cost, benefit, status from marts.plan_delivery order by all"
    figures = (
        "select risk_promised, saidi_promised, coalesce(risk_removed, 0), benefit_filed, benefit_delivered "
        "from marts.delivery_risk, marts.delivery_summary order by calendar_year"
    )
    worked_out = sql(released, figures).to_numpy()
    promised, as_of = sql(released, promises), sql(released, "select as_of from meta.run").item()
    assert promised.is_empty() != (released / "filed").exists()
    with without_pdfs():
        refreshed(released, "--as-of", as_of)

    assert {path: path.read_bytes() for path in kept} == kept
    assert {path.name for path in released.glob("output/latest/*")} >= outputs
    assert sql(released, "select run_id from history.runs order by finished_at").head(-1).equals(runs)
    assert all(sql(released, "from custom.total").equals(rows) for rows in own)
    assert "Approved by the board" in text_of_page(released / "output/latest/resilience_plan.html")
    assert sql(released, promises).equals(promised)
    assert sql(released, figures).to_numpy() == pytest.approx(worked_out)
    assert_old_duckdb_reads(released)
