"""The risk of one state of the network in each year of the outlook, and what each cable adds to it."""

import numpy as np

from analytics.common import Flags, Floats
from analytics.risk.whole import Risk


class Measure:
    """A figure that is linear in the rates for single faults, and bilinear for double failures."""

    def __init__(
        self, risk: Risk, of_a_fault: Floats, when_cut_off: Floats, of_a_repair: float = 0, steady: float = 0
    ) -> None:
        """`of_a_fault` is by hazard and element, and `when_cut_off` by vertex, for each double failure.

        `steady` is what the events and the unplaced faults add in every year.
        """
        self.risk, self.when_cut_off, first = risk, when_cut_off, risk.model.vertex_count
        self._of_a_cable_fault = of_a_fault[0, first:, None]
        yearly = risk.faults.rates * of_a_fault + risk.faults.repairs * of_a_repair
        others = zip(risk.model.hazards[1:], yearly[1:], strict=True)
        self._of_other_hazards = steady + sum(
            hazard.grown_total(amounts, _is_renewed(risk), len(risk.model.growth.tie))
            for hazard, amounts in others
        )
        self._of_cable_repairs = of_a_repair * risk.faults.repairs[0, first:, None]

    def at(self, rates: Floats, years: slice) -> tuple[Floats, Floats]:
        """Given cable fault rates by branch and year: the figure, and its slope against each rate."""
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


def _is_renewed(risk: Risk) -> Flags:
    """By element: whether it is renewed. A new tie counts as renewed."""
    is_renewed = np.ones(len(risk.repairs), dtype=bool)
    is_renewed[: len(risk.model.system.rates)] = np.pad(risk.is_replaced, (risk.model.vertex_count, 0))
    return is_renewed


def cable_growth(risk: Risk) -> Floats:
    """By branch, with the new ties last, and by year: its rate of cable faults over that in `risk`."""
    model = risk.model
    return model.hazards[0].growth_by_year(_is_renewed(risk), len(model.growth.tie))[model.vertex_count :]


def cost_of(risk: Risk) -> Measure:
    costs, steady = risk.model.costs, risk.figures_of(risk.besides)["cost_per_year"]
    when_cut_off = costs.outage_hours * risk.model.cost_per_hour
    return Measure(risk, risk.cost_of_a_fault_by_hazard, when_cut_off, costs.per_repair, steady)


def double_failure_cost_of(risk: Risk) -> Measure:
    return Measure(risk, 0 * risk.faults.rates, risk.model.costs.outage_hours * risk.model.cost_per_hour)


def event_cost_of(risk: Risk) -> Measure:
    cost = sum(risk.figures_of(each)["cost_per_year"] for each in risk.events.by_hazard.values())
    return Measure(risk, 0 * risk.faults.rates, 0 * risk.model.cost_per_hour, steady=cost)


def measures_of(risk: Risk) -> dict[str, Measure]:
    """The figures of `Risk.summary` that the forecast follows. The indices need customers."""
    losses, model, steady = risk.single_faults.customers, risk.model, risk.figures_of(risk.besides)
    measures = {"cost_per_year": cost_of(risk)}
    if served := losses.served:
        interrupted = np.tile(losses.interrupted / served, (len(model.hazards), 1))
        measures["saifi"] = Measure(risk, interrupted, 0 * model.customers, steady=steady["saifi"])
        measures["saidi_minutes"] = Measure(
            risk,
            60 * risk.hours_by_hazard(losses) / served,
            60 * model.costs.outage_hours * model.customers / served,
            steady=steady["saidi_minutes"],
        )
    return measures
