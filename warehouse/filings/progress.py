"""What `work_progress` says of each filed work. What cannot be right is a finding, and is not used."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence

import polars as pl

from warehouse.filings.following import Row
from warehouse.filings.format import PROGRESS, Filing
from warehouse.findings import PLACE, Findings, Severity
from warehouse.reading.progress_rows import ADVANCE

TABLE = "work_progress"
_MOST_YEARS_AHEAD = 10


def reported_works(
    filings: Sequence[Filing], progress: pl.DataFrame, as_of: dt.date, today: dt.date, findings: Findings
) -> Iterator[Row]:
    """The last filing's works, and the closed ones of earlier filings, with their progress and its file."""
    filing = filings[-1]
    own = filing.tables["works"].with_columns(filing=pl.lit(filing.name), is_current=True)
    works = pl.concat([own, filing.tables["earlier_works"].with_columns(is_current=False)], how="diagonal")
    works = works.with_columns(pl.col("status").fill_null("planned"))
    reports = _usable(
        _without_early_dates(progress, filings, findings), works["work_id"], filing, as_of, today, findings
    )
    reports = _without_undoing(reports, works.filter(~pl.col("is_current")), findings)
    by_id = reports.select("work_id", "planned_year", *PROGRESS, *PLACE).rows_by_key(
        "work_id", named=True, unique=True
    )
    unreported = {"planned_year": None, "file": f"filed/{filing.name}/works.csv", "part": None, "line": None}
    for work in works.to_dicts():
        report = by_id.get(work["work_id"], unreported)
        yield work | {key: value for key, value in report.items() if value is not None or key not in work}


def report_unfiled(tables: Mapping[str, pl.DataFrame], findings: Findings) -> None:
    message = "No plan has been filed, so this row was not used. Run `gridkeep file` first."
    for name in (TABLE, "work_spend"):
        findings.add_rows("error", "unknown_work", message, tables[name], table=name, column="work_id")


def _without_undoing(rows: pl.DataFrame, closed: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    """The rows, less any that would undo a work that a filing has as done. A cancelled one may be revived."""
    rows = rows.join(closed.select("work_id", as_filed="status", filed_advance=ADVANCE), "work_id", "left")
    is_behind = (pl.col("filed_advance") > ADVANCE).fill_null(False)
    is_revived = is_behind & (pl.col("as_filed") == "cancelled") & (pl.col("status") == "planned")
    message = (
        "The last filing has this work as cancelled, and this row makes it a candidate again. If the row is "
        "left over from an old template, remove it."
    )
    findings.add_rows(
        "warning", "revived_work", message, rows.filter(is_revived), table=TABLE, column="status"
    )
    return rows.filter(~is_behind | is_revived)


def _without_early_dates(rows: pl.DataFrame, filings: Sequence[Filing], findings: Findings) -> pl.DataFrame:
    """The rows, less any completed_on that is over a year before the as-of date of the work's first filing.

    A more recent date is kept, as a work may be done while its plan is being written.
    """
    first_filed = {
        work_id: each.manifest.as_of
        for each in reversed(filings)
        for work_id in each.tables["works"]["work_id"]
    }
    filed = pl.col("work_id").replace_strict(first_filed, default=None, return_dtype=pl.Date)
    is_early = (pl.col("completed_on") < filed.dt.offset_by("-1y")).fill_null(False)
    message = pl.format(
        "This is over a year before the plan that proposed the work (as of {}), so the date was not used. "
        "Correct it; or cancel the work, if it was there already.",
        filed,
    )
    findings.add_rows(
        "warning", "early_completion", message, rows.filter(is_early), table=TABLE, column="completed_on"
    )
    return rows.with_columns(completed_on=pl.when(~is_early).then("completed_on"))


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
