"""Each work's share of a programme's benefit, such that the shares sum to the whole.

A work is credited with what it adds to those before it: the resilience programme first, then by year, then
the best value first. Works of one programme that pay only together form a *pool*, and split its benefit by
discounted cost. So the resilience programme's shares sum to what it brings by itself, and one of its works
may show less than its cost though it pays together with a general one.
"""

import numpy as np

from analytics.plan.problem import Problem, Schedule
from analytics.plan.pruning import pruned
from analytics.risk.part_costs import NOT_BUILT
from analytics.risk.valuation import one_by_one


def order_of_credit(problem: Problem, schedule: Schedule) -> list[int]:
    """The works by programme, then by year, then by their benefit alone over their cost."""
    appraisal, works = problem.appraisal, sorted(schedule)
    alone = appraisal.gains(appraisal.valuation.nothing_built(), one_by_one(works))
    ratios = alone / np.maximum(problem.costs[works], 1e-9)
    return [work for *_, work in sorted(zip(map(schedule.get, works), -ratios, works, strict=True))]


def benefit_shares(
    problem: Problem, schedule: Schedule, order: list[int] | None = None, *, across_programmes: bool = False
) -> dict[int, float]:
    """By chosen work: its share of the benefit.

    To see how the shares move with the rates or the prices, keep the `order` of the plan as it is published.
    `across_programmes` lets works of both programmes share a pool, as filings of format 1 did.
    """
    appraisal, least = problem.appraisal, problem.least_benefit_per_cost
    built, order = appraisal.valuation.nothing_built(), order or order_of_credit(problem, schedule)
    years = [schedule[work] % problem.years for work in order]
    trials = one_by_one(order)._replace(years=np.array(years, dtype=np.int64))
    added = appraisal.valuation.gains(built, trials, in_turn=True)  # `built` then has them all
    shares: dict[int, float] = dict(zip(order, added.tolist(), strict=True))
    present_cost = {
        work: float(problem.costs[work]) * appraisal.horizon.discount(year)
        for work, year in zip(order, years, strict=True)
    }

    pools, exempt = {work: [work] for work in order}, problem.named  # exempt works need not pay
    if problem.filed:
        exempt = exempt | (schedule.keys() - pruned(problem, schedule, keeping=problem.named))

    def neighbours(work: int) -> list[int]:
        return [
            other
            for other in appraisal.parts.around(work, built).tolist()
            if other in pools and other != work
            if across_programmes or schedule[other] // problem.years == schedule[work] // problem.years
        ]

    def falls_short(work: int, ratio: float) -> bool:
        return sum(shares[each] - ratio * present_cost[each] for each in pools[work]) < 0

    def join(work: int, other: int) -> None:
        if other not in pools[work]:
            pools.update(dict.fromkeys(merged := pools[work] + pools[other], merged))

    for work in (each for each in order if falls_short(each, max(least, 1))):
        # A work that falls short pools with those that raise its worth, the most helpful first.
        others = [[], *([(other, NOT_BUILT)] for other in neighbours(work))]
        with_work = appraisal.gains(built, others)
        without_work = appraisal.gains(built, [[*each, (work, NOT_BUILT)] for each in others])
        with_all, *without = with_work - without_work
        for worth, other in sorted(zip(without, neighbours(work), strict=True)):
            if with_all - worth > 1e-9 * abs(with_all) + 1e-6 and falls_short(work, max(least, 1)):
                join(work, other)
    for work in order:  # a pool that is still short joins the best of the other works around it
        while work not in exempt and falls_short(work, least):
            around = {other for each in pools[work] for other in neighbours(each)} - {*pools[work], *exempt}
            if not around:
                break
            join(work, max(sorted(around), key=lambda other: shares[other] - least * present_cost[other]))
    return {
        work: sum(shares[each] for each in pool) * present_cost[work] / cost
        if (cost := sum(map(present_cost.__getitem__, pool := pools[work])))
        else shares[work]
        for work in order
    }
