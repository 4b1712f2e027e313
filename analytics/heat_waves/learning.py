"""Learns heat waves from the failure log, flagging each season with a model that never saw it.

A window is flagged when the expected cost of a miss exceeds that of a false alarm. That errs towards alarms,
and a heat wave seldom fills its first and last window, so counting every day of a flagged window would dilute
the multiplier. A heat wave is therefore a run of hot days that touches a flagged window. The threshold for a
hot day is also learned without the season.

If the models that were chosen in that way rank the windows worse than the highest reading alone, that reading
flags them instead. Its one curve is fitted to all seasons, which cannot change how it ranks them.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.special import xlogy

from analytics import defaults
from analytics.common import Flags, Floats, NotEnoughDataError
from analytics.heat_waves.candidates import (
    AVERAGE,
    COUNT,
    MODELS,
    ONE_FEATURE,
    PUBLISHED,
    highest_reading_model,
)
from analytics.heat_waves.search import (
    FEWEST_ABNORMAL,
    FEWEST_WINDOWS_A_SEASON,
    Choice,
    Search,
    balanced_accuracy,
)
from analytics.heat_waves.windows import Windows, failure_thresholds

CHOSEN, BASELINE = "nested_choice", "temperature_baseline"
FEWEST_SEASONS, FEWEST_HOT_DAYS = 2, 15
_AUC_TIE = 0.005


@dataclass(frozen=True)
class Learned:
    """The heat waves that were learned, with the scores of the models."""

    periods: pl.DataFrame
    """period_start, and its season's model, failure_threshold, probability and is_heat_wave."""
    days: pl.DataFrame
    """day and is_heat_wave, for the measured days of those windows."""
    scores: dict[str, dict[str, float]]
    model: str
    """The model chosen on all the seasons together. It flags the seasons that have no failure log."""
    features: pl.DataFrame
    """model, series, statistic, days and coefficient, for that model and the published one."""


def learn_heat_waves(
    windows: Windows, days: pl.DataFrame, miss_weight: float = defaults.MISS_WEIGHT
) -> Learned:
    """Flag each season's heat waves by a model that is chosen and fitted on the other seasons.

    `days` has each measured day, its window's period_start, its mean temperature (else load) as `heat`, and
    its failures, which are empty where it was not observed.
    """
    seasons = _seasons_to_learn_from(windows)
    search = Search(windows, miss_weight)
    on_all_seasons = search.choose(seasons)
    days = days.join(windows.starts.to_frame().with_row_index("window"), on="period_start").sort("day")
    window, heat = days["window"].to_numpy(), days["heat"].to_numpy()
    failures = days["failures"].cast(pl.Float64).to_numpy()

    size = len(windows.seasons)
    probabilities = {model: np.zeros(size) for model in (CHOSEN, *MODELS)}
    thresholds, heat_thresholds, models = (
        np.zeros(size, dtype=int),
        np.zeros(size),
        np.empty(size, dtype=object),
    )
    choices = {
        season: search.choose([each for each in seasons if each != season])
        if season in seasons
        else on_all_seasons
        for season in np.unique(windows.seasons)
    }
    for season, choice in choices.items():
        rows = windows.seasons == season
        for model in probabilities:
            probabilities[model][rows] = choice.probabilities(choice.model if model == CHOSEN else model)[
                rows
            ]
        thresholds[rows], models[rows] = choice.threshold, choice.model

    labels = windows.failures > thresholds
    scores = _scores(windows, labels, probabilities, search.alarm_probability)
    in_use, final, features = probabilities[CHOSEN], on_all_seasons.model, _features(on_all_seasons)
    if loses := scores[CHOSEN]["auc"] < scores[BASELINE]["auc"] - _AUC_TIE:
        in_use, feature, coefficient = highest_reading_model(windows, labels, miss_weight)
        models[:] = final = BASELINE
        row = pl.DataFrame(
            [(BASELINE, *vars(feature).values(), round(coefficient, 6), True)], FEATURE_COLUMNS, orient="row"
        )
        features = pl.concat([row, features.filter(model=PUBLISHED).with_columns(is_chosen=False)])
        counted = windows.is_counted
        scores[BASELINE] |= alarm_scores(labels[counted], in_use[counted] > search.alarm_probability)

    for season, choice in choices.items():
        seen = choice.candidates.training[window] & np.isfinite(failures)
        learned_from = in_use if loses else choice.probabilities(choice.model)
        heat_thresholds[windows.seasons == season] = _heat_threshold(
            heat[seen], failures[seen], learned_from[window[seen]] > search.alarm_probability
        )

    alarms = in_use > search.alarm_probability
    periods = windows.starts.to_frame().with_columns(
        model=pl.Series(models.tolist()),
        failure_threshold=thresholds,
        probability=in_use.round(9),
        is_heat_wave=alarms,
    )
    return Learned(
        periods,
        days.select(
            "day", is_heat_wave=_heat_wave_days(days["day"], heat, heat_thresholds[window], alarms[window])
        ),
        scores,
        final,
        features,
    )


