"""The yearly cost of every single fault and every double failure of a network, with or without some works.

An interruption of d hours costs a node its load × (d × value of lost load + `per_kw`), plus its customers ×
(`per_customer_interruption` + 60 d × `per_customer_minute`). Each failure also costs `per_repair`.

Single faults are those of `analytics.reliability`, whose `system` module defines vertex, element and end. A
double failure is two branches out at once. It cuts off the nodes that can reach a primary without either one
but not without both, even with the open points closed. Those wait `outage_hours`, which adds hours but no
interruption: the single faults have counted that. Each branch of a pair is charged half.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl

from analytics.common import Flags, Floats
from analytics.failure_rates import Hazard
from analytics.network.stretches import Stretches
from analytics.network.tree import SOURCE
from analytics.reliability import Assessment, Restoration, System
from analytics.reliability.capacity import Capacity
from analytics.reliability.capacity.levels import heat_share
from analytics.reliability.devices import try_devices
from analytics.risk.heat import HeatCalendar
from analytics.risk.outlook import Growth, Outlook
from analytics.risk.rings import Rings
from analytics.risk.uncarried import Pairs, Uncarried
from analytics.risk.works import MONITORING, NEW_TIE, REMOTE_CONTROL, REPLACE, Work


@dataclass(frozen=True)
class OutageCosts:
    """The prices of interruptions and repairs. The module's docstring has the formula."""

    value_of_lost_load_per_kwh: float
    outage_hours: float
    """How long the customers between two failed branches are without supply."""
    per_kw: float = 0
    per_customer_interruption: float = 0
    per_customer_minute: float = 0
    per_repair: float = 0


