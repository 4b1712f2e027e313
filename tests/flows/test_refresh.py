"""What a refresh promises: all or nothing, a history, and the user's models."""

import duckdb
import pytest

from tests.flows.triangle import ODD_NAME, SETTINGS, TABLES, published
from tests.support import gridkeep, refreshed, run_apart, sql, write_project


def test_the_users_text_stays_text(first_run):
    assert sql(first_run, "from marts.branch_covariates")[ODD_NAME].to_list() == ["x", "y", "y"]
    page = (first_run / "output/latest/resilience_plan.html").read_text()
    assert "{{ 1 + 1 }}" in page
    assert "<b>" not in page


def test_bad_input_leaves_what_was_published(folder):
    before = published(folder)
    write_project(folder, nodes="node_id,kind,customers\nP,primary,0\nA,,many")
    result = gridkeep("refresh", folder, "--direct", status=2)
    assert "input/nodes.csv, line 3, column customers, value 'many'" in result.stderr
    assert result.stdout == ""
    assert published(folder) == before


@pytest.mark.long
def test_a_broken_model_of_the_users_publishes_nothing_and_once_mended_is_built_with_the_second_run(folder):
    before, model, options = (
        published(folder),
        folder / "models/total.sql",
        ("--as-of", "2023-12-31", "--no-reports"),
    )
    model.parent.mkdir()
    model.write_text("select no_such_column from {{ ref('branch_risk') }}")
    assert "models/total.sql" in gridkeep("refresh", folder, "--direct", *options, status=2).stderr
    assert published(folder) == before

    model.write_text("select sum(length_km) as km from {{ ref('branch_risk') }}")
    refreshed(folder, *options)
    assert sql(folder, "from custom.total").item() == 3  # the third branch is laid after the as-of date
    assert sql(folder, "from marts.section_risk").is_empty()
    counts = "select count(*) from history.runs join history.branch_risk using (run_id) group by finished_at"
    assert sql(folder, f"{counts} order by finished_at").to_series().to_list() == [3, 2]
    assert len(list(folder.glob("output/runs/*/branch_risk.parquet"))) == 2


def test_a_folder_in_which_duckdb_cannot_write_is_refused(tmp_path):
    folder = write_project(tmp_path / "which?", SETTINGS, **TABLES).root
    assert 'has a "?". Rename' in gridkeep("refresh", folder, "--direct", status=2).stderr


def test_a_warehouse_of_a_later_format_is_refused_untouched(folder):
    with duckdb.connect(folder / "warehouse.duckdb") as db:
        db.execute("update meta.format set version = 999")
    before = published(folder)
    for arguments in (["refresh", folder, "--direct"], ["sql", folder, "select 1"], ["report", folder]):
        assert "Upgrade Gridkeep" in gridkeep(*arguments, status=2).stderr
    assert published(folder) == before


def test_help_imports_nothing_heavy():
    heavy = "; ".join(f"sys.modules['{name}'] = None" for name in ("duckdb", "numpy", "polars", "pydantic"))
    assert "refresh" in run_apart("--help", before=heavy).stdout
