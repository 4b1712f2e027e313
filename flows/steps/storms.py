"""Each hazard's faults by day, as the weather explains them, and its storms."""

import numpy as np
import polars as pl

from analytics.hazards.storms import storm_faults, storm_numbers
from analytics.hazards.weather import READINGS, days_out_of_step, fit_days, misrecorded_gusts
from flows.analysis import Analysis, Context, Need, Tables, has_rows
from warehouse.checks.hazards import report_odd_gusts, report_shifted_weather

_DAILY = """
    select hazard, day, sum(failures order by failures) as failures from intermediate.int_hazard_faults
    where hazard not in ('cables', 'stations') group by all order by all
"""
_WITH_EVENTS = (
    "select hazard from derived.map_reach union select hazard from derived.listed_events order by 1"
)


def _with_failures(days: pl.DataFrame, counts: pl.DataFrame) -> pl.DataFrame:
    totals = counts.group_by("day").agg(pl.sum("failures"))
    rows = days.join(totals, "day", "left", maintain_order="left")
    return rows.with_columns(failures=pl.when("is_observed").then(pl.col("failures").fill_null(0).round()))


def _storms(context: Context) -> Tables:
    days, counts = context.query("from intermediate.int_daily_storm_weather"), context.query(_DAILY)
    if counts.is_empty():
        return {}
    is_odd = misrecorded_gusts(_with_failures(days, counts))
    report_odd_gusts(context.db, days.filter(is_odd), context.findings)
    days = days.with_columns(pl.when(~pl.Series(is_odd)).then(pl.col(READINGS)))
    report_shifted_weather(days_out_of_step(_with_failures(days, counts)), context.findings)
    with_events, daily, fits = context.query(_WITH_EVENTS)["hazard"], [], []
    for (hazard,), own in counts.group_by("hazard", maintain_order=True):
        rows = _with_failures(days, own)
        fit, failures = fit_days(rows), rows["failures"].to_numpy()
        lower, upper = fit.interval
        has_storms = fit.is_explained or hazard in with_events
        daily.append(
            rows.with_columns(
                hazard=pl.lit(hazard),
                expected_failures=fit.expected,
                expected_lower=lower,
                expected_upper=upper,
                storm=storm_numbers(failures, fit) * has_storms,
            )
        )
        fits.append(
            {
                "hazard": hazard,
                "weather_deviance_removed": fit.deviance_removed,
                "is_weather_driven": fit.is_explained,
                "days_within_interval_pct": 100
                * np.mean(((failures >= lower) & (failures <= upper))[failures >= 0]),
                "storm_faults": storm_faults(failures, fit) if has_storms else None,
            }
        )
    return {"daily_faults": pl.concat(daily), "weather_fits": fits}


STORMS = Analysis(
    "storms",
    "Fitting each hazard's faults to the weather",
    _storms,
    reads=(
        "intermediate.int_daily_storm_weather",
        "intermediate.int_hazard_faults",
        "derived.map_reach",
        "derived.listed_events",
        "raw.weather",
    ),
    writes=("derived.daily_faults", "derived.weather_fits"),
    needs=(Need(has_rows("raw.failures"), "There is no failure log. Add a failures table."),),
    is_light=True,
)
