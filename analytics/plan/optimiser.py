"""Improves a schedule of works in rounds: search each feeder for `options`, and let the MILP `choice` pick.

The MILP's relaxation gives the shadow price of each budget, which guides the next round. A feeder is searched
again only if the works around it have changed.

The bound is that of the last round: no choice among the exchanges that it valued does better. It proves
nothing about sets that were never valued.
"""

from collections.abc import Sequence
from typing import NamedTuple

from analytics.common import Floats
from analytics.plan.choice import GENERAL_PENALTY, choose
from analytics.plan.exchanges import Placer, of_single_works
from analytics.plan.options import Option, Search, Task, tasks_for
from analytics.plan.packing import EXACT_UP_TO
from analytics.plan.problem import Problem, Schedule
from analytics.plan.pruning import pruned
from analytics.plan.ranking import by_marginal_ranking

_MOST_ROUNDS, _MOST_BATCHES = 6, 32
_LEAST_PROGRESS = 0.002
"""The share of the programme's value that a round must add for another to follow."""


class Optimum(NamedTuple):
    """The best schedule found, and how far from the best possible it may be."""

    schedule: Schedule
    gap: float
    """No choice among the exchanges of the last round adds more than this share to `Problem.value`."""
    exchanges: int
    """How many exchanges the last round valued."""


def optimise(problem: Problem, start: Schedule, effort: float = 1) -> Optimum:
    """Search for the best schedule, which is never worse than `start`. `effort` widens the search."""
    options: dict[Task, list[Option]] = {}
    best, prices = rescheduled(problem, start, effort)
    for number in range(round(_MOST_ROUNDS * effort**0.5)):
        value, tasks = problem.value(best), list(tasks_for(problem, best, number, effort))
        fresh = [task for task in tasks if task not in options]
        options.update(zip(fresh, _searched(Search.at(problem, best, prices), fresh, number), strict=True))
        placer = Placer(problem, best, prices)
        placed = {exchange for task in tasks for exchange in placer.exchanges(task, options[task])}
        exchanges = sorted(placed.union(of_single_works(problem, best)) - {()})
        changed, prices, most_gain = choose(problem, best, exchanges, effort)
        bound, best = value + most_gain, _better(problem, changed, best)
        if len(exchanges) <= EXACT_UP_TO:  # this helps where works are large against a year's budget
            best, _ = rescheduled(problem, best, effort)
        if problem.value(best) - value <= _LEAST_PROGRESS / effort * abs(value):
            break
    best = _resilience_first(problem, best)
    best = max(by_marginal_ranking(problem, best), best, start, key=problem.value)
    value = problem.value(best)
    return Optimum(best, max(bound - value, 0) / abs(value) if value else 0, len(exchanges))


def _searched(search: Search, tasks: Sequence[Task], round_number: int) -> list[list[Option]]:
    helpers, found = search.problem.appraisal.helpers, list[list[Option]]()
    size = len(tasks) // _MOST_BATCHES + 1
    spread = helpers.anywhere or helpers.in_threads
    for options in spread(search, [tasks[first : first + size] for first in range(0, len(tasks), size)]):
        found += options
        helpers.report(f"round {round_number + 1}, feeders searched", len(found), len(tasks))
    return found


def rescheduled(
    problem: Problem, schedule: Schedule, effort: float, reach: int | None = None
) -> tuple[Schedule, Floats]:
    """Add, drop or move single works, and return the better schedule with the prices by row."""
    exchanges = list(of_single_works(problem, schedule, reach))
    changed, prices, _ = choose(
        problem, schedule, exchanges, effort, moves_add_up=not problem.limits.project_cost
    )
    return _better(problem, changed, schedule), prices


def _better(problem: Problem, changed: Schedule, schedule: Schedule) -> Schedule:
    """Return `changed` less the works that do not pay, unless that is worse than `schedule`."""
    value, changed = problem.value(schedule), pruned(problem, changed)
    return changed if problem.value(changed) >= value - GENERAL_PENALTY * abs(value) else schedule


def _resilience_first(problem: Problem, schedule: Schedule) -> Schedule:
    """Move general works to the resilience programme where it may buy them and has money that year."""
    schedule, room = dict(schedule), problem.room(schedule)
    for work in sorted(schedule, key=lambda work: (-problem.costs[work], work)):
        if (slot := schedule[work] - problem.years) >= 0 and problem.may_use[work, slot]:
            room.take_out(work, schedule[work])
            schedule[work] = slot if room.fits(work, slot) else schedule[work]
            room.put(work, schedule[work])
    return schedule
