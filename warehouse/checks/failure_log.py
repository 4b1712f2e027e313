"""Rows and periods of the failure log that can be read but are odd. Each check is one function."""

import datetime as dt

import polars as pl

from warehouse.findings import Findings
from warehouse.reading.window import DATED_BY, Window, longest_silence_by_chance
from warehouse.settings import Settings

SHORTEST_SILENCE_DAYS = 30
_DURATION_TOLERANCE = 0.1


def check_log(
    tables: dict[str, pl.DataFrame],
    holders: pl.DataFrame,
    settings: Settings,
    window: Window,
    findings: Findings,
) -> None:
    """Run every check of the failure log. `holders` is `Lives.holders`."""
    failures = window.visible("failures", tables["failures"]).with_columns(day=window.local_day("started_at"))
    _hidden_rows(tables, window, findings)
    _unplaced(failures, tables["branches"], holders, findings)
    _ends_before_start(failures, findings)
    _durations(failures, findings)
    _strays(tables["failures"], window, findings)
    _unobserved(failures, window, findings)
    _years_without_customers(settings, window, findings)
    _silences(failures, window, findings)
    _unused_exclusions(failures, settings, findings)


def _hidden_rows(tables: dict[str, pl.DataFrame], window: Window, findings: Findings) -> None:
    for name, column in DATED_BY.items():
        count = tables[name].height - window.visible(name, tables[name]).height
        if count and name != "work_progress":  # work_progress reports such rows one by one
            is_forecast = window.has_forecast and column == "measured_at"
            use = "serve only as a forecast" if is_forecast else "are not used"
            message = (
                f"Rows dated after {window.as_of} {use}. To change that, move --as-of or observation.end."
            )
            findings.add(
                "info", "after_as_of", message, table_name=name, column_name=column, occurrences=count
            )


def _unplaced(
    failures: pl.DataFrame, branches: pl.DataFrame, holders: pl.DataFrame, findings: Findings
) -> None:
    if branches.is_empty():
        return
    consequence = "It counts in system totals, but not in the branch rates."
    last_days = holders.group_by(branch_id="logged_id").agg(pl.col("last_day").fill_null(dt.date.max).max())
    known = pl.concat([branches.select("branch_id"), last_days.select("branch_id")])
    unknown = failures.drop_nulls("branch_id").join(known, on="branch_id", how="anti")
    message = (
        f"No branch has this id. {consequence} Correct the id, add the branch with its retired_on, or name "
        "it in replaces."
    )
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

    late = failures.join(last_days, on="branch_id").filter(pl.col("day") > pl.col("last_day"))
    too_late = pl.format(
        "Branch {} was retired on {}. {} Check both dates, or name it in its successor's replaces.",
        "branch_id",
        "last_day",
        pl.lit(consequence),
    )
    findings.add_rows(
        "warning", "after_retirement", too_late, late, table="failures", column="started_at", value="day"
    )


def _ends_before_start(failures: pl.DataFrame, findings: Findings) -> None:
    rows = failures.filter(pl.col("restored_at") < pl.col("started_at"))
    message = "It ends before it starts, so it counts but has no duration. Correct one of the times."
    findings.add_rows("warning", "ends_before_start", message, rows, table="failures", column="restored_at")


def _durations(failures: pl.DataFrame, findings: Findings) -> None:
    """Warn where a log's own durations or customer minutes do not fit its times, as with a wrong unit."""
    timed = (pl.col("restored_at") - pl.col("started_at")).dt.total_seconds() / 60
    stated = pl.col("duration_minutes")
    rows = failures.filter(timed >= 0, (stated - timed).abs() > 2 + _DURATION_TOLERANCE * timed)
    mismatch = pl.format(
        "The times are {} minutes apart; the stated duration was used. If it is not in minutes, set scale.",
        timed.round().cast(pl.Int64),
    )
    findings.add_rows(
        "warning", "duration_mismatch", mismatch, rows, table="failures", column="duration_minutes"
    )

    most = pl.col("customers") * (pl.coalesce(stated, timed.clip(0)) + 1)
    rows = failures.filter(pl.col("customer_minutes") > (1 + _DURATION_TOLERANCE) * most)
    message = (
        "This is more than all its customers for its whole duration, but it was used. Check the unit, "
        "and that "
        "it is the row's own figure and not the whole event's."
    )
    findings.add_rows(
        "warning", "customer_minutes_too_high", message, rows, table="failures", column="customer_minutes"
    )


def _strays(failures: pl.DataFrame, window: Window, findings: Findings) -> None:
    rows = failures.with_columns(day=window.local_day("started_at")).filter(
        pl.col("day").is_in(window.stray_days)
    )
    message = (
        f"This lies far from the rest of the log, which runs from {window.start} to {window.end}, so it "
        "is in no "
        "rate or index. Correct the date, or set observation.start and observation.end."
    )
    findings.add_rows(
        "warning", "stray_date", message, rows, table="failures", column="started_at", value="day"
    )


def _years_without_customers(settings: Settings, window: Window, findings: Findings) -> None:
    served = settings.observed.customers_served
    if isinstance(served, dict) and window.start and window.end:
        for year in sorted(set(range(window.start.year, window.end.year + 1)) - set(served)):
            message = (
                "observed.customers_served lacks this year of the log, so the nearest year's is used. Add it."
            )
            findings.add("warning", "year_without_customers", message, file="gridkeep.toml", value=str(year))


def _unobserved(failures: pl.DataFrame, window: Window, findings: Findings) -> None:
    rows = failures.filter(~window.is_observed(pl.col("day")), ~pl.col("day").is_in(window.stray_days))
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
    busy_days = int(runs.filter(~pl.col("is_quiet"))["length"].sum())
    for first, last, length in (
        runs.filter("is_quiet").select("first", "last", "length").sort("first").iter_rows()
    ):
        if length >= max(SHORTEST_SILENCE_DAYS, longest_silence_by_chance(days.height - length, busy_days)):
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
