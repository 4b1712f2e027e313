"""The risk of one state of the network in each year of the outlook, and what each cable adds to it."""

import numpy as np

from analytics.common import Floats
from analytics.risk.whole import Risk


class Measure:
    """A figure that is linear in the rates for single faults, and bilinear for double failures."""

    def __init__(self, risk: Risk, of_a_fault: Floats, when_cut_off: Floats, of_a_repair: float = 0) -> None:
        """`of_a_fault` is by element. `when_cut_off` is by vertex, for each double failure."""
        self.risk, self.when_cut_off, first = risk, when_cut_off, risk.model.vertex_count
        self._of_a_cable_fault = of_a_fault[first:, None]
        yearly = risk.hazard_shares * (risk.system.rates * of_a_fault + risk.repairs * of_a_repair)
        self._of_other_hazards = sum(
            yearly[number] @ growth_of(risk, number) for number in range(1, len(risk.hazard_shares))
        )
        self._of_cable_repairs = (of_a_repair * risk.hazard_shares[0] * risk.repairs)[first:, None]

    def at(self, rates: Floats, years: slice) -> tuple[Floats, Floats]:
        """From cable faults by branch in these years: the figure, and what one more of each would add."""
        overlap_years = self.risk.model.growth.heat.overlap_years[years]
        single = self._of_a_cable_fault
        double = overlap_years * self.risk.cut_off_with_others(rates, self.when_cut_off)
        others = np.asarray(self._of_other_hazards)[years]
        return others + (rates * (single + double)).sum(axis=0), single + 2 * double

    def by_year(self) -> tuple[Floats, Floats]:
        """The figure in each year of the outlook, and its slope against the log of each cable's rate."""
        growth = cable_growth(self.risk)
        faults, repairs = self.risk.cable_rates[:, None] * growth, self._of_cable_repairs * growth
        total, slopes = self.at(faults, slice(None))
        return total + repairs.sum(axis=0), faults * slopes + repairs


def growth_of(risk: Risk, hazard: int) -> Floats:
    """By element and year: the rate of one of the model's hazards, over that in `risk`."""
    model = risk.model
    is_renewed = np.ones(len(risk.repairs), dtype=bool)
    is_renewed[: len(model.system.rates)] = np.pad(risk.is_replaced, (model.vertex_count, 0))
    return model.hazards[hazard].growth_by_year(is_renewed, len(model.growth.tie))


def cable_growth(risk: Risk) -> Floats:
    """That of the cables, by branch with the new ties last."""
    return growth_of(risk, 0)[risk.model.vertex_count :]


def cost_of(risk: Risk) -> Measure:
    costs = risk.model.costs
    return Measure(
        risk, risk.outage_cost_of_a_fault, costs.outage_hours * risk.model.cost_per_hour, costs.per_repair
    )


def double_failure_cost_of(risk: Risk) -> Measure:
    return Measure(
        risk, np.zeros(len(risk.repairs)), risk.model.costs.outage_hours * risk.model.cost_per_hour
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
