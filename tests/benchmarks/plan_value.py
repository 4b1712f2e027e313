"""What the chosen works are worth on the cities' true rates, beside plain rules with the same budgets."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from analytics.plan.conflicts import Conflicts
from analytics.plan.limits import Limits
from analytics.plan.problem import Problem, slot_of
from analytics.plan.pruning import pruned
from analytics.plan.ranking import by_marginal_ranking
from analytics.plan.study import work_of
from analytics.risk.appraisal import Appraisal
from analytics.risk.part_costs import NOT_BUILT
from analytics.risk.valuation import one_by_one
from flows.steps.risk import stored_study
from flows.steps.works import choose, terms_of
from tests.benchmarks.measuring import SEEDS, Row, city, context_of, in_each, no_less
from tests.benchmarks.releases import LAST, first_release_plan, released_city
from tests.benchmarks.truth import true_model, true_rates
from tests.support import sql

_SYSTEM_SAIDI = "select avg(saidi_minutes) from marts.observed_indices where scope = 'system'"


def problem_of(context, model, candidates):
    """The choice that the refresh had, on this model's rates."""
    assumptions, investment = terms_of(context)
    appraisal = Appraisal(model, list(map(work_of, candidates)), investment.horizon(assumptions))
    return Problem(
        appraisal,
        np.array([(row["is_for_resilience"], True) for row in candidates]),
        (assumptions.budget_per_year, investment.budget_per_year),
        assumptions.least_benefit_per_cost,
        conflicts=Conflicts(model.system, appraisal.changes, investment.most_in_series),
        limits=Limits(may_span=True),
    )


def schedule_of(candidates, years):
    """The slot of each chosen work, by its number among the candidates."""
    return {
        number: slot_of(row["programme"], row["plan_year"], years)
        for number, row in enumerate(candidates)
        if row["plan_year"]
    }


def net_benefit(horizon, model, plan):
    """The benefit of the works in `plan`, which gives each one's year, less their discounted cost."""
    cost = sum(work.cost * horizon.discount(year) for work, year in plan.items())
    return horizon.benefit(model, plan) - cost


def worst_feeder_first(problem, feeders):
    """Each feeder in turn gets its work of best benefit over cost, if that pays; then again, while any does.

    `feeders` has each one's works, from the worst feeder down.
    """
    schedule, left, built = {}, problem.room({}), problem.built({})
    while feeders:
        served = []
        for works in feeders:
            fits = [
                work for work in works if work not in schedule and problem.first_fit(work, left) is not None
            ]
            gains = zip(
                problem.appraisal.gains(built, one_by_one(np.array(fits, dtype=int))), fits, strict=True
            )
            ratio, work = max(((gain / problem.costs[work], work) for gain, work in gains), default=(0, None))
            if ratio > problem.least_benefit_per_cost:
                schedule[work] = slot = problem.first_fit(work, left)
                left.put(work, slot)
                built[work] = 0
                served.append(works)
        feeders = served
    return pruned(problem, schedule)


def works_by_feeder(folder, truth, problem):
    """From the feeder whose branches have the most true risk. A work is on the feeders that it stands on."""
    costs = truth.today.branches.select(
        "branch_id", cost=pl.col("single_fault_cost_per_year") + pl.col("double_failure_cost_per_year")
    )
    branches = true_rates(folder).select("branch_id", "feeder_id").join(costs, on="branch_id")
    order = branches.group_by("feeder_id").agg(pl.col("cost").sum()).sort("cost", descending=True)
    feeder_of = dict(branches.select("branch_id", "feeder_id").rows())
    at_node = dict(context_of(folder).query("select node_id, feeder_id from marts.reliability_nodes").rows())
    works = {feeder: [] for feeder in order["feeder_id"]}
    for number in problem.offered:
        work = problem.works[number]
        on = {*map(feeder_of.get, work.branch_ids)} or {*map(at_node.get, work.ends or [work.node_id])}
        for feeder in on & works.keys():
            works[feeder].append(number)
    return list(works.values())


def _figures(folder):
    context = context_of(folder)
    model, candidates = stored_study(context).model, context.query("from derived.work_candidates").to_dicts()
    truth = true_model(model, folder)
    fitted, true = (problem_of(context, each, candidates) for each in (model, truth))
    ours = schedule_of(candidates, true.years)
    ranked = by_marginal_ranking(fitted)
    stored = context.query("select benefit from marts.works_comparisons where choice = 'marginal_ranking'")
    assert fitted.benefit(ranked) == pytest.approx(stored.item())

    def true_over_claimed(schedule):
        years = {true.works[work]: slot % true.years for work, slot in schedule.items()}
        claimed = sum(candidates[work]["benefit"] for work in schedule)
        return true.appraisal.horizon.benefit(truth, years) / claimed

    dropped = [[(work, NOT_BUILT)] for work in ours]
    lost = zip(ours, true.appraisal.gains(true.built(ours), dropped), strict=True)
    losses = {work: loss for work, gain in lost if (loss := true.costs[work] + gain) > 0}
    before, after = (
        each.summary["saidi_minutes"]
        for each in (truth.today, truth.after([true.works[work] for work in ours]))
    )
    predicted = context.query("select saidi_minutes from marts.risk_summary").to_series()
    return context.query("from marts.works_summary").row(0, named=True) | {
        "true_per_cost": true.benefit(ours) / true.cost(ours),
        "over_claimed": true_over_claimed(ours),
        "resilience_over_claimed": true_over_claimed(
            {w: slot for w, slot in ours.items() if slot < true.years}
        ),
        "least_ratio": min(candidates[work]["benefit"] / true.costs[work] for work in ours),
        "losing_share": len(losses) / len(ours),
        "lost_share": sum(losses.values()) / true.cost(ours),
        "saidi_of_modelled": 1 - after / before,
        "saidi_of_system": (before - after) / context.query(_SYSTEM_SAIDI).item(),
        "saidi_over_claimed": (before - after) / (predicted[0] - predicted[-1]),
        "ours": true.value(ours),
        "ranked": true.value(ranked),
        "worst_first": true.value(worst_feeder_first(true, works_by_feeder(folder, truth, true))),
        "informed": true.value(by_marginal_ranking(true)),
    }


