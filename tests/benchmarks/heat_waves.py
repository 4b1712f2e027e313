"""The nested search against a cold-started saga grid, and what it finds on five cities."""

from unittest import mock

import numpy as np

from analytics.heat_waves import elastic_net, find_heat_waves
from flows.steps.heat_waves import heat_wave_inputs
from tests.benchmarks.measuring import SEEDS, Row, city, context_of, timed
from tests.support import sql, truth_of


def _cold_grid(features, labels, miss_weight):
    penalties = range(len(elastic_net.PENALTIES))
    return np.array(
        [[elastic_net.fit_one(features, each, miss_weight, p) for p in penalties] for each in labels.T]
    )


def rows():
    inputs = heat_wave_inputs(context_of(city()))

    def search():
        scores = find_heat_waves(*inputs, season_months=[5, 6, 7, 8, 9]).scores.filter(
            metric="balanced_accuracy"
        )
        return [
            scores.filter(model=name)["value"].item() for name in ("nested_choice", "published_elastic_net")
        ]

    ours, score = timed(search, 2)
    with mock.patch.object(elastic_net, "fit_many", _cold_grid):
        theirs, other = timed(search)
    yield Row("Nested heat-wave search, city", f"{ours:.1f} s", "10 s", ours <= 10)
    yield Row(
        "The same with a cold-started saga grid",
        f"{theirs:.0f} s: {theirs / ours:.0f} times slower",
        "10 times",
        theirs / ours >= 10,
    )
    yield Row(
        "Their balanced accuracies: chosen model; elastic net",
        f"{score[0]:.3f} and {other[0]:.3f}; {score[1]:.3f} and {other[1]:.3f}",
        "the same",
        np.allclose(score, other, atol=0.005),
    )

    chosen = "select value from marts.model_scores where metric = 'balanced_accuracy' and is_chosen"
    accuracy = np.median([sql(city(seed), chosen).item() for seed in SEEDS])
    yield Row(f"Median balanced accuracy, {len(SEEDS)} cities", f"{accuracy:.2f}", "0.85", accuracy >= 0.85)
    found = [sql(city(seed), "select rate_multiplier from marts.heat_wave_hazard").item() for seed in SEEDS]
    true = truth_of(city())["heat_wave_multiplier"]
    yield Row(f"Their heat-wave multipliers (true: {true})", ", ".join(f"{each:.1f}" for each in found))
