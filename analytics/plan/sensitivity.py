"""The plan under another value of one assumption: what its works are then worth, and what would be chosen."""

from typing import NamedTuple, Self

import numpy as np

from analytics.common import Floats
from analytics.plan.optimiser import Optimum, rescheduled
from analytics.plan.problem import Problem, Schedule
from analytics.plan.pruning import pruned
from analytics.plan.shares import benefit_shares
from analytics.plan.solving import Solver

_EFFORT = 0.1
"""A low effort widens the MILP's tolerance, so no work is exchanged for a gain too small to matter."""
_LEAST_REACH, _SHARE_REACHED = 25, 0.04
"""In each slot, the works that may be exchanged are this many, and this share of the plan's besides."""


class Worth(NamedTuple):
    """The present values of each work of a plan, in the order of the works' numbers."""

    saved: Floats
    """The work's share of the benefit, before its upkeep is taken off."""
    upkeep: Floats
    cost: Floats
    projects: Floats
    """The `project_cost` of its feeder and year, if it is the first work there."""

    @classmethod
    def of(cls, problem: Problem, planned: Schedule, order: list[int]) -> Self:
        horizon, shares = problem.appraisal.horizon, benefit_shares(problem, planned, order)
        rows, feeders, paid = [], problem.limits.feeders, set()
        for work, year in problem.dated(planned):
            project, discount = (None if feeders is None else feeders[work], year), horizon.discount(year)
            of_project = 0 if project in paid else problem.limits.project_cost
            paid.add(project)
            upkeep, cost = horizon.upkeep(problem.works[work], year), problem.costs[work]
            rows.append((shares[work] + upkeep, upkeep, cost * discount, of_project * discount))
        return cls(*np.reshape(rows, (-1, 4)).T)

    @property
    def benefit(self) -> Floats:
        return self.saved - self.upkeep


def planned_again(solver: Solver, planned: Schedule, best_first: list[int]) -> Schedule:
    """From the plan: keep what still fits and pays, add by marginal ranking, and exchange single works."""
    problem = solver.problem
    kept, room = dict(problem.required), problem.room(problem.required)
    for work in (each for each in best_first if each not in kept):
        is_as_before = problem.may_use[work, planned[work]] and room.fits(work, planned[work])
        if (slot := planned[work] if is_as_before else problem.first_fit(work, room)) is not None:
            kept[work] = slot
            room.put(work, slot)
    start = pruned(problem, kept) if solver.target_minutes is None else kept
    return solver.search(_exchange_single_works, start).schedule


def _exchange_single_works(problem: Problem, schedule: Schedule) -> Optimum:
    reach = _LEAST_REACH + int(_SHARE_REACHED * len(schedule))
    return Optimum(rescheduled(problem, schedule, _EFFORT, reach)[0], 0, 0)
