"""The search for good sets of works on one feeder, with the rest of the programme held as it is.

Each feeder is a task of its own, which needs nothing from the others. It is a beam search that builds sets up
from nothing, so it finds works that pay only together. A work is charged for its cost at the *price* of
money: what the same budget would return elsewhere.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import NamedTuple

import numpy as np

from analytics.common import Floats, Ints
from analytics.plan.problem import Problem, Schedule
from analytics.risk.part_costs import NOT_BUILT
from analytics.risk.valuation import in_the_first_year, one_by_one

PRICE_LEVELS = (1.0, 0.6, 0.0, 2.0)
"""The multiples of the shadow prices at which sets are judged.

The prices themselves mislead where works are large against the budget. Only a wide beam tries every level.
"""
_ALL_TOGETHER_UP_TO = 96
_BEAMS, _NARROWEST, _WIDEST = 3_000, 2, 10
"""A feeder's beam has the width `_BEAMS` ÷ the number of candidates, kept within these two limits."""
_BEAM_FOR_ALL, _WIDEST_FOR_ALL = 36_000, 120
_EFFORT_A_STEP, _FEWEST_WORKS = 12_000, 12
"""A feeder whose works together take more effort than this to value is searched a few works at a time."""

WorkSet = tuple[int, ...]


class Task(NamedTuple):
    """One beam search: the works to choose among, and the width of the beam."""

    works: tuple[int, ...]
    width: int
    around: WorkSet = ()
    """The other chosen works on which its result depends."""


class Option(NamedTuple):
    """A set of works to put in place of the chosen ones among a task's."""

    gains: dict[int, float]
    """By work: the benefit that it added as the set grew, if built in the first year."""
    price_level: float


def tasks_for(problem: Problem, schedule: Schedule, round_number: int, effort: float) -> Iterator[Task]:
    """A task for each feeder; and one for all the works together, if they are few."""
    parts, built = problem.appraisal.parts, problem.built(schedule, at_once=True)
    optional = np.setdiff1d(problem.offered, list(problem.required))
    if is_small := 0 < len(optional) <= _ALL_TOGETHER_UP_TO:
        width = min(_BEAM_FOR_ALL / (len(optional) + 1) / (len(schedule) + 3), _WIDEST_FOR_ALL)
        yield Task(tuple(optional.tolist()), max(round(effort * width), 1))
    feeders = [
        works for works in parts.by_feeder(optional, built) if not is_small or len(works) < len(optional)
    ]
    width = max(round(effort * np.clip(_BEAMS / (sum(map(len, feeders)) or 1), _NARROWEST, _WIDEST)), 1)
    for works, around in zip(feeders, parts.built_around(feeders, built), strict=True):
        if len(works) <= _FEWEST_WORKS or problem.appraisal.effort[works].sum() <= effort * _EFFORT_A_STEP:
            own, own_width = tuple(works.tolist()), width
        else:
            own, own_width = _a_few(problem, works, built, round_number), max(round(effort * _NARROWEST), 1)
        yield Task(own, own_width, tuple(sorted(set(around.tolist()).difference(own))))


def _a_few(problem: Problem, works: Ints, built: Ints, round_number: int) -> tuple[int, ...]:
    """Pick a few of a large feeder's works to search.

    They are up to four of the chosen works, different in each round, and the most promising of the rest. A
    tie comes with the remote control of its open point.
    """
    appraisal, costs = problem.appraisal, np.maximum(problem.costs, 1e-9)
    works = works[np.argsort(-appraisal.benefit_alone[works] / costs[works], kind="stable")]
    chosen, others = works[built[works] != NOT_BUILT], works[built[works] == NOT_BUILT]
    chosen = chosen[appraisal.parts.changes_outages[chosen]]
    stride = len(chosen) // 4 + 1
    chosen, built = chosen[round_number % stride :: stride], built.copy()
    built[chosen] = NOT_BUILT
    affordable = int((appraisal.effort[others].cumsum() <= 100 * _EFFORT_A_STEP).sum())
    others = others[: max(affordable, _FEWEST_WORKS)]
    ratios = appraisal.gains(built, one_by_one(others)) / costs[others]
    best = others[np.argsort(-ratios, kind="stable")[:_FEWEST_WORKS]].tolist()
    partners = set(others.tolist()).intersection(appraisal.remote_control_of[best].tolist())
    return tuple(sorted({*chosen.tolist(), *best, *partners}))


