"""States the optimisation problem: which works to buy, from which programme's budget, and in which year.

The aim is the greatest benefit less `least_benefit_per_cost` times the cost, both discounted. So a work waits
where waiting pays and a later year has the money, with no rule to make it.

The terms of this package:

- A work is known by its number, which is its position in `Problem.works`.
- A slot is one year's budget of one programme, numbered programme × years + year, from 0.
- A schedule gives each chosen work its slot.
- A part is a feeder or a ring (see `risk.parts`). Works that share no part have benefits that add up.

Which works go well together hardly depends on their years, so the searches first value a set as if all of it
were built in the first year.
"""

from collections import ChainMap
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from analytics.common import Flags, Floats, Ints, NotEnoughDataError
from analytics.milp import Programme, Rows
from analytics.plan.conflicts import Conflicts
from analytics.risk.appraisal import Appraisal
from analytics.risk.part_costs import NOT_BUILT
from analytics.risk.valuation import one_by_one
from analytics.works.work import Work

RESILIENCE, GENERAL = 0, 1
PROGRAMMES = ("resilience", "general")
Schedule = dict[int, int]
"""The slot of each chosen work."""

_FEW_WORKS, _LEAST_SHARE_OF_COST = 40, 0.25
"""Of more works than that, those are shortlisted that return this share of what they must."""


class MustDoError(NotEnoughDataError):
    """The works that the user requires do not fit in the budgets."""


def slot_of(programme: str, plan_year: int, years: int) -> int:
    return PROGRAMMES.index(programme) * years + plan_year - 1


