"""From yearly savings to a benefit: their present value, less running costs, over each work's life.

A work serves from the end of its year. A cable serves to the horizon, and equipment for its life. So the
horizon falls into a few periods, in each of which the same works are in service.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from analytics.risk.model import RiskModel
from analytics.risk.offer import NOTHING, Trial
from analytics.risk.savings import Savings
from analytics.risk.works import Work

Span = tuple[int, int]
"""The years of the horizon, from 0, in which a work is in service: the first, and the one after the last."""
Dated = int
"""A work in a year of the programme, as its number × the programme's years + that year, from 0."""
Change = tuple[Sequence[Dated], Sequence[Dated]]
"""What is taken out of a programme, and what is put in."""
State = dict[int, frozenset[Dated]]
"""By part of the network: a programme's works on it."""


@dataclass(frozen=True)
class Horizon:
    years: int
    """Of the programme."""
    horizon_years: int
    discount_rate_pct: float
    device_life_years: int
    running_cost_pct: float

    @cached_property
    def _discounted(self) -> list[float]:
        factors = (1 + self.discount_rate_pct / 100) ** -np.arange(1.0, self.horizon_years + 1)
        return [0.0, *factors.cumsum().tolist()]

    def annuity(self, span: Span) -> float:
        """The present value of one a year."""
        return self._discounted[span[1]] - self._discounted[span[0]]

    def span(self, work: Work, year: int) -> Span:
        life = self.device_life_years if work.equipment else self.horizon_years
        return year + 1, min(year + 1 + life, self.horizon_years)

    def running_cost_per_year(self, work: Work) -> float:
        return work.cost * self.running_cost_pct / 100 if work.equipment else 0

    def running_cost(self, work: Work, year: int) -> float:
        return self.running_cost_per_year(work) * self.annuity(self.span(work, year))

    def periods(self, spans: Iterable[Span]) -> list[tuple[float, frozenset[Span]]]:
        """The annuity of each period in which something is in service, and the spans that cover it."""
        spans = set(spans)
        found = [
            (self.annuity((first, stop)), frozenset(span for span in spans if span[0] <= first < span[1]))
            for first, stop in pairwise(sorted({year for span in spans for year in span}))
        ]
        return [period for period in found if period[1]]

    def benefit(self, model: RiskModel, years: Mapping[Work, int]) -> float:
        """Of works by year, from the whole network as it is in each period."""
        spans, today = (
            {work: self.span(work, year) for work, year in years.items()},
            model.today.cost_per_year,
        )
        saved = sum(
            annuity * (today - model.after([work for work in spans if spans[work] in serving]).cost_per_year)
            for annuity, serving in self.periods(spans.values())
        )
        return saved - sum(self.running_cost(work, year) for work, year in years.items())


class Appraisal:
    """The benefit of changes to a programme, from the parts of the network that they touch."""

    def __init__(self, model: RiskModel, works: Sequence[Work], horizon: Horizon) -> None:
        self.savings, self.horizon, self.years = Savings(model, works), horizon, horizon.years
        self.parts_of, self.costs = self.savings.parts_of, [work.cost for work in works]
        dated = [(work, year) for work in works for year in range(horizon.years)]
        self._spans = [horizon.span(*each) for each in dated]
        self._running = [horizon.running_cost(*each) for each in dated]
        self._periods: dict[frozenset[Span], list[tuple[float, frozenset[Span]]]] = {}
        self._values: dict[Trial, float] = {}

    @cached_property
    def alone(self) -> list[float]:
        """By work: its benefit if it were the only one, in the first year."""
        return self.gains({}, [((), (dated,)) for dated in range(0, len(self._spans), self.years)])

    def state(self, programme: Iterable[Dated]) -> State:
        state: State = {}
        for dated in programme:
            self.add(state, dated)
        return state

    def add(self, state: State, dated: Dated) -> None:
        for part in self.parts_of[dated // self.years]:
            state[part] = state.get(part, NOTHING) | {dated}

    def benefit(self, programme: Iterable[Dated]) -> float:
        return self.gains({}, [((), sorted(programme))])[0]

    def gains(self, state: State, changes: Sequence[Change]) -> list[float]:
        """What each change, on its own, would add to the benefit of a programme."""
        parts_of, years, running, values = self.parts_of, self.years, self._running, self._values
        gains: list[float] = []
        later: list[tuple[int, Trial]] = []
        before: dict[int, float | None] = {}
        for removed, added in changes:
            after: State = {}
            gain = 0.0
            for dated in removed:
                gain += running[dated]
                for part in parts_of[dated // years]:
                    after[part] = after.get(part, state[part]) - {dated}
            for dated in added:
                gain -= running[dated]
                for part in parts_of[dated // years]:
                    after[part] = (after[part] if part in after else state.get(part, NOTHING)) | {dated}
            for trial in after.items():
                if (part := trial[0]) not in before:
                    before[part] = values.get((part, state.get(part, NOTHING)))
                if (old := before[part]) is None or (new := values.get(trial)) is None:
                    later.append((len(gains), trial))
                else:
                    gain += new - old
            gains.append(gain)
        if later:
            present = {part: (part, state.get(part, NOTHING)) for part in before}
            wanted = dict.fromkeys([*(trial for _, trial in later), *present.values()])
            self._work_out([trial for trial in wanted if trial not in values])
            for row, trial in later:
                gains[row] += values[trial] - values[present[trial[0]]]
        return gains

    def _work_out(self, missing: Sequence[Trial]) -> None:
        span_of, years, trials, terms = self._spans, self.years, [], []
        for trial in missing:
            part, done = trial
            spans = frozenset([span_of[dated] for dated in done])
            if spans not in self._periods:
                self._periods[spans] = self.horizon.periods(spans)
            for annuity, serving in self._periods[spans]:
                trials.append(
                    (part, frozenset([dated // years for dated in done if span_of[dated] in serving]))
                )
                terms.append((trial, annuity))
        values = dict.fromkeys(missing, 0.0)
        for (trial, annuity), saving in zip(terms, self.savings.of(trials), strict=True):
            values[trial] += annuity * saving
        self._values.update(values)
