"""The mixed-integer linear programme (MILP) that chooses among exchanges: sets of works, and their years.

It has a column for each exchange, and a row for each limit. A further kind of limit is a further block of
rows in `_limits`. Exchanges that change no common part add up exactly, so the other rows let each part have
one.
"""

from collections.abc import Sequence
from itertools import chain, compress
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from analytics import milp
from analytics.common import Floats, Ints
from analytics.plan.exchanges import Exchange
from analytics.plan.problem import Problem, Schedule
from analytics.risk.part_costs import NOT_BUILT, Trials

EXACT_UP_TO = 1500
"""Exchanges. Of more, the relaxation is rounded."""
GENERAL_PENALTY = 1e-6
"""A tiny share of cost charged to general works, so that the resilience programme buys what either could."""
_MOST_NODES, _ROUNDED_WITH = 50, 30
_TOLERANCE = 0.0002
"""The share of the programme's value that the MILP may leave."""


class Choice(NamedTuple):
    schedule: Schedule
    prices: Floats
    """By slot: what a unit more of its money would add."""
    most_gain: float
    """No choice among these exchanges adds more."""


class _Moves(NamedTuple):
    """A row for each work of each exchange."""

    column: Ints
    work: Ints
    old_slot: Ints
    new_slot: Ints


def choose(
    problem: Problem,
    schedule: Schedule,
    exchanges: Sequence[Exchange],
    effort: float,
    *,
    moves_add_up: bool = False,
) -> Choice:
    """Make the best of these exchanges together.

    With `moves_add_up`, any number of works on one part may change slots at once. That is only nearly exact.
    """
    if not exchanges:
        return Choice(schedule, np.zeros(len(problem.budgets)), 0)
    sizes = list(map(len, exchanges))
    slots = np.full(len(problem.works), NOT_BUILT)
    built = problem.built(schedule)
    work, new_slot = np.array(list(chain.from_iterable(exchanges))).T.copy()
    slots[list(schedule)] = list(schedule.values())
    moves = _Moves(np.repeat(np.arange(len(exchanges)), sizes), work, slots[work], new_slot)
    years = np.where(new_slot == NOT_BUILT, NOT_BUILT, new_slot % problem.years)
    spent = _by_slot(moves, problem.costs, len(problem.budgets))
    gains = problem.appraisal.gains(built, Trials(np.cumsum([0, *sizes]), work, years))
    gains -= (problem.hurdles + GENERAL_PENALTY * (np.arange(len(problem.budgets)) >= problem.years)) @ spent

    unit = abs(spent).max() or 1
    rows = _limits(spent / unit, problem.money_left(schedule) / unit)
    rows.add_all(_conflicts(problem, moves, built, moves_add_up=moves_add_up), upper=1)
    solver = milp.Programme(rows, np.ones(len(exchanges), dtype=bool), _MOST_NODES)
    relaxed = solver.relax(gains)
    assert relaxed, "to change nothing is always possible"
    prices, most_gain = relaxed.prices[: len(problem.budgets)] / unit, relaxed.value
    gap = min(_TOLERANCE * abs(problem.value(schedule)) / max(most_gain, 1e-9), 0.5)
    solution = solver.maximise(gains, gap) if len(exchanges) <= EXACT_UP_TO else None
    kept = round(_ROUNDED_WITH * effort)
    chosen = solution.chosen if solution else solver.round_off(gains, relaxed, kept, gap)
    changes = chain.from_iterable(compress(exchanges, [] if chosen is None else chosen))
    changed = {work: slot for work, slot in (schedule | dict(changes)).items() if slot != NOT_BUILT}
    is_within_budget = problem.money_left(changed).min() >= 0  # the solver may round a cent in its favour
    bound = solution.bound if solution else most_gain
    return Choice(changed if is_within_budget else schedule, prices, bound)


def _by_slot(moves: _Moves, amounts: Floats, slot_count: int) -> csr_array:
    """By slot and exchange: how much more it uses of something, of which each work uses `amounts`."""
    slots, signs = np.append(moves.old_slot, moves.new_slot), np.repeat([-1, 1], len(moves.work))
    entries = signs * np.tile(amounts[moves.work], 2)
    columns = np.tile(moves.column, 2)
    is_slot = slots != NOT_BUILT
    return csr_array((entries[is_slot], (slots[is_slot], columns[is_slot])), (slot_count, columns[-1] + 1))


def _limits(spent: csr_array, money_left: Floats) -> milp.Rows:
    """The budgets come first, as their prices are read from there."""
    rows = milp.Rows()
    rows.add_all(spent, upper=money_left.clip(0))
    return rows


def _conflicts(problem: Problem, moves: _Moves, built: Ints, *, moves_add_up: bool) -> csr_array:
    """A row of ones for each set of exchanges that exclude one another."""
    row, part = problem.appraisal.parts.changed_by(moves.work, built)
    if moves_add_up:  # each work is then a part of its own too
        is_move = (moves.old_slot != NOT_BUILT) & (moves.new_slot != NOT_BUILT)
        row, part = row[~is_move[row]], part[~is_move[row]]
        row, part = np.append(row, np.arange(len(is_move))), np.append(part, -1 - moves.work)
    parts, part = np.unique(part, return_inverse=True)
    touches = csr_array((np.ones(len(row)), (part, moves.column[row])), (len(parts), moves.column[-1] + 1))
    touches.data[:] = 1
    return touches[np.diff(touches.indptr) > 1]
