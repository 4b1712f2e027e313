"""The best programme: marginal ranking, and then rounds of exchanges that a MILP picks.

An exchange takes some works out and puts others in, each in a programme and a year. Exchanges that touch no
common part of the network add up exactly, so the MILP picks the best set of them that the budgets allow. Its
relaxation gives the price of each year's money, which guides the next round's search for bundles.

The bound is that of the last round: no choice among the exchanges that it valued does better. It is no proof
about bundles that were never valued.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from analytics import milp
from analytics.common import Flags
from analytics.plan.bundles import Bundle, Bundler
from analytics.plan.placing import Placed
from analytics.plan.problem import Problem, Schedule
from analytics.plan.ranking import by_marginal_ranking

_MOST_ROUNDS, _MOST_NODES, _EXACT_UP_TO_EXCHANGES, _ROUNDED_WITH = 6, 50, 1500, 30
_LEAST_PROGRESS, _TOLERANCE = 0.002, 0.0002
"""Shares of the programme's value: what a round must add for another to follow, and may leave to its MILP."""
_PREFERENCE = 1e-6
"""Of a work's cost: enough that the resilience programme buys what either could."""


class Optimum(NamedTuple):
    schedule: Schedule
    bound: float
    """On `Problem.value`."""
    exchanges: int
    """How many the last round valued."""


def optimise(problem: Problem, start: Schedule, effort: float = 1) -> Optimum:
    """Never worse than `start`. `effort` widens the search."""
    bundler = Bundler(problem, len(start), effort)
    patience = 3 if bundler.long_feeders else 1
    best, prices = _repacked(problem, start, effort)
    for turn in range(round(_MOST_ROUNDS * effort**0.5)):
        value = problem.value(best)
        exchanges = _distinct(
            best, [*_single_works(problem, best), *bundler.alternatives(best, prices, turn)]
        )
        changed, prices, most = _exchange(problem, best, exchanges, effort)
        bound, best = value + most, _better(problem, changed, best)
        if len(exchanges) <= _EXACT_UP_TO_EXCHANGES:  # where works are large against a year's budget
            best, _ = _repacked(problem, best, effort)
        patience -= problem.value(best) - value <= _LEAST_PROGRESS / effort * abs(value)
        if not patience:
            break
    best = _resilience_first(problem, best)
    best = max(by_marginal_ranking(problem, best), best, start, key=problem.value)
    return Optimum(best, max(bound, problem.value(best)), len(exchanges))


def _resilience_first(problem: Problem, schedule: Schedule) -> Schedule:
    """The resilience programme takes over the general works that it may buy, and can in the same year."""
    schedule, left = dict(schedule), problem.money_left(schedule)
    for work in sorted(schedule, key=lambda work: (-problem.costs[work], work)):
        slot = schedule[work] - problem.years
        if slot in problem.slots[work] and left[slot] >= problem.costs[work]:
            schedule[work] = slot
            left[slot] -= problem.costs[work]
    return schedule


def _better(problem: Problem, changed: Schedule, schedule: Schedule) -> Schedule:
    value, changed = problem.value(schedule), problem.pruned(changed)
    return changed if problem.value(changed) >= value - _PREFERENCE * abs(value) else schedule


def _repacked(problem: Problem, schedule: Schedule, effort: float) -> tuple[Schedule, list[float]]:
    """Let any number of works change slots at once. Their gains then add up only nearly, so it is checked."""
    exchanges = _distinct(schedule, _single_works(problem, schedule))
    changed, prices, _ = _exchange(problem, schedule, exchanges, effort, moves_add_up=True)
    return _better(problem, changed, schedule), prices


