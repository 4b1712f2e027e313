"""Two simple rules for choosing works: marginal ranking, and worst section first.

Marginal ranking takes the work with the best benefit over cost, values the others again, and repeats. Each
work goes in the first year that has room. An area that has a least share gets its works first.

Remote control, and a tie whose open point has it, can be made far more valuable by a neighbour. So they are
valued again straight after a pick; on a very long feeder only the likeliest. Any other work is valued again
when it comes to the top, or when nothing else pays.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from analytics.common import Flags, Floats, Ints
from analytics.network.forest import NONE
from analytics.plan.leaders import Leaders
from analytics.plan.problem import Problem, Schedule
from analytics.plan.pruning import pruned
from analytics.risk.valuation import one_by_one

_EFFORT_A_PICK = 8_000


def by_marginal_ranking(problem: Problem, start: Schedule | None = None) -> Schedule:
    """Schedule works by marginal ranking, adding to `start` or, by default, to what `must_do` requires."""
    return pruned(problem, _Ranking(problem, problem.required if start is None else start).run())


def at_smaller_budgets(problem: Problem, smaller: Sequence[Problem]) -> list[Schedule]:
    """Run marginal ranking for each of `smaller`, which are this problem with less money.

    Each makes the same picks as `problem` until it cannot afford one, so those picks are worked out once.
    """
    (whole := _Ranking(problem, problem.required)).run()
    picks = sorted(whole.picks, key=lambda w: -whole.picks[w]) if problem.limits.shares else list(whole.picks)
    return [pruned(other, _Ranking(other, other.required, problem.offered).run(picks)) for other in smaller]


def worst_first(problem: Problem, candidates: Sequence[Sequence[int]]) -> Schedule:
    """Schedule works section by section: each gets its candidate of greatest benefit, then its next.

    `candidates` lists the works of each section, the worst section first. One that does not pay is skipped.
    """
    schedule, alone = dict(problem.required), problem.appraisal.benefit_alone
    room = problem.room(schedule)
    ranked = [sorted(each, key=lambda w: -alone[w]) for each in candidates]
    for turn in range(max(map(len, ranked), default=0)):
        for work in (each[turn] for each in ranked if turn < len(each)):
            pays = alone[work] > problem.least_benefit_per_cost * problem.costs[work]
            if pays and work not in schedule and (slot := problem.first_fit(work, room)) is not None:
                schedule[work] = slot
                room.put(work, slot)
    return pruned(problem, schedule)


class _Ranking:
    """One run of marginal ranking. Its arrays are by work."""

    def __init__(self, problem: Problem, start: Schedule, offered: Ints | None = None) -> None:
        self.problem, self.appraisal, self.schedule = problem, problem.appraisal, dict(start)
        self.room, self.built = problem.room(start), problem.built(start, at_once=True)
        self.is_offered = np.zeros(len(problem.works), dtype=bool)
        self.is_offered[problem.offered if offered is None else offered] = True
        self.is_offered[list(start)] = False
        self.is_open = self.is_offered.copy()
        self.gains, self.ratios = np.full(len(problem.works), -np.inf), Leaders(len(problem.works))
        self.costs = problem.costs + problem.limits.project_cost
        """Each work's cost, plus the project cost until its feeder has a project."""
        self.is_stale = np.zeros(len(problem.works), dtype=bool)
        """Whether a work on the same part has been picked since it was valued."""
        self.picks: dict[int, float] = {}
        """The picked works in order, each with its benefit over cost."""
        self.short_of_goal = np.inf if problem.goal is None else problem.goal - problem.benefit(start)
        for work in start:
            self._join_project(work)

    def run(self, likely: Sequence[int] = ()) -> Schedule:
        """Rank, and return the schedule. The `likely` works are taken first, unvalued, while they fit."""
        shares, money = list(self.problem.limits.shares.values()), self.problem.budgets.sum()
        for _ in shares:  # repeated, as making up one area's shortfall may leave another area short
            for number, share in enumerate(shares):
                self._rank(share.is_inside, partial(self._is_short, number), must_pay=False)
        for is_inside, least in shares:
            is_below_share = partial(self._has_less, self.problem.costs * is_inside, least * money)
            self._rank(is_inside, is_below_share, likely)
        self._rank(True, lambda: True, likely)
        return self.schedule

    def _is_short(self, area: int) -> bool:
        return self.room.shortfalls[area] > 0

    def _has_less(self, costs: Floats, amount: float) -> bool:
        return bool(costs[np.fromiter(self.schedule, np.int64)].sum() < amount)

    def _rank(
        self,
        among: Flags | bool,
        goes_on: Callable[[], bool],
        likely: Sequence[int] = (),
        must_pay: bool = True,
    ) -> None:
        problem, changes_outages = self.problem, self.appraisal.parts.changes_outages
        self.is_open = self.is_offered & among
        for work in (each for each in likely if self.is_open[each]):
            if not goes_on() or (slot := problem.first_fit(work, self.room)) is None:
                break
            self._put(work, slot)
        if not goes_on():
            return
        self.ratios = Leaders(len(problem.works))
        hurdles = problem.hurdles if must_pay else np.full(2 * problem.years, -1e9)
        self._close_unaffordable()
        self._value(np.flatnonzero(self.is_open))
        while goes_on() and (self.short_of_goal > 0 or not must_pay):
            if self.ratios[work := self.ratios.first()] <= hurdles.min():
                if not len(doubtful := np.flatnonzero(self.is_stale & self.is_open & changes_outages)):
                    break
                self._value(doubtful)
            elif (slot := problem.first_fit(work, self.room)) is None:
                self.is_open[work], self.ratios[work] = False, -np.inf
                self._close_unaffordable()
            elif self.is_stale[work]:
                self._value(np.array([work]))
            elif self.ratios[work] * problem.year_factors[slot] > hurdles[slot] and problem.admits(
                self.schedule, work
            ):
                self._pick(work, slot)
            else:
                self.ratios[work] = -np.inf

    def _close_unaffordable(self) -> None:
        works, uses = np.flatnonzero(self.is_open), self.problem.uses
        left = np.where(uses.rows < uses.first_share, np.array(self.room.left)[uses.rows], np.inf)
        amounts = uses.amounts(works[:, None], np.arange(uses.slot_count))
        amounts[:, :, 0] += (self.costs - self.problem.costs)[works, None]
        fits = (self.problem.may_use[works] & (amounts <= left.clip(0)).all(axis=2)).any(axis=1)
        self.is_open[works[~fits]], self.ratios[works[~fits]] = False, -np.inf

    def _value(self, works: Ints) -> None:
        self.gains[works] = self.appraisal.gains(self.built, one_by_one(works))
        self.ratios[works] = (self.gains[works] - 1e-6) / np.maximum(self.costs[works], 1e-9)
        self.is_stale[works] = False

    def _put(self, work: int, slot: int) -> None:
        self.picks[work], self.schedule[work], self.built[work] = float(self.ratios[work]), slot, 0
        self.is_offered[work], self.is_open[work], self.ratios[work] = False, False, -np.inf
        self.room.put(work, slot)
        self._join_project(work)

    def _join_project(self, work: int) -> None:
        if self.costs[work] > self.problem.costs[work]:
            beside = self.problem.limits.on_the_feeder_of(work)
            self.costs[beside] = self.problem.costs[beside]
            beside = beside[self.is_open[beside]]
            self.ratios[beside] = self.gains[beside] / np.maximum(self.costs[beside], 1e-9)

    def _pick(self, work: int, slot: int) -> None:
        parts = self.appraisal.parts
        self.short_of_goal -= self.gains[work]
        self._put(work, slot)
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
        has_remote_open_point = (partner != NONE) & (self.built[partner] == 0)
        is_remote: Flags = self.appraisal.makes_remote[works] | has_remote_open_point
        return is_remote
