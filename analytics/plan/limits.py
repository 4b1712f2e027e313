"""What a programme must keep to beside its budgets, and what each work takes of it.

Every limit is a *row*: an amount that the works use, and the most that they may. The budgets come first, one
for each slot. Then comes each of the crews' limits in each year, and last each area's share. If an area's
least share is s, a work outside it uses s × cost, a work inside uses (s − 1) × cost, and the most is zero.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from analytics.common import Flags, Floats, Ints
from analytics.network.ranges import Members

WINDOWS = "candidate_works.earliest_year and latest_year"
_MOST_KNOWN = 100_000


class CrewLimit(NamedTuple):
    amounts: Floats
    """By work."""
    most: Floats
    """By year, for both programmes together."""


class AreaShare(NamedTuple):
    is_inside: Flags
    """By work."""
    least: float
    """The area's least share of the cost of all the works, from 0 to 1."""


@dataclass(frozen=True)
class Limits:
    """The limits other than the budgets, each under its key in the settings. By default there are none."""

    crews: Mapping[str, CrewLimit] = field(default_factory=dict)
    shares: Mapping[str, AreaShare] = field(default_factory=dict)
    windows: Flags | None = None
    """By work and year: whether it may be built then."""
    may_span: bool = False
    """Whether two years may pay for a work that is dearer than every year's budget."""
    project_cost: float = 0
    """Paid for each feeder and year with a work: by the resilience programme if that has one there."""
    feeders: Ints | None = None
    """By work: its feeder's number. None if projects cost nothing."""
    sunk_costs: Floats | None = None
    """By work: what has been paid for it. If it spans two years, that counts towards the first one's part."""

    @property
    def names(self) -> list[str]:
        return [*self.crews, *self.shares, *[WINDOWS] * (self.windows is not None)]

    def on_the_feeder_of(self, work: int) -> Ints:
        """The works on the same feeder as this one, which could share its project."""
        assert self.feeders is not None
        return self._by_feeder.of(self.feeders[[work]])[1]

    @cached_property
    def _by_feeder(self) -> Members:
        assert self.feeders is not None
        return Members(self.feeders, self.feeders.max() + 1)

    def without(self, name: str) -> Self:
        return replace(
            self,
            crews={key: each for key, each in self.crews.items() if key != name},
            shares={key: each for key, each in self.shares.items() if key != name},
            windows=None if name == WINDOWS else self.windows,
        )


def as_arrays(schedule: Mapping[int, int]) -> tuple[Ints, Ints]:
    """A schedule's works in rising order, and their slots."""
    works, slots = (np.fromiter(each, np.int64, len(schedule)) for each in (schedule, schedule.values()))
    order = works.argsort()
    return works[order], slots[order]


class Uses:
    """What each work uses of each row, in each slot.

    A work's use has several *terms*: money in its own year, money in the year before, and one for each limit.
    """

    def __init__(self, limits: Limits, costs: Floats, budgets: Floats) -> None:
        """`budgets` is by programme and year, as they were stated."""
        self.limits, self.years, self.slot_count = limits, budgets.shape[1], budgets.size
        crews, shares, slots = limits.crews.values(), limits.shares.values(), np.arange(budgets.size)
        self.first_share = self.slot_count + len(crews) * self.years
        self.row_count = self.first_share + len(shares)
        self.rows = np.column_stack(
            [
                slots,
                slots - (slots % self.years > 0),
                *(self.slot_count + n * self.years + slots % self.years for n in range(len(crews))),
                *(np.full(len(slots), self.first_share + n) for n in range(len(shares))),
            ]
        )
        """By slot and term: the row that is used."""
        self._amounts = np.column_stack(
            [
                costs,
                costs,
                *(each.amounts for each in crews),
                *(costs * (each.least - each.is_inside) for each in shares),
            ]
        )
        spans = (costs[:, None] > budgets.max(axis=1) * (1 + 1e-12)) & limits.may_span
        self._spans = np.repeat(spans, self.years, axis=1).astype(np.int8)
        before = np.pad(budgets[:, :-1], ((0, 0), (1, 0))).ravel()
        early = before / np.maximum(before + budgets.ravel(), 1e-300)
        self._weights = np.ones((2, *self.rows.shape))
        """By whether a work spans two years, slot and term. Two years pay in proportion to their budgets."""
        self._weights[0, :, 1], self._weights[1, :, 0], self._weights[1, :, 1] = 0, 1 - early, early
        self._known: dict[tuple[int, int], list[tuple[int, float]]] = {}

    def amounts(self, works: Ints | int, slots: Ints | int) -> Floats:
        """What these works use in these slots. The last axis is the terms, whose rows are `rows[slots]`."""
        amounts: Floats = self._amounts[works] * self._weights[self._spans[works, slots], slots]
        if self.limits.sunk_costs is not None:
            # `Problem.spent` has already moved the sunk cost out of the work's own year.
            paid = np.minimum(self.limits.sunk_costs[works], amounts[..., 1])
            amounts[..., 0] += paid
            amounts[..., 1] -= paid
        return amounts

    @property
    def of_all(self) -> Floats:
        """`amounts`, by work and slot."""
        return self.amounts(np.arange(len(self._amounts))[:, None], np.arange(self.slot_count))

    def of(self, work: int, slot: int) -> list[tuple[int, float]]:
        """Each row that a work uses in a slot, with the amount."""
        if (found := self._known.get((work, slot))) is None:
            if len(self._known) > _MOST_KNOWN:
                self._known = {}
            terms = zip(self.rows[slot].tolist(), self.amounts(work, slot).tolist(), strict=True)
            found = self._known[work, slot] = [(row, amount) for row, amount in terms if amount]
        return found

    def total(self, schedule: Mapping[int, int]) -> Floats:
        """By row: what a schedule uses, its projects' costs included."""
        works, slots = as_arrays(schedule)
        used = np.bincount(self.rows[slots].ravel(), self.amounts(works, slots).ravel(), self.row_count)
        used = used.astype(float)
        if self.limits.feeders is not None:
            order = np.argsort(slots, kind="stable")
            projects = (self.limits.feeders[works] * self.years + slots % self.years)[order]
            np.add.at(used, slots[order[np.unique(projects, return_index=True)[1]]], self.limits.project_cost)
        return used


