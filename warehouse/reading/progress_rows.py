"""Several rows of `work_progress` for one work, as when a template or an old copy lies beside the real file.

A work only moves forward. So its most advanced rows count, whatever their files are called, and fill in one
another's empty cells. Equally advanced rows that contradict each other are refused.
"""

import polars as pl

from warehouse.findings import PLACE, Findings
from warehouse.reading.collisions import BLOCK
from warehouse.reading.rows import Rows
from warehouse.schema import Table

ADVANCE = pl.col("status").replace_strict({"planned": 0, "started": 1, "done": 2, "cancelled": 2})


def most_advanced(table: Table, frame: pl.DataFrame, findings: Findings) -> Rows:
    """One row for each work. A row that contradicts an earlier, equally advanced one is rejected."""
    rows = frame.drop(BLOCK).sort("work_id", *PLACE)
    is_behind = ADVANCE.max().over("work_id") > ADVANCE
    message = "Another row shows this work further on, and that one was used. Nothing to do."
    findings.add_rows(
        "info", "superseded_row", message, rows.filter(is_behind), table=table.name, column="work_id"
    )
    rows = rows.filter(~is_behind)

    is_finished, rejected = ADVANCE == 2, 0
    for column, matters in (
        ("status", True),
        ("completed_on", is_finished),
        ("actual_cost", is_finished),
        ("planned_year", ~is_finished),
    ):
        stated = rows.filter(matters, pl.col(column).is_not_null())
        first = stated.unique("work_id", keep="first").select("work_id", column, "file", "line")
        others = stated.join(first, "work_id", suffix="_first").filter(
            pl.col(column) != pl.col(f"{column}_first")
        )
        problem = pl.format(
            "{}, line {}, has {} for work {}. Correct or remove one of the two rows.",
            *("file_first", "line_first", pl.col(f"{column}_first").cast(pl.String), "work_id"),
        )
        value = pl.col(column).cast(pl.String)
        findings.add_rows(
            "error", "conflicting_progress", problem, others, table=table.name, column=column, value=value
        )
        rejected += others.height
        rows = rows.join(others, ["work_id", *PLACE], "anti", nulls_equal=True)

    merged = rows.group_by("work_id", maintain_order=True).agg(
        pl.col("status", *PLACE).first(),
        pl.col("planned_year", "completed_on", "actual_cost").max(),
        pl.col("note").drop_nulls().unique().sort().str.join("; ").replace("", None),
    )
    return Rows(merged.select(rows.columns), rejected)
