"""The plain rules of choice: what a good planner does, and what a hurried one does.

Marginal ranking takes the work with the best benefit over cost, values the others again, and repeats. Each
work goes in the first year that has the money. Remote control and ties, which another work can make worth
much more, are valued again at once. The other kinds, and all works of a long feeder, are when they come to
the top.
"""

import heapq
from collections.abc import Iterable, Sequence

from analytics.plan.problem import LONG_FEEDER, Problem, Schedule
from analytics.risk.works import NEW_TIE, REMOTE_CONTROL

_LOOK_AHEAD, _REVALUED_AT_ONCE = 96, 6


def by_marginal_ranking(problem: Problem, start: Schedule | None = None) -> Schedule:
    """From what is required, or from a schedule whose spare money is to be spent."""
    return problem.pruned(_Ranking(problem, problem.required if start is None else start).run())


def at_smaller_budgets(problem: Problem, start: Schedule, smaller: Sequence[Problem]) -> list[Schedule]:
    """Marginal ranking for each of these problems, which have less money but are otherwise this one.

    Each makes the same picks until it cannot afford one, so those are worked out once.
    """
    picks, found = [work for work in _Ranking(problem, start).run() if work not in start], []
    cheapest = min((problem.costs[work] for work in problem.offered), default=0)
    for other in smaller:
        schedule, left = dict(start), other.money_left(start)
        for work in picks:
            if (slot := other.first_fit(work, left)) is None:
                break
            schedule[work] = slot
            left[slot] -= other.costs[work]
        found.append(other.pruned(schedule) if max(left) < cheapest else by_marginal_ranking(other, schedule))
    return found


def worst_first(problem: Problem, offers: Sequence[Sequence[int]]) -> Schedule:
    """Each section in turn gets the one of its offers that does most, and then again while money lasts."""
    schedule = dict(problem.required)
    left, ranked = (
        problem.money_left(schedule),
        [sorted(each, key=lambda w: -problem.alone[w]) for each in offers],
    )
    for turn in range(max(map(len, ranked), default=0)):
        for work in (each[turn] for each in ranked if turn < len(each)):
            pays = problem.alone[work] > problem.least_benefit_per_cost * problem.costs[work]
            if pays and work not in schedule and (slot := problem.first_fit(work, left)) is not None:
                schedule[work] = slot
                left[slot] -= problem.costs[work]
    return problem.pruned(schedule)


class _Ranking:
    def __init__(self, problem: Problem, start: Schedule) -> None:
        self.problem, self.schedule = problem, dict(start)
        self.left, self.state = problem.money_left(start), problem.state_at_once(start)
        self.queue: list[tuple[float, int]] = []
        self.ratios: dict[int, float] = {}
        self.stale: set[int] = set()
        self.foreseen: set[int] = set()
        sizes = problem.appraisal.savings.cutter.sizes
        self.long_feeders = {feeder for feeder, size in enumerate(sizes.tolist()) if size > LONG_FEEDER}
        self.helped = {
            work
            for work in problem.offered
            if problem.works[work].kind in (REMOTE_CONTROL, NEW_TIE) and not self._is_slow(work)
        }

    def run(self) -> Schedule:
        problem = self.problem
        self._value(problem.offered)
        while (top := self._pop(1)) or self.stale:
            if not top:  # what did not pay when it was last valued may do so now
                self._value(sorted(self.stale))
            elif top[0] in self.stale:
                self._value(top + self._pop(_REVALUED_AT_ONCE if self._is_slow(top[0]) else _LOOK_AHEAD))
            elif (slot := problem.first_fit(work := top[0], self.left)) is not None and (
                self.ratios[work] * problem.year_factors[slot] > problem.least_benefit_per_cost
            ):
                self._take(work, slot)
        return self.schedule

    def _is_open(self, work: int) -> bool:
        return work not in self.schedule and self.problem.first_fit(work, self.left) is not None

    def _is_slow(self, work: int) -> bool:
        return not self.long_feeders.isdisjoint(self.problem.appraisal.parts_of[work])

    def _value(self, works: Iterable[int]) -> None:
        self.stale.difference_update(works := list(works))
        works, costs = list(filter(self._is_open, works)), self.problem.costs
        for work, gain in zip(works, self.problem.gains_at_once(self.state, works), strict=True):
            self.ratios[work] = ratio = gain / max(costs[work], 1e-9)
            if gain > self.problem.least_benefit_per_cost * costs[work] + 1e-6:
                heapq.heappush(self.queue, (-ratio, work))

    def _pop(self, count: int) -> list[int]:
        found: dict[int, None] = {}
        while self.queue and len(found) < count:
            ratio, work = heapq.heappop(self.queue)
            if -ratio == self.ratios[work] and self._is_open(work):
                found[work] = None
        return list(found)

    def _take(self, work: int, slot: int) -> None:
        problem = self.problem
        if work not in self.foreseen and not self._is_slow(work):
            self._look_ahead(work)
        self.schedule[work] = slot
        self.left[slot] -= problem.costs[work]
        problem.appraisal.add(self.state, work * problem.years)
        affected = problem.neighbours(work, problem.on_part)
        self.foreseen.difference_update(affected)
        self.stale.update(affected)
        is_tie = problem.works[work].kind == NEW_TIE
        self._value(
            other
            for other in affected
            if other in self.helped or (is_tie and problem.works[other].kind == REMOTE_CONTROL)
        )

    def _look_ahead(self, first: int) -> None:
        """Assess what the next picks will need in one batch, which is far quicker. No choice changes."""
        problem, savings, trials = self.problem, self.problem.appraisal.savings, []
        touched: set[int] = set()
        coming = self._pop(_LOOK_AHEAD)
        for work in coming:
            heapq.heappush(self.queue, (-self.ratios[work], work))
        for work in [first, *coming]:
            parts = savings.parts_of[work]
            if touched.isdisjoint(parts) and work not in self.foreseen and not self._is_slow(work):
                self.foreseen.add(work)
                for part in parts:
                    done = frozenset([work, *(dated // problem.years for dated in self.state.get(part, ()))])
                    trials += [
                        (part, done | {other}) for other in problem.on_part[part] if other in self.helped
                    ]
            touched.update(parts)
        savings.of(trials)