def charges_at(problem: Problem, prices: Floats) -> Floats:
    """By row: the benefit that a unit of it must bring, at these prices."""
    return np.concatenate([problem.hurdles, np.zeros(len(prices) - len(problem.hurdles))]) + prices


@dataclass(frozen=True)
class Search:
    """All that the tasks of one round share. Call it with some of them, in any thread or process."""

    problem: Problem
    built: Ints
    """The programme, as if it were all built in the first year."""
    charges: Floats
    """By price level and work: the benefit that it must bring in the first year, in its cheapest slot."""
    project_charges: list[float]
    """By price level: the benefit that a project must bring to cover its `project_cost`."""

    @classmethod
    def at(cls, problem: Problem, schedule: Schedule, prices: Floats) -> "Search":
        levels = np.array([charges_at(problem, level * prices) for level in PRICE_LEVELS])
        amounts, cheapest = problem.uses.of_all, np.empty((len(levels), len(problem.works)))
        for own, charges in zip(cheapest, levels, strict=True):
            by_slot = np.einsum("wst,st->ws", amounts, charges[problem.uses.rows]) / problem.year_factors
            own[:] = np.where(problem.may_use, by_slot, by_slot.max(axis=1, keepdims=True)).min(axis=1)
        of_money = (levels[:, : 2 * problem.years] / problem.year_factors).min(axis=1)
        projects = (problem.limits.project_cost * of_money).tolist()
        return cls(problem, problem.built(schedule, at_once=True), cheapest, projects)

    def __call__(self, tasks: Sequence[Task]) -> list[list[Option]]:
        built = self.built.copy()
        return [_Beam(self, task, built).options() for task in tasks]


