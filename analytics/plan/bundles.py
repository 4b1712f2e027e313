"""Other bundles of works for each neighbourhood, with the rest of the programme as it is.

A neighbourhood is the works that touch one feeder, or all of them if they are few. A beam search builds its
bundles up from nothing, so it finds works that pay only together. Money has a price, which is what it would
bring elsewhere.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice, zip_longest

from analytics.plan.placing import Placed, best_at_prices, packed, within_free_money
from analytics.plan.problem import LONG_FEEDER, Problem, Schedule
from analytics.risk.appraisal import Change
from analytics.risk.works import NEW_TIE, REMOTE_CONTROL

_WHOLE_UP_TO, _TRIED_ON_A_LONG_FEEDER = 96, 16
_BEAM_EFFORT, _NARROWEST, _WIDEST = 3_000, 2, 10
"""The feeders' beams are as wide as this effort allows, over the works that they have to try."""
_WHOLE_EFFORT, _WIDEST_WHOLE = 36_000, 120
_MOST_PLACINGS = 6
_PRICE_LEVELS = (1.0, 0.6, 0.0, 2.0)
"""Where works are large against the budget, its price says little. So a wide beam tries several."""
Bundle = tuple[int, ...]


@dataclass
class _Search:
    works: Sequence[int]
    freed: Bundle
    """Those of them that are in the programme now."""
    width: int
    steps: list[Bundle]
    beam: list[Bundle] = field(default_factory=lambda: [()])
    found: dict[Bundle, tuple[float, float, float, Bundle]] = field(default_factory=dict)
    """By bundle: its gain over the freed works, its cost, that at the prices, and what it grew from."""
    best: float = -float("inf")
    misses: int = 0


