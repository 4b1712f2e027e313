"""What a refresh promises: it publishes all or nothing, and the user's text stays text."""

import duckdb

from tests.flows.triangle import ODD_NAME, SETTINGS, TABLES, published
from tests.support import gridkeep, run_apart, sql, write_project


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


def test_a_fault_in_the_users_dbt_files_publishes_nothing(folder):
    before = published(folder)
    for name, text in {
        "macros/wrong.sql": "{% macro wrong() %} {{ 1 + }} {% endmacro %}",
        "models/one.sql": "select {{ wrong() }}",
    }.items():
        (folder / name).parent.mkdir()
        (folder / name).write_text(text)
    assert "macros/wrong.sql" in gridkeep("refresh", folder, "--direct", "--no-reports", status=2).stderr
    assert published(folder) == before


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
