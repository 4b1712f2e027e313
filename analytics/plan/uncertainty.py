"""How sure a plan's benefit is: the rates, the hazards and the assumptions are drawn together.

A draw multiplies what each work saves. For the rates, the factor is the mean of those of the elements whose
faults it eases, weighted by what the plan saves on each. For an assumption, the factor is interpolated
linearly between the work's worth at the low value, at the setting and at the high value.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from analytics.common import Floats, Ints
from analytics.failure_rates.ageing import Trends
from analytics.network.ranges import expand
from analytics.plan.problem import Problem, Schedule
from analytics.plan.sensitivity import Worth
from analytics.risk import Risk

DRAWS, _GROUPS_AT_ONCE = 500, 2000
ASSUMED_SPREAD = float(np.log(2) / 1.645)
"""The standard deviation of the log of an assumed rate: within a factor of two, nine times in ten."""
_PRIOR_FAULTS = 2
"""The weight of the prior on an area's rate, which comes from the whole network, in faults."""


class Swing(NamedTuple):
    """An uncertain assumption, with the works' worth at each end of its range."""

    values: tuple[float, float, float]
    """Low, the setting, and high."""
    low: Worth
    high: Worth


@dataclass(frozen=True)
class Evidence:
    """How uncertain the rates and the events are."""

    trends: Trends
    """The ageing of the model's branches, with the errors of their fitted rates."""
    log_years: Mapping[str, float]
    """By hazard whose rates come from the log: the log's length in years."""
    spreads: Mapping[str, float]
    event_spreads: Mapping[str, float]
    """By hazard: the standard error of the log of its total rate (`spreads`), and of its events' cost."""


def benefit_ranges(
    problem: Problem, planned: Schedule, worth: Worth, swings: Sequence[Swing], evidence: Evidence, seed: int
) -> tuple[pl.DataFrame, dict[str, float]]:
    """For each work, and for all: benefit_p10, benefit_p90 and the chance_it_pays its discounted cost.

    The cost of all the works includes that of their projects.
    """
    rng = np.random.default_rng(seed)
    drawn = np.repeat(np.array(worth)[:, :, None], DRAWS, axis=2)
    drawn[0] *= _RateDraws(problem, planned, evidence, rng).factors()
    for (low, setting, high), *ends in swings:
        values = rng.triangular(low, setting, high, DRAWS)
        for end, other in zip((low, high), ends, strict=True):
            way = ((values - setting) / (end - setting)).clip(0) if end != setting else 0 * values
            ratios = np.divide(other, worth, out=np.ones(drawn.shape[:2]), where=np.array(worth) > 0)
            for amounts, own in zip(drawn, ratios, strict=True):
                is_moved = own != 1
                amounts[is_moved] *= 1 + (own[is_moved, None] - 1) * way
    saved, upkeep, cost, projects = (np.vstack([amounts, amounts.sum(axis=0)]) for amounts in drawn)
    cost[-1] += projects[-1]
    p10, p90 = np.quantile(saved - upkeep, [0.1, 0.9], axis=1)
    table = pl.DataFrame(
        {"benefit_p10": p10, "benefit_p90": p90, "chance_it_pays": (saved - upkeep >= cost).mean(axis=1)}
    )
    work_ids = pl.Series([problem.works[w].work_id for w in sorted(planned)], dtype=pl.String)
    return table[:-1].with_columns(work_id=work_ids), table.row(-1, named=True)


class _Groups(NamedTuple):
    """Elements whose rates are off by one factor, which is gamma with a mean of 1."""

    of: Ints
    shapes: Floats


