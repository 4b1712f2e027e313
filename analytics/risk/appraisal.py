"""Turns what works save in each year of the forecast into a benefit: its present value, less their upkeep.

A work is in service from the end of the year in which it is built to the horizon. Equipment is renewed at the
end of its life, and the share of that cost that falls within the horizon is part of its upkeep. So the
horizon falls into a few periods, in each of which the same works are in service. "Part" is as in `savings`: a
feeder, a ring or a group of spurs.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise

import numpy as np

from analytics.common import Floats, Ints
from analytics.network.forest import NONE
from analytics.network.ranges import expand
from analytics.risk.candidate_works import NO_WORKS
from analytics.risk.memory import Memory, marks_of, sums_of_marks
from analytics.risk.model import RiskModel
from analytics.risk.savings import Savings
from analytics.risk.works import REMOTE_CONTROL, Work
from analytics.risk.years import cost_of

ServiceYears = tuple[int, int]
"""The years of the horizon, from 0, in which a work is in service: the first, and the one after the last."""
WorkYear = int
"""A work and the year in which it is built, in one number: work × years of the programme + year, from 0."""
Change = tuple[Sequence[WorkYear], Sequence[WorkYear]]
"""A change to a programme: the works taken out, and those put in."""
WorksByPart = dict[int, frozenset[WorkYear]]
"""A programme's works, listed under each part of the network that they affect."""


@dataclass(frozen=True)
class Horizon:
    """The terms of the cost-benefit appraisal: its years, the discount rate, devices' life and upkeep."""

    years: int
    """The number of years in which works are built."""
    horizon_years: int
    discount_rate_pct: float
    device_life_years: int
    running_cost_pct: float
    renew_devices: bool = True
    """If not, equipment leaves service at the end of its life."""

    def discount(self, year: int) -> float:
        """The present value of money spent on works in this year, from 0."""
        return float((1 + self.discount_rate_pct / 100) ** -year)

    @property
    def equipment_years(self) -> int:
        """For how long equipment serves."""
        return self.horizon_years if self.renew_devices else self.device_life_years

    @cached_property
    def _discounted(self) -> list[float]:
        factors = (1 + self.discount_rate_pct / 100) ** -np.arange(1.0, self.horizon_years + 1)
        return [0.0, *factors.cumsum().tolist()]

    def annuity(self, span: ServiceYears) -> float:
        """The present value of one unit of money a year over these years."""
        return self._discounted[span[1]] - self._discounted[span[0]]

    def weights(self, model: RiskModel, span: ServiceYears) -> Floats:
        """By year of the model's outlook: its part of that annuity. The last has all later years' too."""
        count, discounts = len(model.growth.tie), np.diff(self._discounted[span[0] : span[1] + 1])
        return np.bincount(np.arange(*span).clip(max=count - 1), discounts, count).astype(float)

    def grown_annuity(self, model: RiskModel, span: ServiceYears) -> float:
        """The annuity of an amount that grows like the network's failures."""
        rates = model.today.branch_rates
        return (
            float(rates @ model.growth.old @ self.weights(model, span) / rates.sum())
            if rates.any()
            else self.annuity(span)
        )

    def service_years(self, work: Work, year: int) -> ServiceYears:
        """The years in which a work is in service, if it is built in this year (from 0)."""
        life = self.equipment_years if work.equipment else self.horizon_years
        return year + 1, min(year + 1 + life, self.horizon_years)

    def running_cost_per_year(self, work: Work) -> float:
        """The yearly running cost of a work. Cables and ties have none."""
        return work.cost * self.running_cost_pct / 100 if work.equipment else 0

    def upkeep(self, work: Work, year: int) -> float:
        """The present value of a work's running costs and renewals, if it is built in this year (from 0)."""
        if not work.equipment:
            return 0
        (first, stop), life = self.service_years(work, year), self.device_life_years
        renewals = sum(
            min(stop - start, life) / life * self.discount(start - 1)
            for start in range(first + life, stop, life)
        )
        return self.running_cost_per_year(work) * self.annuity((first, stop)) + work.cost * renewals

    def periods(self, spans: Iterable[ServiceYears]) -> list[tuple[ServiceYears, frozenset[ServiceYears]]]:
        """Split the horizon where a work enters or leaves service.

        Each period in which something is in service comes with the spans that cover it.
        """
        spans = set(spans)
        found = [
            ((first, stop), frozenset(span for span in spans if span[0] <= first < span[1]))
            for first, stop in pairwise(sorted({year for span in spans for year in span}))
        ]
        return [period for period in found if period[1]]

    def in_service(self, years: Mapping[Work, int]) -> list[tuple[ServiceYears, list[Work]]]:
        """Those periods for these works, each built in its year (from 0), with those that serve in them."""
        spans = {work: self.service_years(work, year) for work, year in years.items()}
        return [
            (period, [work for work in spans if spans[work] in covering])
            for period, covering in self.periods(spans.values())
        ]

    def benefit(self, model: RiskModel, years: Mapping[Work, int]) -> float:
        """The benefit of these works, each built in its year (from 0), by assessing the whole network.

        `Appraisal` gives the same figure more quickly, from the parts that the works affect.
        """
        without, _ = cost_of(model.today).by_year()
        saved = sum(
            float((without - cost_of(model.after(works)).by_year()[0]) @ self.weights(model, period))
            for period, works in self.in_service(years)
        )
        return saved - sum(self.upkeep(work, year) for work, year in years.items())


