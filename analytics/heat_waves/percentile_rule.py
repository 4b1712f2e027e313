"""Heat waves by rule: three or more days in a row above the season's 90th percentile.

The percentile is that of the daily mean temperature, over the season days of all years together. The
rule never looks at failures, so it cannot inflate the multiplier. It also cannot mark more than a tenth
of the season, however hot the place is.
"""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from analytics.common import NotEnoughDataError

PERCENTILE = 90
MINIMUM_RUN_DAYS = 3
MINIMUM_DAYS_A_MONTH = 10
_DAYS_IN_MONTH = dict(enumerate([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31], start=1))


@dataclass(frozen=True)
class HeatWaveDays:
    days: pl.DataFrame
    """day, temperature_c and is_heat_wave, for each measured day of the season."""
    threshold_c: float
    days_per_year: float


def flag_heat_waves(weather: pl.DataFrame, season_months: Sequence[int]) -> HeatWaveDays:
    """Apply the rule to `weather`, which has a day and its mean temperature_c. A missing day ends a run."""
    month = pl.col("day").dt.month()
    season = weather.drop_nulls("temperature_c").filter(month.is_in(list(season_months))).sort("day")
    measured = dict(season.group_by(month).len().iter_rows())
    if thin := [calendar.month_name[m] for m in season_months if measured.get(m, 0) < MINIMUM_DAYS_A_MONTH]:
        raise NotEnoughDataError(
            f"The weather has fewer than {MINIMUM_DAYS_A_MONTH} full days in {', '.join(thin)}. "
            "Add readings, or set heat_waves.season_months to the months that are covered."
        )

    threshold_c = float(np.percentile(season["temperature_c"].to_numpy(), PERCENTILE))
    is_hot = pl.col("temperature_c") > threshold_c
    run = ((is_hot != is_hot.shift()) | (pl.col("day").diff().dt.total_days() != 1)).fill_null(True).cum_sum()
    days = season.with_columns(run=run).select(
        "day", "temperature_c", is_heat_wave=is_hot & (pl.len().over("run") >= MINIMUM_RUN_DAYS)
    )
    if not days["is_heat_wave"].any():
        raise NotEnoughDataError(
            f"No {MINIMUM_RUN_DAYS} days in a row are above the season's {PERCENTILE}th percentile "
            f"({threshold_c:.1f} °C). Add more summers of weather, and check that the sensor is not stuck."
        )

    # Month by month, so that a record that starts or stops in mid-season does not tilt the average.
    shares = days.group_by(month).agg(pl.col("is_heat_wave").mean()).sort("day")
    days_per_year = sum(share * _DAYS_IN_MONTH[number] for number, share in shares.iter_rows())
    return HeatWaveDays(days, threshold_c, days_per_year)
