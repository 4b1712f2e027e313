"""Finds the heat waves: learned from the failure log where that works, and otherwise by a temperature rule.

The season is the months of the year in which heat waves can occur. It is cut into windows of a few days,
which the tables call periods. A window is abnormal if it has more failures than a threshold.
"""

import calendar
import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from analytics import defaults
from analytics.common import NotEnoughDataError, score_table
from analytics.heat_waves.learning import (
    BASELINE,
    CHOSEN,
    FEATURE_COLUMNS,
    Learned,
    alarm_scores,
    learn_heat_waves,
)
from analytics.heat_waves.multiplier import system_multiplier
from analytics.heat_waves.percentile_rule import flag_by_rule
from analytics.heat_waves.windows import Windows, failure_thresholds

RULE = "percentile_rule"
MINIMUM_DAYS_A_MONTH = 10
Z_99 = 2.576
_DAYS_IN_MONTH = dict(enumerate([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31], start=1))


@dataclass(frozen=True)
class HeatWaves:
    """The windows and days that were heat waves, how they were found, and the scores of the models."""

    periods: pl.DataFrame
    """The windows, with model, failure_threshold, probability and is_heat_wave. The last is empty where
    nothing was measured, and the probability also where no model could be learned."""
    days: pl.DataFrame
    """day and is_heat_wave, for the measured days of the season."""
    days_per_year: float
    model: str
    threshold_c: float | None
    """The rule's threshold, if the rule is in use."""
    why_rule: str | None
    """Why the percentile rule is used in place of a learned model; None if it is not."""
    scores: pl.DataFrame
    """model, metric, value and is_chosen."""
    features: pl.DataFrame
    """The coefficients: model, series, statistic, days, coefficient and is_chosen."""


def find_heat_waves(
    periods: pl.DataFrame,
    features: pl.DataFrame,
    days: pl.DataFrame,
    *,
    season_months: Sequence[int],
    window_days: int = defaults.WINDOW_DAYS,
    miss_weight: float = defaults.MISS_WEIGHT,
    as_of: dt.date = dt.date.max,
) -> HeatWaves:
    """Find which windows and days of the season were heat waves, and how many such days a year has.

    - `periods` has period_start, period_end, season, is_whole and failures.
    - `features` has a row for each period_start, series (such as `temperature` or `load`) and number of
      `days` looked back, with maximum, minimum, mean, standard_deviation, skewness, kurtosis and
      highest_daily_mean.
    - `days` has day, failures, and the mean `temperature` and `load`; each is empty where it is not known.

    A missed abnormal window costs as much as `miss_weight` false alarms. Days after `as_of` are a forecast.
    """
    days = (
        days.sort("day")
        .join_asof(
            periods.select("period_start", "period_end").sort("period_start"),
            left_on="day",
            right_on="period_start",
        )
        .filter(pl.col("day") <= pl.col("period_end"))
    )
    learned, why_rule = None, None
    try:
        windows = Windows.from_frames(periods, features, window_days)
        learned = learn_heat_waves(
            windows, days.rename({windows.heat_series: "heat"}).drop_nulls("heat"), miss_weight
        )
        _check_effect(learned, days)
    except NotEnoughDataError as error:
        why_rule = str(error)
    periods = _with_probabilities(periods, learned)

    scores = dict(learned.scores) if learned else {}
    flagged, threshold_c = (learned.days, None) if learned else (days, None)
    try:
        by_rule, rule_c = flag_by_rule(days.rename({"temperature": "temperature_c"}), as_of)
    except NotEnoughDataError as error:
        if why_rule:
            raise NotEnoughDataError(f"{error} {why_rule}") from None
    else:
        alarms = by_rule.join(days, on="day").group_by("period_start").agg(pl.col("is_heat_wave").any())
        periods_by_rule = periods.drop("is_heat_wave").join(alarms, on="period_start", how="left")
        scores |= _rule_scores(periods_by_rule)
        if why_rule:
            periods, flagged, threshold_c = periods_by_rule, by_rule, rule_c

    model = learned.model if learned and not why_rule else RULE
    return HeatWaves(
        periods.sort("period_start"),
        flagged,
        days_per_year(flagged.filter(pl.col("day") <= as_of), season_months),
        model,
        threshold_c,
        why_rule,
        score_table(scores, model if model in (RULE, BASELINE) else CHOSEN),
        learned.features if learned and not why_rule else pl.DataFrame(schema=FEATURE_COLUMNS),
    )


def _check_effect(learned: Learned, days: pl.DataFrame) -> None:
    """Raise unless the flagged days had clearly more failures than the others, at 99% confidence."""
    seen = learned.days.join(days, on="day").drop_nulls("failures")
    try:
        ratio = system_multiplier(seen["failures"].to_numpy(), seen["is_heat_wave"].to_numpy(), Z_99).lower
    except NotEnoughDataError:
        ratio = 0
    if ratio <= 1:
        raise NotEnoughDataError(
            "In the seasons left out, the days that the models flagged had no clear excess of failures."
        )


def _with_probabilities(periods: pl.DataFrame, learned: Learned | None) -> pl.DataFrame:
    """Add the learned columns. A window that has none gets the lowest threshold that a search would try."""
    counts = periods.filter("is_whole")["failures"].drop_nulls().to_numpy().astype(np.float64)
    lowest = pl.lit(failure_thresholds(counts)[0] if len(counts) else None, pl.Int64)
    if learned is None:
        nothing = dict.fromkeys(["model", "probability", "is_heat_wave"], pl.lit(None))
        return periods.with_columns(failure_threshold=lowest, **nothing)
    threshold = pl.col("failure_threshold")
    return periods.join(learned.periods, on="period_start", how="left").with_columns(
        pl.coalesce(threshold.max().over("season"), lowest)
    )


def _rule_scores(periods: pl.DataFrame) -> dict[str, dict[str, float]]:
    seen = periods.filter("is_whole").drop_nulls(["failures", "is_heat_wave"])
    if seen.is_empty():
        return {}
    labels = (seen["failures"] > seen["failure_threshold"]).to_numpy()
    return {RULE: alarm_scores(labels, seen["is_heat_wave"].to_numpy())}


def days_per_year(days: pl.DataFrame, season_months: Sequence[int]) -> float:
    """Estimate the heat-wave days in an average year.

    It sums month by month, so that a record that starts or stops in mid-season does not bias the average.
    """
    months = days.group_by(pl.col("day").dt.month()).agg(pl.col("is_heat_wave").mean(), pl.len()).sort("day")
    measured = dict(months.select("day", "len").iter_rows())
    if sparse_months := [
        calendar.month_name[m] for m in season_months if measured.get(m, 0) < MINIMUM_DAYS_A_MONTH
    ]:
        raise NotEnoughDataError(
            f"The weather has fewer than {MINIMUM_DAYS_A_MONTH} full days in {', '.join(sparse_months)}. "
            "Add readings, or set heat_waves.season_months to the months that are covered."
        )
    return float(sum(share * _DAYS_IN_MONTH[month] for month, share, _ in months.iter_rows()))