@dataclass(frozen=True)
class RiskModel:
    """A network with all that is needed to put its risk in money. Build one with `from_frames`.

    `today` is its risk as it stands, and `after` its risk once some works are done.
    """

    system: System
    """The network and its devices, with the failure rates of an average year."""
    new_rates: Floats
    """By branch: its failures a year once it is replaced."""
    tie_rate_per_km: float
    restoration: Restoration
    costs: OutageCosts
    calendar: HeatCalendar
    value_of_lost_load: Floats
    """By vertex, per kWh."""
    primaries: frozenset[str]
    sustained_minutes: float | None = None
    outlook: Outlook | None = None
    """How the rates go on, for the benefits and the forecast. Without it they stay as they are."""
    capacity: Capacity | None = None
    """The limits of back-feeding, for the same system. Without them any load can be back-fed."""

    @classmethod
    def from_frames(
        cls,
        nodes: pl.DataFrame,
        branches: pl.DataFrame,
        devices: pl.DataFrame,
        costs: OutageCosts,
        *,
        calendar: HeatCalendar | None = None,
        restoration: Restoration | None = None,
        sustained_minutes: float | None = None,
    ) -> Self:
        """Build a risk model from tables of nodes, branches and devices.

        The tables are as for `System.from_frames`. `branches` also has length_km and new_rate_per_year (its
        rate once replaced), and `nodes` may have value_of_lost_load_per_kwh. A branch with no rate never
        fails. A new tie fails like the average new cable.
        """
        system = System.from_frames(nodes, branches, devices)
        network, name = system.network, "value_of_lost_load_per_kwh"
        own = network.nodes.select("node_id").join(nodes, on="node_id", maintain_order="left")
        values = own.get_column(name, default=pl.Series([None] * own.height)).cast(float)
        new = network.branches.select(pl.col("new_rate_per_year", "length_km").cast(float))
        rate, length = new.drop_nulls().sum().row(0)
        return cls(
            system,
            new["new_rate_per_year"].fill_null(pl.Series(system.rates[network.vertex_count :])).to_numpy(),
            rate / length if length else 0,
            restoration or Restoration(),
            costs,
            calendar or HeatCalendar(),
            np.append(0, values.fill_null(costs.value_of_lost_load_per_kwh).to_numpy()),
            frozenset(nodes.filter(kind="primary")["node_id"]),
            sustained_minutes,
        )

    def with_heat_wave_days(self, days_per_year: float) -> "RiskModel":
        """Return a copy for a climate with more or fewer heat waves, of the same lengths.

        Every later year of the outlook gains or loses as many days.
        """
        if days_per_year == self.calendar.days_per_year:
            return self
        calendar = replace(self.calendar, days_per_year=days_per_year)
        factor = calendar.average_over_normal / self.calendar.average_over_normal
        rates = self.system.rates.copy()
        rates[self.vertex_count :] *= factor
        return replace(
            self,
            system=replace(self.system, rates=rates),
            new_rates=self.new_rates * factor,
            tie_rate_per_km=self.tie_rate_per_km * factor,
            calendar=calendar,
            capacity=self.capacity
            and self.capacity.with_heat_share(heat_share(Hazard(days_per_year, calendar.rate_multiplier))),
        )

    @cached_property
    def growth(self) -> Growth:
        return Growth.of(self.outlook or Outlook.steady(len(self.new_rates)), self.calendar, self.new_rates)

    @property
    def vertex_count(self) -> int:
        return self.system.network.vertex_count

    @cached_property
    def vertex_of(self) -> dict[str, int]:
        """By node_id: its vertex. Every primary is the source."""
        names = self.system.network.nodes["node_id"].to_list()
        return dict(zip(names, range(1, len(names) + 1), strict=True)) | dict.fromkeys(self.primaries, SOURCE)

    @cached_property
    def branch_ids(self) -> list[str]:
        return self.system.network.branches["branch_id"].to_list()

    @cached_property
    def branch_of(self) -> dict[str, int]:
        """By branch_id: its number."""
        return {name: row for row, name in enumerate(self.branch_ids)}

    @cached_property
    def length_km(self) -> list[float]:
        """By branch; NaN where it is not known."""
        return self.system.network.branches["length_km"].cast(float).fill_null(np.nan).to_list()

    @cached_property
    def stretches(self) -> Stretches:
        return Stretches(self.system.network, self.system.ends.switches)

    @cached_property
    def end_nodes(self) -> list[str]:
        """By end: the node at which it stands."""
        return list(self.system.network.branches.select("from_node", "to_node").to_numpy().ravel().tolist())

    @cached_property
    def customers(self) -> Floats:
        return np.nan_to_num(self.system.network.demand("customers"))

    @cached_property
    def load_kw(self) -> Floats:
        """By vertex: its average load. Generation counts as no load."""
        return np.nan_to_num(self.system.network.demand("load_kw")).clip(0)

    @cached_property
    def cost_per_interruption(self) -> Floats:
        """By vertex: the cost of one interruption, whatever its length."""
        return self.load_kw * self.costs.per_kw + self.customers * self.costs.per_customer_interruption

    @cached_property
    def cost_per_hour(self) -> Floats:
        """By vertex: the cost of each hour without supply."""
        return self.load_kw * self.value_of_lost_load + 60 * self.customers * self.costs.per_customer_minute

    @property
    def overlap_years(self) -> float:
        """The factor K for average-year rates: branches of rates a and b overlap 2 K a b times a year."""
        return sum(self.calendar.overlap) / self.calendar.average_over_normal**2

    def with_ties(self, ties: Sequence[Work]) -> System:
        """The system with these new ties added after its own branches."""
        start, end = (
            np.array([[self.vertex_of[node] for node in tie.ends] for tie in ties], int).reshape(-1, 2).T
        )
        rates = self.tie_rate_per_km * np.array([tie.length_km or 0 for tie in ties])
        return self.system.with_ties(start, end, rates, [tie.work_id for tie in ties])

    def ends_at_nodes(self, ties: Sequence[Work]) -> dict[str, list[int]]:
        """By node: the ends that stand there once these ties are laid."""
        found: dict[str, list[int]] = {}
        for end, node in enumerate([*self.end_nodes, *(node for tie in ties for node in tie.ends)]):
            found.setdefault(node, []).append(end)
        return found

    def end_of(self, device: Work) -> int:
        """The branch end at which a new breaker or sensor would stand."""
        first = 2 * self.branch_of[device.branch_ids[0]]
        return first + (self.end_nodes[first] != device.node_id)

    @cached_property
    def today(self) -> "Risk":
        """The risk of the network as it stands."""
        system = self.capacity.limit(self.system) if self.capacity else self.system
        return Risk(self, system, self.system.rates)

    @cached_property
    def uncarried(self) -> Uncarried | None:
        if not self.capacity:
            return None
        overlap = self.calendar.overlap
        return Uncarried(self.today.rings, self.capacity, overlap.heat_waves / sum(overlap))

    def after(self, works: Sequence[Work]) -> "Risk":
        """The risk once these works are done, worked out afresh for the whole network."""
        if not works:
            return self.today
        ties = [work for work in works if work.kind == NEW_TIE]
        system = self.with_ties(ties)
        failures, caught, ends = system.rates.copy(), np.zeros(len(system.rates)), system.ends
        is_replaced = np.zeros(len(self.new_rates), dtype=bool)
        is_controlled, at_nodes = np.zeros(len(system.station), dtype=bool), self.ends_at_nodes(ties)
        for work in works:
            branches = np.array([self.branch_of[name] for name in work.branch_ids], dtype=np.int64)
            elements = self.vertex_count + branches
            if work.kind == REPLACE:
                failures[elements], is_replaced[branches] = self.new_rates[branches], True
            elif work.kind == MONITORING:
                caught[elements] = np.maximum(caught[elements], work.caught_share)
            elif work.kind == REMOTE_CONTROL:
                is_controlled[at_nodes.get(work.node_id or "", [])] = True
            elif work.kind != NEW_TIE:
                is_here = np.arange(len(is_controlled)) == self.end_of(work)
                ends = ends.with_device(work.kind, is_here, remote=work.is_remote)
        changed = replace(system, rates=failures * (1 - caught), ends=ends.with_remote_control(is_controlled))
        if not (self.capacity and self.uncarried):
            return Risk(self, changed, failures, is_replaced)
        lengths_km = [tie.length_km or 0 for tie in ties]
        changed = self.capacity.limit(changed, np.flatnonzero(is_replaced).tolist(), lengths_km)
        numbers = self.capacity.numbers(system, lengths_km)[len(is_replaced) :]
        return Risk(self, changed, failures, is_replaced, self.uncarried.everywhere(numbers.tolist()))

    def rank_devices(self) -> pl.DataFrame:
        """List what one more remote switch or sensor would save at each candidate location.

        The columns are those of `reliability.rank_devices`, with cost_saved_per_year and restoration_model.
        Sensors are always valued in the crew model, as the fixed one has no search for the fault.
        """
        extra_measures = {"cost_saved_per_year": (self.cost_per_interruption, self.cost_per_hour)}
        models = {"remote_switch": self.restoration, "sensor": replace(self.restoration, model="crew")}
        return pl.concat(
            try_devices(
                self.system, times, kind, extra_measures, self.sustained_minutes, self.capacity
            ).with_columns(restoration_model=pl.lit(times.model))
            for kind, times in models.items()
        )


