"""Ways to put a bundle of works into the programmes' years."""

from collections.abc import Mapping, Sequence

from analytics.plan.problem import Problem, Schedule

Placed = tuple[tuple[int, int], ...]
"""Works, each with its slot."""


def packed(problem: Problem, works: Sequence[int], money: Sequence[float]) -> Placed | None:
    """The largest first, each in the first slot that has the money. None if one does not fit."""
    left, placed = list(money), []
    for work in sorted(works, key=lambda work: -problem.costs[work]):
        if (slot := problem.first_fit(work, left)) is None:
            return None
        left[slot] -= problem.costs[work]
        placed.append((work, slot))
    return tuple(placed)


def within_free_money(
    problem: Problem, works: Sequence[int], freed: Sequence[int], schedule: Schedule, money: Sequence[float]
) -> list[Placed]:
    """In place of the freed works, with the spare `money`. Those already chosen stay where they are."""
    left = list(money)
    for work in freed:
        left[schedule[work]] += problem.costs[work] * (work not in works)
    kept = tuple((work, schedule[work]) for work in works if work in schedule)
    added = packed(problem, [work for work in works if work not in schedule], left)
    return [] if added is None else [kept + added]


def best_at_prices(
    problem: Problem, gains: Mapping[int, float], prices: Sequence[float], count: int, width: int
) -> list[Placed]:
    """The best few, were others to make room, by a beam search. `gains` are by work, for the first year."""
    budgets, costs = problem.money_left(problem.required), problem.costs
    beam: list[tuple[float, Placed, list[float]]] = [(0, (), budgets)]
    for work in sorted(gains, key=lambda work: -gains[work] / max(costs[work], 1e-9)):
        options = []
        for score, placed, money in beam:
            for slot in problem.slots[work]:
                if money[slot] >= costs[work]:
                    net = gains[work] * problem.year_factors[slot] - prices[slot] * costs[work]
                    left = [*money[:slot], money[slot] - costs[work], *money[slot + 1 :]]
                    options.append((score + net, (*placed, (work, slot)), left))
        beam = sorted(options, key=lambda option: -option[0])[:width]
    if beam:
        return [placed for _, placed, _ in beam[:count]]
    return [tight] if (tight := packed(problem, sorted(gains), budgets)) else []
