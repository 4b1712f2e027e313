"""The yearly cost of a network's single faults, double failures and events, with or without some works.

An interruption of d hours costs a node its load × (d × value of lost load + `per_kw`), plus its customers ×
(`per_customer_interruption` + 60 d × `per_customer_minute`). Each failure also costs `per_repair`.

Single faults are those of `outages.single_faults`, and `network.system` defines vertex, element and end. A
double failure is two branches out at once. It cuts off the nodes that can reach a primary without either one
but not without both, even with the open points closed. Those wait `outage_hours`, which adds hours but no
interruption: the single faults have counted that. Each branch of a pair is charged half. Where one tie is
the only way left, the load beyond its capacity is cut off too: see `outages.tied_rings`. An
event, such as a storm, makes many elements fail at once: see `outages.many_faults`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl

from analytics.common import Flags, Floats
from analytics.failure_rates import Hazard
from analytics.hazards.faults import CABLES, STATIONS, Faults
from analytics.hazards.heat import HeatCalendar
from analytics.hazards.outlook import Growth, Outlook
from analytics.network.stretches import Stretches
from analytics.network.system import System
from analytics.outages.backfeed.capacity import Capacity
from analytics.outages.backfeed.levels import heat_share, with_heat_share
from analytics.outages.events import Events
from analytics.outages.restoration import Restoration
from analytics.outages.tied_rings import TiedRings
from analytics.risk.devices import rank_devices
from analytics.risk.released import ReleasedModel
from analytics.risk.whole import ElementFaults, Risk
from analytics.works.apply import apply
from analytics.works.kinds import change_of
from analytics.works.work import Work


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
class RiskModel(ReleasedModel):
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
    """How the rates change over the years, for benefits and the forecast. None keeps them as they are."""
    capacity: Capacity | None = None
    """The limits of back-feeding, for the same system. Without them any load can be back-fed."""
    other_hazards: tuple[Faults, ...] = ()
    """The hazards other than `cables` and `stations`, whose rates are the system's own."""
    events: Events = field(default_factory=Events.none)
    own_cost_per_hour: Floats | None = None
    """By vertex. If given, it replaces the `cost_per_hour` that follows from the prices."""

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
            network.primaries,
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
        outlook = self.outlook or Outlook.steady(len(self.new_rates))
        return Growth.of(outlook, self.calendar, self.new_rates, self.vertex_count)

    @cached_property
    def hazards(self) -> tuple[Faults, ...]:
        """Every hazard's faults, those of the cables first."""
        count, growth = self.vertex_count, self.growth
        is_node = np.arange(len(self.system.rates)) < count
        old, new = growth.by_element
        new_rates = np.pad(self.new_rates, (count, 0))
        buried = np.where(
            self.is_overhead, self._cable_rate_per_km * np.nan_to_num(self.length_km), self.new_rates
        )
        cables = Faults(
            CABLES,
            self.system.rates * ~is_node,
            new_rates,
            self.tie_rate_per_km,
            old,
            new,
            growth.tie,
            np.pad(buried, (count, 0)),
        )
        return cables, Faults(STATIONS, self.system.rates * is_node), *self.other_hazards

    @cached_property
    def is_overhead(self) -> Flags:
        """By branch."""
        return self.system.network.is_overhead

    @property
    def _cable_rate_per_km(self) -> float:
        """The rate per km of the average new cable; where all lines are overhead, of the average new line."""
        km = np.nan_to_num(self.length_km) * ~self.is_overhead
        return float(self.new_rates[km > 0].sum() / km.sum()) if km.any() else self.tie_rate_per_km

    @property
    def vertex_count(self) -> int:
        return self.system.network.vertex_count

    @cached_property
    def length_km(self) -> list[float]:
        """By branch; NaN where it is not known."""
        return self.system.network.by_branch("length_km", np.nan)

    @cached_property
    def stretches(self) -> Stretches:
        return Stretches(self.system.network, self.system.ends.switches)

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
        if self.own_cost_per_hour is not None:
            return self.own_cost_per_hour
        return self.load_kw * self.value_of_lost_load + 60 * self.customers * self.costs.per_customer_minute

    @property
    def overlap_years(self) -> float:
        """The factor K for average-year rates: branches of rates a and b overlap 2 K a b times a year."""
        return sum(self.calendar.overlap) / self.calendar.average_over_normal**2

    def double_failure_levels(self, in_heat_waves: float | None = None) -> Floats:
        """By level of load: its share of the double failures.

        `in_heat_waves` is the share of those that happen in heat waves; by default, that of an average year.
        """
        if in_heat_waves is None:
            in_heat_waves = self.calendar.overlap.heat_waves / sum(self.calendar.overlap)
        levels = with_heat_share(self.capacity.levels, in_heat_waves) if self.capacity else []
        return np.array([level.share_of_failures for level in levels], dtype=float)

    @cached_property
    def today(self) -> Risk:
        """The risk of the network as it stands."""
        return self._after([])

    def after(self, works: Sequence[Work]) -> Risk:
        """The risk once these works are done, worked out afresh for the whole network."""
        return self._after(works) if works else self.today

    def _after(self, works: Sequence[Work]) -> Risk:
        names = [each.hazard for each in self.hazards]
        system, condition, ties_km = apply(self.system, map(change_of, works), names)
        faults = ElementFaults.of(self, system, condition, ties_km)
        system = replace(system, rates=faults.rates.sum(axis=0), repair_hours=faults.mean_hours)
        is_replaced, tied_rings = condition.is_renewed[self.vertex_count : len(self.system.rates)], None
        if self.capacity and self.capacity.ratings.is_rated:
            circuit = self.capacity.circuit_of(system, ties_km)
            system = self.capacity.limited(system, circuit, np.flatnonzero(is_replaced))
            tied_rings = TiedRings(self.system.network, system, circuit)
        return Risk(self, system, faults.repairs.sum(axis=0), is_replaced, tied_rings, faults)

    def rank_devices(self) -> pl.DataFrame:
        """List what one more remote switch or sensor would save at each candidate location.

        The columns are those of `reliability.rank_devices`, with cost_saved_per_year and restoration_model.
        Sensors are always valued in the crew model, as the fixed one has no search for the fault.
        """
        return rank_devices(self)
