"""The risk of one state of the network in each year of the outlook, and what each branch adds to it."""

from typing import NamedTuple

import numpy as np

from analytics.common import Floats
from analytics.risk.model import Risk


class Measure(NamedTuple):
    """A figure that is linear in the rates for single faults, and bilinear for double failures."""

    risk: Risk
    of_a_fault: Floats
    """By element."""
    when_cut_off: Floats
    """By vertex, for each double failure that cuts it off."""
    of_a_repair: float = 0

    def at(self, rates: Floats, overlap_years: Floats) -> tuple[Floats, Floats]:
        """From faults by branch and year: the figure by year, and what one more of each would add."""
        risk, first = self.risk, self.risk.model.vertex_count
        single, double = (
            self.of_a_fault[first:, None],
            overlap_years * risk.cut_off_with_others(rates, self.when_cut_off),
        )
        of_nodes = risk.system.rates[:first] @ self.of_a_fault[:first]
        return of_nodes + (rates * (single + double)).sum(axis=0), single + 2 * double

    def by_year(self) -> tuple[Floats, Floats]:
        """The figure in each year of the outlook, and its slope against the log of each branch's rate."""
        risk, first = self.risk, self.risk.model.vertex_count
        faults, repairs = (
            rates[:, None] * growth_of(risk) for rates in (risk.branch_rates, risk.repairs[first:])
        )
        total, slopes = self.at(faults, risk.model.growth.heat.overlap_years)
        repaired = repairs.sum(axis=0) + risk.repairs[:first].sum()
        return total + self.of_a_repair * repaired, faults * slopes + self.of_a_repair * repairs


def growth_of(risk: Risk) -> Floats:
    """By branch, the new ties last, and by year: its rate over that in `risk`."""
    growth, ties = risk.model.growth, len(risk.branch_rates) - len(risk.is_replaced)
    return np.vstack([np.where(risk.is_replaced[:, None], growth.new, growth.old), *[growth.tie] * ties])


def cost_of(risk: Risk) -> Measure:
    costs = risk.model.costs
    return Measure(
        risk, risk.outage_cost_of_a_fault, costs.outage_hours * risk.model.cost_per_hour, costs.per_repair
    )


def measures_of(risk: Risk) -> dict[str, Measure]:
    """The figures of `Risk.summary` that the forecast follows. The indices need customers."""
    losses, model = risk.single_faults.customers, risk.model
    measures = {"cost_per_year": cost_of(risk)}
    if served := losses.served:
        measures["saifi"] = Measure(risk, losses.interrupted / served, 0 * model.customers)
        measures["saidi_minutes"] = Measure(
            risk, 60 * losses.hours / served, 60 * model.costs.outage_hours * model.customers / served
        )
    return measures
