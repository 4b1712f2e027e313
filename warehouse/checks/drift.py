"""Comparisons with earlier runs that reveal a broken export: a table that shrank, or stopped growing."""

import polars as pl
from duckdb import DuckDBPyConnection

from warehouse.findings import Findings
from warehouse.settings.keys import Operations
from warehouse.storage import history

_BESIDE_THE_LAST_RUN = """
    with earlier as (from history.input_tables join history.runs using (run_id))
    select
        table_name,
        now.row_count,
        last.row_count,
        now.newest,
        now.newest <= last.newest as is_unmoved,
        least(run.as_of - last.as_of, run.as_of - now.newest) as days_by_the_data,
        (
            select date_diff('day', min(finished_at), current_timestamp)
            from earlier where table_name = now.table_name and newest >= now.newest
        ) as days_by_the_clock
    from meta.input_tables as now
    join (from earlier qualify finished_at = max(finished_at) over ()) as last using (table_name)
    cross join meta.run
"""


def check_drift(db: DuckDBPyConnection, limits: Operations, *, is_replay: bool) -> pl.DataFrame:
    """Findings for tables that shrank or stopped growing. A replay with --as-of ignores the clock."""
    findings = Findings()
    tables = [] if history.is_empty(db) else db.sql(_BESIDE_THE_LAST_RUN).fetchall()
    for table, count, last_count, newest, is_unmoved, by_the_data, by_the_clock in tables:
        if 100 * (last_count - count) > limits.shrink_warning_pct * last_count:
            message = (
                f"The table has {count:,} rows, and had {last_count:,} in the last run. Check that the "
                "export is whole, and that no earlier file was taken away."
            )
            findings.add("warning", "shrunk_table", message, table_name=table, value=str(count))
        if is_unmoved and max(by_the_data, 0 if is_replay else by_the_clock) >= limits.stale_warning_days:
            message = (
                f"The table still ends on {newest}, with nothing new since an earlier run. Check that its "
                "export is still made."
            )
            findings.add("warning", "stale_table", message, table_name=table, value=str(newest))
    return findings.frame()
