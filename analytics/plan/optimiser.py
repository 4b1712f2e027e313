"""Improves a schedule of works by rounds of exchanges, which a mixed-integer linear programme (MILP) picks.

An exchange takes some works out and puts others in, each in a programme and a year. Exchanges that affect no
common part of the network add up exactly, so the MILP picks the best set of them that the budgets allow. Its
relaxation gives the shadow price of each budget, which guides the next round's search for combinations.

The bound is that of the last round: no choice among the exchanges that it valued does better. It proves
nothing about combinations that were never valued.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from analytics import milp
from analytics.common import Flags
from analytics.plan.combinations import Combination, CombinationSearch
from analytics.plan.problem import Problem, Schedule
from analytics.plan.ranking import by_marginal_ranking
from analytics.plan.scheduling import Assignment

_MOST_ROUNDS, _MOST_NODES, _EXACT_UP_TO_EXCHANGES, _ROUNDED_WITH = 6, 50, 1500, 30
_LEAST_PROGRESS, _TOLERANCE = 0.002, 0.0002
"""Shares of the programme's value: what a round must add for another to follow, and may leave to its MILP."""
_GENERAL_PENALTY = 1e-6
"""A tiny share of cost charged to general works, so that the resilience programme buys what either could."""


class Optimum(NamedTuple):
    """The best schedule found, and how far from the best possible it may be."""

    schedule: Schedule
    bound: float
    """An upper bound on `Problem.value`, over the exchanges of the last round."""
    exchanges: int
    """How many exchanges the last round valued."""


def optimise(problem: Problem, start: Schedule, effort: float = 1) -> Optimum:
    """Search for the best schedule, which is never worse than `start`. `effort` widens the search."""
    search = CombinationSearch(problem, len(start), effort)
    idle_rounds_left = 3 if search.long_feeders else 1
    best, prices = _rescheduled(problem, start, effort)
    for round_number in range(round(_MOST_ROUNDS * effort**0.5)):
        value = problem.value(best)
        exchanges = _distinct_exchanges(
            best, [*_single_work_exchanges(problem, best), *search.alternatives(best, prices, round_number)]
        )
        changed, prices, gain_bound = _apply_best_exchanges(problem, best, exchanges, effort)
        bound, best = value + gain_bound, _better(problem, changed, best)
        if len(exchanges) <= _EXACT_UP_TO_EXCHANGES:  # where works are large against a year's budget
            best, _ = _rescheduled(problem, best, effort)
        idle_rounds_left -= problem.value(best) - value <= _LEAST_PROGRESS / effort * abs(value)
        if not idle_rounds_left:
            break
    best = _resilience_first(problem, best)
    best = max(by_marginal_ranking(problem, best), best, start, key=problem.value)
    return Optimum(best, max(bound, problem.value(best)), len(exchanges))


def _resilience_first(problem: Problem, schedule: Schedule) -> Schedule:
    """Move general works to the resilience programme where it may buy them and has money that year."""
    schedule, left = dict(schedule), problem.money_left(schedule)
    for work in sorted(schedule, key=lambda work: (-problem.costs[work], work)):
        slot = schedule[work] - problem.years
        if slot in problem.slots[work] and left[slot] >= problem.costs[work]:
            schedule[work] = slot
            left[slot] -= problem.costs[work]
    return schedule


def _better(problem: Problem, changed: Schedule, schedule: Schedule) -> Schedule:
    """Return `changed` less the works that do not pay, unless that is worse than `schedule`."""
    value, changed = problem.value(schedule), problem.pruned(changed)
    return changed if problem.value(changed) >= value - _GENERAL_PENALTY * abs(value) else schedule


def _rescheduled(problem: Problem, schedule: Schedule, effort: float) -> tuple[Schedule, list[float]]:
    """Add, drop or move single works, and return the better schedule with the shadow prices by slot.

    Any number of works on one part may change slots at once. Their gains then add up only nearly, so the
    result is valued again before it is accepted.
    """
    exchanges = _distinct_exchanges(schedule, _single_work_exchanges(problem, schedule))
    changed, prices, _ = _apply_best_exchanges(problem, schedule, exchanges, effort, moves_add_up=True)
    return _better(problem, changed, schedule), prices


