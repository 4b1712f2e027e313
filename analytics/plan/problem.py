"""States the optimisation problem: which works to buy, from which programme's budget, and in which year.

The aim is the greatest benefit less `least_benefit_per_cost` times the cost, both discounted. So no rule is
needed to defer a work: it waits if waiting pays and a later year has the money. A problem with a `goal` aims
instead at the least cost that reaches that benefit.

The terms of this package:

- A work is known by its number, which is its position in `Problem.works`.
- A slot is one year's budget of one programme, numbered programme × years + year, from 0.
- A row is a slot's budget, or another of the `limits`.
- A schedule gives each chosen work its slot.
- A part is a feeder or a ring (see `risk.parts`). Works that share no part have benefits that add up.

Which works go well together hardly depends on their years, so the searches first value a set as if all of it
were built in the first year.
"""

from collections import ChainMap
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import numpy as np

from analytics.common import Flags, Floats, Ints
from analytics.plan.conflicts import Conflicts
from analytics.plan.limits import Limits, Room, Uses, as_arrays
from analytics.plan.required import MustDoError, place_required
from analytics.risk.appraisal import Appraisal
from analytics.risk.part_costs import NOT_BUILT, Trials
from analytics.risk.valuation import one_by_one
from analytics.works.work import Work

RESILIENCE, GENERAL = 0, 1
PROGRAMMES = ("resilience", "general")
Schedule = dict[int, int]
"""The slot of each chosen work."""

Budget = float | Sequence[float] | Floats
"""One amount for every year, or an amount for each year."""

_FEW_WORKS, _LEAST_SHARE_OF_COST = 40, 0.25
"""With more affordable works than this, one is offered if it returns this share of what it must."""


def slot_of(programme: str, plan_year: int, years: int) -> int:
    return PROGRAMMES.index(programme) * years + plan_year - 1


@cache
def _true_places(flags: bytes) -> tuple[int, ...]:
    return tuple(place for place, flag in enumerate(flags) if flag)


