"""The nested search against a cold-started saga grid, and what it finds on five cities."""

from unittest import mock

import numpy as np

from analytics.heat_waves import elastic_net, find_heat_waves
from flows.steps.heat_waves import heat_wave_inputs
from tests.benchmarks.measuring import SEEDS, Row, city, context_of, timed
from tests.support import sql, truth_of

_FIT_MANY = elastic_net.fit_many


def _objective(coefficients, features, labels, miss_weight, penalty):
    (inverse, ratio), slopes = elastic_net.PENALTIES[penalty], coefficients[1:]
    odds = coefficients[0] + features @ slopes
    loss = np.where(labels, miss_weight, 1) @ (np.logaddexp(0, odds) - labels * odds)
    return inverse * loss + ratio * np.abs(slopes).sum() + (1 - ratio) / 2 * slopes @ slopes


class _ColdGrid:
    """Stands in for the batched solver, and notes how far that one's objective is above saga's."""

    def __init__(self):
        self.excesses = []

    def __call__(self, features, labels, miss_weight):
        fits = _FIT_MANY(features, labels, miss_weight)
        for column, penalty in np.ndindex(fits.shape[:2]):
            problem = features, labels[:, column], miss_weight, penalty
            ours = _objective(fits[column, penalty], *problem)
            fits[column, penalty] = elastic_net.fit_one(*problem)
            self.excesses.append(ours / _objective(fits[column, penalty], *problem) - 1)
        return fits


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
    with mock.patch.object(elastic_net, "fit_many", grid := _ColdGrid()):
        theirs, other = timed(search)
    theirs -= ours  # the stand-in also runs the batched solver
    yield Row("Nested heat-wave search, city", f"{ours:.1f} s", "10 s", ours <= 10)
    yield Row(
        "The same with a cold-started saga grid",
        f"{theirs:.0f} s: {theirs / ours:.0f} times slower",
        "10 times",
        theirs / ours >= 10,
    )
    yield Row(
        "Balanced accuracy of the chosen model, in each",
        f"{score[0]:.3f} and {other[0]:.3f}",
        "the same",
        score[0] == other[0],
    )
    yield Row(
        "That of the elastic net, in each; our objective against saga's",
        f"{score[1]:.3f} and {other[1]:.3f}; from {min(grid.excesses):+.0%} to {max(grid.excesses):+.3%}",
        "the same score",
        abs(score[1] - other[1]) < 0.005,
    )

    chosen = "select value from marts.model_scores where metric = 'balanced_accuracy' and is_chosen"
    accuracy = np.median([sql(city(seed), chosen).item() for seed in SEEDS])
    yield Row(f"Median balanced accuracy, {len(SEEDS)} cities", f"{accuracy:.2f}", "0.85", accuracy >= 0.85)
    found = [sql(city(seed), "select rate_multiplier from marts.heat_wave_hazard").item() for seed in SEEDS]
    true = truth_of(city())["heat_wave_multiplier"]
    yield Row(f"Their heat-wave multipliers (true: {true})", ", ".join(f"{each:.1f}" for each in found))
