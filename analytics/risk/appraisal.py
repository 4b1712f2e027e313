"""Turns what works save in each year of the forecast into a benefit: its present value, less running costs.

A work is in service from the end of the year in which it is built. A cable serves to the horizon, and
equipment for its life. So the horizon falls into a few periods, in each of which the same works are in
service. "Part" is as in `savings`: a feeder, a ring or a group of spurs.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from analytics.common import Floats
from analytics.risk.candidate_works import NO_WORKS, Variant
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

    def __init__(self, model: RiskModel, works: Sequence[Work], horizon: Horizon) -> None:
        self.model, self.horizon, self.years = model, horizon, horizon.years
        work_years = [(work, year) for work in works for year in range(horizon.years)]
        self._service_years = [horizon.service_years(*each) for each in work_years]
        self._bounds = sorted({0, *(year for span in self._service_years for year in span)})
        """The years at which a period can start or end. Savings are summed from the start up to each."""
        weights = np.column_stack([horizon.weights(model, (0, bound)) for bound in self._bounds])
        self.savings = Savings(model, works, weights)
        self.parts_of, self.costs = self.savings.parts_of, [work.cost for work in works]
        self._running_costs = [horizon.running_cost(*each) for each in work_years]
        self._periods: dict[frozenset[ServiceYears], list[tuple[int, int, frozenset[ServiceYears]]]] = {}
        self._values: dict[Variant, float] = {}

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
        parts_of, years, running_costs, values = self.parts_of, self.years, self._running_costs, self._values
        gains: list[float] = []
        pending: list[tuple[int, Variant]] = []
        before: dict[int, float | None] = {}
        for removed, added in changes:
            after: WorksByPart = {}
            gain = 0.0
            for work_year in removed:
                gain += running_costs[work_year]
                for part in parts_of[work_year // years]:
                    after[part] = after.get(part, state[part]) - {work_year}
            for work_year in added:
                gain -= running_costs[work_year]
                for part in parts_of[work_year // years]:
                    after[part] = (after[part] if part in after else state.get(part, NO_WORKS)) | {work_year}
            for variant in after.items():
                if (part := variant[0]) not in before:
                    before[part] = values.get((part, state.get(part, NO_WORKS)))
                if (old := before[part]) is None or (new := values.get(variant)) is None:
                    pending.append((len(gains), variant))
                else:
                    gain += new - old
            gains.append(gain)
        if pending:
            present = {part: (part, state.get(part, NO_WORKS)) for part in before}
            wanted = dict.fromkeys([*(variant for _, variant in pending), *present.values()])
            self._compute_values([variant for variant in wanted if variant not in values])
            for row, variant in pending:
                gains[row] += values[variant] - values[present[variant[0]]]
        return gains

    def _compute_values(self, missing: Sequence[Variant]) -> None:
        """Compute and cache the present value of these variants' savings. Their works are `WorkYear`s."""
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
        values = np.bincount(rows, saved[each, stops] - saved[each, firsts], len(missing))
        self._values.update(zip(missing, values.tolist(), strict=True))
