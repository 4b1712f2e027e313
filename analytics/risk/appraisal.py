"""Turns what works save in each year of the forecast into a benefit: its present value, less running costs.

A work is in service from the end of the year in which it is built. A cable serves to the horizon, and
equipment for its life. So the horizon falls into a few periods, in each of which the same works are in
service. "Part" is as in `savings`: a feeder, a ring or a group of spurs.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise

import numpy as np

from analytics.common import Floats, Ints
from analytics.network.ranges import expand
from analytics.risk.candidate_works import NO_WORKS, Variant
from analytics.risk.memory import Memory, marks_of, sums_of_marks
from analytics.risk.model import RiskModel
from analytics.risk.savings import Savings
from analytics.risk.works import Work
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
        life = self.device_life_years if work.equipment else self.horizon_years
        return year + 1, min(year + 1 + life, self.horizon_years)

    def running_cost_per_year(self, work: Work) -> float:
        """The yearly upkeep of a work. Cables and ties have none."""
        return work.cost * self.running_cost_pct / 100 if work.equipment else 0

    def running_cost(self, work: Work, year: int) -> float:
        """The present value of a work's upkeep, if it is built in this year (from 0)."""
        return self.running_cost_per_year(work) * self.annuity(self.service_years(work, year))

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
        return saved - sum(self.running_cost(work, year) for work, year in years.items())


class Appraisal:
    """Values changes to a programme quickly, by reassessing only the parts of the network that they affect.

    A work is known by its position in `works`.
    """

    def __init__(
        self, model: RiskModel, works: Sequence[Work], horizon: Horizon, memory: Memory | None = None
    ) -> None:
        self.model, self.horizon, self.years = model, horizon, horizon.years
        of_a_kind = {bool(work.equipment): work for work in works}
        spans = {
            kind: [horizon.service_years(work, year) for year in range(self.years)]
            for kind, work in of_a_kind.items()
        }
        self._service_years = [span for work in works for span in spans[bool(work.equipment)]]
        starts, lives = range(1, horizon.years + 1), (0, horizon.device_life_years, horizon.horizon_years)
        self._bounds = sorted(
            {0, *(min(year + life, horizon.horizon_years) for year in starts for life in lives)}
        )
        """The years at which a period can start or end. Savings are summed from the start up to each."""
        weights = np.column_stack([horizon.weights(model, (0, bound)) for bound in self._bounds])
        self.savings = Savings(model, works, weights, memory)
        self.parts_of, self.costs = self.savings.parts_of, [work.cost for work in works]
        annuities = {span: horizon.annuity(span) for own in spans.values() for span in own}
        self._running_costs = np.repeat(
            [horizon.running_cost_per_year(work) for work in works], self.years
        ) * [annuities[span] for span in self._service_years]
        self._part_bounds = np.cumsum([0, *map(len, self.parts_of)])
        self._parts = np.fromiter(chain.from_iterable(self.parts_of), np.int64)
        self._marks = (self.savings.marks[:, None] * (marks_of(range(self.years)) | 1)).ravel()
        self._periods: dict[frozenset[ServiceYears], list[tuple[int, int, frozenset[ServiceYears]]]] = {}
        self._values = (memory or Memory()).under((self.savings.terms, horizon.device_life_years), 1)

    @cached_property
    def benefit_alone(self) -> list[float]:
        """By work: its benefit if it were the only one, in the first year."""
        return self.gains(
            {}, [((), (work_year,)) for work_year in range(0, len(self._service_years), self.years)]
        )

    @cached_property
    def due_years(self) -> list[int]:
        """By work: the first year, from 0, in which it is worth more than waiting.

        A cable or tie that pays for itself waits while a year's saving is less than the interest on its cost,
        and it would still pay after that year. Only rates that grow can bring that about.
        """
        works, years, rate = self.savings.works, self.years, self.horizon.discount_rate_pct / 100
        due = [0] * len(works)
        paying = [
            n for n, work in enumerate(works) if not work.equipment and 0 < work.cost <= self.benefit_alone[n]
        ]
        gains = self.gains({}, [((), (number * years + year,)) for number in paying for year in range(years)])
        for number, benefits in zip(paying, np.reshape(gains, (-1, years)), strict=True):
            cost = works[number].cost
            net = np.where(benefits >= cost, benefits - cost / (1 + rate) ** np.arange(years), -np.inf)
            due[number] = int(net.argmax())
        return due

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
        gains = np.bincount(row, (1 - 2 * is_added) * self._running_costs[work_year], len(changes)).astype(
            float
        )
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
            changed, parts_of, years = places[places < len(pairs)], self.parts_of, self.years
            variants = [
                (
                    part,
                    present[each]
                    .difference(removed)
                    .union([w for w in added if part in parts_of[w // years]]),
                )
                for part, each, (removed, added) in zip(
                    parts[changed].tolist(),
                    number[changed].tolist(),
                    map(changes.__getitem__, rows[changed].tolist()),
                    strict=True,
                )
            ]
            variants += [
                (int(touched[each]), present[each]) for each in (places[len(changed) :] - len(pairs)).tolist()
            ]
            return self._present_values(variants)[:, None]

        values = self._values.of(np.append(after, before), compute)[:, 0]
        gains += np.bincount(rows, values[: len(pairs)] - values[len(pairs) + number], len(changes))
        return list(gains.tolist())

    def _present_values(self, missing: Sequence[Variant]) -> Floats:
        """The present value of these variants' savings. Their works are `WorkYear`s."""
        service_years_of, years, variants = self._service_years, self.years, []
        terms: list[int] = []
        for row, (part, done) in enumerate(missing):
            spans = frozenset([service_years_of[work_year] for work_year in done])
            if spans not in self._periods:
                self._periods[spans] = [
                    (self._bounds.index(first), self._bounds.index(stop), covering)
                    for (first, stop), covering in self.horizon.periods(spans)
                ]
            for first, stop, covering in self._periods[spans]:
                serving = [
                    work_year // years for work_year in done if service_years_of[work_year] in covering
                ]
                variants.append((part, frozenset(serving)))
                terms += row, first, stop
        rows, firsts, stops = np.array(terms, dtype=np.int64).reshape(-1, 3).T
        saved, each = self.savings.of(variants), np.arange(len(rows))
        return np.bincount(rows, saved[each, stops] - saved[each, firsts], len(missing)).astype(float)