class Risk:
    """The risk of one state of the network, in an average year."""

    def __init__(
        self,
        model: RiskModel,
        system: System,
        repairs: Floats,
        is_replaced: Flags | None = None,
        partly_mended: Pairs | None = None,
    ) -> None:
        """`repairs` are by element, and include those that monitoring has turned into planned ones."""
        self.model, self.system, self.repairs = model, system, repairs
        self.is_replaced = np.zeros(len(model.new_rates), dtype=bool) if is_replaced is None else is_replaced
        self.single_faults = Assessment(system, model.restoration, model.sustained_minutes)
        self.rings, self._partly_mended = Rings(system.network.tree), partly_mended
        self.branch_rates = system.rates[model.vertex_count :]

    @cached_property
    def outage_cost_of_a_fault(self) -> Floats:
        """By element: what one fault on it costs the customers, the repair aside."""
        return self.single_faults.cost_of_a_fault(self.model.cost_per_interruption, self.model.cost_per_hour)

    @cached_property
    def without_limits(self) -> "Risk":
        """The same if any load could be back-fed after a single fault."""
        unlimited = replace(self.system, shortfall=None)
        return Risk(self.model, unlimited, self.repairs, self.is_replaced) if self.system.shortfall else self

    @cached_property
    def single_fault_costs(self) -> Floats:
        """By element: the yearly cost of its single faults, repairs included."""
        return self.system.rates * self.outage_cost_of_a_fault + self.repairs * self.model.costs.per_repair

    def cut_off_with_others(self, rates: Floats, values: Floats) -> Floats:
        """`Rings.by_branch`, with what new ties could not carry."""
        found = self.rings.by_branch(rates, values)
        if self._partly_mended and self.model.uncarried:
            found += self.model.uncarried.by_branch(self._partly_mended, rates, values)
        return found

    def _cut_off_per_failure(self, values: Floats) -> Floats:
        """By branch: its half of what double failures cut off, for each failure of its own."""
        return self.model.overlap_years * self.cut_off_with_others(self.branch_rates, values)

    def cut_off_per_year(self, values: Floats, *, in_heat_waves: bool = False) -> float:
        """Sum `values` (by vertex, such as customers) over all that a year's double failures cut off."""
        overlap = self.model.calendar.overlap
        share = overlap.heat_waves / sum(overlap) if in_heat_waves else 1
        return share * float(self.branch_rates @ self._cut_off_per_failure(values))

    @property
    def cost_per_year(self) -> float:
        """The yearly cost of all single faults and double failures."""
        model = self.model
        double_failure_cost = model.costs.outage_hours * self.cut_off_per_year(model.cost_per_hour)
        return float(self.single_fault_costs.sum()) + double_failure_cost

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
            double_failure_cost_per_year=self.branch_rates * double_failure_cost,
            cost_per_failure=self.outage_cost_of_a_fault[first:]
            + model.costs.per_repair
            + double_failure_cost,
        )

    @property
    def nodes(self) -> pl.DataFrame:
        """A row for each node but the primaries: node_id, and the outage_cost_per_year that it bears."""
        model, by_vertex = self.model, self.single_faults.by_vertex
        times = np.nan_to_num(by_vertex["interruptions_per_year"] + by_vertex["momentary_per_year"])
        hours = np.nan_to_num(by_vertex["outage_hours_per_year"] + by_vertex["momentary_hours_per_year"])
        hours += (
            2
            * model.overlap_years
            * model.costs.outage_hours
            * self.rings.pair_rates_by_vertex(self.branch_rates)
        )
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
            figures["capacity_saidi_minutes"] = saidi and saidi - (
                free.single_faults.indices["saidi_minutes"] or 0
            )
        customers, load_kw = (
            self.cut_off_per_year(values, in_heat_waves=True) if values.any() else None
            for values in (model.customers, model.load_kw)
        )
        return figures | {
            "heat_wave_customers_cut_off_per_year": customers,
            "heat_wave_energy_not_supplied_mwh": load_kw and hours * load_kw / 1000,
        }
