"""What `work_progress` says of each filed work. What cannot be right is a finding, and is not used."""

import datetime as dt
from collections.abc import Iterator

import polars as pl

from warehouse.filings.following import Row
from warehouse.filings.format import PROGRESS, Filing
from warehouse.findings import PLACE, Findings, Severity

TABLE = "work_progress"
_MOST_YEARS_AHEAD = 10


def reported_works(
    filing: Filing, progress: pl.DataFrame, as_of: dt.date, today: dt.date, findings: Findings
) -> Iterator[Row]:
    """The filing's works, and the closed ones of earlier filings, each with its progress and place."""
    own = filing.tables["works"].with_columns(filing=pl.lit(filing.name), is_current=True)
    works = pl.concat([own, filing.tables["earlier_works"].with_columns(is_current=False)], how="diagonal")
    reports = _usable(progress, works["work_id"], filing, as_of, today, findings)
    by_id = reports.select("work_id", "planned_year", *PROGRESS, *PLACE).rows_by_key(
        "work_id", named=True, unique=True
    )
    for work in works.with_columns(pl.col("status").fill_null("planned")).to_dicts():
        unreported = {
            "planned_year": None,
            "file": f"filed/{filing.name}/works.csv",
            "part": None,
            "line": None,
        }
        yield work | by_id.get(work["work_id"], unreported)


def report_unfiled(progress: pl.DataFrame, findings: Findings) -> None:
    message = "No plan has been filed, so this row was not used. Run `gridkeep file` first."
    findings.add_rows("error", "unknown_work", message, progress, table=TABLE, column="work_id")


def _usable(
    rows: pl.DataFrame, known: pl.Series, filing: Filing, as_of: dt.date, today: dt.date, findings: Findings
) -> pl.DataFrame:
    def report(severity: Severity, check: str, column: str, where: pl.Expr, message: str) -> None:
        findings.add_rows(severity, check, message, rows.filter(where), table=TABLE, column=column)

    is_known = pl.col("work_id").is_in(known.implode())
    message = (
        f"No filed plan has this work, so the row was not used. Take the id from "
        f"filed/{filing.name}/works.csv, or file the plan that proposes it."
    )
    report("error", "unknown_work", "work_id", ~is_known, message)
    rows = rows.filter(is_known)

    day, is_done = pl.col("completed_on"), pl.col("status") == "done"
    message = "This date is in the future, so the work does not count as done. Correct it."
    report("warning", "future_completion", "completed_on", day > max(today, as_of), message)
    message = (
        f"This is after the as-of date ({as_of}), so the work does not count as done yet. Correct it, or "
        "move --as-of or observation.end."
    )
    report("warning", "future_completion", "completed_on", (day > as_of) & (day <= today), message)
    message = "The work has a completion date, but its status is not done, and so it counts as not built."
    report(
        "warning", "odd_progress", "status", ~is_done & (day <= as_of), f"{message} Correct one of the two."
    )
    for column, effect in (
        ("completed_on", "It counts as done in the year that it was due, or this one if that is sooner."),
        ("actual_cost", "Its budget is charged with the filed cost."),
    ):
        message = f"The work is done, but has no {column}. {effect} Fill it in."
        report("warning", "incomplete_progress", column, is_done & pl.col(column).is_null(), message)
    years = (
        min(filing.manifest.first_year, as_of.year),
        max(filing.manifest.start_year, as_of.year) + _MOST_YEARS_AHEAD,
    )
    is_near = pl.col("planned_year").is_between(*years)
    message = "A work can be moved to a calendar year from {} to {}, so it keeps its own. Correct this."
    report("warning", "odd_progress", "planned_year", ~is_near, message.format(*years))

    is_ahead = is_done & (day > as_of).fill_null(False)
    return rows.with_columns(
        status=pl.when(is_ahead).then(pl.lit("started")).otherwise("status"),
        completed_on=pl.when(is_done & ~is_ahead).then(day),
        planned_year=pl.when(is_near).then("planned_year"),
    )
