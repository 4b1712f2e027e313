"""The user's tables that hold history: those of incremental dbt models and of snapshots.

Each new warehouse takes them over from the published one. `meta.kept_tables` lists them, so that one stays
even while its model is taken away.
"""

from collections.abc import Mapping

from duckdb import DuckDBPyConnection

from warehouse.storage.database import SCHEMAS, quote_name

_TABLES = "select schema_name, table_name from duckdb_tables() where database_name = ?"


def _quoted(schema: str, name: str) -> str:
    return f"{quote_name(schema)}.{quote_name(name)}"


def start_list(db: DuckDBPyConnection) -> None:
    db.execute("create table if not exists meta.kept_tables (schema_name text, table_name text)")


def copy_from(db: DuckDBPyConnection, database: str) -> None:
    """Copy the listed tables. If the warehouse is too old to have a list, copy all the user's tables."""
    tables = db.execute(_TABLES, [database]).fetchall()
    if ("meta", "kept_tables") in tables:
        listed = db.sql(f"from {database}.meta.kept_tables").fetchall()
        tables = [each for each in tables if each in listed]
    else:
        tables = [each for each in tables if each[0] not in SCHEMAS]
    for schema, name in tables:
        db.execute(f"create schema if not exists {quote_name(schema)}")
        db.execute(
            f"create or replace table {_quoted(schema, name)} as from {database}.{_quoted(schema, name)}"
        )
        db.execute("insert into meta.kept_tables values (?, ?)", [schema, name])


def keep(db: DuckDBPyConnection, holds_history: Mapping[tuple[str, str], bool]) -> None:
    """Before dbt builds these tables: list those that hold history, and drop the copies of the others."""
    start_list(db)
    listed = set(db.sql("from meta.kept_tables").fetchall())
    for table, is_kept in holds_history.items():
        if is_kept and table not in listed:
            db.execute("insert into meta.kept_tables values (?, ?)", table)
        elif table in listed and not is_kept:
            db.execute("delete from meta.kept_tables where schema_name = ? and table_name = ?", table)
            db.execute(f"drop table if exists {_quoted(*table)}")
