"""What the heat-wave model finds on five cities, beside the temperature alone."""

import numpy as np
import polars as pl

from analytics.heat_waves.percentile_rule import flag_by_rule
from tests.benchmarks.measuring import SEEDS, Row, city, in_each
from tests.support import sql, truth_of


def _score(folder, model, metric):
    """With no model named, that of the one in use."""
    scores = sql(folder, "from marts.model_scores where analysis = 'heat_waves'").filter(metric=metric)
    return scores.filter(pl.col("model") == model if model else "is_chosen")["value"].item()


def _wrong_days(folder):
    """The days that the model, and the rule, class otherwise than the truth."""
    days = sql(
        folder, "select day, mean_temperature_c as temperature_c, is_heat_wave from marts.heat_wave_days"
    )
    is_true = pl.col("day").cast(str).is_in(truth_of(folder)["heat_wave_days"])
    return [each.filter(pl.col("is_heat_wave") != is_true).height for each in (days, flag_by_rule(days)[0])]


def rows():
    cities = list(map(city, SEEDS))
    accuracy = np.median([_score(each, None, "balanced_accuracy") for each in cities])
    measure = f"Balanced accuracy on 3-day windows of unusually many failures, median of {len(cities)} cities"
    yield Row(measure, f"{accuracy:.2f}", "0.85", accuracy >= 0.85)
    for name, model, metric in (
        (
            "That accuracy, less that of the rule of three days above the 90th percentile",
            "percentile_rule",
            "balanced_accuracy",
        ),
        ("AUC on those windows, less that of the highest temperature alone", "temperature_baseline", "auc"),
    ):
        gains = [_score(each, None, metric) - _score(each, model, metric) for each in cities]
        yield in_each(name, gains, "+.3f", "no less", lambda gain: gain >= 0)
    ours, ruled = np.transpose(list(map(_wrong_days, cities)))
    yield Row(
        "Days wrongly taken as in or out of a heat wave, in each city: the model against that rule",
        " against ".join(", ".join(map(str, each)) for each in (ours, ruled)),
        "no more",
        all(ours <= ruled),
    )
    found = [sql(each, "select rate_multiplier from marts.heat_wave_hazard").item() for each in cities]
    true = truth_of(city())["heat_wave_multiplier"]
    measure = f"Failure rate in heat waves over the normal one, as found in each city (true: {true})"
    yield Row(measure, ", ".join(f"{each:.1f}" for each in found))
