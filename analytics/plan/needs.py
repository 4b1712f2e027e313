"""Which works go together: those without which another would not pay."""

from analytics.plan.problem import Problem, Schedule
from analytics.risk.part_costs import NOT_BUILT
from analytics.risk.valuation import one_by_one


def needs_of(problem: Problem, schedule: Schedule) -> dict[int, list[int]]:
    """By chosen work that does not pay alone: each other chosen work without which it would not pay."""
    appraisal, built, works = problem.appraisal, problem.built(schedule), sorted(schedule)
    alone = appraisal.gains(appraisal.valuation.nothing_built(), [[(w, built[w])] for w in works])
    beside_all, found = -appraisal.gains(built, one_by_one(works, NOT_BUILT)), {}
    for work, own, helped in zip(works, alone, beside_all, strict=True):
        hurdle = max(problem.least_benefit_per_cost, 1) * appraisal.horizon.discount(built[work])
        least = hurdle * problem.costs[work]
        if own < least <= helped:
            others = [each for each in appraisal.parts.around(work, built).tolist() if each in schedule]
            others.remove(work)
            both = [[(other, NOT_BUILT), (work, NOT_BUILT)] for other in others]
            without = appraisal.gains(built, one_by_one(others, NOT_BUILT)) - appraisal.gains(built, both)
            found[work] = [other for other, worth in zip(others, without, strict=True) if worth < least]
    return found
