"""Exposure: how long each branch was observed in each kind of weather, and how often it failed meanwhile."""

import datetime as dt

import polars as pl

from analytics.common import DAYS_PER_YEAR, Floats

NORMAL, HEAT_WAVE, UNKNOWN = "normal", "heat_wave", "weather_unknown"
WEATHER = (
    pl.col("is_heat_wave").replace_strict({True: HEAT_WAVE, False: NORMAL}, default=None).fill_null(UNKNOWN)
)


def branch_exposure(branches: pl.DataFrame, days: pl.DataFrame, failures: pl.DataFrame) -> pl.DataFrame:
    """Sum each branch's observed years and failures in each kind of weather.

    The result has branch_id, weather (`normal`, `heat_wave` or `weather_unknown`), years and failures.

    `branches` has branch_id and installed_on (empty means always there). `days` has each observed day
    and is_heat_wave (empty where the weather is not known). `failures` has branch_id, day and failures.
    Time before installation and days that were not observed count for nothing, and nor do their failures.
    """
    days = days.sort("day").select("day", weather=WEATHER)
    branches = branches.select("branch_id", pl.col("installed_on").cast(pl.Date).fill_null(dt.date.min))

    observed = []
    for weather in (NORMAL, HEAT_WAVE, UNKNOWN):
        dates = days.filter(weather=weather)["day"]
        missed = dates.search_sorted(branches["installed_on"], side="left").cast(pl.Int64)
        years = (len(dates) - missed) / DAYS_PER_YEAR
        observed.append(branches.select("branch_id", weather=pl.lit(weather), years=years))
    counts = (
        failures.join(days, on="day")
        .join(branches, on="branch_id")
        .filter(pl.col("day") >= pl.col("installed_on"))
        .group_by("branch_id", "weather")
        .agg(pl.col("failures").sum())
    )
    return (
        pl.concat(observed)
        .filter(pl.col("years") > 0)
        .join(counts, on=["branch_id", "weather"], how="left")
        .with_columns(pl.col("failures").fill_null(0))
        .sort("branch_id", "weather")
    )


def weather_ratios(terms: pl.DataFrame) -> pl.Expr:
    """The rate in each row's weather over that on a normal day, by a fitted model's terms."""
    ratios = dict(terms.filter(kind="weather").select("term", "rate_ratio").iter_rows())
    return pl.col("weather").replace_strict({NORMAL: 1.0} | ratios, default=1.0)


def weighted_years(branches: pl.DataFrame, exposure: pl.DataFrame, terms: pl.DataFrame) -> Floats:
    """By branch: the years of normal days that would bring as many failures as its exposure."""
    totals = exposure.group_by("branch_id").agg((pl.col("years") * weather_ratios(terms)).sum())
    found = branches.select("branch_id").join(totals, on="branch_id", how="left", maintain_order="left")
    return found["years"].fill_null(0).to_numpy()
