"""The convex fit against the evolution strategy, a large utility, and what it finds on five cities."""

import numpy as np
import polars as pl

from analytics.spend import History, allocate, estimate_effects
from analytics.spend.convex import fit_convex
from analytics.spend.evolution import fit_evolution
from flows.steps.spend import spend_history
from tests.analytics.budgets import draw, history
from tests.benchmarks.measuring import SEEDS, Row, at_most, city, context_of, faster, timed
from tests.flows.test_maintenance import effects_inside_their_intervals, scores, true_saifi


def rows():
    panels = [panel for panel in spend_history(context_of(city())).panels if panel.actions]
    ours, _ = timed(lambda: list(map(fit_convex, panels)), 3)
    theirs, _ = timed(lambda: list(map(fit_evolution, panels)))
    yield faster("Fitting the city's spend effects, against the evolution strategy", ours, theirs, 50)

    frames = draw(0, feeders=600, causes=14)[:3]
    seconds, _ = timed(lambda: allocate(estimate_effects(History.from_frames(*frames))))
    yield at_most("600 feeders × 14 causes × 60 months: fitted, scored and planned", seconds, 20, "s")

    cities = list(map(city, SEEDS))
    errors = pl.DataFrame([scores(each, "mean_absolute_error") for each in cities])
    errors = errors.select("convex", "seasonal_mean", "evolution_strategy").to_numpy()
    yield Row(
        "Mean absolute error out of sample, 5 cities: ours, seasonal mean, evolution strategy",
        "{:.2f}, {:.2f}, {:.2f}".format(*errors.mean(axis=0)),
        "the least in each city",
        not errors.argmin(axis=1).any(),
    )
    off = max(abs(scores(each, "predicted_over_observed_of_all")["convex"] - 1) for each in cities)
    yield at_most("The largest error of their totals", 100 * off, 10, "%")
    inside = pl.concat(map(effects_inside_their_intervals, cities)).mean()
    yield Row(
        "True effects inside their 95% intervals", f"{inside:.1%}", "about 95% (over 90%)", inside > 0.9
    )
    saved = [1 - true_saifi(each, "amount") / true_saifi(each, "last_year_amount") for each in cities]
    yield Row(
        "True SAIFI saved by the plan, on the same money",
        f"{min(saved):.1%} to {max(saved):.1%}",
        "above 0",
        min(saved) > 0,
    )
    for name, follows in (("has no effect", False), ("only follows failures", True)):
        found = estimate_effects(
            history(2, feeders=20, causes=50, strength=0, follows=follows), compared_pairs=0
        )
        share = 1 - np.mean([cause.has_evidence for cause in found.causes])
        yield Row(
            f"Of 1,000 pairs where spend {name}, marked “no evidence”", f"{share:.1%}", "90%", share >= 0.9
        )