def _single_work_exchanges(problem: Problem, schedule: Schedule) -> Iterator[tuple[Combination, Assignment]]:
    """Yield the exchanges that drop or move one chosen work, or add one of the best others."""
    for work in sorted(schedule):
        yield from (((work,), ((work, slot),)) for slot in problem.slots[work])
        if work not in problem.required:
            yield (work,), ()
    others, costs = [work for work in problem.offered if work not in schedule], problem.costs
    gains = problem.gains_at_once(problem.first_year_state(schedule), others)
    paying = sorted(
        (-gain / max(costs[work], 1e-9), work)
        for work, gain in zip(others, gains, strict=True)
        if gain > min(problem.hurdles) * costs[work]
    )
    for rank, (_, work) in enumerate(paying):
        if rank < len(schedule) + 50 or problem.slots[work][0] < problem.years:
            yield from (((), ((work, slot),)) for slot in problem.slots[work])


def _distinct_exchanges(
    schedule: Schedule, proposals: Iterable[tuple[Combination, Assignment]]
) -> list[tuple[Assignment, Assignment]]:
    """List each exchange once, as what goes out and what comes in, less the works that it leaves in place."""
    found = set()
    for works, assignment in proposals:
        old, new = {(work, schedule[work]) for work in works}, set(assignment)
        found.add((tuple(sorted(old - new)), tuple(sorted(new - old))))
    return sorted(found - {((), ())})


def _apply_best_exchanges(
    problem: Problem,
    schedule: Schedule,
    exchanges: list[tuple[Assignment, Assignment]],
    effort: float,
    *,
    moves_add_up: bool = False,
) -> tuple[Schedule, list[float], float]:
    """Solve the MILP. Return the new schedule, the shadow prices by slot, and a bound on the gain."""
    if not exchanges:
        return schedule, [0.0] * len(problem.budgets), 0
    changes = [(problem.work_years(old), problem.work_years(new)) for old, new in exchanges]
    gains = np.array(problem.appraisal.gains(problem.state(schedule), changes))
    spent = np.zeros((len(problem.budgets), len(exchanges)))
    on_part: dict[int, list[int]] = {}
    for column, (old, new) in enumerate(exchanges):
        for sign, assignment in ((-1, old), (1, new)):
            for work, slot in assignment:
                spent[slot, column] += sign * problem.costs[work]
        works = {work for work, _ in old + new}
        parts = {part for work in works for part in problem.appraisal.parts_of[work]}
        if moves_add_up:  # each work is then a part of its own, under a negative number
            parts = {-1 - work for work in works} | (set() if old and new else parts)
        for part in parts:
            on_part.setdefault(part, []).append(column)
    gains -= problem.hurdles @ spent
    gains -= _GENERAL_PENALTY * spent[problem.years :].sum(axis=0)

    rows, unit = milp.Rows(), np.abs(spent).max() or 1
    for amounts, left in zip(spent, problem.money_left(schedule), strict=True):
        rows.add(np.flatnonzero(amounts), amounts[amounts != 0] / unit, upper=max(left, 0) / unit)
    for columns in dict.fromkeys(map(tuple, on_part.values())):
        rows.add(np.array(columns), 1, upper=1)
    solver = milp.Programme(rows, np.ones(len(exchanges), dtype=bool), _MOST_NODES)
    relaxed = solver.relax(gains)
    assert relaxed, "to change nothing is always possible"
    prices, gain_bound = (relaxed.prices[: len(spent)] / unit).tolist(), relaxed.value
    chosen: Flags | None
    gap = min(_TOLERANCE * abs(problem.value(schedule)) / max(gain_bound, 1e-9), 0.5)
    if len(exchanges) <= _EXACT_UP_TO_EXCHANGES and (solution := solver.maximise(gains, gap)):
        chosen, gain_bound = solution.chosen, solution.bound
    elif (chosen := solver.round_off(gains, relaxed, round(_ROUNDED_WITH * effort), gap)) is None:
        return schedule, prices, gain_bound
    changed = dict(schedule)
    for column in np.flatnonzero(chosen).tolist():
        for work, _ in exchanges[column][0]:
            del changed[work]
        changed.update(exchanges[column][1])
    is_within_budget = min(problem.money_left(changed)) >= 0  # the solver may round a cent in its favour
    return changed if is_within_budget else schedule, prices, gain_bound
