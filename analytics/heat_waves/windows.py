"""The windows of the season as a matrix of features, and the failure thresholds that are searched."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from analytics.common import Flags, Floats, Ints, NotEnoughDataError

STATISTICS = ("maximum", "minimum", "mean", "standard_deviation", "skewness", "kurtosis")
LOOK_BACK_DAYS = (3, 5, 7, 10, 15, 20)
LEVELS = ("highest_daily_mean", "maximum", "mean", "minimum")
"""The statistics that rise when it is hotter."""
LEAST_COVERAGE = 0.5
IQR_MULTIPLES = np.arange(1.5, 4.1, 0.5)


@dataclass(frozen=True)
class Feature:
    """One statistic of one series over some days, such as the maximum temperature over five."""

    series: str
    statistic: str
    days: int


@dataclass(frozen=True)
class Windows:
    """The windows in which heat was measured, each with its count of failures and its features."""

    starts: pl.Series
    seasons: Ints
    failures: Floats
    """NaN in a window that cannot be learned from: one that is short, or was not wholly observed."""
    features: list[Feature]
    values: Floats
    heat_series: str
    """The series that stands for heat: the temperature, else the load."""
    window_days: int

    @classmethod
    def from_frames(cls, periods: pl.DataFrame, features: pl.DataFrame, window_days: int) -> Self:
        """Build the windows from `periods` and `features`, which are as for `find_heat_waves`."""
        periods = periods.sort("period_start").with_columns(failures=pl.when("is_whole").then("failures"))
        counted = features.filter(days=window_days).join(periods.drop_nulls("failures"), on="period_start")
        coverage = dict(counted.group_by("series").len().iter_rows())
        series = [
            name
            for name, count in sorted(coverage.items())
            if count >= LEAST_COVERAGE * max(coverage.values())
        ]
        if not (heat_series := next((name for name in ("temperature", "load") if name in series), None)):
            raise NotEnoughDataError(
                "The failure log covers no window of the season that has temperature or load."
            )

        periods = periods.join(
            features.filter(series=heat_series, days=window_days), on="period_start", how="semi"
        )
        periods = periods.sort("period_start")
        names, columns = [], []
        for name in series:
            for days in sorted({*LOOK_BACK_DAYS, window_days}):
                rows = periods.join(
                    features.filter(series=name, days=days),
                    on="period_start",
                    how="left",
                    maintain_order="left",
                )
                for statistic in (*STATISTICS, "highest_daily_mean"):
                    names.append(Feature(name, statistic, days))
                    columns.append(rows[statistic].cast(pl.Float64).to_numpy())
        failures = periods["failures"].cast(pl.Float64).to_numpy()
        starts, seasons = periods["period_start"], periods["season"].to_numpy()
        return cls(starts, seasons, failures, names, np.column_stack(columns), heat_series, window_days)

    @property
    def is_counted(self) -> Flags:
        """By window: whether its count of failures is complete, so that it can be learned from."""
        return np.isfinite(self.failures)

    def column(self, statistic: str) -> int:
        """The column of `values` that has this statistic of the heat series, over the window itself."""
        return self.features.index(Feature(self.heat_series, statistic, self.window_days))

    def standardised(self, training: Flags) -> Floats:
        """The features as z-scores, scaled by the training windows alone. A missing value becomes zero."""
        values = np.ma.masked_invalid(self.values)
        centre, spread = values[training].mean(axis=0), values[training].std(axis=0)
        scores: Floats = ((values - centre) / np.ma.masked_less(spread, 1e-9)).filled(0.0)
        return scores


def failure_thresholds(failures: Floats) -> list[int]:
    """List the counts to try as the threshold of an abnormal window: Q3 + 1.5 IQR to Q3 + 4 IQR.

    Counts are whole, so the interquartile range is taken as at least one.
    """
    lower, upper = np.percentile(failures, [25, 75])
    return sorted({int(upper + multiple * max(upper - lower, 1)) for multiple in IQR_MULTIPLES})
