"""Two simple rules for choosing works: marginal ranking, and worst section first.

Marginal ranking takes the work with the best benefit over cost, values the others again, and repeats. Each
work goes in the first year that has the money.

Remote control, and a tie whose open point has it, can be made far more valuable by a neighbour. So they are
valued again straight after a pick; on a very long feeder only the likeliest. Any other work is valued again
when it comes to the top, or when nothing else pays.
"""

from collections.abc import Sequence

import numpy as np

from analytics.common import Flags, Ints
from analytics.network.forest import NONE
from analytics.plan.problem import Problem, Schedule
from analytics.risk.valuation import one_by_one

_EFFORT_A_PICK = 8_000


def by_marginal_ranking(problem: Problem, start: Schedule | None = None) -> Schedule:
    """Schedule works by marginal ranking, adding to `start` or, by default, to what `must_do` requires."""
    return problem.pruned(_Ranking(problem, problem.required if start is None else start).run())


def at_smaller_budgets(problem: Problem, smaller: Sequence[Problem]) -> list[Schedule]:
    """Run marginal ranking for each of `smaller`, which are this problem with less money.

    Each makes the same picks until it cannot afford one, so those are worked out once.
    """
    picks, found = list(_Ranking(problem, problem.required).run()), []
    for other in smaller:
        schedule, left = dict(other.required), other.money_left(other.required)
        for work in (each for each in picks if each not in other.required):
            if (slot := other.first_fit(work, left)) is None:
                break
            schedule[work] = slot
            left[slot] -= other.costs[work]
        found.append(other.pruned(_Ranking(other, schedule, problem.offered).run()))
    return found


def worst_first(problem: Problem, candidates: Sequence[Sequence[int]]) -> Schedule:
    """Schedule works section by section: each gets its candidate of greatest benefit, then its next.

    `candidates` lists the works of each section, the worst section first. One that does not pay is skipped.
    """
    schedule, alone = dict(problem.required), problem.appraisal.benefit_alone
    left = problem.money_left(schedule)
    ranked = [sorted(each, key=lambda w: -alone[w]) for each in candidates]
    for turn in range(max(map(len, ranked), default=0)):
        for work in (each[turn] for each in ranked if turn < len(each)):
            pays = alone[work] > problem.least_benefit_per_cost * problem.costs[work]
            if pays and work not in schedule and (slot := problem.first_fit(work, left)) is not None:
                schedule[work] = slot
                left[slot] -= problem.costs[work]
    return problem.pruned(schedule)


class _Ranking:
    """One run. Its arrays are by work."""

    def __init__(self, problem: Problem, start: Schedule, offered: Ints | None = None) -> None:
        self.problem, self.appraisal, self.schedule = problem, problem.appraisal, dict(start)
        self.left, self.built = problem.money_left(start), problem.built(start, at_once=True)
        self.is_open = np.zeros(len(problem.works), dtype=bool)
        self.is_open[problem.offered if offered is None else offered] = True
        self.is_open[list(start)] = False
        self.ratios = np.full(len(problem.works), -np.inf)
        self.is_stale = np.zeros(len(problem.works), dtype=bool)
        """Whether a work on the same part has been picked since it was valued."""

    def run(self) -> Schedule:
        problem, changes_outages = self.problem, self.appraisal.parts.changes_outages
        self._close_unaffordable()
        self._value(np.flatnonzero(self.is_open))
        while len(self.ratios):
            if self.ratios[work := int(self.ratios.argmax())] <= problem.hurdles.min():
                if not len(doubtful := np.flatnonzero(self.is_stale & self.is_open & changes_outages)):
                    break
                self._value(doubtful)
            elif (slot := problem.first_fit(work, self.left)) is None:
                self._close_unaffordable()
            elif self.is_stale[work]:
                self._value(np.array([work]))
            elif self.ratios[work] * problem.year_factors[slot] > problem.hurdles[slot] and problem.admits(
                self.schedule, work
            ):
                self._pick(work, slot)
            else:
                self.ratios[work] = -np.inf
        return self.schedule

    def _close_unaffordable(self) -> None:
        works = np.flatnonzero(self.is_open)
        fits = (self.problem.may_use[works] & (self.problem.costs[works, None] <= self.left)).any(axis=1)
        self.is_open[works[~fits]], self.ratios[works[~fits]] = False, -np.inf

    def _value(self, works: Ints) -> None:
        gains = self.appraisal.gains(self.built, one_by_one(works))
        self.ratios[works] = (gains - 1e-6) / np.maximum(self.problem.costs[works], 1e-9)
        self.is_stale[works] = False

    def _pick(self, work: int, slot: int) -> None:
        parts = self.appraisal.parts
        self.schedule[work], self.built[work], self.is_open[work], self.ratios[work] = slot, 0, False, -np.inf
        self.left[slot] -= self.problem.costs[work]
        around = parts.around(work, self.built)
        around = around[self.is_open[around]]
        self.is_stale[around] = True
        if parts.changes_outages[work]:
            likeliest = around[self._is_worked_remotely(around)]
            likeliest = likeliest[np.argsort(-self.ratios[likeliest], kind="stable")]
            if len(likeliest := likeliest[self.appraisal.effort[likeliest].cumsum() <= _EFFORT_A_PICK]):
                self._value(likeliest)

    def _is_worked_remotely(self, works: Ints) -> Flags:
        partner = self.appraisal.remote_control_of[works]
        is_remote: Flags = self.appraisal.makes_remote[works] | (
            (partner != NONE) & (self.built[partner] == 0)
        )
        return is_remote
