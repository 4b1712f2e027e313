"""Assigns a combination of works to slots: a programme and a year for each work."""

from collections.abc import Mapping, Sequence

from analytics.plan.problem import Problem, Schedule

Assignment = tuple[tuple[int, int], ...]
"""Pairs of a work and its slot."""


def first_fit_decreasing(problem: Problem, works: Sequence[int], money: Sequence[float]) -> Assignment | None:
    """Assign the dearest work first, each to the first slot with enough `money`. None if one does not fit."""
    left, assignment = list(money), []
    for work in sorted(works, key=lambda work: -problem.costs[work]):
        if (slot := problem.first_fit(work, left)) is None:
            return None
        left[slot] -= problem.costs[work]
        assignment.append((work, slot))
    return tuple(assignment)


def within_spare_budget(
    problem: Problem,
    works: Sequence[int],
    removable: Sequence[int],
    schedule: Schedule,
    money: Sequence[float],
) -> list[Assignment]:
    """Assign `works` in place of the removable ones, using only the money that frees and the spare `money`.

    Works that are already scheduled keep their slots. The list has one assignment, or none if they do not
    fit.
    """
    left = list(money)
    for work in removable:
        left[schedule[work]] += problem.costs[work] * (work not in works)
    kept = tuple((work, schedule[work]) for work in works if work in schedule)
    added = first_fit_decreasing(problem, [work for work in works if work not in schedule], left)
    return [] if added is None else [kept + added]


def best_at_prices(
    problem: Problem, gains: Mapping[int, float], prices: Sequence[float], count: int, width: int
) -> list[Assignment]:
    """Find the `count` best assignments at these shadow prices, supposing that other works make room.

    It is a beam search of this `width`. `gains` has each work's benefit if it is built in the first year.
    """
    budgets, costs = problem.money_left(problem.required), problem.costs
    beam: list[tuple[float, Assignment, list[float]]] = [(0, (), budgets)]
    for work in sorted(gains, key=lambda work: -gains[work] / max(costs[work], 1e-9)):
        options = []
        for score, assignment, money in beam:
            for slot in problem.slots[work]:
                if money[slot] >= costs[work]:
                    net = gains[work] * problem.year_factors[slot] - prices[slot] * costs[work]
                    left = [*money[:slot], money[slot] - costs[work], *money[slot + 1 :]]
                    options.append((score + net, (*assignment, (work, slot)), left))
        beam = sorted(options, key=lambda option: -option[0])[:width]
    if beam:
        return [assignment for _, assignment, _ in beam[:count]]
    return [tight] if (tight := first_fit_decreasing(problem, sorted(gains), budgets)) else []