class _RateDraws:
    """Draws the rates of all hazards, and turns them into a factor on what each work saves."""

    def __init__(
        self, problem: Problem, planned: Schedule, evidence: Evidence, rng: np.random.Generator
    ) -> None:
        self.problem, self.works, self.evidence, self.rng = problem, sorted(planned), evidence, rng
        self.model, self.count = problem.appraisal.model, len(problem.appraisal.model.system.rates)
        self.credited = self._credited()

    def _credited(self) -> csr_array:
        """By work and element: 1 if the work is credited with what the plan saves on the element.

        A work that changes elements has just those. Any other work has the elements of its feeders that no
        work changes.
        """
        parts, works = self.problem.appraisal.parts, np.array(self.works, dtype=np.int64)
        edits, layout = parts.edits, self.model.system.layout
        rows, elements = expand(edits.bounds[works], edits.bounds[works + 1])
        elements = edits.rows["element"][elements]
        is_own = (elements > 0) & (elements < self.count)
        own = csr_array((np.ones(is_own.sum()), (rows[is_own], elements[is_own])), (len(works), self.count))
        rows, feeders = parts.changed_by(works, self.problem.built(dict.fromkeys(self.works, 0)))
        is_wide = (feeders < parts.feeder_count) & (own.sum(axis=1) == 0)[rows]
        on = csr_array(
            (np.ones(is_wide.sum()), (rows[is_wide], feeders[is_wide])), (len(works), parts.feeder_count)
        )
        rest = np.flatnonzero(own.sum(axis=0) == 0)
        holds = csr_array(
            (np.ones(len(rest)), (layout.feeder_of[rest], rest)), (parts.feeder_count, self.count)
        )
        return (own + on @ holds).sign()

    def factors(self) -> Floats:
        """By work and draw: the factor on what the work saves."""
        today, after = self.model.today, self.model.after([self.problem.works[work] for work in self.works])
        single = (self._of_faults(today) - self._of_faults(after)).clip(0)
        events = {
            name: (costs - after.events.costs_by_element.get(name, 0 * after.repairs)[: self.count]).clip(0)
            for name, costs in today.events.costs_by_element.items()
        }
        weights, sums = np.full(len(self.works), 1e-12), np.full((len(self.works), DRAWS), 1e-12)
        for number, (hazard, saved) in enumerate(zip(self.model.hazards, single, strict=True)):
            name, spreads = hazard.hazard, self.evidence.spreads
            in_events = events.pop(name, 0 * saved) if number else 0 * saved
            eased = np.flatnonzero(saved + in_events)
            if number == 0:
                groups, spread = self._of_cables(eased, saved)
            else:
                groups = self._of_areas(eased, hazard.rates, self.evidence.log_years.get(name))
                spread = spreads.get(name, 0)
            drawn = self._drawn(eased, groups, (saved, in_events))
            weights += self.credited @ (saved + in_events)
            sums += drawn[0] * self._common(spread)
            sums += drawn[1] * self._common(self.evidence.event_spreads.get(name, 0))
        for name, amounts in sorted(events.items()):
            weights += (own := self.credited @ amounts)
            sums += own[:, None] * self._common(self.evidence.event_spreads.get(name, 0))
        factors: Floats = sums / weights[:, None]
        return factors

    def _of_faults(self, risk: Risk) -> Floats:
        """By hazard and element: what its single and double failures cost."""
        costs, first = risk.costs_by_hazard[:, : self.count].copy(), self.model.vertex_count
        costs[0, first:] += risk.branches["double_failure_cost_per_year"].to_numpy()[: self.count - first]
        return costs

    def _common(self, spread: float) -> Floats:
        """Draw a lognormal factor with a mean of 1, which all of a hazard's elements share."""
        return self.rng.lognormal(-(spread**2) / 2, spread, DRAWS)

    def _drawn(self, eased: Ints, groups: _Groups, amounts: Sequence[Floats]) -> Floats:
        """Scale each of `amounts` (by element) by its groups' drawn factors, and sum it by work and draw."""
        size, sums = (self.count, len(groups.shapes)), np.zeros((len(amounts), len(self.works), DRAWS))
        by_group = [
            (self.credited @ csr_array((each[eased], (eased, groups.of)), size)).tocsc() for each in amounts
        ]
        for first in range(0, len(groups.shapes), _GROUPS_AT_ONCE):
            batch = slice(first, first + _GROUPS_AT_ONCE)
            shapes = groups.shapes[batch, None]
            factors = self.rng.gamma(shapes, 1 / shapes, (len(shapes), DRAWS))
            for own, weights in zip(sums, by_group, strict=True):
                works = np.unique((part := weights[:, batch]).indices)
                own[works] += part.tocsr()[works] @ factors
        return sums

    def _of_cables(self, eased: Ints, saved: Floats) -> tuple[_Groups, float]:
        """Make each cable a group. Also return the spread that all share, averaged over the horizon."""
        trends, saved = self.evidence.trends, saved[self.model.vertex_count :]
        variance = trends.own_variance[eased - self.model.vertex_count].clip(1e-12)
        horizon, amounts = self.problem.appraisal.horizon, saved[:, None] * trends.ageing
        shared = replace(trends, own_variance=0 * trends.own_variance).error_of_sum(amounts)
        discounts = np.array(list(map(horizon.discount, range(amounts.shape[1]))))
        spread = float(shared @ discounts / (amounts.sum(axis=0) @ discounts or 1))
        return _Groups(np.arange(len(eased)), 1 / variance), spread

    def _of_areas(self, eased: Ints, rates: Floats, log_years: float | None) -> _Groups:
        """Group elements by the breaker or fuse that protects them. Rates from no log do not vary here."""
        if log_years is None:
            return _Groups(np.zeros_like(eased), np.array([1e12]))
        system = self.model.system
        area = system.tripped[system.zones.of_element].clip(0)
        areas, own = np.unique(area[eased], return_inverse=True)
        return _Groups(own, _PRIOR_FAULTS + log_years * np.bincount(area, rates)[areas])
