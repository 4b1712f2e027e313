"""Which works to do in which year, by MILP.

There is a variable for each work and for each state of each section, at the end of each year. Nearly all
the benefit depends on which works are done at all, and packing them into years is what makes the search
slow. So the works are chosen with the earlier years relaxed, which bounds the benefit, and then placed.
Only if that leaves a gap is the whole problem searched.
"""

from collections.abc import Collection

import numpy as np

from analytics.common import Floats
from analytics.milp import Programme, Rows
from analytics.plan.packing import packings
from analytics.plan.problem import Problem, Schedule

GAP = 0.001
EXACT_UP_TO_WORKS = 40
MOST_NODES = 300


def optimise(problem: Problem, budget: float) -> tuple[Schedule, float] | None:
    """The best schedule and a bound on any schedule's benefit; None if what is required cannot be done."""
    everything, worth = range(len(problem.works)), problem.assumptions.worth
    if len(everything) <= EXACT_UP_TO_WORKS:
        return _solve(problem, everything, budget, worth, gap=0, most_nodes=100 * MOST_NODES)
    if not (relaxed := _solve(problem, everything, budget, worth, GAP / 5, only_last_year=True)):
        return None
    bound = relaxed[1]
    schedule = _placed(problem, relaxed[0], budget, enough=bound / (1 + GAP))
    is_short = schedule is None or bound > (1 + GAP) * problem.benefit(schedule)
    if is_short and (whole := _solve(problem, everything, budget, worth, 0.9 * GAP)):
        schedule, bound = max(whole[0], schedule or whole[0], key=problem.benefit), min(whole[1], bound)
    return None if schedule is None else (schedule, bound)


def estimate(problem: Problem, budget: float) -> Schedule | None:
    """A good schedule, quickly and without a bound: the works are chosen as if for one long year."""
    if len(problem.works) <= EXACT_UP_TO_WORKS:
        return (optimise(problem, budget) or (None,))[0]
    affordable, years = np.flatnonzero(problem.costs <= budget).tolist(), problem.assumptions.years
    chosen = _solve(problem, affordable, years * budget, np.ones(1), GAP)
    return chosen and _placed(problem, chosen[0], budget, enough=0)


def _placed(problem: Problem, works: Collection[int], budget: float, enough: float) -> Schedule | None:
    """These works in years, or the ranking's if they pack badly. By MILP unless a quick way does `enough`."""
    quick = [*packings(problem, works, budget), problem.by_ranking(budget)]
    options = [problem.topped_up(each, budget) for each in quick if each is not None]
    is_short = max(map(problem.benefit, options), default=-1) < enough
    if is_short and (solved := _solve(problem, works, budget, problem.assumptions.worth, GAP / 3)):
        options.append(solved[0])
    return max(options, key=problem.benefit, default=None)


def _solve(
    problem: Problem,
    works: Collection[int],
    budget: float,
    worth: Floats,
    gap: float,
    *,
    only_last_year: bool = False,
    most_nodes: int = MOST_NODES,
) -> tuple[Schedule, float] | None:
    offered = [number for number in sorted(works) if problem.costs[number] <= budget]
    if not offered:
        return None if problem.required else ({}, 0.0)
    years, allowed = len(worth), frozenset(offered)
    states = [
        {state: saving for state, saving in each.items() if state <= allowed}
        for each in problem.savings.values()
    ]
    savings = np.array([0.0] * len(offered) + [saving for each in states for saving in each.values()])
    is_whole = np.tile(np.arange(len(savings)) < len(offered), (years, 1))
    is_whole[:-1] &= not only_last_year

    rows = _constraints(problem, offered, [list(each) for each in states if each], budget, years)
    values = np.outer(-np.diff(worth, append=0), savings).ravel()
    if not (solution := Programme(rows, is_whole.ravel(), most_nodes).maximise(values, gap)):
        return None
    is_done = solution.chosen.reshape(years, -1)[:, : len(offered)]
    schedule = {offered[column]: int(is_done[:, column].argmax()) for column in np.flatnonzero(is_done[-1])}
    required = {number for options in problem.required for number in options}
    for number in [each for each in schedule if each not in required]:  # spare money buys nothing useless
        others = [each for each in schedule if each != number]
        if (problem.saving(number, others) or 0) <= 0:
            del schedule[number]
    return schedule, solution.bound


def _constraints(
    problem: Problem, offered: list[int], states: list[list[frozenset[int]]], budget: float, years: int
) -> Rows:
    """Each year has a block of variables: the works done by its end, and then the sections' states."""
    rows, works = Rows(), np.arange(len(offered))
    column, width = dict(zip(offered, works.tolist(), strict=True)), len(offered) + sum(map(len, states))
    costs = problem.costs[offered] / (budget / 1000 or 1)
    rows.add(works, costs, upper=1000)
    for start in range(width, width * years, width):
        rows.add(np.append(start + works, start - width + works), np.append(costs, -costs), upper=1000)
        for work in works:
            rows.add(np.array([start + work, start - width + work]), np.array([1.0, -1.0]), lower=0)

    first = len(offered)
    for section in states:
        links = [
            np.array([column[number], *(first + row for row, state in enumerate(section) if number in state)])
            for number in sorted(frozenset().union(*section))
        ]
        for start in range(0, width * years, width):
            rows.add(start + first + np.arange(len(section)), 1, upper=1)
            for link in links:
                rows.add(start + link, np.append(-1, np.ones(len(link) - 1)), 0, 0)
        first += len(section)
    for options in problem.required:
        columns = np.array([column[number] for number in options if number in column], dtype=int)
        rows.add(width * (years - 1) + columns, 1, lower=1)
    return rows
