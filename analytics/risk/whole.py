"""`Risk`: the yearly cost and the indices of one state of the whole network."""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from analytics.common import Flags, Floats
from analytics.network.system import System
from analytics.outages.assessment import Assessment
from analytics.outages.rings import Rings
from analytics.outages.tied_rings import Pairs, TiedRings

if TYPE_CHECKING:
    from analytics.risk.model import RiskModel


class Risk:
    """The risk of one state of the network, in an average year."""

    def __init__(
        self,
        model: "RiskModel",
        system: System,
        repairs: Floats,
        is_replaced: Flags | None = None,
        partly_mended: TiedRings | None = None,
        repairs_by_hazard: Floats | None = None,
    ) -> None:
        """`repairs` are by element, and include those that monitoring has turned into planned ones.

        Without `repairs_by_hazard`, those of branches are the cables' and those of nodes the stations'.
        """
        self.model, self.system, self.repairs = model, system, repairs
        self.is_replaced = np.zeros(len(model.new_rates), dtype=bool) if is_replaced is None else is_replaced
        self.single_faults = Assessment(system, model.restoration, model.sustained_minutes)
        self.rings, self._tied_rings = system.network.view(Rings.of), partly_mended
        is_node, first = self.single_faults.is_node, model.vertex_count
        if repairs_by_hazard is None:
            repairs_by_hazard = np.array([repairs * ~is_node, repairs * is_node])
        self.hazard_shares = np.divide(
            repairs_by_hazard, repairs, out=0.0 * repairs_by_hazard, where=repairs > 0
        )
        """By hazard of the model, and element: its share of that element's failures."""
        self.branch_rates = system.rates[first:]
        self.cable_rates = self.branch_rates * self.hazard_shares[0, first:]
        """By branch: those of its faults that can overlap with another's."""

    def _with(self, system: System) -> "Risk":
        """The same works on a system with other limits, and with ties that carry any double failure."""
        by_hazard = self.hazard_shares * self.repairs
        return Risk(self.model, system, self.repairs, self.is_replaced, None, by_hazard)

    @property
    def as_if_built(self) -> "Risk":
        """The same once its new ties are in the network. Only `limit_every_tie` still heeds their limits."""
        capacity = self.model.capacity
        return self if capacity and capacity.ratings.rules.limit_every_tie else self._with(self.system)

    @cached_property
    def outage_cost_of_a_fault(self) -> Floats:
        """By element: what one fault on it costs the customers, the repair aside."""
        return self.single_faults.cost_of_a_fault(self.model.cost_per_interruption, self.model.cost_per_hour)

    @cached_property
    def without_limits(self) -> "Risk":
        """The same if any load could be back-fed after a single fault."""
        return self._with(replace(self.system, shortfall=None)) if self.system.shortfall else self

    @cached_property
    def single_fault_costs(self) -> Floats:
        """By element: the yearly cost of its single faults, repairs included."""
        return self.system.rates * self.outage_cost_of_a_fault + self.repairs * self.model.costs.per_repair

    @cached_property
    def _partly_mended(self) -> Pairs | None:
        tied = self._tied_rings
        return tied.partly_mended(self.model.double_failure_levels()) if tied else None

    @cached_property
    def _partly_mended_in_heat_waves(self) -> Pairs | None:
        tied = self._tied_rings
        return tied.partly_mended(self.model.double_failure_levels(1)) if tied else None

    def cut_off_with_others(self, rates: Floats, values: Floats, *, in_heat_waves: bool = False) -> Floats:
        """`Rings.by_branch`, with what ties could not carry."""
        found = self.rings.by_branch(rates, values)
        if pairs := self._partly_mended_in_heat_waves if in_heat_waves else self._partly_mended:
            found += pairs.by_branch(rates, values)
        return found

    def _cut_off_per_failure(self, values: Floats) -> Floats:
        """By branch: its half of what double failures cut off, for each failure of its own."""
        return self.model.overlap_years * self.cut_off_with_others(self.cable_rates, values)

    def cut_off_per_year(self, values: Floats, *, in_heat_waves: bool = False) -> float:
        """Sum `values` (by vertex, such as customers) over all that a year's double failures cut off."""
        overlap = self.model.calendar.overlap
        share = overlap.heat_waves / sum(overlap) if in_heat_waves else 1
        cut_off = self.cut_off_with_others(self.cable_rates, values, in_heat_waves=in_heat_waves)
        return share * float(self.cable_rates @ (self.model.overlap_years * cut_off))

    @property
    def cost_per_year(self) -> float:
        """The yearly cost of all single faults and double failures."""
        model = self.model
        double_failure_cost = model.costs.outage_hours * self.cut_off_per_year(model.cost_per_hour)
        return float(self.single_fault_costs.sum()) + double_failure_cost

    @property
    def cost_by_hazard(self) -> dict[str, float]:
        """`cost_per_year` by hazard. The double failures are the cables'."""
        costs = self.hazard_shares @ self.single_fault_costs
        costs[0] += self.cost_per_year - costs.sum()
        return {each.hazard: float(cost) for each, cost in zip(self.model.hazards, costs, strict=False)}

    @property
    def branches(self) -> pl.DataFrame:
        """A row for each branch, with what its failures cost.

        The columns are branch_id, single_fault_cost_per_year, double_failure_cost_per_year and
        cost_per_failure.
        """
        model, first = self.model, self.model.vertex_count
        double_failure_cost = model.costs.outage_hours * self._cut_off_per_failure(model.cost_per_hour)
        return self.system.network.branches.select(
            "branch_id",
            single_fault_cost_per_year=self.single_fault_costs[first:],
            double_failure_cost_per_year=self.cable_rates * double_failure_cost,
            cost_per_failure=self.outage_cost_of_a_fault[first:]
            + model.costs.per_repair
            + double_failure_cost * np.where(self.branch_rates > 0, self.hazard_shares[0, first:], 1),
        )

    @property
    def nodes(self) -> pl.DataFrame:
        """A row for each node but the primaries: node_id, and the outage_cost_per_year that it bears."""
        model, by_vertex = self.model, self.single_faults.by_vertex
        times = np.nan_to_num(by_vertex["interruptions_per_year"] + by_vertex["momentary_per_year"])
        hours = np.nan_to_num(by_vertex["outage_hours_per_year"] + by_vertex["momentary_hours_per_year"])
        pairs = self.rings.pair_rates_by_vertex(self.cable_rates)
        if self._partly_mended:
            pairs += self._partly_mended.by_vertex(self.cable_rates)
        hours += model.costs.outage_hours * 2 * model.overlap_years * pairs
        cost = times * model.cost_per_interruption + hours * model.cost_per_hour
        return self.system.network.nodes.select("node_id", outage_cost_per_year=cost[1:])

    @property
    def summary(self) -> dict[str, float | None]:
        """The whole system's costs and indices. SAIDI and the energy include the double failures' hours."""
        model, hours, indices = self.model, self.model.costs.outage_hours, self.single_faults.indices
        served, single = self.single_faults.customers.served, float(self.single_fault_costs.sum())
        added = {
            "saidi_minutes": 60 * hours * self.cut_off_per_year(model.customers) / (served or 1),
            "energy_not_supplied_mwh": hours * self.cut_off_per_year(model.load_kw) / 1000,
        }
        figures = {
            "single_fault_cost_per_year": single,
            "double_failure_cost_per_year": hours * self.cut_off_per_year(model.cost_per_hour),
            "cost_per_year": self.cost_per_year,
            "saifi": indices["saifi"],
            "maifi": self.single_faults.maifi,
        }
        for name, of_double_failures in added.items():
            of_single_faults = indices[name]
            figures[name] = None if of_single_faults is None else of_single_faults + of_double_failures
            figures[f"double_failure_{name}"] = None if of_single_faults is None else of_double_failures
        if model.capacity:
            free, saidi = self.without_limits, indices["saidi_minutes"]
            figures["capacity_cost_per_year"] = single - float(free.single_fault_costs.sum())
            free_saidi = free.single_faults.indices["saidi_minutes"] or 0
            figures["capacity_saidi_minutes"] = saidi and saidi - free_saidi
        customers, load_kw = (
            self.cut_off_per_year(values, in_heat_waves=True) if values.any() else None
            for values in (model.customers, model.load_kw)
        )
        return figures | {
            "heat_wave_customers_cut_off_per_year": customers,
            "heat_wave_energy_not_supplied_mwh": load_kw and hours * load_kw / 1000,
        }
