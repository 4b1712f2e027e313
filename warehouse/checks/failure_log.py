"""Rows of the failure log, and stretches of it, that can be read but are odd. One function for each fault."""

import datetime as dt
import math

import polars as pl

from warehouse.findings import Findings
from warehouse.reading.window import DATED_BY, Window
from warehouse.settings import Settings

SHORTEST_SILENCE_DAYS = 30
SILENCE_IN_MEAN_WAITS = 4
"""How many times the longest wait that chance would give; seasons alone stretch it two- or threefold."""


def check_log(
    tables: dict[str, pl.DataFrame], settings: Settings, window: Window, findings: Findings
) -> None:
    failures = window.visible("failures", tables["failures"]).with_columns(day=window.local_day("started_at"))
    _hidden_rows(tables, window, findings)
    _unplaced(failures, tables["branches"], findings)
    _ends_before_start(failures, findings)
    _unobserved(failures, window, findings)
    _silences(failures, window, findings)
    _unused_exclusions(failures, settings, findings)


def _hidden_rows(tables: dict[str, pl.DataFrame], window: Window, findings: Findings) -> None:
    for name, column in DATED_BY.items():
        if count := tables[name].height - window.visible(name, tables[name]).height:
            is_forecast = window.has_forecast and column == "measured_at"
            use = "serve only as a forecast" if is_forecast else "are not used"
            message = (
                f"Rows dated after {window.as_of} {use}. To change that, move --as-of or observation.end."
            )
            findings.add(
                "info", "after_as_of", message, table_name=name, column_name=column, occurrences=count
            )


def _unplaced(failures: pl.DataFrame, branches: pl.DataFrame, findings: Findings) -> None:
    if branches.is_empty():
        return
    consequence = "It counts in system totals, but not in the branch rates."
    unknown = failures.drop_nulls("branch_id").join(branches, on="branch_id", how="anti")
    message = f"No branch has this id. {consequence} Correct the id, or add the branch."
    findings.add_rows("warning", "unknown_branch", message, unknown, table="failures", column="branch_id")

    early = failures.join(branches.select("branch_id", "installed_on"), on="branch_id").filter(
        pl.col("day") < pl.col("installed_on")
    )
    too_early = pl.format(
        "Branch {} was installed later, on {}. {} Check both dates.",
        "branch_id",
        "installed_on",
        pl.lit(consequence),
    )
    findings.add_rows(
        "warning", "before_installation", too_early, early, table="failures", column="started_at", value="day"
    )


def _ends_before_start(failures: pl.DataFrame, findings: Findings) -> None:
    rows = failures.filter(pl.col("restored_at") < pl.col("started_at"))
    message = "It ends before it starts, so it counts but has no duration. Correct one of the times."
    findings.add_rows("warning", "ends_before_start", message, rows, table="failures", column="restored_at")


def _unobserved(failures: pl.DataFrame, window: Window, findings: Findings) -> None:
    rows = failures.filter(~window.is_observed(pl.col("day")))
    message = (
        "Outside the observed days, so it is in no rate. Change [observation] if the log covers this day."
    )
    findings.add_rows(
        "warning", "outside_observation", message, rows, table="failures", column="started_at", value="day"
    )


def _silences(failures: pl.DataFrame, window: Window, findings: Findings) -> None:
    """Warn of long periods with no failure, as a missing export would lower every rate."""
    if not window.start or not window.end:
        return
    days = (
        pl.date_range(window.start, window.end, eager=True)
        .to_frame("day")
        .filter(window.is_observed(pl.col("day")))
    )
    runs = (
        days.with_columns(is_quiet=~pl.col("day").is_in(failures["day"].unique().implode()))
        .filter(pl.col("is_quiet").any())
        .group_by(pl.col("is_quiet").rle_id().alias("run"))
        .agg(pl.col("is_quiet").first(), first=pl.col("day").min(), last=pl.col("day").max(), length=pl.len())
    )
    busy_days = runs.filter(~pl.col("is_quiet"))["length"].sum()
    for first, last, length in (
        runs.filter("is_quiet").select("first", "last", "length").sort("first").iter_rows()
    ):
        usual_wait = (days.height - length) / max(busy_days, 1)
        if length >= max(
            SHORTEST_SILENCE_DAYS, SILENCE_IN_MEAN_WAITS * usual_wait * math.log(busy_days + 10)
        ):
            _note_silence(first, last, findings)


def _note_silence(first: dt.date, last: dt.date, findings: Findings) -> None:
    findings.add(
        "warning",
        "silent_period",
        f"The log has nothing from {first} to {last}, which lowers every rate. If it was not kept then, add "
        f"[{first}, {last}] to observation.gaps, or move observation.start or observation.end.",
        table_name="failures",
        column_name="started_at",
        value=str(first),
    )


def _unused_exclusions(failures: pl.DataFrame, settings: Settings, findings: Findings) -> None:
    causes = set(failures["cause"].str.to_lowercase().unique())
    for cause in settings.failure_model.excluded_causes:
        if failures.height and cause.strip().lower() not in causes:
            message = "No failure has this cause. Check its spelling in failure_model.excluded_causes."
            findings.add("warning", "unknown_cause", message, file="gridkeep.toml", value=cause)
