"""The mixed-integer linear programme (MILP) that chooses among exchanges: sets of works, and their years.

It has a column for each exchange, and a row for each budget, each of the `limits`, and any goal. Exchanges
that change no common part add up exactly, so the other rows let each part have one.
"""

from collections.abc import Sequence
from itertools import chain, compress, groupby
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from analytics.common import Floats, Ints
from analytics.plan.exchanges import Exchange
from analytics.plan.packing import Packing
from analytics.plan.problem import GENERAL, Problem, Schedule
from analytics.risk.part_costs import NOT_BUILT, Trials

GENERAL_PENALTY = 1e-6
"""A tiny share of cost charged to general works, so that the resilience programme buys what either could."""
_TOLERANCE = 0.0002
"""The MILP may stop this share of the programme's value short of its optimum."""


class Choice(NamedTuple):
    schedule: Schedule
    prices: Floats
    """By row: its shadow price, the benefit that a unit of it would bring elsewhere beyond any hurdle."""
    most_gain: float
    """An upper bound on the value that any choice among these exchanges adds."""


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
    """Apply to the schedule the best combination of these exchanges.

    With `moves_add_up`, any number of works on one part may change slots at once. Their gains are then added
    up, which is only approximate.
    """
    if not exchanges:
        return Choice(schedule, np.zeros(problem.uses.row_count), 0)
    sizes = list(map(len, exchanges))
    slots = np.full(len(problem.works), NOT_BUILT)
    built = problem.built(schedule)
    work, new_slot = np.array(list(chain.from_iterable(exchanges))).T.copy()
    slots[list(schedule)] = list(schedule.values())
    moves = _Moves(np.repeat(np.arange(len(exchanges)), sizes), work, slots[work], new_slot)
    years = np.where(new_slot == NOT_BUILT, NOT_BUILT, new_slot % problem.years)
    gains = problem.appraisal.gains(built, Trials(np.cumsum([0, *sizes]), work, years))
    used, left = _by_row(problem, schedule, moves), problem.capacity - problem.used(schedule)
    is_general = np.arange(len(left)) // problem.years == GENERAL
    values = -((problem.charges + GENERAL_PENALTY * is_general) @ used)
    if problem.goal is None:
        values += gains
    else:
        used, left = np.vstack([used, -gains]), np.append(left, problem.benefit(schedule) - problem.goal)

    conflicts = _conflicts(problem, moves, built, moves_add_up=moves_add_up)
    packing = Packing(values, used, left.clip(0), conflicts)
    chosen, prices, bound = packing.solve(_TOLERANCE / effort * abs(problem.value(schedule)), effort)
    if problem.goal is not None:  # the last price is what a unit of benefit costs
        average = problem.cost(schedule) / max(problem.goal, 1e-12)
        prices = (problem.charges + prices[:-1]) / (prices[-1] or average or 1)
    changes = chain.from_iterable(compress(exchanges, chosen))
    changed = {work: slot for work, slot in (schedule | dict(changes)).items() if slot != NOT_BUILT}
    # Within the solver's tolerance, its choice may overstep a limit.
    return Choice(changed if problem.holds(changed) else schedule, prices, bound)


def _by_row(problem: Problem, schedule: Schedule, moves: _Moves) -> Floats:
    """By row and exchange: how much more of the row the schedule would use after the exchange."""
    uses, used = problem.uses, np.zeros((problem.uses.row_count, moves.column[-1] + 1))
    if problem.limits.project_cost:  # works share a project's cost, so their uses do not add up
        before, rows = problem.room(schedule), zip(*(each.tolist() for each in moves), strict=True)
        for column, own in groupby(rows, key=itemgetter(0)):
            room = before.copy()
            for _, work, old, new in own:
                if old != NOT_BUILT:
                    room.take_out(work, old)
                if new != NOT_BUILT:
                    room.put(work, new)
            used[:, column] = room.left
        return np.array(before.left)[:, None] - used
    for slots, sign in ((moves.old_slot, -1), (moves.new_slot, 1)):
        column, work, slot = (each[slots != NOT_BUILT] for each in (moves.column, moves.work, slots))
        np.add.at(used, (uses.rows[slot], column[:, None]), sign * uses.amounts(work, slot))
    return used


def _conflicts(problem: Problem, moves: _Moves, built: Ints, *, moves_add_up: bool) -> csr_array:
    """A row of ones for each set of exchanges that exclude one another."""
    row, part = problem.appraisal.parts.changed_by(moves.work, built)
    if moves_add_up:  # a move then conflicts only with other changes to the same work
        is_move = (moves.old_slot != NOT_BUILT) & (moves.new_slot != NOT_BUILT)
        row, part = row[~is_move[row]], part[~is_move[row]]
        row, part = np.append(row, np.arange(len(is_move))), np.append(part, -1 - moves.work)
    if (feeders := problem.limits.feeders) is not None:  # changes on one feeder may share a project's cost
        row = np.append(row, np.arange(len(moves.work)))
        part = np.append(part, problem.appraisal.parts.count + feeders[moves.work])
    parts, part = np.unique(part, return_inverse=True)
    touches = csr_array((np.ones(len(row)), (part, moves.column[row])), (len(parts), moves.column[-1] + 1))
    touches.data[:] = 1
    return touches[np.diff(touches.indptr) > 1]
