"""Two aims beside the greatest net benefit: the worst served first, and a SAIDI target at the least cost."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from analytics.common import Floats
from analytics.plan.optimiser import Optimum
from analytics.plan.problem import Problem, Schedule
from analytics.plan.pruning import pruned
from analytics.plan.ranking import by_marginal_ranking
from analytics.risk import Risk
from analytics.risk.part_costs import NOT_BUILT
from analytics.risk.valuation import one_by_one

LEAST_RELIEF = 0.1
"""A work comes first only if it removes this share of its feeder's customer minutes above the limit."""
_ROUNDS = 4

Improve = Callable[[Problem, Schedule], Optimum]
"""A search that starts from a schedule and improves it."""


def minutes_by_vertex(risk: Risk) -> Floats:
    """The minutes a year for which each vertex is without supply, double failures included."""
    return 60 * (risk.burden.hours + risk.model.costs.outage_hours * risk.double_failures_by_vertex)


def customers_above(risk: Risk, minutes: float) -> int:
    """Count the customers who are without supply for more than these minutes a year."""
    return round(float(risk.model.customers[minutes_by_vertex(risk) > minutes].sum()))


def worst_served_first(problem: Problem, most_minutes: float) -> Problem:
    """Set `Problem.first` to the works that do most, for their cost, for the worst-served customers.

    Those are the customers who are off for more than `most_minutes` a year. Minutes saved below that limit
    count for nothing, so the customers are counted again after each round.
    """
    model, parts = problem.appraisal.model, problem.appraisal.parts
    schedule, room = dict(problem.required), problem.room(problem.required)
    affordable, feeder_of = np.flatnonzero(problem.may_use.any(axis=1)), model.system.layout.feeder_of
    for _ in range(_ROUNDS):
        risk, count = model.after([problem.works[work] for work in sorted(schedule)]), len(schedule)
        excess = (minutes_by_vertex(risk) - most_minutes).clip(0) * model.customers
        if not len(above := np.flatnonzero(excess)):
            break
        minutes, built = problem.appraisal.in_minutes(model.customers * (excess > 0)), problem.built(schedule)
        excess_left = np.bincount(feeder_of[above], excess[above], parts.count)
        row, feeders = parts.changed_by(affordable, built)
        is_open = (excess_left[feeders] > 0) & (built[affordable[row]] == NOT_BUILT)
        works, feeders = affordable[row][is_open], feeders[is_open]
        gains = minutes.gains(built, one_by_one(works))
        while (helps := (gains > LEAST_RELIEF * excess_left[feeders]) & (excess_left[feeders] > 0)).any():
            relief = np.minimum(gains, excess_left[feeders]) / problem.costs[works].clip(1e-9)
            work, feeder = int(works[best := np.where(helps, relief, -1).argmax()]), feeders[best]
            if problem.admits(schedule, work) and (slot := problem.first_fit(work, room)) is not None:
                schedule[work], built[work] = slot, 0
                room.put(work, slot)
                excess_left[feeder] -= gains[best]
                beside = (feeders == feeder) & (gains > 0) & (excess_left[feeder] > 0)
                gains[beside] = minutes.gains(built, one_by_one(works[beside]))
            gains[works == work] = 0
        if len(schedule) == count:
            break
    return replace(problem, first=schedule)


def in_minutes(problem: Problem) -> Problem:
    """The problem whose benefit is the customer minutes a year that the works remove, at today's rates."""
    appraisal = problem.appraisal.in_minutes(problem.appraisal.model.customers)
    return replace(problem, appraisal=appraisal, least_benefit_per_cost=0, first=problem.required)


def at_least_cost(
    problem: Problem, minutes: float, improve: Improve, start: Schedule | None = None
) -> Optimum:
    """The cheapest schedule that removes these customer minutes, or else the one that removes most.

    `problem` is from `in_minutes`.
    """
    aimed = replace(problem, goal=minutes * (1 + 1e-9) if minutes > 0 else -np.inf)
    schedule = by_marginal_ranking(aimed, start)
    if free := sorted(schedule.keys() - problem.required.keys()):
        poorest = float(problem.returns(schedule, np.array(free)).min())
        shortlist = np.union1d(replace(problem, least_benefit_per_cost=poorest).offered, free)
        problem, aimed = (replace(each, shortlist=shortlist) for each in (problem, aimed))
    if aimed.value(schedule) == -np.inf:
        most = improve(problem, pruned(problem, schedule))
        if aimed.value(schedule := most.schedule) == -np.inf:
            return most
    return improve(aimed, pruned(aimed, schedule))