class Room:
    """What a schedule leaves of every row, as works are put in and taken out."""

    def __init__(self, uses: Uses, left: Floats, schedule: Mapping[int, int]) -> None:
        self.uses, self.left, self._feeders = uses, left.tolist(), uses.limits.feeders
        self._counts: dict[tuple[int, int], int] = {}
        """By feeder and slot: the number of works in the first schedule. Copies share this."""
        self._added: dict[tuple[int, int], int] = {}
        """By feeder and slot: the works put in since, less those taken out. Each copy has its own."""
        if self._feeders is not None:
            for work, slot in schedule.items():
                key = self._feeders[work], slot
                self._counts[key] = self._counts.get(key, 0) + 1

    def copy(self) -> "Room":
        other = object.__new__(Room)
        vars(other).update(vars(self), left=self.left.copy(), _added=self._added.copy())
        return other

    def needs(self, work: int, slot: int) -> list[tuple[int, float]]:
        """Each row that one more work would use, with the amount.

        The work may have to pay for a new project. A resilience work takes over the cost of a general
        project.
        """
        needs = self.uses.of(work, slot)
        if self._feeders is None or ((payer := self._payer(work, slot)) is not None and payer <= slot):
            return needs
        cost, amounts = self.uses.limits.project_cost, dict(needs)
        amounts[slot] = amounts.get(slot, 0) + cost
        return [*amounts.items(), *([] if payer is None else [(payer, -cost)])]

    def has_project(self, work: int, slot: int) -> bool:
        """Whether the work's feeder already has a project in that year; always, if projects are free."""
        return self._feeders is None or self._payer(work, slot) is not None

    def _payer(self, work: int, slot: int) -> int | None:
        """The slot that pays for the project on the work's feeder in that year, if there is one."""
        assert self._feeders is not None
        feeder, years = self._feeders[work], self.uses.years
        for key in ((feeder, slot % years), (feeder, slot % years + years)):
            if self._counts.get(key, 0) + self._added.get(key, 0):
                return int(key[1])
        return None

    def holds(self, needs: list[tuple[int, float]]) -> bool:
        """Whether these needs fit. The areas' shares are ignored, as a later work may restore them."""
        for row, amount in needs:  # noqa: SIM110 (a generator would take twice as long)
            if amount > self.left[row] and row < self.uses.first_share:
                return False
        return True

    def fits(self, work: int, slot: int) -> bool:
        return self.holds(self.needs(work, slot))

    def put(self, work: int, slot: int) -> None:
        for row, amount in self.needs(work, slot):
            self.left[row] -= amount
        self._count(work, slot, 1)

    def take_out(self, work: int, slot: int) -> None:
        self._count(work, slot, -1)
        for row, amount in self.needs(work, slot):
            self.left[row] += amount

    def _count(self, work: int, slot: int, more: int) -> None:
        if self._feeders is not None:
            key = self._feeders[work], slot
            self._added[key] = self._added.get(key, 0) + more

    @property
    def is_within_limits(self) -> bool:
        """Whether no budget or crews' limit is exceeded, and no area is short of its share."""
        return min(self.left[: self.uses.first_share]) >= 0 and not any(self.shortfalls)

    @property
    def shortfalls(self) -> list[float]:
        """By area: the money by which it is short of its share."""
        return [-left if left < -1e-6 else 0 for left in self.left[self.uses.first_share :]]