def _on_the_truth():
    found = pl.DataFrame([_figures(city(seed)) for seed in SEEDS])
    near = ".2f", "0.8 to 1.2", lambda ratio: abs(ratio - 1) <= 0.2
    for measure, name, *judged in (
        ("Benefit over cost of the works, as the plan claims it", "benefit_per_cost", ".1f"),
        ("True benefit over cost of the works", "true_per_cost", ".1f"),
        ("True benefit, over that claimed", "over_claimed", *near),
        (
            "True benefit of the resilience programme alone, over that claimed",
            "resilience_over_claimed",
            *near,
        ),
        (
            "True fall in SAIDI, as a share of that from the medium-voltage side",
            "saidi_of_modelled",
            ".0%",
        ),
        ("That fall, as a share of the whole system's SAIDI", "saidi_of_system", ".0%"),
        ("That fall, over the one claimed", "saidi_over_claimed", *near),
        (
            "Claimed benefit over cost of the poorest work",
            "least_ratio",
            ".2f",
            "1",
            lambda ratio: ratio >= 1,
        ),
        (
            "Share of the works whose true benefit, beside the others, is below their cost",
            "losing_share",
            ".1%",
            "none",
            lambda share: not share,
        ),
        ("What those works lose, as a share of the cost of all", "lost_share", ".1%"),
    ):
        yield in_each(measure, found[name], *judged)
    measure = "True net benefit, over"
    yield no_less(
        f"{measure} worst feeder first by a planner who knows the true rates",
        found["ours"],
        found["worst_first"],
    )
    yield no_less(f"{measure} marginal ranking", found["ours"], found["ranked"])
    yield in_each(
        f"{measure} marginal ranking by a planner who knows the true rates",
        found["ours"] / found["informed"] - 1,
        "+.1%",
    )
    measure = "Claimed net benefit, over marginal ranking, from which the search starts"
    yield in_each(measure, found["ranking_margin_pct"] / 100, "+.1%")
    measure = "Gap in net benefit to the best choice among the sets of works that the search valued"
    yield in_each(measure, found["optimality_gap_pct"] / 100, ".2%")


def _over_released(seed):
    context, released = context_of(city(seed)), first_release_plan(seed)
    study, (assumptions, investment) = stored_study(context), terms_of(context)
    truth, horizon = true_model(study.model, city(seed)), investment.horizon(assumptions)
    settings = context.settings.model_copy(deep=True)
    vars(settings.plan)["budget_per_year"] = 0
    vars(settings.investment)["budget_per_year"] = sum(work.cost for work in released) / assumptions.years
    same_money = choose(replace(context, settings=settings), study).chosen.values()
    ours = horizon.benefit(truth, {each.work: each.plan_year - 1 for each in same_money})
    return ours / horizon.benefit(truth, released)


def _over_last_release(seed):
    """The true net benefits of both plans, with today's horizon: so both renew their devices."""
    context = context_of(city(seed))
    study, (assumptions, investment) = stored_study(context), terms_of(context)
    truth, horizon = true_model(study.model, city(seed)), investment.horizon(assumptions)
    theirs = sql(released_city(seed), "from derived.work_candidates where plan_year > 0").to_dicts()
    plans = (
        {each.work: each.plan_year - 1 for each in choose(context, study).chosen.values()},
        {work_of(row): row["plan_year"] - 1 for row in theirs},
    )
    return [net_benefit(horizon, truth, plan) for plan in plans]


def rows():
    ours, theirs = zip(*map(_over_last_release, SEEDS), strict=True)
    yield no_less(f"True net benefit, over that of the plan of commit {LAST}", ours, theirs)
    yield from _on_the_truth()
    context = context_of(city())
    wider = choose(context, stored_study(context), effort=4).alternatives()
    [net] = (row["net_benefit"] for row in wider["comparisons"] if row["choice"] == "planned")
    gain = (
        net / context.query("select net_benefit from marts.works_comparisons where choice = 'planned'").item()
        - 1
    )
    measure = "Claimed net benefit that a search four times as wide adds, one city"
    yield Row(measure, f"{gain:+.2%}", "0.5%", gain <= 0.005)
    measure = "True benefit, over the first release's plan: for its money, but free to go anywhere"
    yield in_each(measure, list(map(_over_released, SEEDS)), ".1f", "3 times", lambda ratio: ratio >= 3)
