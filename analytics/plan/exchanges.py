"""Exchanges: changes to a schedule, each of which takes some works out and gives others a slot."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from analytics.common import Floats
from analytics.plan.limits import Room, as_arrays
from analytics.plan.options import Option, Task, charges_at
from analytics.plan.problem import Problem, Schedule
from analytics.risk.part_costs import NOT_BUILT
from analytics.risk.valuation import one_by_one

Exchange = tuple[tuple[int, int], ...]
"""Works in the order of their numbers, each with its new slot or NOT_BUILT."""

_MOST_PLACINGS, _SPARE_WORKS = 6, 50


def of_single_works(problem: Problem, schedule: Schedule, reach: int | None = None) -> Iterator[Exchange]:
    """Drop or move each chosen work, or add one of the best others.

    With a `reach`, only so many works of each slot are tried: its poorest, and as many others.
    """
    for work in sorted(schedule if reach is None else _poorest(problem, schedule, reach)):
        slots = [*problem.slots(work), *[NOT_BUILT] * (work not in problem.required)]
        yield from (((work, slot),) for slot in slots if slot != schedule[work])
    others = np.setdiff1d(problem.offered, list(schedule))
    gains = problem.appraisal.gains(problem.built(schedule, at_once=True), one_by_one(others))
    ratios = (gains - 1e-6) / np.maximum(problem.costs[others], 1e-9)
    paying = others[np.argsort(-ratios, kind="stable")[: (ratios > problem.hurdles.min()).sum()]]
    most = len(schedule) + _SPARE_WORKS if reach is None else reach * problem.years
    best = {each for may_buy in problem.may_buy[paying].T for each in paying[may_buy][:most].tolist()}
    for work in (each for each in sorted(best) if problem.admits(schedule, each)):
        yield from (((work, slot),) for slot in problem.slots(work))


def _poorest(problem: Problem, schedule: Schedule, count: int) -> list[int]:
    """The `count` works of each slot that bring least for their cost, apart from the filed ones."""
    works, slots = as_arrays({work: slot for work, slot in schedule.items() if work not in problem.filed})
    order = np.argsort(problem.returns(schedule, works), kind="stable")
    return [work for slot in np.unique(slots) for work in works[order[slots[order] == slot]][:count].tolist()]


class Placer:
    """Gives the works of an option their programmes and years, in a few good ways."""

    def __init__(self, problem: Problem, schedule: Schedule, prices: Floats) -> None:
        self.problem, self.schedule, self.prices = problem, schedule, prices
        self._left, self._whole = problem.room(schedule), problem.room(problem.required)

    def exchanges(self, task: Task, options: Sequence[Option]) -> Iterator[Exchange]:
        present = {work: self.schedule[work] for work in task.works if work in self.schedule}
        count = min(task.width, _MOST_PLACINGS)
        for gains, level in options:
            placings = self._at_prices(gains, level, count, count * (5 if task.width > 20 else 1))
            for placing in (*self._within_spare_money(gains, present), *placings):
                wanted = dict.fromkeys(present, NOT_BUILT) | placing
                yield tuple(sorted(pair for pair in wanted.items() if pair[1] != present.get(pair[0])))

    def _within_spare_money(self, works: Mapping[int, float], present: Schedule) -> list[Schedule]:
        """Place the works with only unspent or freed money, so that no other exchange need make room."""
        left, kept = self._left.copy(), {work: slot for work, slot in present.items() if work in works}
        for work in present.keys() - kept.keys():
            left.take_out(work, present[work])
        added = self.problem.packed(works.keys() - kept.keys(), left)
        return [] if added is None else [kept | added]

    def _at_prices(self, gains: Mapping[int, float], level: float, count: int, width: int) -> list[Schedule]:
        """Find by beam search the `count` best placings of the works, at the shadow prices.

        The search supposes that other exchanges will make room.
        """
        problem, costs = self.problem, {work: float(self.problem.costs[work]) for work in gains}
        factors, prices = problem.year_factors.tolist(), charges_at(problem, level * self.prices).tolist()
        beam: list[tuple[float, Schedule, Room]] = [(0, {}, self._whole)]
        for work in sorted(gains, key=lambda work: -gains[work] / max(costs[work], 1e-9)):
            grown = []
            for slot in problem.slots(work):
                gain, priced, charge = gains[work] * factors[slot], None, 0.0
                for score, placing, room in beam:
                    if room.holds(needs := room.needs(work, slot)):
                        if needs != priced:  # they differ only by a project's cost
                            priced, charge = needs, sum([prices[row] * amount for row, amount in needs])
                        grown.append((score + gain - charge, slot, placing, room))
            beam = []
            for score, slot, placing, room in sorted(grown, key=lambda each: -each[0])[:width]:
                beam.append((score, placing | {work: slot}, room.copy()))
                beam[-1][2].put(work, slot)
        if beam:
            return [placing for _, placing, _ in beam[:count]]
        return list(filter(None, [problem.packed(gains, self._whole)]))
