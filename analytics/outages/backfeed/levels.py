"""A few levels of load, each weighed by the share of failures that meet it.

A back-feed must hold until the repair, so a fault meets the highest load of the hours that follow it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import polars as pl

from analytics.common import DAYS_PER_YEAR
from analytics.failure_rates import Hazard

_PEAK_QUANTILE, _NEAR_PEAK = 0.999, 0.95
_FEWEST_DAYS = 28
_BANDS, _HEAT_BANDS = (0, 0.6, 0.9, 1), (0, 0.7, 1)
_BANDS_BESIDE_HEAT = (0, 0.85, 1)


@dataclass(frozen=True)
class LoadLevel:
    """One level of the whole network's load. The default is each node's stated load, at all times."""

    share_of_failures: float = 1
    over_peak: float = 1
    """The factor on a node's peak_load_kw."""
    over_average: float = 1
    """The factor on its average_load_kw, where it states no peak."""
    is_heat_wave: bool = False
    """Whether the ratings are those of a heat wave."""

    def is_as_hard_as(self, other: "LoadLevel") -> bool:
        """Whether any back-feed that holds at this level also holds at the other."""
        return (
            self.over_peak >= other.over_peak
            and self.over_average >= other.over_average
            and self.is_heat_wave >= other.is_heat_wave
        )


def load_levels(
    series: pl.DataFrame, hazard: Hazard | None, repair_hours: float, season_months: Sequence[int]
) -> tuple[LoadLevel, list[LoadLevel]]:
    """The peak, and the levels by which faults are weighed.

    `series` has measured_at (local), load_mw and is_heat_wave. Where no day of it is in a heat wave, the
    season's days of highest load stand in. A series of under four weeks is ignored.
    """
    in_heat = heat_share(hazard)
    days = series["measured_at"].dt.date().n_unique()
    load = series["load_mw"].to_numpy()
    if days < _FEWEST_DAYS or load.mean() <= 0:
        levels = [LoadLevel(1 - in_heat), LoadLevel(in_heat, is_heat_wave=True)]
        return LoadLevel(0, is_heat_wave=in_heat > 0), [each for each in levels if each.share_of_failures]

    peak, mean = float(np.quantile(load, _PEAK_QUANTILE)), float(load.mean())
    backwards = -pl.col("measured_at").dt.epoch("s")  # a rolling window looks back, and we look ahead
    series = series.sort("measured_at", descending=True).with_columns(
        pl.col("load_mw")
        .rolling_max_by(backwards, f"{max(round(3600 * repair_hours), 1)}i", closed="both")
        .clip(upper_bound=peak)
        .alias("met")
    )
    is_hot = series["is_heat_wave"].fill_null(False)
    if hazard and in_heat and not is_hot.any():
        is_hot = _highest_days(series, season_months, days * hazard.days_per_year / DAYS_PER_YEAR)
    everything, hot, other = series["met"], series["met"].filter(is_hot), series["met"].filter(~is_hot)
    weathers: list[tuple[pl.Series, float, Sequence[float], bool]] = [(everything, 1.0, _BANDS, False)]
    if in_heat:
        weathers = [
            (other if len(other) else everything, 1 - in_heat, _BANDS_BESIDE_HEAT, False),
            (hot if len(hot) else everything, in_heat, _HEAT_BANDS, True),
        ]
    levels = []
    for met, share, bands, is_heat_wave in weathers:
        for low, high in pairwise(bands):
            level = float(np.quantile(met.to_numpy(), np.linspace(low, high, 201)[1::2]).mean())
            levels.append(LoadLevel(share * (high - low), level / peak, level / mean, is_heat_wave))
    peaks_in_heat = in_heat > 0 and weathers[-1][0].to_numpy().max() >= _NEAR_PEAK * peak
    return LoadLevel(0, 1, peak / mean, bool(peaks_in_heat)), levels


def heat_share(hazard: Hazard | None) -> float:
    """The share of the failures that come in heat waves."""
    return 0 if hazard is None else hazard.share_of_failures


def with_heat_share(levels: Sequence[LoadLevel], share: float) -> list[LoadLevel]:
    """The same levels where this share of the failures comes in heat waves."""
    before = sum(level.share_of_failures for level in levels if level.is_heat_wave)
    if not 0 < before < 1:
        return list(levels)
    factors = {True: share / before, False: (1 - share) / (1 - before)}
    return [
        replace(level, share_of_failures=level.share_of_failures * factors[level.is_heat_wave])
        for level in levels
    ]


def _highest_days(series: pl.DataFrame, months: Sequence[int], count: float) -> pl.Series:
    day = pl.col("measured_at").dt.date()
    highest = (
        series.filter(day.dt.month().is_in(months))
        .group_by(day=day)
        .agg(pl.col("load_mw").max())
        .sort("load_mw", "day", descending=True)
        .head(max(round(count), 1))
    )
    return series.select(day.is_in(highest["day"].implode())).to_series()