class _Beam:
    """The beam search of one task."""

    def __init__(self, search: Search, task: Task, built: Ints) -> None:
        self.problem, self.task, self.built, works = search.problem, task, built, list(task.works)
        self.is_wide = task.width >= 2 * len(PRICE_LEVELS)
        self.judged_at = PRICE_LEVELS.index(0 if self.is_wide else 1)
        self.levels = range(min(max(task.width // 2, 1), len(PRICE_LEVELS)))
        self.costs = dict(zip(works, self.problem.costs[works].tolist(), strict=True))
        self.charges = dict(zip(works, search.charges[self.judged_at, works].tolist(), strict=True))
        self.search = search
        self.gains: dict[WorkSet, float] = {(): 0.0}
        self.nets: dict[WorkSet, list[float]] = {(): [0.0] * len(PRICE_LEVELS)}
        """By set and price level: its gain less its charges."""
        self.could_hold: dict[WorkSet, bool] = {}
        self.grown_from: dict[WorkSet, WorkSet] = {}

    def options(self) -> list[Option]:
        """The best sets that were found. The caller's `built` is left as it was."""
        works, width = list(self.task.works), self.task.width
        before, self.built[works] = self.built[works], NOT_BUILT
        self._grow()
        self.built[works] = before
        best = self._best(list(self.gains), 3 * width if width > _WIDEST else width + 1)
        if self.problem.goal is not None:
            best += self._cheapest_for_each_gain()
        return [Option(dict(self._gains_by_work(each)), PRICE_LEVELS[level]) for each, level in best]

    def _grow(self) -> None:
        """Grow the sets by steps. A step adds one work, or a tie with remote control of its open point."""
        works, appraisal = list(self.task.works), self.problem.appraisal
        pairs = zip(works, appraisal.remote_control_of[works].tolist(), strict=True)
        steps: list[WorkSet] = [
            *((work,) for work in works),
            *(pair for pair in pairs if pair[1] in self.costs),
        ]
        beam: list[WorkSet] = [()]
        best, idle_steps = 0.0, 0
        while beam and idle_steps <= self.is_wide:
            tried = [
                (tuple(sorted(each + step)), each, step)
                for each in beam
                for step in steps
                if step[0] not in each and step[-1] not in each
            ]
            new = {grown: each for grown, each, _ in tried if grown not in self.gains}
            if new:
                self._value(list(new))
            self.grown_from |= new
            is_first = beam == [()]
            beam = [each for each, _ in self._best(list(new), self.task.width)]
            net = max((self.nets[each][self.judged_at] for each in beam), default=best)
            idle_steps = 0 if is_first or net > best else idle_steps + 1
            best = max(net, best)
            if is_first or not self.is_wide:
                steps = self._promising(tried)

    def _value(self, sets: list[WorkSet]) -> None:
        """Note the `gains` and `nets` of new sets, and rule out those that no years could hold."""
        problem, trials = self.problem, in_the_first_year(sets)
        bounds, works, _ = trials
        gains = problem.appraisal.valuation.gains(self.built, trials)
        nets = gains - np.add.reduceat(self.search.charges[:, works], bounds[:-1], axis=1)
        if problem.limits.project_cost:
            nets -= np.outer(self.search.project_charges, list(map(self._projects, sets)))
        self.gains.update(zip(sets, gains.tolist(), strict=True))
        self.nets.update(zip(sets, nets.T.tolist(), strict=True))
        takes = np.add.reduceat(problem.takes_in_all(works), bounds[:-1])
        too_large = np.flatnonzero((takes > problem.most_in_all).any(axis=1))
        self.could_hold |= {sets[number]: False for number in too_large.tolist()}

    def _fits(self, works: WorkSet) -> bool:
        if works not in self.could_hold:
            self.could_hold[works] = self.problem.could_hold(works)
        return self.could_hold[works]

    def _promising(self, tried: list[tuple[WorkSet, WorkSet, WorkSet]]) -> list[WorkSet]:
        """The steps that came close to paying, and remote control while other works might make it pay."""
        share, charges = 0.2 if self.is_wide else 0.5, self.charges
        near = {
            step: None
            for grown, each, step in tried
            if self.gains[grown] - self.gains[each] >= share * sum(map(charges.__getitem__, step))
        }
        is_remote, is_first = self.problem.appraisal.makes_remote, not (tried and tried[0][1])
        if self.is_wide or (near and is_first):
            near |= {step: None for *_, step in tried if is_remote[step[0]]}
        return list(near)

    def _projects(self, works: WorkSet) -> int:
        feeders = self.problem.limits.feeders
        return 0 if feeders is None else len({feeders[work] for work in works})

    def _cheapest_for_each_gain(self) -> Iterator[tuple[WorkSet, int]]:
        """Yield the sets that gain more than any cheaper one.

        A goal needs them, as the set that just reaches it may not be the best at any price.
        """
        project, best = self.problem.limits.project_cost, 0.0
        costs = {
            each: sum(map(self.costs.__getitem__, each)) + project * self._projects(each)
            for each in self.gains
        }
        for works in sorted(costs, key=lambda each: (costs[each], -self.gains[each])):
            if self.gains[works] > best + 1e-12 and self._fits(works):
                best = self.gains[works]
                yield works, 0

    def _best(self, sets: list[WorkSet], count: int) -> list[tuple[WorkSet, int]]:
        """The best of these sets that the budgets could hold, taking the price levels in turn."""
        nets = np.array([self.nets[each] for each in sets]).reshape(-1, len(PRICE_LEVELS))
        ranked = np.argsort(-nets[:, : len(self.levels)], axis=0, kind="stable")
        best: dict[WorkSet, int] = {}
        for number, level in zip(ranked.ravel().tolist(), cycle(self.levels)):
            if len(best) == count:
                break
            if sets[number] not in best and self._fits(sets[number]):
                best[sets[number]] = level
        return list(best.items())

    def _gains_by_work(self, works: WorkSet) -> Iterator[tuple[int, float]]:
        """Yield what each work added as the set grew. The works of one step split its gain by cost."""
        while works:
            before = self.grown_from[works]
            added = [work for work in works if work not in before]
            cost = sum(self.costs[work] for work in added)
            per_cost = (self.gains[works] - self.gains[before]) / (cost or 1)
            yield from ((work, per_cost * (self.costs[work] or 1)) for work in added)
            works = before
