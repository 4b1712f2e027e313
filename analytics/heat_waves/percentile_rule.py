"""Heat waves by rule: three or more days in a row above the season's 90th percentile.

The percentile is that of the daily mean temperature, over the season days of all years together. The
rule never looks at failures, so it cannot inflate the multiplier. It also cannot mark more than a tenth
of the season, however hot the place is.
"""

import datetime as dt

import numpy as np
import polars as pl

from analytics.common import NotEnoughDataError

PERCENTILE = 90
MINIMUM_RUN_DAYS = 3


def flag_by_rule(season: pl.DataFrame, as_of: dt.date = dt.date.max) -> tuple[pl.DataFrame, float]:
    """Flag the heat-wave days by the percentile rule; return them and the threshold in °C.

    `season` has day and its mean temperature_c, and the result has day and is_heat_wave. A missing day ends a
    run. Days after `as_of` are a forecast: they are flagged, but do not count in the percentile.
    """
    season = season.drop_nulls("temperature_c").sort("day")
    if (measured := season.filter(pl.col("day") <= as_of)).is_empty():
        raise NotEnoughDataError(
            "No day of the heat-wave season has a full day of temperature from a working sensor. "
            "Add readings, or check heat_waves.season_months."
        )
    threshold_c = float(np.percentile(measured["temperature_c"].to_numpy(), PERCENTILE))
    is_hot = pl.col("temperature_c") > threshold_c
    run = ((is_hot != is_hot.shift()) | (pl.col("day").diff().dt.total_days() != 1)).fill_null(True).cum_sum()
    days = season.with_columns(run=run).select(
        "day", is_heat_wave=is_hot & (pl.len().over("run") >= MINIMUM_RUN_DAYS)
    )
    if not days["is_heat_wave"].any():
        raise NotEnoughDataError(
            f"No {MINIMUM_RUN_DAYS} days in a row are above the season's {PERCENTILE}th percentile "
            f"({threshold_c:.1f} °C). Add more summers of weather."
        )
    return days, threshold_c