@dataclass(frozen=True)
class Problem:
    """The candidate works, budgets and rules, with the sums that every search needs."""

    appraisal: Appraisal
    may_buy: Flags
    """By work and programme: whether the programme may buy the work."""
    budgets_per_year: tuple[Budget, Budget]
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
    limits: Limits = field(default_factory=Limits)
    first: Mapping[int, int] = field(default_factory=dict)
    """If given, this is `required`: the required works and any that an aim puts first, with their slots."""
    goal: float | None = None
    """The benefit to reach."""
    shortlist: Ints | None = None
    """If given, only these works are `offered`."""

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
    def stated_budgets(self) -> Floats:
        """By programme and year."""
        return np.array([np.broadcast_to(each, self.years) for each in self.budgets_per_year], dtype=float)

    @cached_property
    def uses(self) -> Uses:
        return Uses(self.limits, self.costs, self.stated_budgets)

    @cached_property
    def capacity(self) -> Floats:
        """By row: the most that a schedule may use, with a tiny margin for rounding.

        Where the filed works alone exceed a limit, it is what they use.
        """
        crews, shares = self.limits.crews.values(), np.zeros(len(self.limits.shares))
        left = np.concatenate([self.stated_budgets.ravel(), *(each.most for each in crews), shares])
        left[list(self.spent)] -= list(self.spent.values())
        left[2 * self.years :] -= self.uses.total(self.fixed_works)[2 * self.years :]
        most = np.maximum(left, self.used(self.filed))
        capacity: Floats = most + 1e-12 * np.abs(most)
        return capacity

    @property
    def budgets(self) -> Floats:
        """By slot: its budget less what is spent."""
        return self.capacity[: 2 * self.years]

    @cached_property
    def may_use(self) -> Flags:
        """By work and slot: whether the slot may buy the work, and could afford it alone.

        A filed work may use only its filed slot.
        """
        rows, windows = self.uses.rows, self.limits.windows
        fits = (self.uses.of_all <= self.capacity[rows]) | (rows >= self.uses.first_share)
        may_use: Flags = np.repeat(self.may_buy, self.years, axis=1) & fits.all(axis=2)
        if windows is not None:
            may_use &= np.tile(windows, 2)
        may_use[list(self.filed)] = np.eye(2 * self.years, dtype=bool)[list(self.filed.values())]
        return may_use

    def slots(self, work: int) -> tuple[int, ...]:
        """The slots that a work may use, the resilience programme's first."""
        return _true_places(self.may_use[work].tobytes())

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
        discounts = [self.appraisal.horizon.discount(year) for year in range(self.years)]
        return self.least_benefit_per_cost * np.tile(discounts, 2)

    def for_one_programme(self, programme: int, fixed: Schedule) -> "Problem":
        """Return the problem in which only this programme buys, and the `fixed` works are done anyway."""
        may_buy = self.may_buy & (np.arange(2) == programme)
        may_buy[list(fixed)] = False
        return replace(
            self,
            may_buy=may_buy,
            requirements=[each for each in self.requirements if fixed.keys().isdisjoint(each[1])],
            fixed_works=fixed,
            first={},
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

    def used(self, schedule: Mapping[int, int]) -> Floats:
        """By row: what a schedule uses, beyond what the fixed works do."""
        if self.limits.feeders is None or not self.fixed_works:
            return self.uses.total(schedule)
        return self.uses.total({**self.fixed_works, **schedule}) - self.uses.total(self.fixed_works)

    def spending(self, schedule: Mapping[int, int]) -> Floats:
        """By slot: what a schedule spends, its projects' costs included."""
        return self.used(schedule)[: 2 * self.years]

    def room(self, schedule: Mapping[int, int]) -> Room:
        return Room(self.uses, self.capacity - self.used(schedule), {**self.fixed_works, **schedule})

    def holds(self, schedule: Mapping[int, int]) -> bool:
        """Whether a schedule keeps to every budget and limit."""
        return self.room(schedule).is_within_limits

    def first_fit(self, work: int, room: Room) -> int | None:
        """The first slot with room for a work, preferring a year in which its feeder has a project."""
        first = None
        for slot in self.slots(work):
            has_project = room.has_project(work, slot)
            if (has_project or first is None) and room.fits(work, slot):
                if has_project:
                    return slot
                first = slot
        return first

    def packed(self, works: Iterable[int], room: Room) -> Schedule | None:
        """Give each work its first slot with room, the hardest to place first. None if one does not fit."""
        room, schedule, windows = room.copy(), {}, self.limits.windows
        order = sorted(works, key=lambda work: (-self.costs[work], work))
        for work in order if windows is None else sorted(order, key=lambda work: windows[work].sum()):
            if (slot := self.first_fit(work, room)) is None:
                return None
            room.put(work, slot)
            schedule[work] = slot
        return schedule

    @cached_property
    def _empty(self) -> Room:
        return self.room({})

    def takes_in_all(self, works: Ints) -> Floats:
        """By work: the least that it takes, in any year, of each of the totals that `most_in_all` limits."""
        costs, crews = self.costs[works], self.limits.crews.values()
        only_from = costs[:, None] * ~self.may_buy[works, ::-1]
        return np.column_stack([costs, only_from, *(each.amounts[works] for each in crews)])

    @cached_property
    def most_in_all(self) -> Floats:
        """Over all the years: the money of both programmes, that of each, and each of the crews' limits."""
        totals = self.capacity[: self.uses.first_share].clip(0).reshape(-1, self.years).sum(axis=1)
        return np.append(totals[:2].sum(), totals) * (1 + 1e-9)

    def could_hold(self, works: Collection[int]) -> bool:
        """Whether these works go together, and fit in the budgets and the crews' limits."""
        go_together = not (self.conflicts and self.conflicts.among(works))
        return go_together and self.packed(works, self._empty) is not None

    def admits(self, schedule: Schedule, work: int) -> bool:
        """Whether a work goes together with a schedule's, and with the fixed ones."""
        return not self.conflicts or self.conflicts.admit(ChainMap(schedule, self.fixed_works), work)  # type: ignore[arg-type]

    def cost(self, schedule: Mapping[int, int]) -> float:
        """The cost of a schedule's works and their projects, not discounted."""
        return float(self.spending(schedule).sum())

    def benefit(self, schedule: Schedule) -> float:
        """The benefit that a schedule adds to that of the fixed works."""
        works, slots = as_arrays(schedule)
        trial = Trials(np.array([0, len(works)]), works, slots % self.years)
        return float(self.appraisal.gains(self.built({}), trial)[0])

    @cached_property
    def charges(self) -> Floats:
        """By row: what the objective loses for each unit that is used."""
        by_slot = self.hurdles if self.goal is None else 1 + 1e-7 * (np.arange(2 * self.years) % self.years)
        return np.pad(by_slot, (0, self.uses.row_count - len(by_slot)))

    def value(self, schedule: Schedule) -> float:
        """The objective: the benefit less `least_benefit_per_cost` times the discounted cost.

        With a goal it is minus the cost, or minus infinity if the schedule falls short of the goal.
        """
        benefit, charge = self.benefit(schedule), float(self.charges @ self.used(schedule))
        if self.goal is None:
            return benefit - charge
        return -charge if benefit >= self.goal else -np.inf

    def returns(self, schedule: Schedule, works: Ints) -> Floats:
        """For these works of a schedule: the benefit that would be lost without each, over its cost."""
        losses = -self.appraisal.gains(self.built(schedule), one_by_one(works, NOT_BUILT))
        return np.asarray(losses / self.costs[works].clip(1e-9))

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

        Remote control is always among them, as one remote switch can make another pay. A tie is among them
        if it could pay with remote control everywhere.
        """
        appraisal, affordable = self.appraisal, np.asarray(self.may_use.any(axis=1))
        if self.shortlist is not None:
            return self.shortlist[affordable[self.shortlist]]
        if affordable.sum() <= _FEW_WORKS:
            return np.flatnonzero(affordable)
        least = _LEAST_SHARE_OF_COST * self.least_benefit_per_cost * self.costs
        remotes = affordable & appraisal.makes_remote
        is_offered = remotes | (affordable & (appraisal.benefit_alone > least))
        ties = np.flatnonzero(affordable & ~is_offered & appraisal.lays_tie & remotes.any())
        all_remote = np.where(remotes, 0, self.built({}, at_once=True))
        is_offered[ties] = appraisal.gains(all_remote, one_by_one(ties)) > least[ties]
        for is_inside, share in self.limits.shares.values():  # enough to fill each share, paying or not
            works = np.flatnonzero(affordable & is_inside)
            ratios = appraisal.benefit_alone[works] / self.costs[works].clip(1e-9)
            works = works[np.argsort(-ratios, kind="stable")]
            count = self.costs[works].cumsum().searchsorted(share * self.budgets.sum()) + 1
            is_offered[works[:count]] = True
        return np.flatnonzero(is_offered)

    @cached_property
    def required(self) -> Schedule:
        """The schedule of just the filed works and those that `must_do` asks for, placed to lose least.

        A section that is named gets its best work that fits. If the budgets cannot hold them all, this raises
        `MustDoError`.
        """
        return dict(self.first) or place_required(self)

    @cached_property
    def named(self) -> set[int]:
        """The required works that `must_do` asks for, and those that come `first`."""
        named = {work for _, works in self.requirements for work in works if work in self.required}
        return named | (self.first.keys() - self.filed.keys())

    @property
    def can_meet_requirements(self) -> bool:
        try:
            return self.required is not None
        except MustDoError:
            return False
