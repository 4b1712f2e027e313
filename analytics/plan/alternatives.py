"""What other rules of choice, and other budgets, would buy. All are by marginal ranking."""

from collections.abc import Iterator
from dataclasses import replace
from statistics import fmean
from typing import Any

import numpy as np

from analytics.common import Floats
from analytics.plan.problem import GENERAL, RESILIENCE, Problem, Schedule
from analytics.plan.ranking import at_smaller_budgets, by_marginal_ranking
from analytics.plan.solving import Solver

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
    free = replace(problem, may_buy=anywhere, requirements=(), filed={}, spent={}, first={})
    pooled = replace(
        free,
        budgets_per_year=(0, problem.stated_budgets.sum(axis=0)),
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


def frontier(solver: Solver, planned: Schedule) -> Iterator[Row]:
    """Yield the totals at other general budgets, spent by marginal ranking beside the resilience works.

    With a SAIDI target they are spent on SAIDI, and the plan's row has the budget that it uses.
    """
    has_target = solver.target_minutes is not None
    problem = solver.minutes if has_target else solver.problem
    resilience, general = problem.stated_budgets
    if has_target:
        general = problem.spending(planned).reshape(2, -1)[GENERAL]
    start = {work: slot for work, slot in planned.items() if slot // problem.years == RESILIENCE}
    scale = next(
        (each for each in (general, resilience) if each.any()), general + problem.costs.max(initial=0)
    )
    budgets = [factor * scale for factor in (BUDGET_FACTORS if scale.any() else [0])]
    best, ranked = {**start, **problem.filed}, _beside(problem, start, budgets)
    solver = solver if has_target else replace(solver)  # a copy, to free its cached `minutes` afterwards
    for budget, schedule in zip(budgets, ranked, strict=True):
        is_planned, options = bool((budget == general).all()), [start | schedule, best]
        options += [planned] * replace(problem, budgets_per_year=(resilience, budget)).holds(planned)
        best = planned if is_planned else max(options, key=problem.value)
        saidi = solver.saidi_after(best)
        row = {"budget_per_year": fmean(budget), "is_planned": is_planned, "saidi_minutes": saidi}
        yield row | _totals(solver.problem, best)


def _beside(problem: Problem, resilience: Schedule, budgets: list[Floats]) -> list[Schedule]:
    """What marginal ranking buys with each of these rising general budgets, beside the resilience works."""
    general_only = replace(problem.for_one_programme(GENERAL, resilience), requirements=())
    others = [replace(general_only, budgets_per_year=(0, budget)) for budget in budgets]
    return at_smaller_budgets(others[-1], others)
