"""The choice to be made: which works, paid from which programme's budget, in which year.

The aim is the greatest benefit less `least_benefit_per_cost` times the cost. Which works go well together
hardly depends on their years, so the searches first value a set as if all of it were done in the first year.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analytics.common import NotEnoughDataError
from analytics.milp import Programme, Rows
from analytics.risk import Work
from analytics.risk.appraisal import Appraisal, Dated, State
from analytics.risk.works import REMOTE_CONTROL

RESILIENCE, GENERAL = 0, 1
PROGRAMMES = ("resilience", "general")
Schedule = dict[int, int]
"""By the number of each chosen work: its slot, which is its programme × the years + its year, from 0."""
LONG_FEEDER = 100
"""In elements. A change to a longer feeder is slow to value, so the searches try fewer."""
_FEW_WORKS = 40
_SHARE_OF_COST = 0.25
"""A work that returns under this share of what it must, even with remote control, is not searched over."""


@dataclass(frozen=True)
class Problem:
    appraisal: Appraisal
    programmes: Sequence[tuple[int, ...]]
    """By work: those that may buy it."""
    budgets_per_year: tuple[float, float]
    least_benefit_per_cost: float
    requirements: Sequence[tuple[str, Sequence[int]]] = ()
    """Each name in `must_do`, with the works of which one must be chosen."""
    given: tuple[tuple[int, int], ...] = ()
    """Works, with their slots, that are done whatever is chosen, and take none of these budgets."""

    @property
    def works(self) -> Sequence[Work]:
        return self.appraisal.savings.works

    @cached_property
    def years(self) -> int:
        return self.appraisal.years

    @cached_property
    def costs(self) -> list[float]:
        return self.appraisal.costs

    @cached_property
    def budgets(self) -> list[float]:
        """By slot."""
        return [budget * (1 + 1e-12) for budget in self.budgets_per_year for _ in range(self.years)]

    @cached_property
    def slots(self) -> list[tuple[int, ...]]:
        """By work: those whose whole budget would cover it, the resilience programme's first."""
        of_programme = [tuple(range(each * self.years, (each + 1) * self.years)) for each in (0, 1)]
        resilience, general = self.budgets[:: self.years]
        return [
            of_programme[RESILIENCE] * bool(cost <= resilience and RESILIENCE in allowed)
            + of_programme[GENERAL] * bool(cost <= general and GENERAL in allowed)
            for cost, allowed in zip(self.costs, self.programmes, strict=True)
        ]

    @cached_property
    def year_factors(self) -> list[float]:
        """By slot: about how much of its benefit a work keeps by waiting until then."""
        horizon = self.appraisal.horizon
        annuities = [horizon.annuity((year + 1, horizon.horizon_years)) for year in range(self.years)]
        return [each / annuities[0] for each in annuities] * 2

    def dated(self, schedule: Iterable[tuple[int, int]]) -> list[Dated]:
        return [work * self.years + slot % self.years for work, slot in schedule]

    def at_once(self, works: Iterable[int]) -> list[Dated]:
        return [work * self.years for work in works]

    def state(self, schedule: Schedule) -> State:
        return self.appraisal.state(self.dated([*self.given, *schedule.items()]))

    def state_at_once(self, works: Iterable[int]) -> State:
        return self.appraisal.state(self.at_once([*dict(self.given), *works]))

    def gains_at_once(self, state: State, works: Iterable[int]) -> list[float]:
        """What each of these works would add to the others, were all done in the first year."""
        return self.appraisal.gains(state, [((), (work * self.years,)) for work in works])

    def cost(self, works: Iterable[int]) -> float:
        return sum(self.costs[work] for work in sorted(works))

    def benefit(self, schedule: Schedule) -> float:
        """Beyond that of the given works."""
        return self.appraisal.gains(self.state({}), [((), self.dated(sorted(schedule.items())))])[0]

    def value(self, schedule: Schedule) -> float:
        return self.benefit(schedule) - self.least_benefit_per_cost * self.cost(schedule)

    def money_left(self, schedule: Schedule) -> list[float]:
        left = list(self.budgets)
        for work, slot in schedule.items():
            left[slot] -= self.costs[work]
        return left

    def first_fit(self, work: int, left: Sequence[float]) -> int | None:
        cost = self.costs[work]
        for slot in self.slots[work]:
            if left[slot] >= cost:
                return slot
        return None

    @property
    def alone(self) -> list[float]:
        return self.appraisal.alone

    def merit(self, work: int) -> float:
        return self.alone[work] / max(self.costs[work], 1e-9)

    @cached_property
    def offered(self) -> list[int]:
        """The works that could pay. Remote control always could, as one switch helps another."""
        affordable = [work for work, slots in enumerate(self.slots) if slots]
        if len(affordable) <= _FEW_WORKS:
            return affordable
        works, alone, costs = self.works, self.alone, self.costs
        least = _SHARE_OF_COST * self.least_benefit_per_cost
        remotes = [work for work in affordable if works[work].equipment == REMOTE_CONTROL]
        paying = [work for work in affordable if alone[work] > least * costs[work]]
        ties = [
            work for work in affordable if remotes and works[work].ends and alone[work] <= least * costs[work]
        ]
        gains = self.gains_at_once(self.state_at_once(remotes), ties) if ties else []
        helped = [tie for tie, gain in zip(ties, gains, strict=True) if gain > least * costs[tie]]
        return sorted({*paying, *remotes, *helped})

    @cached_property
    def on_part(self) -> dict[int, list[int]]:
        return self.by_part(self.offered)

    def by_part(self, works: Iterable[int]) -> dict[int, list[int]]:
        found: dict[int, list[int]] = {}
        for work in works:
            for part in self.appraisal.parts_of[work]:
                found.setdefault(part, []).append(work)
        return found

    def neighbours(self, work: int, on_part: dict[int, list[int]]) -> list[int]:
        """Those of `on_part` whose benefit it can change."""
        parts = self.appraisal.parts_of[work]
        return sorted({other for part in parts for other in on_part.get(part, ())} - {work})

    def clusters(self, works: Collection[int]) -> list[list[int]]:
        """These works in groups whose benefits add up."""
        on_part, seen, found = self.by_part(works), set(), []
        for first in sorted(works):
            if first not in seen:
                seen.add(first)
                found.append(cluster := [first])
                for work in cluster:
                    cluster += (
                        new := [other for other in self.neighbours(work, on_part) if other not in seen]
                    )
                    seen.update(new)
        return found

    @cached_property
    def required(self) -> Schedule:
        """What `must_do` asks for, at the least loss. For a section that is its best work that fits."""
        choices = sorted(
            {(work, slot) for _, works in self.requirements for work in works for slot in self.slots[work]}
        )
        if not self.requirements:
            return {}
        works, slots = np.array(choices, dtype=np.int64).reshape(-1, 2).T
        costs, rows = np.array(self.costs)[works], Rows()
        for _, options in self.requirements:
            rows.add(np.flatnonzero(np.isin(works, options)), 1, lower=1)
        for work in np.unique(works):
            rows.add(np.flatnonzero(works == work), 1, upper=1)
        for slot in np.unique(slots):
            scale = self.budgets[slot] or 1
            rows.add(
                np.flatnonzero(slots == slot), costs[slots == slot] / scale, upper=self.budgets[slot] / scale
            )
        values = np.array(self.alone)[works] * np.array(self.year_factors)[slots]
        values -= (self.least_benefit_per_cost + 1e-3 * (slots >= self.years)) * costs
        values -= 2 * np.abs(values).max(initial=0) + 1
        if not (
            choices and (solution := Programme(rows, np.ones(len(choices), dtype=bool)).maximise(values))
        ):
            raise NotEnoughDataError(
                f"The works in plan.must_do ({', '.join(name for name, _ in self.requirements)}) cannot all "
                "be done within the yearly budgets. Raise a budget, or shorten the list."
            )
        return dict(choices[row] for row in np.flatnonzero(solution.chosen))

    @property
    def can_meet_requirements(self) -> bool:
        try:
            return self.required is not None
        except NotEnoughDataError:
            return False

    def pruned(self, schedule: Schedule) -> Schedule:
        """Without any work that does not pay beside the others, or any group of them that does not."""
        schedule, least = dict(schedule), self.least_benefit_per_cost
        while True:
            free = [work for work in sorted(schedule) if work not in self.required]
            groups = [[work] for work in free] + [each for each in self.clusters(free) if len(each) > 1]
            changes = [(self.dated((work, schedule[work]) for work in group), ()) for group in groups]
            gains = self.appraisal.gains(self.state(schedule), changes)
            losers = [
                (-gain - least * self.cost(group), group)
                for gain, group in zip(gains, groups, strict=True)
                if -gain < least * self.cost(group) + 1e-6
            ]
            if not losers:
                return schedule
            touched: set[int] = set()
            for _, group in sorted(losers):
                if touched.isdisjoint(
                    parts := {part for work in group for part in self.appraisal.parts_of[work]}
                ):
                    touched |= parts
                    for work in group:
                        del schedule[work]
