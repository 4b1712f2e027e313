"""Exposure: how long each branch was observed in each kind of weather, and how often it failed meanwhile.

A period is a stretch of a branch's life in which nothing was laid or retired on it. Where ages are known it
is cut into pieces of a year, each with the covariates of its own time.
"""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import polars as pl

from analytics.common import DAYS_PER_YEAR

AGE, VINTAGE = "age_years", "year_laid"
NORMAL, HEAT_WAVE, UNKNOWN = "normal", "heat_wave", "weather_unknown"
WEATHER = (
    pl.col("is_heat_wave").replace_strict({True: HEAT_WAVE, False: NORMAL}, default=None).fill_null(UNKNOWN)
)


@dataclass(frozen=True)
class Pieces:
    """The observed past of some branches."""

    covariates: pl.DataFrame
    """A row for each piece: branch_id, is_former, years_ago, and the covariates as they were."""
    exposure: pl.DataFrame
    """A row for each piece and weather: piece (its row above), branch_id, weather, years, failures."""


def branch_exposure(branches: pl.DataFrame, days: pl.DataFrame, failures: pl.DataFrame) -> pl.DataFrame:
    """Sum each branch's observed years and failures in each kind of weather.

    The result has branch_id, weather (`normal`, `heat_wave` or `weather_unknown`), years and failures.

    `branches` has branch_id and installed_on (empty means always there). `days` has each observed day
    and is_heat_wave (empty where the weather is not known). `failures` has branch_id, day and failures.
    Time before installation and days that were not observed count for nothing, and nor do their failures.
    """
    pieces = split_exposure(whole_lives(branches), days, failures, dt.date.max)
    return pieces.exposure.drop("piece").sort("branch_id", "weather")


def whole_lives(branches: pl.DataFrame) -> pl.DataFrame:
    """One period for each branch, from its installed_on."""
    return branches.select(
        "branch_id",
        first_day=pl.col("installed_on").cast(pl.Date).fill_null(dt.date.min),
        last_day=dt.date.max,
        is_former=False,
    )


def split_exposure(
    periods: pl.DataFrame, days: pl.DataFrame, failures: pl.DataFrame, today: dt.date
) -> Pieces:
    """Cut periods into pieces, and sum the years and failures of each. See also `branch_exposure`.

    `periods` has branch_id, first_day, last_day, is_former (whether its cable has been replaced since) and
    any covariates. Its age_years is the age that its cable would have `today`. A piece is given the age at
    the start of a year that is centred on it, so a rate at today's age is that of the coming twelve months.
    """
    days = days.sort("day").select("day", weather=WEATHER)
    pieces = periods.sort("branch_id", "first_day").with_row_index("period")
    spans = pieces.select("period", "branch_id", "first_day", "last_day")
    if has_ages := bool(AGE in periods and periods[AGE].count() and days.height):
        spans = _by_year(spans, days["day"][0], today)
    first = days["day"].search_sorted(spans["first_day"], "left").to_numpy().astype(np.int64)
    stop = days["day"].search_sorted(spans["last_day"], "right").to_numpy().astype(np.int64)
    is_seen = stop > first
    spans, first, stop = spans.filter(is_seen).with_row_index("piece"), first[is_seen], stop[is_seen]

    def summed(by_day: pl.Series) -> pl.Series:
        running = np.append(0, by_day.cast(pl.Int64).cum_sum())
        return pl.Series(running[stop] - running[first])

    observed = pl.concat(
        spans.select(
            "piece", "branch_id", weather=pl.lit(name), years=summed(days["weather"] == name) / DAYS_PER_YEAR
        )
        for name in (NORMAL, HEAT_WAVE, UNKNOWN)
    )
    counts = (
        failures.select("branch_id", "day", "failures")
        .join(days, on="day")
        .join(spans, on="branch_id")
        .filter(pl.col("day").is_between("first_day", "last_day"))
        .sort("failures")
        .group_by("piece", "weather")
        .agg(pl.col("failures").sum())
    )
    exposure = (
        observed.filter(pl.col("years") > 0)
        .join(counts, on=["piece", "weather"], how="left")
        .with_columns(pl.col("failures").fill_null(0))
    )
    covariates = pieces.drop("period", "first_day", "last_day")[spans["period"]].with_columns(years_ago=0.0)
    if has_ages:
        years_ago = summed((today - days["day"]).dt.total_days()) / (stop - first) / DAYS_PER_YEAR + 0.5
        covariates = covariates.with_columns(pl.col(AGE) - years_ago, years_ago=years_ago)
    return Pieces(covariates, exposure.sort("piece", "weather"))


def _by_year(spans: pl.DataFrame, first_observed: dt.date, today: dt.date) -> pl.DataFrame:
    """Cut spans at each whole number of years before today."""

    def years_back(day: pl.Expr) -> pl.Expr:
        return ((today - day.clip(first_observed, today)).dt.total_days() // DAYS_PER_YEAR).cast(pl.Int64)

    def last_of(back: pl.Expr) -> pl.Expr:
        return today - pl.duration(days=(back * DAYS_PER_YEAR).ceil().cast(pl.Int64))

    first, last, back = pl.col("first_day"), pl.col("last_day"), pl.col("back")
    return (
        spans.filter(first <= last)
        .with_columns(back=pl.int_ranges(years_back(last), years_back(first) + 1))
        .explode("back")
        .with_columns(
            pl.max_horizontal(first, last_of(back + 1) + pl.duration(days=1)),
            pl.min_horizontal(last, last_of(back)),
        )
    )


def weather_ratios(terms: pl.DataFrame) -> pl.Expr:
    """The rate in each row's weather over that on a normal day, by a fitted model's terms."""
    ratios = dict(terms.filter(kind="weather").select("term", "rate_ratio").iter_rows())
    return pl.col("weather").replace_strict({NORMAL: 1.0} | ratios, default=1.0)
