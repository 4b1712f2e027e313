"""`Risk`: the yearly cost and the indices of one state of the whole network."""

import copy
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np
import polars as pl

from analytics.common import Flags, Floats
from analytics.hazards.faults import CABLES, HEAT_WAVES, Burden
from analytics.hazards.heat import HeatCalendar
from analytics.network.system import System
from analytics.outages.assessment import Assessment, Losses
from analytics.outages.rings import Rings
from analytics.outages.tied_rings import Pairs, TiedRings
from analytics.risk.event_risk import EventRisk
from analytics.works.apply import Condition

if TYPE_CHECKING:
    from analytics.risk.model import RiskModel


def is_heat_a_hazard(calendar: HeatCalendar) -> bool:
    """Whether there are heat waves, and they change the rates or the repairs. Left out, they do neither."""
    is_slower = calendar.repair_hours_heat_wave != calendar.repair_hours_normal
    return calendar.days_per_year > 0 and (calendar.rate_multiplier != 1 or is_slower)


class ElementFaults(NamedTuple):
    """The ordinary faults of one state of the network, by hazard of the model and by element."""

    rates: Floats
    repairs: Floats
    """These include the cable faults that monitoring has turned into planned repairs."""
    repair_hours: Floats
    is_hardened: Flags
    is_covered: Flags
    """Both by element."""

    @classmethod
    def of(cls, model: "RiskModel", system: System, condition: Condition, ties_km: list[float]) -> Self:
        stands = condition.is_renewed.astype(np.int64) + condition.is_hardened
        is_node, is_covered = np.arange(len(stands)) < model.vertex_count, condition.is_covered
        repairs = condition.factors.T * [
            each.today(stands, ties_km)
            * np.where(is_covered & ~condition.is_hardened, each.covered_factor, 1)
            for each in model.hazards
        ]
        rates = repairs.copy()
        rates[0] *= 1 - condition.caught
        hours = [each.hours_to_repair(stands, system.repair_hours, is_node) for each in model.hazards]
        default = model.restoration.repair_hours
        return cls(rates, repairs, np.nan_to_num(hours, nan=default), condition.is_hardened, is_covered)

    @classmethod
    def of_equipment(cls, model: "RiskModel", system: System, repairs: Floats) -> Self:
        """The faults of a system with no other hazards: `cables` on its branches, `stations` on its nodes."""
        is_node = np.arange(len(repairs)) < model.vertex_count
        split = np.pad([~is_node, is_node], ((0, len(model.other_hazards)), (0, 0)))
        hours = np.nan_to_num(system.repair_hours, nan=model.restoration.repair_hours)
        untouched = np.zeros(len(repairs), dtype=bool)
        return cls(
            split * system.rates, split * repairs, np.tile(hours, (len(split), 1)), untouched, untouched
        )

    @property
    def mean_hours(self) -> Floats:
        """By element: its mean hours to repair, weighted by each hazard's rate."""
        total, longer = self.rates.sum(axis=0), self.repair_hours - self.repair_hours[0]
        mean_longer = (self.rates * longer).sum(axis=0) / np.where(total > 0, total, 1)
        hours: Floats = self.repair_hours[0] + mean_longer
        return hours


