"""Which rows of the failure log are the restoration steps of one event."""

import numpy as np
import polars as pl
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from warehouse.findings import Findings

IS_EVENT_AT_BRANCH = pl.col("branch_id").is_not_null() & pl.col("count").is_null()
"""A row with a count is a day's total, and so no step."""
_LONGEST_PAUSE_DAYS = 7


def with_event_numbers(failures: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    """Add `event_number`, which rows share if they have one id, or one branch and start.

    Planned work is never a step of a fault. An id that comes back a week after its event ended is another
    event.
    """
    start, row = pl.col("started_at"), pl.col("row")
    end = pl.max_horizontal(
        start, "restored_at", start + pl.duration(minutes=pl.col("duration_minutes").clip(0, 1e8))
    )
    rows = failures.with_row_index("row").with_columns(is_planned=pl.col("planned").fill_null(False))

    same_id = ["failure_id", "is_planned"]
    steps = rows.filter(pl.col("failure_id").is_not_null() & pl.col("failure_id").is_duplicated()).sort(
        start, row
    )
    is_reused = start > end.cum_max().shift().over(same_id) + pl.duration(days=_LONGEST_PAUSE_DAYS)
    steps = steps.with_columns(is_reused=is_reused.fill_null(False))
    message = (
        "An earlier event has this id too, but ended over a week before. They count as two, and not as "
        "the steps "
        "of one. Correct the date, if it is mistyped."
    )
    findings.add_rows(
        "warning", "reused_id", message, steps.filter("is_reused"), table="failures", column="failure_id"
    )
    steps = steps.with_columns(use=pl.col("is_reused").cum_sum().over(same_id))

    links = pl.concat(
        [
            steps.select(row, first=row.min().over(*same_id, "use")),
            rows.filter(IS_EVENT_AT_BRANCH).select(
                row, first=row.min().over("branch_id", start, "is_planned")
            ),
        ]
    ).to_numpy()
    graph = coo_array((np.ones(len(links)), links.T.astype(int)), shape=(rows.height, rows.height))
    count, numbers = connected_components(graph, directed=False) if rows.height else (0, np.zeros(0))
    if count < rows.height:
        message = (
            "These rows share an id, or a branch and a start, with another. They are steps of its "
            "restoration: "
            "their customers count, but they are no further failure."
        )
        findings.add(
            "info", "restoration_steps", message, table_name="failures", occurrences=rows.height - count
        )
    return failures.with_columns(event_number=pl.Series(numbers + 1).cast(pl.Int64))
