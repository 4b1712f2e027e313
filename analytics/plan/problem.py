"""What each mix of works saves, and the two plain rules of choice with which the optimum is compared.

Works on one section do not add up: after a tie, a replacement saves less. So the savings are listed for
each state that a section may be in.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from analytics.plan.chains import Chains
from analytics.plan.grid import Assumptions, Work

Schedule = dict[int, int]
"""By the number of each chosen work: its year, from 0."""


class Problem:
    def __init__(self, chains: Chains, works: Sequence[Work], assumptions: Assumptions) -> None:
        self.works, self.assumptions = works, assumptions
        self.costs = np.array([work.cost for work in works])
        self.sections_of = [list(chains.touched(work)) for work in works]
        self.on_section: dict[str, list[int]] = {}
        for number, sections in enumerate(self.sections_of):
            for section in sections:
                self.on_section.setdefault(section, []).append(number)
        self.savings = {
            section: {
                frozenset(state): saving
                for state, saving in chains.states(section, {number: works[number] for number in numbers})
            }
            for section, numbers in sorted(self.on_section.items())
        }
        must = assumptions.must_do
        self.required = [[number] for number, work in enumerate(works) if work.work_id in must]
        self.required += [self.on_section[name] for name in must if name in self.on_section]
        """Lists of works, from each of which one must be chosen."""

    def saving(self, number: int, done: Iterable[int] = ()) -> float | None:
        """The kW a year that a work saves once others are done; None if it cannot go with them."""
        total, others = 0.0, frozenset(done)
        for section in self.sections_of[number]:
            states, before = self.savings[section], others.intersection(self.on_section[section])
            if before | {number} not in states:
                return None
            total += states[before | {number}] - states.get(before, 0)
        return total

    def benefits(self, schedule: Schedule) -> dict[int, float]:
        """What each work adds to those before it, so that they sum to the benefit of the whole."""
        benefits: dict[int, float] = {}
        for number in sorted(schedule, key=lambda number: (schedule[number], -self.merits[number], number)):
            benefits[number] = (self.saving(number, benefits) or 0) * self.assumptions.worth[schedule[number]]
        return benefits

    def benefit(self, schedule: Schedule) -> float:
        return float(sum(self.benefits(schedule).values()))

    @cached_property
    def alone(self) -> list[float]:
        """Each work's benefit if it were the only one, in the first year."""
        return [(self.saving(number) or 0) * self.assumptions.worth[0] for number in range(len(self.works))]

    @cached_property
    def merits(self) -> list[float]:
        return [benefit / max(work.cost, 1e-9) for benefit, work in zip(self.alone, self.works, strict=True)]

    def by_ranking(self, budget: float) -> Schedule | None:
        return self._fill(self._ranking, budget)

    def topped_up(self, schedule: Schedule, budget: float) -> Schedule:
        """With whatever the money that it leaves can still buy."""
        return self._fill(self._ranking, budget, schedule) or schedule

    @cached_property
    def _ranking(self) -> list[int]:
        return sorted(range(len(self.works)), key=lambda number: -self.merits[number])

    def worst_first(self, section_ids: Sequence[str], budget: float) -> Schedule | None:
        """Each section in turn gets the work that does most for it, and then again while money lasts."""
        offers = [sorted(self.on_section.get(name, []), key=lambda n: -self.alone[n]) for name in section_ids]
        rounds = range(max(map(len, offers), default=0))
        return self._fill([each[turn] for turn in rounds for each in offers if turn < len(each)], budget)

    def _fill(self, order: list[int], budget: float, start: Schedule | None = None) -> Schedule | None:
        """What is required and then the rest, each in the first year that has the money."""
        schedule, left = dict(start or {}), [budget] * self.assumptions.years
        for number, year in schedule.items():
            left[year] -= self.costs[number]

        def place(number: int, least_saving: float) -> bool:
            if number not in schedule and (cost := self.costs[number]) <= max(left):
                saving = self.saving(number, schedule)
                if saving is not None and saving > least_saving:
                    schedule[number] = next(year for year, money in enumerate(left) if money >= cost)
                    left[schedule[number]] -= cost
            return number in schedule

        for options in self.required:
            ranked = sorted(options, key=lambda number: (number not in schedule, -self.merits[number]))
            if not any(place(number, -np.inf) for number in ranked):
                return None
        for number in order:
            place(number, 0)
        return schedule