class Appraisal:
    """Values changes to a programme quickly, by reassessing only the parts of the network that they affect.

    A work is known by its position in `works`.
    """

    def __init__(
        self, model: RiskModel, works: Sequence[Work], horizon: Horizon, memory: Memory | None = None
    ) -> None:
        self.model, self.horizon, self.years = model, horizon, horizon.years
        starts, lives = range(1, horizon.years + 1), (0, horizon.equipment_years, horizon.horizon_years)
        self._bounds = sorted(
            {0, *(min(year + life, horizon.horizon_years) for year in starts for life in lives)}
        )
        """The years at which a period can start or end. Savings are summed from the start up to each."""
        weights = np.column_stack([horizon.weights(model, (0, bound)) for bound in self._bounds])
        self.savings = Savings(model, works, weights, memory)
        self.parts_of, self.costs = self.savings.parts_of, [work.cost for work in works]
        kinds, years = (Work("a cable"), Work("a device", equipment=REMOTE_CONTROL)), range(self.years)
        spans = [[horizon.service_years(work, year) for year in years] for work in kinds]
        kind = np.array([bool(work.equipment) for work in works], dtype=np.int64)
        serves = [[[first <= bound < stop for bound in self._bounds] for first, stop in own] for own in spans]
        self._serves = np.array(serves)[kind].reshape(-1, len(self._bounds))
        """By `WorkYear`, and stretch from each of those years on: whether it is in service."""
        self._upkeep = np.array([horizon.upkeep(work, year) for work in works for year in range(self.years)])
        self._part_bounds = np.cumsum([0, *map(len, self.parts_of)])
        self._parts = np.fromiter(chain.from_iterable(self.parts_of), np.int64)
        self._marks = (self.savings.marks[:, None] * (marks_of(range(self.years)) | 1)).ravel()
        self._values = (memory or Memory()).under((self.savings.terms, horizon.equipment_years), 1)

    @cached_property
    def benefit_alone(self) -> list[float]:
        """By work: its benefit if it were the only one, in the first year."""
        return self.gains({}, [((), (work_year,)) for work_year in range(0, len(self._serves), self.years)])

    def state(self, programme: Iterable[WorkYear]) -> WorksByPart:
        """List a programme's works under the parts that they affect, as `gains` needs them."""
        state: WorksByPart = {}
        for work_year in programme:
            self.add(state, work_year)
        return state

    def add(self, state: WorksByPart, work_year: WorkYear) -> None:
        """Add one work to `state`, in place."""
        for part in self.parts_of[work_year // self.years]:
            state[part] = state.get(part, NO_WORKS) | {work_year}

    def benefit(self, programme: Iterable[WorkYear]) -> float:
        """The benefit of a whole programme, against doing nothing."""
        return self.gains({}, [((), sorted(programme))])[0]

    def gains(self, state: WorksByPart, changes: Sequence[Change]) -> list[float]:
        """The benefit that each change, on its own, would add to the programme in `state`."""
        lists = list(chain.from_iterable(changes))
        work_year = np.fromiter(chain.from_iterable(lists), np.int64)
        row, is_added = np.divmod(np.repeat(np.arange(len(lists)), list(map(len, lists))), 2)
        gains = np.bincount(row, (1 - 2 * is_added) * self._upkeep[work_year], len(changes)).astype(float)
        work, count = work_year // self.years, len(self.savings.part_marks)
        entry, place = expand(self._part_bounds[work], self._part_bounds[work + 1])
        if not len(entry):
            return list(gains.tolist())

        # A variant is a change on one of its parts. Its key is that of the part as it is, plus the change's.
        pairs, pair = np.unique(row[entry] * count + self._parts[place], return_inverse=True)
        rows, parts = np.divmod(pairs, count)
        touched, number = np.unique(parts, return_inverse=True)
        present = [state.get(part, NO_WORKS) for part in touched.tolist()]
        before = self.savings.part_marks[touched] + sums_of_marks(self._marks, present)
        after, marks = before[number], self._marks[work_year]
        np.add.at(after, pair, np.where(is_added, marks, -marks)[entry])

        def compute(places: Ints) -> Floats:
            """The variants list their works as those present, and the change's with a sign."""
            changed, part = places[places < len(pairs)], np.append(number, np.arange(len(touched)))[places]
            bounds = np.cumsum([0, *map(len, present)])
            row, member = expand(bounds[part], bounds[part + 1])
            variant = np.full(len(pairs), NONE)
            variant[changed] = np.arange(len(changed))
            own = variant[pair] != NONE
            return self._present_values(
                touched[part],
                np.append(row, variant[pair[own]]),
                np.append(np.fromiter(chain.from_iterable(present), np.int64)[member], work_year[entry[own]]),
                np.append(np.ones(len(row)), 2 * is_added[entry[own]] - 1),
            )[:, None]

        values = self._values.of(np.append(after, before), compute)[:, 0]
        gains += np.bincount(rows, values[: len(pairs)] - values[len(pairs) + number], len(changes))
        return list(gains.tolist())

    def _present_values(self, parts: Ints, variant: Ints, work_year: Ints, sign: Floats) -> Floats:
        """The present value of the savings on these parts, each with the works whose signs do not cancel."""
        listed, number = np.unique(variant * len(self._serves) + work_year, return_inverse=True)
        variant, work_year = np.divmod(listed[np.bincount(number, sign, len(listed)) > 0], len(self._serves))
        work, serves = work_year // self.years, self._serves[work_year]
        bounds = np.searchsorted(variant, np.arange(len(parts) + 1))

        # By variant, and stretch from one of `_bounds` on: the sum of the marks of the works that serve.
        marks = np.zeros((len(work) + 1, len(self._bounds)), dtype=np.uint64)
        np.cumsum(self.savings.marks[work, None] * serves, axis=0, out=marks[1:])
        marks = np.diff(marks[bounds], axis=0)
        row, first = np.nonzero(np.diff(marks, prepend=np.uint64(0)))
        # Nothing serves in the first stretch or from the last bound on, so each period has an end.
        is_period = marks[row, first] != 0
        row, first, stop = row[is_period], first[is_period], first[np.flatnonzero(is_period) + 1]

        def works_of(periods: Ints) -> list[frozenset[int]]:
            period, member = expand(bounds[row[periods]], bounds[row[periods] + 1])
            is_serving = serves[member, first[periods][period]]
            works = work[member[is_serving]].tolist()
            stops = np.bincount(period[is_serving], minlength=len(periods)).cumsum().tolist()
            return [frozenset(works[start:end]) for start, end in pairwise([0, *stops])]

        saved, each = self.savings.of_marked(parts[row], marks[row, first], works_of), np.arange(len(row))
        return np.bincount(row, saved[each, stop] - saved[each, first], len(parts)).astype(float)
