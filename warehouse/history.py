"""The `history` schema: what each refresh takes over from the one before, and adds."""

import shutil
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from warehouse.database import check_format, is_lock_conflict, quote_name, quote_text, unreadable

KEPT_MARTS = (
    "branch_risk",
    "section_risk",
    "plan_interventions",
    "inspection_schedule",
    "reliability_indices",
    "model_scores",
)

_THIS_RUN = """
    select
        run_id,
        as_of,
        now() as finished_at,
        version,
        settings_sha256,
        (
            select map_from_entries(list((file, sha256) order by file))
            from (select distinct file, sha256 from meta.input_files)
        ) as input_sha256
    from meta.run
"""


def carry_over(db: DuckDBPyConnection, published: Path, scratch: Path) -> None:
    """Copy every history table of the published warehouse, if there is one."""
    if not published.exists():
        return
    try:
        try:
            db.execute(f"attach {quote_text(published)} as previous (read_only, type duckdb)")
        except duckdb.Error as error:
            if not is_lock_conflict(error):
                raise
            # An analyst's session holds a write lock by default. It must not hold up the refresh.
            copy = shutil.copyfile(published, scratch / "previous.duckdb")
            db.execute(f"attach {quote_text(copy)} as previous (read_only, type duckdb)")
    except duckdb.Error:
        raise unreadable(published) from None

    check_format(db, published, "previous.meta")
    for table in map(quote_name, _history_tables(db, "previous")):
        db.execute(f"create table history.{table} as from previous.history.{table}")
    db.execute("detach previous")


def record_run(db: DuckDBPyConnection) -> None:
    """Add this run, and the rows of the marts that are kept."""
    queries = {"runs": _THIS_RUN} | {
        name: f"select run.run_id, mart.* from marts.{name} as mart cross join meta.run"
        for name in KEPT_MARTS
    }
    existing = _history_tables(db, "warehouse")
    for name, query in queries.items():
        earlier = f"from history.{name} union all by name" if name in existing else ""
        db.execute(f"create or replace table history.{name} as {earlier} {query}")


def _history_tables(db: DuckDBPyConnection, database: str) -> list[str]:
    query = "select table_name from duckdb_tables() where database_name = ? and schema_name = 'history'"
    return [name for (name,) in db.execute(query, [database]).fetchall()]