def _seasons_to_learn_from(windows: Windows) -> list[int]:
    """List the seasons that have a failure log, or raise if they hold too little to learn from."""
    counted = windows.is_counted
    seasons, sizes = np.unique(windows.seasons[counted], return_counts=True)
    if (count := (sizes >= FEWEST_WINDOWS_A_SEASON).sum()) < FEWEST_SEASONS:
        raise NotEnoughDataError(
            f"Learning needs {FEWEST_SEASONS} seasons with both a failure log and {windows.heat_series}; "
            f"the input has {count}."
        )
    threshold = failure_thresholds(windows.failures[counted])[0]
    abnormal = windows.seasons[windows.failures > threshold]
    if len(abnormal) < FEWEST_ABNORMAL or len(set(abnormal)) < FEWEST_SEASONS:
        raise NotEnoughDataError(
            f"Learning needs {FEWEST_ABNORMAL} abnormal windows (over {threshold} failures) in "
            f"{FEWEST_SEASONS} seasons; the log has {len(abnormal)} in {len(set(abnormal))}."
        )
    return [int(season) for season in seasons]


def _heat_threshold(heat: Floats, failures: Floats, is_flagged: Flags) -> float:
    """The daily heat above which flagged days differ most from all others in their failures.

    It is minus infinity if no threshold is clearly better than taking every flagged day.
    """
    order = np.argsort(-heat[is_flagged], kind="stable")
    levels, inside = heat[is_flagged][order], np.cumsum(failures[is_flagged][order])
    sizes, outside = np.arange(1, len(order) + 1), failures.sum() - inside
    if len(order) <= FEWEST_HOT_DAYS:
        return -np.inf
    others = np.maximum(len(heat) - sizes, 1)
    likelihood = xlogy(inside, inside / sizes) + xlogy(outside, outside / others)
    is_possible = (sizes >= FEWEST_HOT_DAYS) & (inside / sizes > outside / others)
    is_possible[:-1] &= levels[:-1] > levels[1:]
    gain = np.where(is_possible, likelihood - likelihood[-1], 0)
    best = int(gain.argmax())
    return float(levels[best : best + 2].mean()) if gain[best] > np.log(len(heat)) / 2 else -np.inf


def _heat_wave_days(days: pl.Series, heat: Floats, heat_thresholds: Floats, is_flagged: Flags) -> Flags:
    """Mark the runs of hot days that touch a flagged window; with no threshold, the flagged days."""
    is_hot = np.where(np.isfinite(heat_thresholds), heat >= heat_thresholds, is_flagged)
    run = np.cumsum(~is_hot | (days.diff().dt.total_days().fill_null(0).to_numpy() != 1))
    is_heat_wave: Flags = is_hot & np.isin(run, run[is_hot & is_flagged])
    return is_heat_wave


def _scores(
    windows: Windows, labels: Flags, probabilities: dict[str, Floats], alarm_probability: float
) -> dict[str, dict[str, float]]:
    from sklearn.metrics import roc_auc_score

    counted = windows.is_counted
    labels = labels[counted]
    if not labels.any():
        raise NotEnoughDataError("No window is abnormal by the threshold that the other seasons give.")
    scores = {
        model: {"auc": roc_auc_score(labels, values[counted])}
        | alarm_scores(labels, values[counted] > alarm_probability)
        for model, values in probabilities.items()
    }
    hottest = windows.values[counted, windows.column("maximum")]
    return scores | {BASELINE: {"auc": roc_auc_score(labels, hottest)}}


def alarm_scores(labels: Flags, alarms: Flags) -> dict[str, float]:
    """Score alarms against the abnormal windows: balanced_accuracy, found, missed and false_alarms."""
    return {
        "balanced_accuracy": balanced_accuracy(labels, alarms)[0] if labels.any() else np.nan,
        "found": (labels & alarms).sum(),
        "missed": (labels & ~alarms).sum(),
        "false_alarms": (~labels & alarms).sum(),
    }


def _features(choice: Choice) -> pl.DataFrame:
    """The coefficients of the chosen model and of the published one, as rows of FEATURE_COLUMNS."""
    parts = [ONE_FEATURE, COUNT] if choice.model == AVERAGE else [choice.model]
    rows = []
    for model in dict.fromkeys([*parts, PUBLISHED]):
        setting = choice.settings[model if model == PUBLISHED else choice.model]
        effects = choice.candidates.effects(model, setting.threshold, setting.penalty)
        rows += [
            (model, *vars(each).values(), round(value, 6), model in parts) for each, value in effects.items()
        ]
    return pl.DataFrame(rows, FEATURE_COLUMNS, orient="row")


FEATURE_COLUMNS: dict[str, type] = {
    "model": str,
    "series": str,
    "statistic": str,
    "days": int,
    "coefficient": float,
    "is_chosen": bool,
}
