"""Searches for better combinations of works on each feeder, with the rest of the programme held as it is.

One search covers the candidates that affect one feeder, or all candidates if they are few. It is a beam
search that builds combinations up from nothing, so it finds works that pay only together. Each budget has a
shadow price, which is what its money would return elsewhere, and a combination is charged for its cost at
that price. `problem` defines schedule and slot.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice, zip_longest

from analytics.plan.problem import Problem, Schedule
from analytics.plan.scheduling import Assignment, best_at_prices, first_fit_decreasing, within_spare_budget
from analytics.risk.appraisal import Change
from analytics.risk.works import NEW_TIE, REMOTE_CONTROL

_ALL_TOGETHER_UP_TO, _TRIED_ON_A_LONG_FEEDER = 96, 16
_BEAM_EFFORT, _NARROWEST, _WIDEST = 3_000, 2, 10
"""A feeder's beam width is this effort over the number of candidates, kept between the two limits."""
_ALL_WORKS_EFFORT, _WIDEST_FOR_ALL_WORKS = 36_000, 120
_MOST_ASSIGNMENTS = 6
_PRICE_LEVELS = (1.0, 0.6, 0.0, 2.0)
"""Multiples of the shadow prices. Those mislead where works are large against the budget, so a wide beam
tries several."""
Combination = tuple[int, ...]
"""A set of works, as their numbers."""


@dataclass
class _BeamSearch:
    """The state of the beam search over one group of candidate works."""

    works: Sequence[int]
    removable: Combination
    """Those of the works that are in the programme now, and that a combination would replace."""
    width: int
    steps: list[Combination]
    """What a combination may grow by: one work, or a tie with the remote control of its open point."""
    beam: list[Combination] = field(default_factory=lambda: [()])
    found: dict[Combination, tuple[float, float, float, Combination]] = field(default_factory=dict)
    """By combination: the benefit gained by putting it in place of the removable works, its cost, its
    opportunity cost, and the combination that it grew from."""
    best: float = -float("inf")
    steps_without_gain: int = 0


