"""Each work's share of a programme's benefit, such that the shares sum to the whole.

A work is credited with what it adds to those before it: the resilience programme first, then by year, then
the best value first. Works that pay only together split their joint benefit by cost.
"""

from analytics.plan.problem import Problem, Schedule


def benefit_shares(problem: Problem, schedule: Schedule) -> dict[int, float]:
    order = sorted(schedule, key=lambda work: (schedule[work], -problem.merit(work), work))
    place, on_part = {work: row for row, work in enumerate(order)}, problem.by_part(order)
    dated = dict(zip(schedule, problem.dated(schedule.items()), strict=True))

    def added_to(work: int, sets: list[list[int]]) -> list[float]:
        changes = [((), [dated[each] for each in others + more]) for others in sets for more in ([], [work])]
        gains = problem.appraisal.gains({}, changes)
        return [after - before for before, after in zip(gains[::2], gains[1::2], strict=True)]

    near = {work: problem.neighbours(work, on_part) for work in order}
    earlier = {work: [dated[other] for other in near[work] if place[other] < place[work]] for work in order}
    gains = problem.appraisal.gains(
        {}, [((), earlier[work] + more) for work in order for more in ([], [dated[work]])]
    )
    shares = {work: gains[2 * row + 1] - gains[2 * row] for row, work in enumerate(order)}
    pools, least = {work: [work] for work in order}, problem.least_benefit_per_cost

    def falls_short(work: int, ratio: float) -> bool:
        return sum(shares[each] for each in pools[work]) < ratio * problem.cost(pools[work])

    def join(work: int, other: int) -> None:
        if other not in pools[work]:
            pools.update(dict.fromkeys(merged := pools[work] + pools[other], merged))

    for work in order:
        if near[work] and falls_short(work, max(least, 1)):
            sets = [near[work], *([each for each in near[work] if each != other] for other in near[work])]
            with_all, *without = added_to(work, sets)
            for alone, other in sorted(zip(without, near[work], strict=True)):
                if with_all - alone > 1e-9 * abs(with_all) + 1e-6 and falls_short(work, max(least, 1)):
                    join(work, other)
    for work in order:  # a pool that is still short pays with the other works around it, or it was not chosen
        while work not in problem.required and falls_short(work, least):
            around = {other for each in pools[work] for other in near[each]} - {
                *pools[work],
                *problem.required,
            }
            if not around:
                break
            join(work, max(sorted(around), key=lambda other: shares[other] - least * problem.costs[other]))
    return {
        work: sum(shares[each] for each in pool) * problem.costs[work] / cost
        if (cost := problem.cost(pool := pools[work]))
        else shares[work]
        for work in order
    }
