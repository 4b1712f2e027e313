"""Two simple rules for choosing works: marginal ranking, and worst section first.

Marginal ranking takes the work with the best benefit over cost, values the others again, and repeats. Each
work goes in the first year that has the money. Remote control, and ties whose open point has it, can be made
far more valuable by another work, and so are valued again straight away. The other works, and all those of a
long feeder, are valued again only when they reach the top of the queue.
"""

import heapq
from collections.abc import Iterable, Sequence
from itertools import filterfalse

from analytics.plan.problem import Problem, Schedule
from analytics.risk.works import NEW_TIE, REMOTE_CONTROL

_BATCH_SIZE, _LONG_FEEDER_BATCH_SIZE = 96, 6


def by_marginal_ranking(problem: Problem, start: Schedule | None = None) -> Schedule:
    """Schedule works by marginal ranking, adding to `start` or, by default, to what `must_do` requires."""
    return problem.pruned(_MarginalRanking(problem, problem.required if start is None else start).run())


def at_smaller_budgets(problem: Problem, smaller: Sequence[Problem]) -> list[Schedule]:
    """Run marginal ranking for each of `smaller`, which are this problem with less money.

    Each makes the same picks until it cannot afford one, so those are worked out once.
    """
    start = dict(problem.filed)
    picks, found = [work for work in _MarginalRanking(problem, start).run() if work not in start], []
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


def worst_first(problem: Problem, candidates: Sequence[Sequence[int]]) -> Schedule:
    """Schedule works section by section: each gets its candidate of greatest benefit, then its next.

    `candidates` lists the works of each section, the worst section first. One that does not pay is skipped.
    """
    schedule = dict(problem.required)
    left, ranked = (
        problem.money_left(schedule),
        [sorted(each, key=lambda w: -problem.benefit_alone[w]) for each in candidates],
    )
    for turn in range(max(map(len, ranked), default=0)):
        for work in (each[turn] for each in ranked if turn < len(each)):
            pays = problem.benefit_alone[work] > problem.least_benefit_per_cost * problem.costs[work]
            if pays and work not in schedule and (slot := problem.first_fit(work, left)) is not None:
                schedule[work] = slot
                left[slot] -= problem.costs[work]
    return problem.pruned(schedule)


class _MarginalRanking:
    """One run of marginal ranking, with a queue of the works by benefit over cost."""

    def __init__(self, problem: Problem, start: Schedule) -> None:
        self.problem, self.schedule = problem, dict(start)
        self.left, self.state = problem.money_left(start), problem.first_year_state(start)
        self.queue: list[tuple[float, int]] = []
        self.ratios: dict[int, float] = {}
        self.stale: set[int] = set()
        """The works whose ratio is out of date, because a work on the same part has been chosen since."""
        self.prefetched: set[int] = set()
        self.long_feeders = problem.long_feeders
        self.revalued_eagerly: set[int] = set()
        self.ties_open_at: dict[str | None, list[int]] = {}
        for number in filterfalse(self._is_on_long_feeder, problem.offered):
            work = problem.works[number]
            if work.kind == REMOTE_CONTROL or (
                work.ends and work.ends[1] in problem.appraisal.model.primaries
            ):
                self.revalued_eagerly.add(number)
            elif work.ends:
                self.ties_open_at.setdefault(work.ends[1], []).append(number)
        for number in (*start, *dict(problem.fixed_works)):
            self.revalued_eagerly.update(self._ties_made_remote_by(number))

    def run(self) -> Schedule:
        problem = self.problem
        self._revalue(problem.offered)
        while (top := self._pop(1)) or self.stale:
            if not top:  # what did not pay when it was last valued may do so now
                self._revalue(sorted(self.stale))
            elif top[0] in self.stale:
                self._revalue(
                    top
                    + self._pop(_LONG_FEEDER_BATCH_SIZE if self._is_on_long_feeder(top[0]) else _BATCH_SIZE)
                )
            elif (slot := problem.first_fit(work := top[0], self.left)) is not None and (
                self.ratios[work] * problem.year_factors[slot] > problem.hurdles[slot]
            ):
                self._take(work, slot)
        return self.schedule

    def _is_available(self, work: int) -> bool:
        return work not in self.schedule and self.problem.first_fit(work, self.left) is not None

    def _is_on_long_feeder(self, work: int) -> bool:
        return not self.long_feeders.isdisjoint(self.problem.appraisal.parts_of[work])

    def _ties_made_remote_by(self, number: int) -> Sequence[int]:
        work = self.problem.works[number]
        return self.ties_open_at.get(work.node_id, ()) if work.kind == REMOTE_CONTROL else ()

    def _revalue(self, works: Iterable[int]) -> None:
        """Compute these works' ratios afresh, and queue those that pay."""
        self.stale.difference_update(works := list(works))
        works, costs = list(filter(self._is_available, works)), self.problem.costs
        for work, gain in zip(works, self.problem.gains_at_once(self.state, works), strict=True):
            self.ratios[work] = ratio = gain / max(costs[work], 1e-9)
            if gain > self.problem.least_benefit_per_cost * costs[work] + 1e-6:
                heapq.heappush(self.queue, (-ratio, work))

    def _pop(self, count: int) -> list[int]:
        """Take up to `count` available works from the top of the queue, skipping superseded entries."""
        found: dict[int, None] = {}
        while self.queue and len(found) < count:
            ratio, work = heapq.heappop(self.queue)
            if -ratio == self.ratios[work] and self._is_available(work):
                found[work] = None
        return list(found)

    def _take(self, work: int, slot: int) -> None:
        """Schedule a work, and mark or revalue those whose benefit it changes."""
        problem = self.problem
        if work not in self.prefetched and not self._is_on_long_feeder(work):
            self._prefetch(work)
        self.schedule[work] = slot
        self.left[slot] -= problem.costs[work]
        problem.appraisal.add(self.state, work * problem.years)
        affected = problem.neighbours(work, problem.shortlist_by_part)
        self.prefetched.difference_update(affected)
        self.stale.update(affected)
        self.revalued_eagerly.update(self._ties_made_remote_by(work))
        is_tie = problem.works[work].kind == NEW_TIE
        self._revalue(
            other
            for other in affected
            if other in self.revalued_eagerly or (is_tie and problem.works[other].kind == REMOTE_CONTROL)
        )

    def _prefetch(self, first: int) -> None:
        """Cache the savings that the next picks will need, in one batch for speed. No choice changes."""
        problem, savings, variants = self.problem, self.problem.appraisal.savings, []
        touched: set[int] = set()
        coming = self._pop(_BATCH_SIZE)
        for work in coming:
            heapq.heappush(self.queue, (-self.ratios[work], work))
        for work in [first, *coming]:
            parts = savings.parts_of[work]
            if (
                touched.isdisjoint(parts)
                and work not in self.prefetched
                and not self._is_on_long_feeder(work)
            ):
                self.prefetched.add(work)
                ties = self._ties_made_remote_by(work)
                for part in parts:
                    done = frozenset(
                        [work, *(work_year // problem.years for work_year in self.state.get(part, ()))]
                    )
                    variants += [
                        (part, done | {other})
                        for other in problem.shortlist_by_part[part]
                        if other in self.revalued_eagerly or other in ties
                    ]
            touched.update(parts)
        savings.of(variants)
