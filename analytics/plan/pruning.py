"""Taking out of a schedule what conflicts, what crowds out an area's share, and what does not pay."""

from collections.abc import Collection

import numpy as np

from analytics.common import Floats
from analytics.plan.problem import Problem, Schedule
from analytics.risk.part_costs import NOT_BUILT

Group = list[int]


def pruned(problem: Problem, schedule: Schedule, keeping: Collection[int] | None = None) -> Schedule:
    """Return the schedule less each work, project or cluster of works that does not pay beside the others.

    With a goal, the works that are not needed to reach it go instead. The works of `keeping` always stay; by
    default they are the required ones.
    """
    pruning = _Pruning(problem, schedule, problem.required if keeping is None else keeping)
    pruning.end_conflicts()
    pruning.meet_shares()
    while pruning.drop_unprofitable():
        pass
    return pruning.schedule


class _Pruning:
    def __init__(self, problem: Problem, schedule: Schedule, keeping: Collection[int]) -> None:
        self.problem, self.schedule, self.keeping = problem, dict(schedule), keeping
        self.built, self.room = problem.built(schedule), problem.room(schedule)

    @property
    def _free(self) -> list[int]:
        return [work for work in sorted(self.schedule) if work not in self.keeping]

    def _drop(self, group: Group) -> None:
        for work in group:
            self.built[work] = NOT_BUILT
            self.room.take_out(work, self.schedule.pop(work))

    def _left_without(self, groups: list[Group]) -> Floats:
        """By group and row: what would be left of the row without the group's works."""
        rooms = [self.room.copy() for _ in groups]
        for room, group in zip(rooms, groups, strict=True):
            for work in group:
                room.take_out(work, self.schedule[work])
        return np.reshape([room.left for room in rooms], (len(groups), len(self.room.left)))

    def _losses(self, groups: list[Group]) -> Floats:
        return -self.problem.appraisal.gains(self.built, [[(w, NOT_BUILT) for w in each] for each in groups])

    def _net_values(self, groups: list[Group]) -> Floats:
        """By group: what it adds to the objective, or infinity if the goal or an area's share needs it."""
        problem, losses, left = self.problem, self._losses(groups), self._left_without(groups)
        charges, shares = (left - self.room.left) @ problem.charges, slice(problem.uses.first_share, None)
        is_needed = (left[:, shares] < np.minimum(self.room.left[shares], 0) - 1e-6).any(axis=1)
        if problem.goal is None:
            return np.where(is_needed, np.inf, losses - charges)
        spare = max(problem.benefit(self.schedule) - problem.goal, 1e-12)
        return np.where(is_needed | (losses > spare), np.inf, -charges)

    def end_conflicts(self) -> None:
        """Of works that conflict, the poorest goes first."""
        problem, schedule = self.problem, self.schedule
        for group in problem.conflicts.among([*problem.fixed_works, *schedule]) if problem.conflicts else ():
            free = [work for work in group if work in schedule and work not in self.keeping]
            while free and not all(problem.admits(schedule, work) for work in free):
                nets = self._losses([[work] for work in free])
                nets -= problem.hurdles[[schedule[work] for work in free]] * problem.costs[free]
                self._drop([free.pop(nets.argmin())])

    def meet_shares(self) -> None:
        """While an area is short of its share, the poorest work elsewhere goes."""
        if not any(self.room.shortfalls):
            return
        free, shares = self._free, list(self.problem.limits.shares.values())
        ratios = self.problem.returns(self.schedule, np.array(free, dtype=np.int64))
        poorest_first = [free[place] for place in np.argsort(ratios, kind="stable")]
        while any(short := self.room.shortfalls):
            is_inside = shares[short.index(max(short))].is_inside
            if (work := next((each for each in poorest_first if not is_inside[each]), None)) is None:
                return
            poorest_first.remove(work)
            self._drop([work])

    def drop_unprofitable(self) -> bool:
        """Drop the works, clusters and projects that do not pay, worst first. Say whether any was dropped."""
        free, feeders, projects = self._free, self.problem.limits.feeders, dict[tuple[int, int], Group]()
        for work in free if feeders is not None else ():
            assert feeders is not None
            projects.setdefault((feeders[work], self.schedule[work] % self.problem.years), []).append(work)
        together = [*self.problem.appraisal.parts.clusters(free, self.built), *projects.values()]
        groups = [*([work] for work in free), *(each for each in together if len(each) > 1)]
        poor = sorted(pair for pair in zip(self._net_values(groups), groups, strict=True) if pair[0] < 1e-6)
        for number, (_, group) in enumerate(poor):  # dropping one group may make the next pay
            if number == 0 or (self.schedule.keys() >= set(group) and self._net_values([group])[0] < 1e-6):
                self._drop(group)
        return bool(poor)
