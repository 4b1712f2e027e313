"""What other rules of choice, and other budgets, would buy. All are by marginal ranking."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from analytics.plan.problem import GENERAL, Problem, Schedule
from analytics.plan.ranking import at_smaller_budgets, by_marginal_ranking

Row = dict[str, Any]
BUDGET_FACTORS = (0, 0.125, 0.25, 0.5, 1, 1.5, 2)


def _totals(problem: Problem, schedule: Schedule) -> Row:
    """A schedule's number of works, cost and benefit."""
    return {"works": len(schedule), "cost": problem.cost(schedule), "benefit": problem.benefit(schedule)}


def comparisons(problem: Problem, planned: Schedule, ranked: Schedule) -> Iterator[Row]:
    """Yield the totals of the plan and of its alternatives.

    Two of those drop the rule of eligibility: one pools both budgets, and one spends just what the resilience
    works cost.
    """
    years, anywhere = problem.years, np.outer(problem.may_buy.any(axis=1), [False, True])
    resilience = {work: slot for work, slot in planned.items() if slot < years}
    moved = {work: years + slot % years for work, slot in planned.items()}
    free = replace(problem, may_buy=anywhere, requirements=(), filed={}, spent={})
    pooled = replace(
        free,
        budgets_per_year=(0, sum(problem.budgets_per_year)),
        filed={work: moved[work] for work in problem.filed},
        spent={
            years + year: sum(spent for slot, spent in problem.spent.items() if slot % years == year)
            for year in range(years)
        },
    )
    same_money = replace(free, budgets_per_year=(0, problem.cost(resilience) / years))
    if problem.filed or problem.spent:
        without_rule, same_money_schedule = map(by_marginal_ranking, (pooled, same_money))
    else:
        without_rule, same_money_schedule = at_smaller_budgets(pooled, [pooled, same_money])
    schedules = {
        "planned": planned,
        "marginal_ranking": ranked,
        "no_eligibility_rule": max(without_rule, moved, key=problem.value),
        "resilience_alone": resilience,
        "resilience_money_anywhere": max(same_money_schedule, resilience, key=problem.value),
    }
    for name, schedule in schedules.items():
        yield {"choice": name, "net_benefit": problem.value(schedule)} | _totals(problem, schedule)


def frontier(problem: Problem, planned: Schedule) -> Iterator[Row]:
    """Yield the totals at other general budgets, spent by marginal ranking beside the resilience works."""
    (resilience, general) = problem.budgets_per_year
    start = {w: s for w, s in planned.items() if s < problem.years}
    scale = general or resilience or float(problem.costs.max(initial=0))
    general_only = replace(problem.for_one_programme(GENERAL, start), requirements=())
    budgets = sorted({factor * scale for factor in BUDGET_FACTORS})
    others = [replace(general_only, budgets_per_year=(0, budget)) for budget in budgets]
    best = {**start, **problem.filed}
    for budget, schedule in zip(budgets, at_smaller_budgets(others[-1], others), strict=True):
        options = [start | schedule, best]
        if min(replace(problem, budgets_per_year=(resilience, budget)).money_left(planned)) >= 0:
            options.append(planned)
        best = planned if budget == general else max(options, key=problem.value)
        yield {"budget_per_year": budget, "is_planned": budget == general} | _totals(problem, best)
