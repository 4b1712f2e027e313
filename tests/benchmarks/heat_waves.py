"""The nested search against a cold-started saga grid."""

from unittest import mock

import numpy as np

from analytics.heat_waves import elastic_net, find_heat_waves
from flows.steps.heat_waves import heat_wave_inputs
from tests.benchmarks.measuring import Row, city, context_of, timed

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
    yield Row("Choosing and scoring the city's heat-wave model", f"{ours:.1f} s", "10 s", ours <= 10)
    yield Row(
        "That search with scikit-learn's saga solver, started cold for each fit",
        f"{theirs:.0f} s: {theirs / ours:.0f} times slower",
        "10 times",
        theirs / ours >= 10,
    )
    yield Row(
        "Balanced accuracy of the model that is chosen, with our solver and with saga",
        f"{score[0]:.3f} and {other[0]:.3f}",
        "the same",
        score[0] == other[0],
    )
    yield Row(
        "Balanced accuracy of the elastic net alone, with our solver and with saga",
        f"{score[1]:.3f} and {other[1]:.3f}",
        "the same",
        abs(score[1] - other[1]) < 0.005,
    )
    yield Row(
        "The elastic net's penalised loss, ours over saga's, in each fit",
        f"{min(grid.excesses):+.0%} to {max(grid.excesses):+.3%}",
        "under +0.001%",
        max(grid.excesses) < 1e-5,
    )
