"""Every format that was ever released opens whole. `stored/` has a real warehouse of each."""

import lzma
import shutil
from pathlib import Path

import pytest

from flows.stages import ANALYSES
from tests.reports.pages import without_pdfs
from tests.stepwise import Stepwise
from tests.support import CASES, gridkeep, sql
from warehouse.storage import database


def restored(version, tmp_path):
    folder = shutil.copytree(CASES / "ring", tmp_path / "ring")
    packed = Path(__file__).parent / "stored" / f"format-{version}.duckdb.xz"
    (folder / "warehouse.duckdb").write_bytes(lzma.decompress(packed.read_bytes()))
    return folder


@pytest.mark.slow
@pytest.mark.parametrize("version", range(1, database.FORMAT_VERSION + 1))
def test_a_stored_warehouse_serves_every_command_and_keeps_its_history(version, tmp_path):
    folder = restored(version, tmp_path)
    tables = sql(folder, "select table_name from duckdb_tables() where schema_name = 'history'").to_series()
    before = {table: sql(folder, f"from history.{table} order by all") for table in tables}
    assert before["runs"].height == 2
    (scenario := tmp_path / "scenario.toml").write_text('remote_control = ["TS1"]')
    for command, *arguments in (["runs"], ["diff"], ["explain", "C2"], ["whatif", scenario], ["report"]):
        with without_pdfs():
            assert gridkeep(command, folder, *arguments).stdout
    after = Stepwise(folder)
    for table, rows in before.items():
        query = f"select {', '.join(rows.columns)} from history.{table}"
        assert sql(after, f"{query} order by all").equals(rows), table


def test_the_migrated_tables_have_the_columns_of_todays(tmp_path):
    columns = "select table_name, column_name, data_type from duckdb_columns() where schema_name = 'marts'"
    migrated, stored = (
        set(sql(restored(version, tmp_path / str(version)), columns).rows())
        for version in (1, database.FORMAT_VERSION)
    )
    assert migrated == stored


@pytest.mark.slow
def test_a_migration_runs_on_a_copy(tmp_path, monkeypatch):
    folder = restored(database.FORMAT_VERSION, tmp_path)
    before = (folder / "warehouse.duckdb").read_bytes()
    change = "alter table history.runs add column note text default 'migrated'"
    monkeypatch.setitem(database.MIGRATIONS, database.FORMAT_VERSION, change)
    monkeypatch.setattr(database, "FORMAT_VERSION", database.FORMAT_VERSION + 1)
    notes = "select note from history.runs order by finished_at"
    assert sql(folder, notes).rows() == [("migrated",)] * 2
    assert (folder / "warehouse.duckdb").read_bytes() == before
    Stepwise(folder, without=[each.name for each in ANALYSES]).published()
    assert sql(folder, notes).rows() == [("migrated",), ("migrated",), (None,)]
