"""Synthetic summers of daily readings, and their windows worked out the slow way."""

import datetime as dt

import numpy as np
import polars as pl

from analytics.heat_waves import find_heat_waves
from analytics.heat_waves.windows import LOOK_BACK_DAYS

MONTHS = [6, 7, 8]


def summers(seed, years=4, multiplier=7.5, rate=0.7):
    """Ninety days a year, with two heat waves of five days in each."""
    rng = np.random.default_rng(seed)
    is_hot = np.zeros((years, 90), dtype=bool)
    for year in is_hot:
        for first in rng.integers([10, 50], [40, 80]):
            year[first : first + 5] = True
    is_hot = is_hot.ravel()
    return pl.DataFrame(
        {
            "day": [
                dt.date(2020 + year, 6, 1) + dt.timedelta(day) for year in range(years) for day in range(90)
            ],
            "temperature": np.where(is_hot, 30, 22) + rng.normal(0, 1.5, len(is_hot)),
            "load": pl.Series([None] * len(is_hot), dtype=pl.Float64),
            "failures": rng.poisson(rate * np.where(is_hot, multiplier, 1)),
            "is_hot": is_hot,
        }
    )


def statistics(values):
    deviation = values.std()
    scores = (values - values.mean()) / (deviation or np.nan)
    return {
        "maximum": values.max(),
        "minimum": values.min(),
        "mean": values.mean(),
        "standard_deviation": deviation,
        "skewness": (scores**3).mean(),
        "kurtosis": (scores**4).mean() - 3,
    }


def found_in(days):
    periods, features = [], []
    for (season,), summer in days.group_by(pl.col("day").dt.year()):
        for end in range(3, summer.height + 1, 3):
            window = summer[end - 3 : end]
            failures = None if window["failures"].null_count() else window["failures"].sum()
            periods.append((window["day"][0], window["day"][-1], season, True, failures))
            features += [
                {
                    "period_start": window["day"][0],
                    "series": series,
                    "days": span,
                    "highest_daily_mean": values.max(),
                }
                | statistics(values)
                for series in ("temperature", "load")
                for span in LOOK_BACK_DAYS
                if 3 * len(values := summer[series][max(end - span, 0) : end].drop_nulls().to_numpy())
                >= 2 * span
            ]
    names = ["period_start", "period_end", "season", "is_whole", "failures"]
    frame = pl.DataFrame(periods, names, orient="row", infer_schema_length=None).cast({"failures": pl.Int64})
    return find_heat_waves(frame, pl.DataFrame(features), days, season_months=MONTHS)