def _single_works(problem: Problem, schedule: Schedule) -> Iterator[tuple[Bundle, Placed]]:
    """Each chosen work dropped or moved, and the best of the others added."""
    for work in sorted(schedule):
        yield from (((work,), ((work, slot),)) for slot in problem.slots[work])
        if work not in problem.required:
            yield (work,), ()
    others, costs = [work for work in problem.offered if work not in schedule], problem.costs
    gains = problem.gains_at_once(problem.state_at_once(schedule), others)
    paying = sorted(
        (-gain / max(costs[work], 1e-9), work)
        for work, gain in zip(others, gains, strict=True)
        if gain > problem.least_benefit_per_cost * costs[work]
    )
    for place, (_, work) in enumerate(paying):
        if place < len(schedule) + 50 or problem.slots[work][0] < problem.years:
            yield from (((), ((work, slot),)) for slot in problem.slots[work])


def _distinct(schedule: Schedule, offers: Iterable[tuple[Bundle, Placed]]) -> list[tuple[Placed, Placed]]:
    """Each exchange once, without the works that it leaves where they are."""
    found = set()
    for works, placed in offers:
        old, new = {(work, schedule[work]) for work in works}, set(placed)
        found.add((tuple(sorted(old - new)), tuple(sorted(new - old))))
    return sorted(found - {((), ())})


def _exchange(
    problem: Problem,
    schedule: Schedule,
    exchanges: list[tuple[Placed, Placed]],
    effort: float,
    *,
    moves_add_up: bool = False,
) -> tuple[Schedule, list[float], float]:
    """The schedule after the best exchanges, the price of money by slot, and the most that any could gain."""
    if not exchanges:
        return schedule, [0.0] * len(problem.budgets), 0
    changes = [(problem.dated(old), problem.dated(new)) for old, new in exchanges]
    gains = np.array(problem.appraisal.gains(problem.state(schedule), changes))
    spent = np.zeros((len(problem.budgets), len(exchanges)))
    on_part: dict[int, list[int]] = {}
    for column, (old, new) in enumerate(exchanges):
        for sign, placed in ((-1, old), (1, new)):
            for work, slot in placed:
                spent[slot, column] += sign * problem.costs[work]
        works = {work for work, _ in old + new}
        parts = {part for work in works for part in problem.appraisal.parts_of[work]}
        if moves_add_up:  # each work is then a part of its own, under a negative number
            parts = {-1 - work for work in works} | (set() if old and new else parts)
        for part in parts:
            on_part.setdefault(part, []).append(column)
    gains -= problem.least_benefit_per_cost * spent.sum(axis=0)
    gains -= _PREFERENCE * spent[problem.years :].sum(axis=0)

    rows, unit = milp.Rows(), np.abs(spent).max() or 1
    for amounts, left in zip(spent, problem.money_left(schedule), strict=True):
        rows.add(np.flatnonzero(amounts), amounts[amounts != 0] / unit, upper=max(left, 0) / unit)
    for columns in dict.fromkeys(map(tuple, on_part.values())):
        rows.add(np.array(columns), 1, upper=1)
    solver = milp.Programme(rows, np.ones(len(exchanges), dtype=bool), _MOST_NODES)
    relaxed = solver.relax(gains)
    assert relaxed, "to change nothing is always possible"
    prices, most = (relaxed.prices[: len(spent)] / unit).tolist(), relaxed.value
    chosen: Flags | None
    gap = min(_TOLERANCE * abs(problem.value(schedule)) / max(most, 1e-9), 0.5)
    if len(exchanges) <= _EXACT_UP_TO_EXCHANGES and (solution := solver.maximise(gains, gap)):
        chosen, most = solution.chosen, solution.bound
    elif (chosen := solver.round_off(gains, relaxed, round(_ROUNDED_WITH * effort), gap)) is None:
        return schedule, prices, most
    changed = dict(schedule)
    for column in np.flatnonzero(chosen).tolist():
        for work, _ in exchanges[column][0]:
            del changed[work]
        changed.update(exchanges[column][1])
    is_within_budget = min(problem.money_left(changed)) >= 0  # the solver may round a cent in its favour
    return changed if is_within_budget else schedule, prices, most
