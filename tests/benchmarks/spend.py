"""The convex fit against the evolution strategy, a large utility, and what it finds on five cities."""

import polars as pl

from analytics.spend import History, allocate, estimate_effects
from analytics.spend.convex import fit_convex
from analytics.spend.evolution import fit_evolution
from flows.steps.spend import spend_history
from tests.analytics.budgets import draw
from tests.benchmarks.measuring import SEEDS, Row, at_most, city, context_of, faster, in_each, no_less, timed
from tests.benchmarks.truth import true_saifi_each_year
from tests.flows.test_maintenance import effects_inside_their_intervals, scores, true_saifi
from tests.support import sql
from warehouse.demo.truth import CAUSES

FORECASTS = (
    ("the seasonal mean's", "seasonal_mean", "mean_absolute_error_of_all"),
    ("that of our model without spend", "without_spend", "mean_absolute_error_of_all"),
    ("the evolution strategy's, on the 12 busiest pairs", "evolution_strategy", "mean_absolute_error"),
)


def rows():
    yield from _speed()
    yield from _accuracy(cities := list(map(city, SEEDS)))
    yield from _plan(cities)


def _speed():
    panels = [panel for panel in spend_history(context_of(city())).panels if panel.actions]
    ours, _ = timed(lambda: list(map(fit_convex, panels)), 3)
    theirs, _ = timed(lambda: list(map(fit_evolution, panels)))
    yield faster(
        "Fitting the city's effects of spend, against the published evolution strategy", ours, theirs, 50
    )

    frames = draw(0, feeders=600, causes=14)[:3]
    seconds, _ = timed(lambda: allocate(estimate_effects(History.from_frames(*frames))))
    yield at_most("600 feeders × 14 causes × 60 months: fitted, scored and planned", seconds, 20, "s")


def _accuracy(cities):
    for name, model, metric in FORECASTS:
        ratios = [found["convex"] / found[model] for found in (scores(each, metric) for each in cities)]
        measure = f"Mean absolute error of the forecasts of monthly interruptions, over {name}"
        yield in_each(measure, ratios, ".2f", "under 1", lambda ratio: ratio < 1)
    off = max(abs(scores(each, "predicted_over_observed_of_all")["convex"] - 1) for each in cities)
    yield at_most("Largest error of a city's forecast total", 100 * off, 10, "%")
    inside = pl.concat(map(effects_inside_their_intervals, cities)).mean()
    measure = f"True effects above zero that are inside their 95% intervals, {len(cities)} cities together"
    yield Row(measure, f"{inside:.1%}", "93% to 97%", 0.93 <= inside <= 0.97)


def _in_proportion(folder, plan, by_season):
    """Each action keeps last year's total, shared by last year's customer interruptions of its cause.

    It is spread evenly over the year, or `by_season` as the cause's interruptions are a month later.
    """
    log = sql(folder, "select feeder_id, cause, started_at::date as day, customers from raw.failures")
    causes = {action: cause for cause, actions in CAUSES.items() for action in actions}
    last_year = log.filter(pl.col("day").dt.year() == pl.col("day").dt.year().max())
    feeders = last_year.group_by("feeder_id", "cause").agg(pl.col("customers").sum())
    seasons = log.group_by("cause", number=pl.col("day").dt.offset_by("-1mo").dt.month()).len()
    weight = pl.col("customers") * (pl.col("len") if by_season else 1.0)
    return (
        plan.with_columns(cause=pl.col("action").replace_strict(causes), number=pl.col("month").dt.month())
        .join(feeders, on=["feeder_id", "cause"])
        .join(seasons, on=["cause", "number"])
        .with_columns(amount=(pl.col("last_year_amount").sum() * weight / weight.sum()).over("action"))
    )


def _plan(cities):
    system = "select avg(saifi) from marts.observed_indices where scope = 'system'"
    found = []
    for folder in cities:
        plan, before = sql(folder, "from marts.spend_plan"), true_saifi(folder, "last_year_amount")
        saved, whole = before - true_saifi(folder, "amount"), sql(folder, system).item()
        usual = true_saifi_each_year(folder, plan.with_columns(amount="last_year_amount"))
        plans = {
            "ours": plan,
            "evenly": _in_proportion(folder, plan, by_season=False),
            "by_season": _in_proportion(folder, plan, by_season=True),
        }
        savings = {name: usual - true_saifi_each_year(folder, each) for name, each in plans.items()}
        found.append(
            savings
            | {"of_causes": saved / before, "of_system": saved / whole, "lasting": savings["ours"] / whole}
        )
    found = pl.DataFrame(found)
    measure = "True SAIFI that the plan saves in its year against last year's use of the money"
    yield in_each(f"{measure}, as a share of that from trees and lightning", found["of_causes"], ".1%")
    yield in_each("That saving, as a share of the whole system's SAIFI", found["of_system"], ".1%")
    measure = "The yearly saving if the plan is repeated, as a share of the whole system's SAIFI"
    yield in_each(measure, found["lasting"], ".1%")
    for name, rule in (("evenly over the year", "evenly"), ("a month ahead of the season", "by_season")):
        measure = f"That yearly saving, over spending by last year's customer interruptions, {name}"
        yield no_less(measure, found["ours"], found[rule])