class CombinationSearch:
    """Proposes exchanges of works to the optimiser, and keeps its beam searches from round to round."""

    def __init__(self, problem: Problem, size: int, effort: float) -> None:
        """`size` is about how many works the programme will have. `effort` scales the beams' widths."""
        self.problem = problem
        optional = [work for work in problem.offered if work not in problem.required]
        copier = problem.appraisal.savings.copier
        self._all_works = optional if len(optional) <= _ALL_TOGETHER_UP_TO else []
        self.feeders: list[list[int]] = []
        self.long_feeders: list[list[int]] = []
        for part, works in sorted(problem.by_part(optional).items()):
            if part < copier.count and len(works) != len(self._all_works):
                (self.long_feeders if part in problem.long_feeders else self.feeders).append(works)
        total = sum(map(len, [*self.feeders, *self.long_feeders])) or 1
        self.narrowest = round(effort * _NARROWEST)
        self.width = round(effort * min(max(_BEAM_EFFORT / total, _NARROWEST), _WIDEST))
        self._all_works_width = round(
            effort * min(_ALL_WORKS_EFFORT / (len(optional) + 1) / (size + 3), _WIDEST_FOR_ALL_WORKS)
        )
        self._remote_at = {
            problem.works[w].node_id: w for w in optional if problem.works[w].kind == REMOTE_CONTROL
        }
        self._searched: dict[tuple[object, ...], _BeamSearch] = {}

    def alternatives(
        self, schedule: Schedule, prices: Sequence[float], round_number: int
    ) -> Iterator[tuple[Combination, Assignment]]:
        """Yield exchanges: the works to take out of the schedule, and those to put in with their slots.

        `prices` are the shadow prices by slot. A search is run again only if the works around it changed.
        """
        problem, state, searches, fresh = self.problem, self.problem.first_year_state(schedule), [], []
        self.prices = _with_hurdles(problem, prices, 1)
        for works, width in self._to_search(schedule, round_number):
            own, removable = set(works), tuple(work for work in works if work in schedule)
            parts = {part for work in works for part in problem.appraisal.parts_of[work]}
            around = {work_year // problem.years for part in parts for work_year in state.get(part, ())} - own
            key = (*works, frozenset(around))
            if key not in self._searched:
                self._searched[key] = _BeamSearch(works, removable, width, self._steps(works))
                fresh.append(self._searched[key])
            searches.append((self._searched[key], removable))
        self._grow(fresh, schedule)

        left = problem.money_left(schedule)
        at_level = {level: _with_hurdles(problem, prices, level) for level in _PRICE_LEVELS}
        for search, removable in searches:
            count = 3 * search.width if search.works is self._all_works else search.width + 2
            ways = min(search.width + 1, _MOST_ASSIGNMENTS)
            width = ways * (5 if search.width > 2 * _WIDEST else 1)
            for combination, level in self._best(search, list(search.found), count):
                assignments = within_spare_budget(problem, combination, removable, schedule, left)
                assignments += best_at_prices(
                    problem, dict(self._gains_by_work(search, combination)), at_level[level], ways, width
                )
                yield from ((removable, assignment) for assignment in assignments)

    def _to_search(self, schedule: Schedule, round_number: int) -> Iterator[tuple[list[int], int]]:
        """Yield each group of candidates to search, with its beam width.

        A long feeder's group is a few of its chosen works, different in each round, and the other candidates
        that would add most.
        """
        problem = self.problem
        if self._all_works:
            yield self._all_works, self._all_works_width
        yield from ((works, self.width) for works in self.feeders)
        for works in self.long_feeders:
            chosen = sorted((work for work in works if work in schedule), key=problem.benefit_cost_ratio)
            removable = chosen[round_number % (len(chosen) // 4 + 1) :: len(chosen) // 4 + 1]
            others = [work for work in works if work not in schedule]
            gains = problem.gains_at_once(problem.first_year_state(set(schedule) - set(removable)), others)
            ranked = sorted(
                zip(gains, others, strict=True), key=lambda p: -p[0] / max(problem.costs[p[1]], 1e-9)
            )
            best = [work for _, work in ranked[:_TRIED_ON_A_LONG_FEEDER]]
            remote_controls = [
                self._remote_at.get(problem.works[work].ends[1]) for work in best if problem.works[work].ends
            ]
            yield (
                sorted(
                    {*removable, *best, *(w for w in remote_controls if w is not None and w not in schedule)}
                ),
                self.narrowest,
            )

    def _steps(self, works: Sequence[int]) -> list[Combination]:
        """List what a combination may grow by: each work, and each tie with its open end made remote."""
        candidates = self.problem.works
        pairs = [
            (work, self._remote_at.get(candidates[work].ends[1]))
            for work in works
            if candidates[work].kind == NEW_TIE
        ]
        return [
            *((work,) for work in works),
            *((tie, at) for tie, at in pairs if at is not None and at in works),
        ]

    def _opportunity_cost(self, work: int) -> float:
        """The first-year benefit that a work needs to justify the money of its cheapest slot."""
        problem = self.problem
        return problem.costs[work] * min(
            self.prices[s] / problem.year_factors[s] for s in problem.slots[work]
        )

    def _grow(self, searches: list[_BeamSearch], schedule: Schedule) -> None:
        """Run these searches to their end, all one step at a time so that they are valued in one batch."""
        problem, state = self.problem, self.problem.first_year_state(schedule)
        opportunity_cost, costs = (
            {work: self._opportunity_cost(work) for s in searches for work in s.works},
            problem.costs,
        )
        most = sum(problem.budgets)
        changes: list[Change] = [(problem.in_first_year(search.removable), ()) for search in searches]
        for search, gain in zip(searches, problem.appraisal.gains(state, changes), strict=True):
            search.found[()] = gain, 0, 0, ()
        while searches:
            grown, changes = [], []
            for search in searches:
                removed, new = problem.in_first_year(search.removable), {}
                for parent in search.beam:
                    _, cost, price, _ = search.found[parent]
                    for step in search.steps:
                        if step[0] not in parent and step[-1] not in parent:
                            combination, total = (
                                tuple(sorted(parent + step)),
                                cost + sum([costs[w] for w in step]),
                            )
                            if total <= most and combination not in search.found:
                                new[combination] = (
                                    total,
                                    price + sum([opportunity_cost[w] for w in step]),
                                    parent,
                                )
                grown.append(new)
                changes += [(removed, problem.in_first_year(combination)) for combination in new]
            gains = iter(problem.appraisal.gains(state, changes))
            for search, new in zip(searches, grown, strict=True):
                search.found |= {combination: (next(gains), *facts) for combination, facts in new.items()}
                self._advance(search, list(new))
            searches = [search for search in searches if search.beam]

    def _advance(self, search: _BeamSearch, combinations: list[Combination]) -> None:
        """Keep the best of the newest combinations as the beam, or end the search if they no longer gain.

        A wide search over all works ignores the shadow prices in that test. Any wide search allows one more
        step without gain.
        """
        is_wide = search.width >= 2 * len(_PRICE_LEVELS)
        if search.beam == [()]:
            self._drop_poor_steps(search, is_wide)
        search.beam = [combination for combination, _ in self._best(search, combinations, search.width)]
        level = 0 if is_wide and search.works is self._all_works else 0.8
        best = max(
            (search.found[b][0] - self._charged_cost(search, b, level) for b in search.beam),
            default=search.best,
        )
        search.steps_without_gain, search.best = (
            0 if best > search.best else search.steps_without_gain + 1,
            max(best, search.best),
        )
        if search.steps_without_gain > is_wide or not search.steps:
            search.beam = []

    def _drop_poor_steps(self, search: _BeamSearch, is_wide: bool) -> None:
        """Drop the steps that are far from paying alone. Remote control stays while it has any to help."""
        share, level, empty_gain = (0.2, 0, search.found[()][0]) if is_wide else (0.5, 1, search.found[()][0])
        combinations = {
            step: combination for step in search.steps if (combination := tuple(sorted(step))) in search.found
        }
        promising = {
            step
            for step, combination in combinations.items()
            if search.found[combination][0] - empty_gain
            >= share * self._charged_cost(search, combination, level)
        }
        may_help = is_wide or promising
        search.steps = [
            step
            for step in combinations
            if step in promising or (may_help and self.problem.works[step[0]].kind == REMOTE_CONTROL)
        ]

    def _charged_cost(self, search: _BeamSearch, combination: Combination, level: float) -> float:
        """A combination's cost with `level` times the shadow prices: at 0 just the least return on it."""
        _, cost, opportunity_cost, _ = search.found[combination]
        return level * opportunity_cost + (1 - level) * self.problem.least_benefit_per_cost * cost

    def _best(
        self, search: _BeamSearch, combinations: list[Combination], count: int
    ) -> list[tuple[Combination, float]]:
        """Pick the best combinations that fit the budgets, taking the price levels in turn."""
        levels = _PRICE_LEVELS[: max(search.width // 2, 1)]
        ranked = [
            [
                (combination, level)
                for combination in sorted(
                    combinations, key=lambda b: self._charged_cost(search, b, level) - search.found[b][0]
                )
            ]
            for level in levels
        ]
        seen: set[Combination] = set()

        def is_usable(combination: Combination) -> bool:
            if combination in seen:
                return False
            seen.add(combination)
            is_small = search.found[combination][1] <= min(filter(None, self.problem.budgets), default=0)
            return (
                is_small or first_fit_decreasing(self.problem, combination, self.problem.budgets) is not None
            )

        return list(islice((pair for pair in chain(*zip_longest(*ranked)) if is_usable(pair[0])), count))

    def _gains_by_work(self, search: _BeamSearch, combination: Combination) -> Iterator[tuple[int, float]]:
        """Yield each work of a combination with the benefit that it added as the combination grew."""
        while combination:
            gain, cost, _, parent = search.found[combination]
            before, cost_before, _, _ = search.found[parent]
            for work in combination:
                if work not in parent:
                    yield work, (gain - before) * self.problem.costs[work] / (cost - cost_before or 1)
            combination = parent


def _with_hurdles(problem: Problem, prices: Sequence[float], level: float) -> list[float]:
    """By slot: what a unit of its money must bring, with `level` times its shadow price."""
    return [hurdle + level * price for hurdle, price in zip(problem.hurdles, prices, strict=True)]
