"""Weather and load readings that were loaded, but cannot be used to judge a heat wave."""

import polars as pl
from duckdb import DuckDBPyConnection

from warehouse.findings import Findings


def check_stuck_sensors(db: DuckDBPyConnection, findings: Findings) -> None:
    """Add a finding for each series in which a sensor shows one value for days."""
    stuck = db.sql(
        "select series, count(*), min(day) from intermediate.int_daily_moments where has_stuck_sensor "
        "group by series"
    )
    for series, count, first in stuck.fetchall():
        findings.add(
            "warning",
            "stuck_sensor",
            f"A {series} sensor shows one unchanging value on {count:,} days, the first on {first}. Its "
            "readings on those days were not used. Check the sensor.",
            table_name="load" if series == "load" else "weather",
            value=str(first),
            occurrences=count,
        )


def check_unmeasured_windows(periods: pl.DataFrame, findings: Findings) -> None:
    """Add a finding if windows with a failure count have too few readings."""
    unmeasured = periods.filter(pl.col("is_heat_wave").is_null() & pl.col("failures").is_not_null())
    if unmeasured.height:
        findings.add(
            "warning",
            "unmeasured_windows",
            f"{unmeasured.height:,} windows of the season, the first from {unmeasured['period_start'][0]}, "
            "have too few readings to be judged. They count neither as heat waves nor as normal days. Add "
            "the readings.",
            table_name="weather",
            occurrences=unmeasured.height,
        )
