"""Turns what works save in each year of the forecast into a benefit: its present value, less their upkeep.

A work is in service from the end of the year in which it is built to the horizon. Equipment is renewed at the
end of its life, and the share of that cost that falls within the horizon is part of its upkeep. So the
horizon falls into a few periods, in each of which the same works are in service.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from analytics.common import Floats, Ints
from analytics.risk.model import RiskModel
from analytics.risk.whole import Risk
from analytics.risk.years import Measure, cost_of, double_failure_cost_of, event_cost_of
from analytics.works.kinds import kind_of
from analytics.works.work import Work

ServiceYears = tuple[int, int]
"""The years of the horizon, from 0, in which a work is in service: the first, and the one after the last."""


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
    load_growth_pct: float = 0
    """By how much the cost of the same outages grows each year."""

    def load_growth(self, years: Ints) -> Floats:
        """The load of these years of the horizon, from 0, over today's."""
        return (1 + self.load_growth_pct / 100) ** (years + 1.0)

    def discount(self, year: int) -> float:
        """The present value of money spent on works in this year, from 0."""
        return float((1 + self.discount_rate_pct / 100) ** -year)

    @property
    def equipment_years(self) -> int:
        """The years for which equipment serves, renewals included."""
        return self.horizon_years if self.renew_devices else self.device_life_years

    @cached_property
    def _discounted(self) -> list[float]:
        factors = (1 + self.discount_rate_pct / 100) ** -np.arange(1.0, self.horizon_years + 1)
        return [0.0, *factors.cumsum().tolist()]

    def annuity(self, span: ServiceYears) -> float:
        """The present value of one unit of money a year over these years."""
        return self._discounted[span[1]] - self._discounted[span[0]]

    def weights(self, model: RiskModel, span: ServiceYears) -> Floats:
        """By year of the model's outlook: its part of the annuity over `span`, times the load's growth.

        The outlook's last year also stands for all later years.
        """
        count, discounts = len(model.growth.tie), np.diff(self._discounted[span[0] : span[1] + 1])
        years = np.arange(*span)
        grown = discounts * self.load_growth(years)
        return np.bincount(years.clip(max=count - 1), grown, count).astype(float)

    def grown_annuity(self, model: RiskModel, span: ServiceYears) -> float:
        """The annuity of an amount that grows like the network's failures."""
        rates = model.system.rates[model.vertex_count :]
        if not rates.any():
            return float(self.weights(model, span).sum())
        return float(rates @ model.growth.old @ self.weights(model, span) / rates.sum())

    def service_years(self, work: Work, year: int) -> ServiceYears:
        """The years in which a work is in service, if it is built in this year (from 0)."""
        life = self.equipment_years if kind_of(work).is_equipment else self.horizon_years
        return year + 1, min(year + 1 + life, self.horizon_years)

    def running_cost_per_year(self, work: Work) -> float:
        """The yearly running cost of a work. Cables and ties have none."""
        return work.cost * self.running_cost_pct / 100 if kind_of(work).is_equipment else 0

    def upkeep(self, work: Work, year: int) -> float:
        """The present value of a work's running costs and renewals, if it is built in this year (from 0)."""
        if not kind_of(work).is_equipment:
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
        """The `periods` of works that are built in these years (from 0), with the works serving in each."""
        spans = {work: self.service_years(work, year) for work, year in years.items()}
        return [
            (period, [work for work in spans if spans[work] in covering])
            for period, covering in self.periods(spans.values())
        ]

    def benefit(self, model: RiskModel, years: Mapping[Work, int], after_all: Risk | None = None) -> float:
        """The benefit of these works, each built in its year (from 0), by assessing the whole network.

        `Appraisal` gives the same figure more quickly, from the parts that the works affect. `after_all` is
        the risk with all of them, if that is at hand.
        """
        [saved] = self._saved(model, years, after_all, [cost_of])
        return float(saved.sum()) - sum(self.upkeep(work, year) for work, year in years.items())

    def of_several_faults(
        self, model: RiskModel, years: Mapping[Work, int], after_all: Risk | None = None
    ) -> tuple[float, float, float]:
        """The parts of `benefit` from double failures in heat waves, from those on other days, and events."""
        double, events = self._saved(model, years, after_all, [double_failure_cost_of, event_cost_of])
        share = model.growth.heat.overlap_share
        return float(double @ share), float(double @ (1 - share)), float(events.sum())

    def _saved(
        self,
        model: RiskModel,
        years: Mapping[Work, int],
        after_all: Risk | None,
        measures: Sequence[Callable[[Risk], Measure]],
    ) -> Floats:
        """By measure and year of the model's outlook: the present value of what the works take off it."""

        def measured(risk: Risk) -> Floats:
            return np.array([measure(risk).by_year()[0] for measure in measures])

        without = measured(model.today)
        saved = np.zeros_like(without)
        for period, works in self.in_service(years):
            risk = after_all if after_all and len(works) == len(years) else model.after(works)
            saved += (without - measured(risk)) * self.weights(model, period)
        return saved
