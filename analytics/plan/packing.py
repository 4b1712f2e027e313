"""Chosen works into years, by a knapsack for each year: milliseconds, where a MILP may take seconds."""

from collections.abc import Collection, Iterator

import numpy as np

from analytics.common import Flags, Floats, Ints
from analytics.plan.problem import Problem, Schedule

_STEPS = 30_000
"""Of a year's budget. Costs are rounded up to them, so no year goes over."""
_PREMIUMS = (0, 1, 4, 30)
"""How much filling a year counts beside doing the best works early. Money left over can drop a last work."""


def packings(problem: Problem, works: Collection[int], budget: float) -> Iterator[Schedule]:
    """A few schedules of these works, less any that do not fit. Each has all that is required."""
    numbers = np.array(sorted(works), dtype=np.int64)
    worth = problem.benefits(dict.fromkeys(numbers.tolist(), 0))
    values, costs = np.array([worth[number] for number in numbers]), problem.costs[numbers]
    if not (budget and costs.any()):
        return
    sizes = np.ceil(costs * _STEPS / budget).astype(np.int64)
    for premium in _PREMIUMS:
        merits = np.maximum(values, 0) + premium * costs * values.sum() / costs.sum()
        schedule: Schedule = {}
        left = np.arange(len(numbers))
        for year in range(problem.assumptions.years):
            is_taken = _knapsack(merits[left], sizes[left])
            schedule |= dict.fromkeys(numbers[left[is_taken]].tolist(), year)
            left = left[~is_taken]
        if all(schedule.keys() & options for options in problem.required):
            yield schedule


def _knapsack(values: Floats, sizes: Ints) -> Flags:
    best, improves = np.zeros(_STEPS + 1), np.zeros((len(values), _STEPS + 1), dtype=bool)
    for item in np.flatnonzero(sizes <= _STEPS).tolist():
        with_it = best[: len(best) - sizes[item]] + values[item]
        improves[item, sizes[item] :] = with_it > best[sizes[item] :]
        np.maximum(best[sizes[item] :], with_it, out=best[sizes[item] :])
    is_taken, room = np.zeros(len(values), dtype=bool), _STEPS
    for item in reversed(range(len(values))):
        is_taken[item] = improves[item, room]
        room -= sizes[item] * is_taken[item]
    return is_taken
