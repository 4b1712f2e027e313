"""The `history` schema: what each refresh takes over from the one before, and adds."""

import shutil
from pathlib import Path

from duckdb import DuckDBPyConnection

from warehouse.storage import own_tables
from warehouse.storage.database import quote_name, quote_text, upgraded_copy

KEPT_MARTS = (
    "branch_risk",
    "section_risk",
    "plan_interventions",
    "inspection_schedule",
    "reliability_indices",
    "model_scores",
    "works",
    "risk_summary",
    "plan_delivery",
    "works_summary",
    "risk_forecast",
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
        ) as input_sha256,
        settings
    from meta.run
"""


def carry_over(db: DuckDBPyConnection, published: Path, scratch: Path) -> None:
    """Copy every history table of the published warehouse, if there is one, and the user's own."""
    own_tables.start_list(db)
    if not published.exists():
        return
    copy = upgraded_copy(published, scratch / "previous")
    db.execute(f"attach {quote_text(copy)} as previous (read_only, type duckdb)")
    for table in map(quote_name, _history_tables(db, "previous")):
        db.execute(f"create table history.{table} as from previous.history.{table}")
    own_tables.copy_from(db, "previous")
    db.execute("detach previous")
    shutil.rmtree(copy.parent, ignore_errors=True)


def land_previous_schedule(db: DuckDBPyConnection) -> None:
    """Keep the inspections of the run before: the newest one whose as-of date is not after ours."""
    db.execute("create table derived.previous_schedule (branch_id text, month date)")
    if "inspection_schedule" in _history_tables(db, "warehouse"):
        db.execute(
            "insert into derived.previous_schedule select branch_id, month from history.inspection_schedule "
            "where run_id = (select arg_max(run_id, finished_at) from history.runs "
            "where as_of <= (select as_of from meta.run))"
        )


def record_run(db: DuckDBPyConnection) -> None:
    """Add this run, the sizes of its input tables, and the rows of the marts that are kept."""
    kept = {name: f"marts.{name}" for name in KEPT_MARTS} | {"input_tables": "meta.input_tables"}
    queries = {"runs": _THIS_RUN} | {
        name: f"select run.run_id, kept.* from {table} as kept cross join meta.run"
        for name, table in kept.items()
    }
    existing = _history_tables(db, "warehouse")
    for name, query in queries.items():
        earlier = f"from history.{name} anti join meta.run using (run_id) union all by name"
        db.execute(f"create or replace table history.{name} as {earlier if name in existing else ''} {query}")


def mark_finished(db: DuckDBPyConnection) -> None:
    """Set this run's `finished_at` to now."""
    db.execute("update history.runs set finished_at = now() where run_id = (select run_id from meta.run)")


def is_empty(db: DuckDBPyConnection) -> bool:
    return not _history_tables(db, "warehouse")


def _history_tables(db: DuckDBPyConnection, database: str) -> list[str]:
    query = "select table_name from duckdb_tables() where database_name = ? and schema_name = 'history'"
    return [name for (name,) in db.execute(query, [database]).fetchall()]
