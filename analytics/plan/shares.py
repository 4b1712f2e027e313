"""Each work's share of a programme's benefit, such that the shares sum to the whole.

A work is credited with what it adds to those before it: the resilience programme first, then by year, then
the best value first. Works that pay only together split their joint benefit by discounted cost.
"""

from analytics.plan.problem import Problem, Schedule


def benefit_shares(problem: Problem, schedule: Schedule) -> dict[int, float]:
    """By chosen work: its share of the schedule's benefit. A pool is a set of works that split theirs."""
    order = sorted(schedule, key=lambda work: (schedule[work], -problem.benefit_cost_ratio(work), work))
    position, on_part = {work: row for row, work in enumerate(order)}, problem.by_part(order)
    work_year = dict(zip(schedule, problem.work_years(schedule.items()), strict=True))

    def added_to(work: int, sets: list[list[int]]) -> list[float]:
        changes = [
            ((), [work_year[each] for each in others + more]) for others in sets for more in ([], [work])
        ]
        gains = problem.appraisal.gains({}, changes)
        return [after - before for before, after in zip(gains[::2], gains[1::2], strict=True)]

    neighbours = {work: problem.neighbours(work, on_part) for work in order}
    earlier = {
        work: [work_year[other] for other in neighbours[work] if position[other] < position[work]]
        for work in order
    }
    gains = problem.appraisal.gains(
        {}, [((), earlier[work] + more) for work in order for more in ([], [work_year[work]])]
    )
    shares = {work: gains[2 * row + 1] - gains[2 * row] for row, work in enumerate(order)}
    pools, least = {work: [work] for work in order}, problem.least_benefit_per_cost

    discount = problem.appraisal.horizon.discount
    present_cost = {
        work: problem.costs[work] * discount(slot % problem.years) for work, slot in schedule.items()
    }

    exempt = problem.named  # from having to pay
    if problem.filed:
        exempt = exempt | (schedule.keys() - problem.pruned(schedule, keeping=problem.named))

    def falls_short(work: int, ratio: float) -> bool:
        return sum(shares[each] - ratio * present_cost[each] for each in pools[work]) < 0

    def join(work: int, other: int) -> None:
        if other not in pools[work]:
            pools.update(dict.fromkeys(merged := pools[work] + pools[other], merged))

    for work in order:
        if neighbours[work] and falls_short(work, max(least, 1)):
            sets = [
                neighbours[work],
                *([each for each in neighbours[work] if each != other] for other in neighbours[work]),
            ]
            with_all, *without = added_to(work, sets)
            for alone, other in sorted(zip(without, neighbours[work], strict=True)):
                if with_all - alone > 1e-9 * abs(with_all) + 1e-6 and falls_short(work, max(least, 1)):
                    join(work, other)
    for work in order:  # a pool that is still short pays with the other works around it, or it was not chosen
        while work not in exempt and falls_short(work, least):
            around = {other for each in pools[work] for other in neighbours[each]} - {*pools[work], *exempt}
            if not around:
                break
            join(work, max(sorted(around), key=lambda other: shares[other] - least * present_cost[other]))
    return {
        work: sum(shares[each] for each in pool) * present_cost[work] / cost
        if (cost := sum(map(present_cost.__getitem__, pool := pools[work])))
        else shares[work]
        for work in order
    }