@dataclass(frozen=True)
class Problem:
    """The candidate works, budgets and rules, with the sums that every search needs."""

    appraisal: Appraisal
    may_buy: Flags
    """By work and programme."""
    budgets_per_year: tuple[float, float]
    least_benefit_per_cost: float
    requirements: Sequence[tuple[str, Sequence[int]]] = ()
    """Each name in `must_do`, with the works of which one must be chosen."""
    fixed_works: Mapping[int, int] = field(default_factory=dict)
    """Works, with their slots, that are done whatever is chosen, and take none of these budgets."""
    filed: Mapping[int, int] = field(default_factory=dict)
    """Works that must be chosen, each in this slot, even if its budget no longer covers them."""
    spent: Mapping[int, float] = field(default_factory=dict)
    """By slot: the money that is gone already."""
    conflicts: Conflicts | None = None

    @property
    def works(self) -> Sequence[Work]:
        return self.appraisal.works

    @cached_property
    def years(self) -> int:
        return self.appraisal.horizon.years

    @cached_property
    def costs(self) -> Floats:
        return self.appraisal.costs

    @cached_property
    def budgets(self) -> Floats:
        """By slot: its budget less what is spent, or else what its filed works cost. It has a margin."""
        left = np.repeat(np.array(self.budgets_per_year, dtype=float), self.years)
        left[list(self.spent)] -= list(self.spent.values())
        budgets: Floats = np.maximum(left, self.spending(self.filed)) * (1 + 1e-12)
        return budgets

    @cached_property
    def may_use(self) -> Flags:
        """By work and slot: whether that may buy it, and its whole budget covers it. A filed work has one."""
        may_use = np.repeat(self.may_buy, self.years, axis=1) & (self.costs[:, None] <= self.budgets)
        may_use[list(self.filed)] = np.eye(len(self.budgets), dtype=bool)[list(self.filed.values())]
        return may_use

    def slots(self, work: int) -> list[int]:
        """Those that a work may use, the resilience programme's first."""
        return [slot for slot, may_use in enumerate(self.may_use[work].tolist()) if may_use]

    @cached_property
    def year_factors(self) -> Floats:
        """By slot: about how much of its benefit a work keeps by waiting until then."""
        horizon, model = self.appraisal.horizon, self.appraisal.model
        annuities = [
            horizon.grown_annuity(model, (year + 1, horizon.horizon_years)) for year in range(self.years)
        ]
        return np.tile(annuities, 2) / annuities[0]

    @cached_property
    def hurdles(self) -> Floats:
        """By slot: the least benefit that a unit of its money must bring."""
        return self.least_benefit_per_cost * np.tile(
            [*map(self.appraisal.horizon.discount, range(self.years))], 2
        )

    def for_one_programme(self, programme: int, fixed: Schedule) -> "Problem":
        """Return the problem in which only this programme buys, and the `fixed` works are done anyway."""
        may_buy = self.may_buy & (np.arange(2) == programme)
        may_buy[list(fixed)] = False
        return replace(
            self,
            may_buy=may_buy,
            requirements=[each for each in self.requirements if fixed.keys().isdisjoint(each[1])],
            fixed_works=fixed,
            filed={work: slot for work, slot in self.filed.items() if work not in fixed},
        )

    def dated(self, schedule: Mapping[int, int]) -> list[tuple[int, int]]:
        """A schedule as a trial: each work with its year."""
        return [(work, slot % self.years) for work, slot in sorted(schedule.items())]

    def built(self, schedule: Mapping[int, int], *, at_once: bool = False) -> Ints:
        """By work: its year under the fixed works and a schedule. With `at_once`, all are in the first."""
        years, slots = self.appraisal.valuation.nothing_built(), {**self.fixed_works, **schedule}
        years[list(slots)] = 0 if at_once else np.array(list(slots.values()), dtype=np.int64) % self.years
        return years

    def spending(self, schedule: Mapping[int, int]) -> Floats:
        """By slot."""
        works = sorted(schedule)
        slots = np.array([schedule[work] for work in works], dtype=np.int64)
        return np.bincount(slots, self.costs[works], 2 * self.years).astype(float)

    def money_left(self, schedule: Mapping[int, int]) -> Floats:
        """By slot: the budget that a schedule leaves unspent, which is negative if it overspends."""
        return self.budgets - self.spending(schedule)

    def first_fit(self, work: int, left: Floats) -> int | None:
        """The first of a work's slots with enough money `left` for it, or None."""
        return next((slot for slot in self.slots(work) if left[slot] >= self.costs[work]), None)

    def packed(self, works: Iterable[int], money: Floats) -> Schedule | None:
        """The dearest work first, each in the first slot that has the money. None if one does not fit."""
        left, schedule = money.copy(), {}
        for work in sorted(works, key=lambda work: (-self.costs[work], work)):
            if (slot := self.first_fit(work, left)) is None:
                return None
            left[slot], schedule[work] = left[slot] - self.costs[work], slot
        return schedule

    def could_hold(self, works: Collection[int]) -> bool:
        """Whether these works go together, and fit in the budgets."""
        return (
            not (self.conflicts and self.conflicts.among(works))
            and self.packed(works, self.budgets) is not None
        )

    def admits(self, schedule: Schedule, work: int) -> bool:
        """Whether a work goes together with a schedule's, and with the fixed ones."""
        return not self.conflicts or self.conflicts.admit(ChainMap(schedule, self.fixed_works), work)  # type: ignore[arg-type]

    def cost(self, works: Iterable[int]) -> float:
        return float(self.costs[sorted(works)].sum())

    def benefit(self, schedule: Schedule) -> float:
        """The benefit that a schedule adds to that of the fixed works."""
        return float(self.appraisal.gains(self.built({}), [self.dated(schedule)])[0])

    def value(self, schedule: Schedule) -> float:
        """The objective: a schedule's benefit less `least_benefit_per_cost` times its discounted cost."""
        return self.benefit(schedule) - float(self.hurdles @ self.spending(schedule))

    def pays(self, built: Ints, works: Ints, gains: Floats) -> Flags:
        """Whether each work, which would add `gains` to `built` in the first year, would pay in some year."""
        costs = self.costs[works]
        pays: Flags = gains >= np.maximum(self.hurdles[0] * costs, 1e-6)
        for year in range(1, self.years):
            doubtful = np.flatnonzero(~pays & (gains >= np.maximum(self.hurdles[year] * costs, 1e-6)))
            later = self.appraisal.gains(built, one_by_one(works[doubtful], year))
            pays[doubtful] = later >= self.hurdles[year] * costs[doubtful]
        return pays

    @cached_property
    def offered(self) -> Ints:
        """The shortlist: the affordable works that could pay, which are all that the searches try.

        Remote control is always among them, as one remote switch can make another pay. A tie is, if it would
        do with remote control everywhere.
        """
        appraisal, affordable = self.appraisal, self.may_use.any(axis=1)
        if affordable.sum() <= _FEW_WORKS:
            return np.flatnonzero(affordable)
        least = _LEAST_SHARE_OF_COST * self.least_benefit_per_cost * self.costs
        remotes = affordable & appraisal.makes_remote
        is_offered = remotes | (affordable & (appraisal.benefit_alone > least))
        ties = np.flatnonzero(affordable & ~is_offered & appraisal.lays_tie & remotes.any())
        all_remote = np.where(remotes, 0, self.built({}, at_once=True))
        is_offered[ties] = appraisal.gains(all_remote, one_by_one(ties)) > least[ties]
        return np.flatnonzero(is_offered)

    @cached_property
    def required(self) -> Schedule:
        """The schedule of just the filed works and those that `must_do` asks for, placed to lose least.

        A section that is named gets its best work that fits. If the budgets cannot hold them all, this raises
        `MustDoError`.
        """
        if not (unmet := [each for each in self.requirements if self.filed.keys().isdisjoint(each[1])]):
            return dict(self.filed)
        choices = sorted({(work, slot) for _, works in unmet for work in works for slot in self.slots(work)})
        works, slots = np.array(choices, dtype=np.int64).reshape(-1, 2).T
        left, costs, rows = self.money_left(self.filed), self.costs[works], Rows()
        for _, options in unmet:
            rows.add(np.flatnonzero(np.isin(works, options)), 1, lower=1)
        for work in np.unique(works):
            rows.add(np.flatnonzero(works == work), 1, upper=1)
        for slot in np.unique(slots):
            scale = self.budgets[slot] or 1
            rows.add(np.flatnonzero(slots == slot), costs[slots == slot] / scale, upper=left[slot] / scale)
        values = self.appraisal.benefit_alone[works] * self.year_factors[slots]
        values -= (self.hurdles[slots] + 1e-3 * (slots >= self.years)) * costs
        values -= 2 * np.abs(values).max(initial=0) + 1
        solution = Programme(rows, np.ones(len(choices), dtype=bool)).maximise(values) if choices else None
        if not solution:
            raise MustDoError(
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
        except MustDoError:
            return False

    def pruned(self, schedule: Schedule, keeping: Collection[int] | None = None) -> Schedule:
        """Return the schedule less each work, or cluster of works, that does not pay beside the others.

        Of works that conflict, the poorest goes first. The works of `keeping` stay in any case; by default
        those are the required ones.
        """
        schedule, built = dict(schedule), self.built(schedule)
        keeping = self.required if keeping is None else keeping
        charges = {work: self.hurdles[slot] * self.costs[work] for work, slot in schedule.items()}

        def nets(groups: list[list[int]]) -> Floats:
            losses = self.appraisal.gains(built, [[(work, NOT_BUILT) for work in group] for group in groups])
            found: Floats = -losses - [sum(map(charges.__getitem__, group)) for group in groups]
            return found

        for group in self.conflicts.among([*self.fixed_works, *schedule]) if self.conflicts else ():
            free = [work for work in group if work in schedule and work not in keeping]
            while free and not all(self.admits(schedule, work) for work in free):
                free.remove(poorest := free[nets([[work] for work in free]).argmin()])
                built[poorest] = NOT_BUILT
                del schedule[poorest]
        while True:
            free = [work for work in sorted(schedule) if work not in keeping]
            clusters = [each for each in self.appraisal.parts.clusters(free, built) if len(each) > 1]
            groups = [*([work] for work in free), *clusters]
            poor = sorted(pair for pair in zip(nets(groups), groups, strict=True) if pair[0] < 1e-6)
            if not poor:
                return schedule
            for number, (_, group) in enumerate(poor):  # to drop one may make the next pay
                if number == 0 or (schedule.keys() >= set(group) and nets([group])[0] < 1e-6):
                    built[group] = NOT_BUILT
                    for work in group:
                        del schedule[work]