class Risk:
    """The risk of one state of the network, in an average year."""

    def __init__(
        self,
        model: "RiskModel",
        system: System,
        repairs: Floats,
        is_replaced: Flags | None = None,
        partly_mended: TiedRings | None = None,
        faults: ElementFaults | None = None,
    ) -> None:
        """`repairs` are by element, and include those that monitoring has turned into planned ones."""
        self.model, self.system, self.repairs = model, system, repairs
        self.is_replaced = np.zeros(len(model.new_rates), dtype=bool) if is_replaced is None else is_replaced
        self.single_faults = Assessment(system, model.restoration, model.sustained_minutes)
        self.rings, self._tied_rings = system.network.view(Rings.of), partly_mended
        self.faults = faults or ElementFaults.of_equipment(model, system, repairs)
        self.branch_rates = system.rates[model.vertex_count :]
        self.cable_rates = self.faults.rates[0, model.vertex_count :]
        """By branch: the rate of its `cables` faults, the only ones that overlap in double failures."""

    def _with(self, system: System) -> "Risk":
        """The risk with the same works on another system, in which ties have no limit in double failures."""
        return Risk(self.model, system, self.repairs, self.is_replaced, None, self.faults)

    def with_outlook_of(self, model: "RiskModel") -> "Risk":
        """This risk under a model that differs only in its outlook. Cached results are kept."""
        other = copy.copy(self)
        other.model = model
        return other

    @cached_property
    def events(self) -> EventRisk:
        return EventRisk(self)

    @cached_property
    def unplaced(self) -> Burden:
        burdens = [each.unplaced for each in self.model.hazards if each.unplaced]
        return Burden.total(burdens, self.model.vertex_count)

    @cached_property
    def besides(self) -> Burden:
        """What the nodes bear from the events and the unplaced faults."""
        return Burden.total([self.unplaced, *self.events.by_hazard.values()], self.model.vertex_count)

    def figures_of(self, burden: Burden) -> dict[str, float]:
        """A burden's cost_per_year, energy_not_supplied_mwh and reliability indices."""
        model, served = self.model, self.single_faults.customers.served or 1
        return {
            "cost_per_year": float(
                self.costs_of(burden).sum() + burden.repairs.sum() * model.costs.per_repair
            ),
            "saifi": float(burden.interruptions @ model.customers) / served,
            "maifi": float(burden.momentary @ model.customers) / served,
            "saidi_minutes": 60 * float(burden.hours @ model.customers) / served,
            "energy_not_supplied_mwh": float((burden.hours + burden.momentary_hours) @ model.load_kw) / 1000,
        }

    def costs_of(self, burden: Burden) -> Floats:
        """By vertex: what a burden costs the customers."""
        times, hours = burden.interruptions + burden.momentary, burden.hours + burden.momentary_hours
        costs: Floats = times * self.model.cost_per_interruption + hours * self.model.cost_per_hour
        return costs

    def hours_by_hazard(self, losses: Losses) -> Floats:
        """By hazard and element: what one fault loses, as each hazard has its own time to repair."""
        mean = np.nan_to_num(self.system.repair_hours, nan=self.model.restoration.repair_hours)
        longer = (self.faults.repair_hours - mean) / np.where(mean > 0, mean, 1)
        hours: Floats = losses.hours + losses.parts["repair"] * longer
        return hours

    @cached_property
    def cost_of_a_fault_by_hazard(self) -> Floats:
        """`outage_cost_of_a_fault`, by hazard and element."""
        hourly = self.single_faults.losses_of(self.model.cost_per_hour)
        costs: Floats = self.outage_cost_of_a_fault - hourly.hours + self.hours_by_hazard(hourly)
        return costs

    @property
    def as_if_built(self) -> "Risk":
        """This risk once its new ties count as existing ones.

        In double failures, an existing tie is held to its capacity only under `limit_every_tie`.
        """
        capacity = self.model.capacity
        return self if capacity and capacity.ratings.rules.limit_every_tie else self._with(self.system)

    @cached_property
    def outage_cost_of_a_fault(self) -> Floats:
        """By element: what one fault on it costs the customers, the repair aside."""
        return self.single_faults.cost_of_a_fault(self.model.cost_per_interruption, self.model.cost_per_hour)

    @property
    def without_limits(self) -> "Risk":
        """This risk if any load could be back-fed after a single fault."""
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
        """`Rings.by_branch`, plus what stays cut off because a tie cannot carry it."""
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
        """The yearly cost of all single faults, double failures and events."""
        model = self.model
        double_failure_cost = model.costs.outage_hours * self.cut_off_per_year(model.cost_per_hour)
        besides = self.figures_of(self.besides)["cost_per_year"]
        return float(self.single_fault_costs.sum()) + double_failure_cost + besides

    @property
    def cost_by_hazard(self) -> dict[str, float]:
        return dict(self.hazards.select("hazard", "cost_per_year").rows())

    @cached_property
    def costs_by_hazard(self) -> Floats:
        """`single_fault_costs`, by hazard and element."""
        repairs = self.faults.repairs * self.model.costs.per_repair
        costs: Floats = self.faults.rates * self.cost_of_a_fault_by_hazard + repairs
        return costs

    @property
    def hazards(self) -> pl.DataFrame:
        """A row for each hazard, with its cost_per_year, saifi and saidi_minutes. They add up to `summary`.

        `heat_waves` has the cable faults that heat adds, and the double failures that come in heat waves.
        If heat is no hazard, it has no row, and those double failures count under `cables`.
        """
        model, losses = self.model, self.single_faults.customers
        names = ("cost_per_year", "saifi", "saidi_minutes")
        served = losses.served or 1
        single = np.column_stack(
            [
                self.costs_by_hazard.sum(axis=1),
                self.faults.rates @ losses.interrupted / served,
                60 * (self.faults.rates * self.hours_by_hazard(losses)).sum(axis=1) / served,
            ]
        )
        double, in_heat = (
            model.costs.outage_hours
            * np.array([cut_off(model.cost_per_hour), 0, 60 * cut_off(model.customers) / served])
            for cut_off in (self.cut_off_per_year, partial(self.cut_off_per_year, in_heat_waves=True))
        )
        heat = max(1 - 1 / model.calendar.average_over_normal, 0) * single[0] + in_heat
        burdens = [(each.hazard, each.unplaced) for each in model.hazards if each.unplaced]
        rows = [
            *((each.hazard, *figures) for each, figures in zip(model.hazards, single, strict=True)),
            (CABLES, *(double - heat)),
            (HEAT_WAVES if is_heat_a_hazard(model.calendar) else CABLES, *heat),
            *(
                (hazard, *map(self.figures_of(burden).get, names))
                for hazard, burden in (*burdens, *self.events.by_hazard.items())
            ),
        ]
        table = pl.DataFrame(rows, ["hazard", *names], orient="row")
        table = table.group_by("hazard", maintain_order=True).sum()
        return table.with_columns(pl.when(pl.lit(losses.served > 0)).then(pl.col(names[1:])))

    @property
    def branches(self) -> pl.DataFrame:
        """A row for each branch, with what its failures cost.

        The columns are branch_id, single_fault_cost_per_year, double_failure_cost_per_year and
        cost_per_failure.
        """
        model, first = self.model, self.model.vertex_count
        double_failure_cost = model.costs.outage_hours * self._cut_off_per_failure(model.cost_per_hour)
        rates = self.branch_rates
        share_of_cables = np.divide(self.cable_rates, rates, out=np.ones(len(rates)), where=rates > 0)
        return self.system.network.branches.select(
            "branch_id",
            single_fault_cost_per_year=self.single_fault_costs[first:],
            double_failure_cost_per_year=self.cable_rates * double_failure_cost,
            cost_per_failure=self.outage_cost_of_a_fault[first:]
            + model.costs.per_repair
            + double_failure_cost * share_of_cables,
        )

    @property
    def event_costs(self) -> Floats:
        """By element: its share of what the events cost in a year."""
        return sum(self.events.costs_by_element.values(), 0 * self.repairs)

    @property
    def double_failures_by_vertex(self) -> Floats:
        """By vertex: how many times a year a double failure cuts it off."""
        pairs = self.rings.pair_rates_by_vertex(self.cable_rates)
        if self._partly_mended:
            pairs += self._partly_mended.by_vertex(self.cable_rates)
        return 2 * self.model.overlap_years * pairs

    @property
    def burden(self) -> Burden:
        """What the nodes bear from single faults and events. Its repairs are only those of `besides`."""
        single = Burden(*np.nan_to_num([*self.single_faults.by_vertex.values(), 0 * self.besides.repairs]))
        return Burden.total([single, self.besides], self.model.vertex_count)

    @property
    def nodes(self) -> pl.DataFrame:
        """A row for each node but the primaries: node_id, and the outage_cost_per_year that it bears."""
        hours = self.model.costs.outage_hours * self.double_failures_by_vertex
        cost = self.costs_of(self.burden) + hours * self.model.cost_per_hour
        return self.system.network.nodes.select("node_id", outage_cost_per_year=cost[1:])

    @property
    def summary(self) -> dict[str, float | None]:
        """The whole system's costs and indices. SAIDI and the energy include the double failures' hours."""
        model, hours, placed = self.model, self.model.costs.outage_hours, self.single_faults.indices
        besides, unplaced = self.figures_of(self.besides), self.figures_of(self.unplaced)
        of_faults = placed | {"maifi": self.single_faults.maifi}
        indices = {
            name: None if value is None else value + besides[name] for name, value in of_faults.items()
        }
        served, single = self.single_faults.customers.served, float(self.single_fault_costs.sum())
        added = {
            "saidi_minutes": 60 * hours * self.cut_off_per_year(model.customers) / (served or 1),
            "energy_not_supplied_mwh": hours * self.cut_off_per_year(model.load_kw) / 1000,
        }
        figures = {
            "single_fault_cost_per_year": single + unplaced["cost_per_year"],
            "event_cost_per_year": besides["cost_per_year"] - unplaced["cost_per_year"],
            "event_saidi_minutes": besides["saidi_minutes"] - unplaced["saidi_minutes"] if served else None,
            "double_failure_cost_per_year": hours * self.cut_off_per_year(model.cost_per_hour),
            "cost_per_year": self.cost_per_year,
            "saifi": indices["saifi"],
            "maifi": indices["maifi"],
        }
        for name, of_double_failures in added.items():
            of_single_faults = indices[name]
            figures[name] = None if of_single_faults is None else of_single_faults + of_double_failures
            figures[f"double_failure_{name}"] = None if of_single_faults is None else of_double_failures
        if model.capacity:
            free, saidi = self.without_limits, placed["saidi_minutes"]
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