class Bundler:
    def __init__(self, problem: Problem, size: int, effort: float) -> None:
        """`size` is about how many works the programme will have."""
        self.problem = problem
        free = [work for work in problem.offered if work not in problem.required]
        cutter = problem.appraisal.savings.cutter
        self._whole = free if len(free) <= _WHOLE_UP_TO else []
        self.feeders: list[list[int]] = []
        self.long_feeders: list[list[int]] = []
        for part, works in sorted(problem.by_part(free).items()):
            if part < cutter.count and len(works) != len(self._whole):
                (self.long_feeders if cutter.sizes[part] > LONG_FEEDER else self.feeders).append(works)
        total = sum(map(len, [*self.feeders, *self.long_feeders])) or 1
        self.narrowest = round(effort * _NARROWEST)
        self.width = round(effort * min(max(_BEAM_EFFORT / total, _NARROWEST), _WIDEST))
        self._whole_width = round(effort * min(_WHOLE_EFFORT / (len(free) + 1) / (size + 3), _WIDEST_WHOLE))
        self._remote_at = {
            problem.works[w].node_id: w for w in free if problem.works[w].kind == REMOTE_CONTROL
        }
        self._searched: dict[tuple[object, ...], _Search] = {}

    def alternatives(
        self, schedule: Schedule, prices: Sequence[float], turn: int
    ) -> Iterator[tuple[Bundle, Placed]]:
        """Works to take out, and what to put in their place. `prices` are by slot."""
        problem, state, searches, fresh = self.problem, self.problem.state_at_once(schedule), [], []
        self.prices = [problem.least_benefit_per_cost + price for price in prices]
        for works, width in self._to_search(schedule, turn):
            own, freed = set(works), tuple(work for work in works if work in schedule)
            parts = {part for work in works for part in problem.appraisal.parts_of[work]}
            around = {dated // problem.years for part in parts for dated in state.get(part, ())} - own
            key = (*works, frozenset(around))
            if key not in self._searched:
                self._searched[key] = _Search(works, freed, width, self._steps(works))
                fresh.append(self._searched[key])
            searches.append((self._searched[key], freed))
        self._grow(fresh, schedule)

        left, least = problem.money_left(schedule), problem.least_benefit_per_cost
        at_level = {level: [least + level * price for price in prices] for level in _PRICE_LEVELS}
        for search, freed in searches:
            count = 3 * search.width if search.works is self._whole else search.width + 2
            ways = min(search.width + 1, _MOST_PLACINGS)
            width = ways * (5 if search.width > 2 * _WIDEST else 1)
            for bundle, level in self._best(search, list(search.found), count):
                placings = within_free_money(problem, bundle, freed, schedule, left)
                placings += best_at_prices(
                    problem, dict(self._gains(search, bundle)), at_level[level], ways, width
                )
                yield from ((freed, placed) for placed in placings)

    def _to_search(self, schedule: Schedule, turn: int) -> Iterator[tuple[list[int], int]]:
        """On a long feeder: a few of its chosen works in turn, with the others that would add most."""
        problem = self.problem
        if self._whole:
            yield self._whole, self._whole_width
        yield from ((works, self.width) for works in self.feeders)
        for works in self.long_feeders:
            chosen = sorted((work for work in works if work in schedule), key=problem.merit)
            freed = chosen[turn % (len(chosen) // 4 + 1) :: len(chosen) // 4 + 1]
            others = [work for work in works if work not in schedule]
            gains = problem.gains_at_once(problem.state_at_once(set(schedule) - set(freed)), others)
            ranked = sorted(
                zip(gains, others, strict=True), key=lambda p: -p[0] / max(problem.costs[p[1]], 1e-9)
            )
            best = [work for _, work in ranked[:_TRIED_ON_A_LONG_FEEDER]]
            helpers = [
                self._remote_at.get(problem.works[work].ends[1]) for work in best if problem.works[work].ends
            ]
            yield (
                sorted({*freed, *best, *(w for w in helpers if w is not None and w not in schedule)}),
                self.narrowest,
            )

    def _steps(self, works: Sequence[int]) -> list[Bundle]:
        """Each work, and each tie with the remote control of its open point."""
        offers = self.problem.works
        pairs = [
            (work, self._remote_at.get(offers[work].ends[1]))
            for work in works
            if offers[work].kind == NEW_TIE
        ]
        return [
            *((work,) for work in works),
            *((tie, at) for tie, at in pairs if at is not None and at in works),
        ]

    def _priced(self, work: int) -> float:
        """What it must return in the first year, to be worth the money of its cheapest slot."""
        problem = self.problem
        return problem.costs[work] * min(
            self.prices[s] / problem.year_factors[s] for s in problem.slots[work]
        )

    def _grow(self, searches: list[_Search], schedule: Schedule) -> None:
        """Every search by one step at a time, so that they are valued together."""
        problem, state = self.problem, self.problem.state_at_once(schedule)
        priced, costs = {work: self._priced(work) for s in searches for work in s.works}, problem.costs
        most = sum(problem.budgets)
        changes: list[Change] = [(problem.at_once(search.freed), ()) for search in searches]
        for search, gain in zip(searches, problem.appraisal.gains(state, changes), strict=True):
            search.found[()] = gain, 0, 0, ()
        while searches:
            grown, changes = [], []
            for search in searches:
                removed, new = problem.at_once(search.freed), {}
                for parent in search.beam:
                    _, cost, price, _ = search.found[parent]
                    for step in search.steps:
                        if step[0] not in parent and step[-1] not in parent:
                            bundle, total = tuple(sorted(parent + step)), cost + sum([costs[w] for w in step])
                            if total <= most and bundle not in search.found:
                                new[bundle] = total, price + sum([priced[w] for w in step]), parent
                grown.append(new)
                changes += [(removed, problem.at_once(bundle)) for bundle in new]
            gains = iter(problem.appraisal.gains(state, changes))
            for search, new in zip(searches, grown, strict=True):
                search.found |= {bundle: (next(gains), *facts) for bundle, facts in new.items()}
                self._advance(search, list(new))
            searches = [search for search in searches if search.beam]

    def _advance(self, search: _Search, bundles: list[Bundle]) -> None:
        """Keep the best of the newest bundles, unless larger ones have stopped paying.

        A wide search takes no notice of the prices in that, and allows one poor step more.
        """
        is_wide = search.width >= 2 * len(_PRICE_LEVELS)
        if search.beam == [()]:
            self._drop_hopeless_steps(search, is_wide)
        search.beam = [bundle for bundle, _ in self._best(search, bundles, search.width)]
        level = 0 if is_wide and search.works is self._whole else 0.8
        best = max(
            (search.found[b][0] - self._charge(search, b, level) for b in search.beam), default=search.best
        )
        search.misses, search.best = 0 if best > search.best else search.misses + 1, max(best, search.best)
        if search.misses > is_wide or not search.steps:
            search.beam = []

    def _drop_hopeless_steps(self, search: _Search, is_wide: bool) -> None:
        """Those that are far from paying alone. Remote control stays while it has anything to help."""
        share, level, nothing = (0.2, 0, search.found[()][0]) if is_wide else (0.5, 1, search.found[()][0])
        bundles = {step: bundle for step in search.steps if (bundle := tuple(sorted(step))) in search.found}
        hopeful = {
            step
            for step, bundle in bundles.items()
            if search.found[bundle][0] - nothing >= share * self._charge(search, bundle, level)
        }
        may_help = is_wide or hopeful
        search.steps = [
            step
            for step in bundles
            if step in hopeful or (may_help and self.problem.works[step[0]].kind == REMOTE_CONTROL)
        ]

    def _charge(self, search: _Search, bundle: Bundle, level: float) -> float:
        _, cost, priced, _ = search.found[bundle]
        return level * priced + (1 - level) * self.problem.least_benefit_per_cost * cost

    def _best(self, search: _Search, bundles: list[Bundle], count: int) -> list[tuple[Bundle, float]]:
        """The best that the budgets could hold, at each level of the prices in turn."""
        levels = _PRICE_LEVELS[: max(search.width // 2, 1)]
        ranked = [
            [
                (bundle, level)
                for bundle in sorted(
                    bundles, key=lambda b: self._charge(search, b, level) - search.found[b][0]
                )
            ]
            for level in levels
        ]
        seen: set[Bundle] = set()

        def is_usable(bundle: Bundle) -> bool:
            if bundle in seen:
                return False
            seen.add(bundle)
            is_small = search.found[bundle][1] <= min(filter(None, self.problem.budgets), default=0)
            return is_small or packed(self.problem, bundle, self.problem.budgets) is not None

        return list(islice((pair for pair in chain(*zip_longest(*ranked)) if is_usable(pair[0])), count))

    def _gains(self, search: _Search, bundle: Bundle) -> Iterator[tuple[int, float]]:
        """What each work added as the bundle grew."""
        while bundle:
            gain, cost, _, parent = search.found[bundle]
            before, cost_before, _, _ = search.found[parent]
            for work in bundle:
                if work not in parent:
                    yield work, (gain - before) * self.problem.costs[work] / (cost - cost_before or 1)
            bundle = parent
