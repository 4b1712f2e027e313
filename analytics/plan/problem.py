"""States the optimisation problem: which works to buy, from which programme's budget, and in which year.

The aim is the greatest benefit less `least_benefit_per_cost` times the cost, both discounted. So a work waits
where waiting pays and a later year has the money, with no rule to make it.

The terms of this package:

- A work is known by its number, which is its position in `Problem.works`.
- A slot is one year's budget of one programme, numbered programme × years + year, from 0.
- A schedule gives each chosen work its slot.
- A part is a feeder, a ring or a group of spurs. Works that share no part have benefits that add up.

Which works go well together hardly depends on their years, so the searches first value a set as if all of it
were built in the first year.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import numpy as np

from analytics.common import NotEnoughDataError
from analytics.milp import Programme, Rows
from analytics.risk import Work
from analytics.risk.appraisal import Appraisal, WorksByPart, WorkYear
from analytics.risk.works import NEW_TIE, REMOTE_CONTROL

RESILIENCE, GENERAL = 0, 1
PROGRAMMES = ("resilience", "general")
Schedule = dict[int, int]
"""The slot of each chosen work."""
_LONG_FEEDER_ELEMENTS, _LIMITED_FEEDER_ELEMENTS = 100, 30
_TRIED_OF_A_KIND = {NEW_TIE: 4, REMOTE_CONTROL: 20}
_FEW_WORKS = 40
_LEAST_SHARE_OF_COST = 0.25
"""A work is shortlisted only if it returns this share of what it must; a tie may need remote control to."""


@dataclass(frozen=True)
class Problem:
    """The candidate works, budgets and rules, with the sums that every search needs."""

    appraisal: Appraisal
    programmes: Sequence[tuple[int, ...]]
    """By work: the programmes that may buy it."""
    budgets_per_year: tuple[float, float]
    least_benefit_per_cost: float
    requirements: Sequence[tuple[str, Sequence[int]]] = ()
    """Each name in `must_do`, with the works of which one must be chosen."""
    fixed_works: tuple[tuple[int, int], ...] = ()
    """Works, with their slots, that are done whatever is chosen, and take none of these budgets."""
    filed: Mapping[int, int] = field(default_factory=dict)
    """Works that must be chosen, each in this slot, even if its budget no longer covers them."""
    spent: Mapping[int, float] = field(default_factory=dict)
    """By slot: the money that is gone already."""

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
        """By slot: its budget less what is spent, or else what its filed works cost. It has a margin."""
        whole = [each for each in self.budgets_per_year for _ in range(self.years)]
        owed = [0.0] * len(whole)
        for work, slot in self.filed.items():
            owed[slot] += self.costs[work]
        return [
            max(budget - self.spent.get(slot, 0), owed[slot]) * (1 + 1e-12)
            for slot, budget in enumerate(whole)
        ]

    @cached_property
    def slots(self) -> list[tuple[int, ...]]:
        """By work: the slots that may buy it and whose whole budget covers it, the resilience ones first.

        A filed work has only its own.
        """
        budgets, years = self.budgets, self.years
        levels = sorted(set(budgets))

        @cache
        def slots_of(allowed: tuple[int, ...], level: int) -> tuple[int, ...]:
            own = (each * years + year for each in sorted(allowed) for year in range(years))
            return tuple(slot for slot in own if budgets[slot] in levels[level:])

        found = [
            slots_of(allowed, bisect_left(levels, cost))
            for cost, allowed in zip(self.costs, self.programmes, strict=True)
        ]
        return [(self.filed[work],) if work in self.filed else slots for work, slots in enumerate(found)]

    @cached_property
    def year_factors(self) -> list[float]:
        """By slot: about how much of its benefit a work keeps by waiting until then."""
        horizon, model = self.appraisal.horizon, self.appraisal.model
        annuities = [
            horizon.grown_annuity(model, (year + 1, horizon.horizon_years)) for year in range(self.years)
        ]
        return [each / annuities[0] for each in annuities] * 2

    @cached_property
    def hurdles(self) -> list[float]:
        """By slot: the least benefit that a unit of its money must bring."""
        discount = self.appraisal.horizon.discount
        return [self.least_benefit_per_cost * discount(year) for year in range(self.years)] * 2

    def charge(self, schedule: Iterable[tuple[int, int]]) -> float:
        """The least benefit that these works must bring, each in its slot."""
        return sum(self.hurdles[slot] * self.costs[work] for work, slot in sorted(schedule))

    def for_one_programme(self, programme: int, fixed: Schedule) -> "Problem":
        """Return the problem in which only this programme buys, and the `fixed` works are done anyway."""
        return replace(
            self,
            programmes=[
                (programme,) if programme in allowed and work not in fixed else ()
                for work, allowed in enumerate(self.programmes)
            ],
            requirements=[each for each in self.requirements if fixed.keys().isdisjoint(each[1])],
            fixed_works=tuple(fixed.items()),
            filed={work: slot for work, slot in self.filed.items() if work not in fixed},
        )

    def work_years(self, schedule: Iterable[tuple[int, int]]) -> list[WorkYear]:
        """Encode pairs of a work and its slot as `Appraisal` takes them."""
        return [work * self.years + slot % self.years for work, slot in schedule]

    def in_first_year(self, works: Iterable[int]) -> list[WorkYear]:
        """Encode works as `Appraisal` takes them, all built in the first year."""
        return [work * self.years for work in works]

    def state(self, schedule: Schedule) -> WorksByPart:
        """The appraisal's state with the fixed works and this schedule."""
        return self.appraisal.state(self.work_years([*self.fixed_works, *schedule.items()]))

    def first_year_state(self, works: Iterable[int]) -> WorksByPart:
        """The appraisal's state with the fixed works and these, all built in the first year."""
        return self.appraisal.state(self.in_first_year([*dict(self.fixed_works), *works]))

    def gains_at_once(self, state: WorksByPart, works: Iterable[int]) -> list[float]:
        """The benefit that each of these works alone would add to `state`, if built in the first year."""
        return self.appraisal.gains(state, [((), (work * self.years,)) for work in works])

    def cost(self, works: Iterable[int]) -> float:
        return sum(self.costs[work] for work in sorted(works))

    def benefit(self, schedule: Schedule) -> float:
        """The benefit that a schedule adds to that of the fixed works."""
        return self.appraisal.gains(self.state({}), [((), self.work_years(sorted(schedule.items())))])[0]

    def value(self, schedule: Schedule) -> float:
        """The objective: a schedule's benefit less `least_benefit_per_cost` times its discounted cost."""
        return self.benefit(schedule) - self.charge(schedule.items())

    def money_left(self, schedule: Schedule) -> list[float]:
        """By slot: the budget that a schedule leaves unspent, which is negative if it overspends."""
        left = list(self.budgets)
        for work, slot in schedule.items():
            left[slot] -= self.costs[work]
        return left

    def first_fit(self, work: int, left: Sequence[float]) -> int | None:
        """The first of a work's slots with enough money `left` for it, or None."""
        cost = self.costs[work]
        for slot in self.slots[work]:
            if left[slot] >= cost:
                return slot
        return None

    @property
    def benefit_alone(self) -> list[float]:
        """By work: its benefit if it were the only one, built in the first year."""
        return self.appraisal.benefit_alone

    def benefit_cost_ratio(self, work: int) -> float:
        """A work's benefit over its cost, if it were the only one."""
        return self.benefit_alone[work] / max(self.costs[work], 1e-9)

    @cached_property
    def offered(self) -> list[int]:
        """The shortlist: the affordable works that could pay, which are all that the searches try.

        Remote control is always among them, as one remote switch can make another pay.
        """
        affordable = self._best_on_limited_feeders([work for work, slots in enumerate(self.slots) if slots])
        if len(affordable) <= _FEW_WORKS:
            return affordable
        works, alone, costs = self.works, self.benefit_alone, self.costs
        least = _LEAST_SHARE_OF_COST * self.least_benefit_per_cost
        remotes = [work for work in affordable if works[work].equipment == REMOTE_CONTROL]
        paying = [work for work in affordable if alone[work] > least * costs[work]]
        ties = [
            work for work in affordable if remotes and works[work].ends and alone[work] <= least * costs[work]
        ]
        gains = self.gains_at_once(self.first_year_state(remotes), ties) if ties else []
        helped = [tie for tie, gain in zip(ties, gains, strict=True) if gain > least * costs[tie]]
        return sorted({*paying, *remotes, *helped})

    @cached_property
    def _limited_feeders(self) -> set[int]:
        """Those that shed load today, and are large enough for each back-feed to take a search."""
        copier, shortfall = self.appraisal.savings.copier, self.appraisal.model.today.system.shortfall
        short = copier.of_vertex[shortfall.vertex[shortfall.is_shed]].tolist() if shortfall else []
        return {feeder for feeder in set(short) if copier.sizes[feeder] > _LIMITED_FEEDER_ELEMENTS}

    @cached_property
    def long_feeders(self) -> set[int]:
        """The feeders on which a change is slow to value, so that the searches try fewer."""
        sizes = self.appraisal.savings.copier.sizes
        return {*np.flatnonzero(sizes > _LONG_FEEDER_ELEMENTS).tolist(), *self._limited_feeders}

    def _best_on_limited_feeders(self, works: list[int]) -> list[int]:
        """These works, less those of a limited feeder that are not among the best of their kind alone.

        Remote control of an open point stays, as it may pay only with that of other stations.
        """
        if not self._limited_feeders:
            return works
        model, on_part, kept, dropped = self.appraisal.model, self.by_part(works), set[int](), set[int]()
        for feeder in self._limited_feeders:
            taken = Counter[str]()
            for work in sorted(
                on_part.get(feeder, ()), key=lambda work: (-self.benefit_cost_ratio(work), work)
            ):
                taken[kind := self.works[work].kind] += 1
                (kept if taken[kind] <= _TRIED_OF_A_KIND.get(kind, 10) else dropped).add(work)
        open_points = {model.end_nodes[end] for end in np.flatnonzero(model.system.is_open).tolist()}
        open_points |= {node for work in kept for node in self.works[work].ends[1:]}
        kept.update(
            w
            for w in dropped
            if self.works[w].kind == REMOTE_CONTROL and self.works[w].node_id in open_points
        )
        return [work for work in works if work in kept or work not in dropped]

    @cached_property
    def shortlist_by_part(self) -> dict[int, list[int]]:
        return self.by_part(self.offered)

    def by_part(self, works: Iterable[int]) -> dict[int, list[int]]:
        """List these works under each part that they affect."""
        found: dict[int, list[int]] = {}
        for work in works:
            for part in self.appraisal.parts_of[work]:
                found.setdefault(part, []).append(work)
        return found

    def neighbours(self, work: int, on_part: dict[int, list[int]]) -> list[int]:
        """List the works of `on_part` that share a part with this one, and whose benefit it can change."""
        parts = self.appraisal.parts_of[work]
        return sorted({other for part in parts for other in on_part.get(part, ())} - {work})

    def clusters(self, works: Collection[int]) -> list[list[int]]:
        """Split works into groups that share no part, so that the groups' benefits add up."""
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
        """The schedule of just the filed works and those that `must_do` asks for, placed to lose least.

        A section that is named gets its best work that fits. If the budgets cannot hold them all, this raises
        `NotEnoughDataError`.
        """
        if not (unmet := [each for each in self.requirements if self.filed.keys().isdisjoint(each[1])]):
            return dict(self.filed)
        choices = sorted({(work, slot) for _, works in unmet for work in works for slot in self.slots[work]})
        left = self.money_left(dict(self.filed))
        works, slots = np.array(choices, dtype=np.int64).reshape(-1, 2).T
        costs, rows = np.array(self.costs)[works], Rows()
        for _, options in unmet:
            rows.add(np.flatnonzero(np.isin(works, options)), 1, lower=1)
        for work in np.unique(works):
            rows.add(np.flatnonzero(works == work), 1, upper=1)
        for slot in np.unique(slots):
            scale = self.budgets[slot] or 1
            rows.add(np.flatnonzero(slots == slot), costs[slots == slot] / scale, upper=left[slot] / scale)
        values = np.array(self.benefit_alone)[works] * np.array(self.year_factors)[slots]
        values -= (np.array(self.hurdles)[slots] + 1e-3 * (slots >= self.years)) * costs
        values -= 2 * np.abs(values).max(initial=0) + 1
        if not (
            choices and (solution := Programme(rows, np.ones(len(choices), dtype=bool)).maximise(values))
        ):
            raise NotEnoughDataError(
                f"The works in plan.must_do ({', '.join(name for name, _ in unmet)}) cannot all "
                "be done within the yearly budgets. Raise a budget, or shorten the list."
            )
        return {**self.filed, **dict(choices[row] for row in np.flatnonzero(solution.chosen))}

    @cached_property
    def named(self) -> set[int]:
        """The required works that `must_do` asks for."""
        return {work for _, works in self.requirements for work in works if work in self.required}

    @property
    def can_meet_requirements(self) -> bool:
        try:
            return self.required is not None
        except NotEnoughDataError:
            return False

    def pruned(self, schedule: Schedule, keeping: Collection[int] | None = None) -> Schedule:
        """Return the schedule less each work, or cluster of works, that does not pay beside the others.

        The works of `keeping` stay in any case; by default those are the required ones.
        """
        schedule = dict(schedule)
        keeping = self.required if keeping is None else keeping
        while True:
            free = [work for work in sorted(schedule) if work not in keeping]
            groups = [[work] for work in free] + [each for each in self.clusters(free) if len(each) > 1]
            changes = [(self.work_years((work, schedule[work]) for work in group), ()) for group in groups]
            gains = self.appraisal.gains(self.state(schedule), changes)
            nets = (
                (-gain - self.charge((work, schedule[work]) for work in group), group)
                for gain, group in zip(gains, groups, strict=True)
            )
            not_paying = [(net, group) for net, group in nets if net < 1e-6]
            if not not_paying:
                return schedule
            touched: set[int] = set()
            for _, group in sorted(not_paying):
                if touched.isdisjoint(
                    parts := {part for work in group for part in self.appraisal.parts_of[work]}
                ):
                    touched |= parts
                    for work in group:
                        del schedule[work]
