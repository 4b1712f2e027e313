"""Analytical reliability assessment: whom each single fault of a system interrupts, and for how long.

`single_faults` says who is in which state, and `restoration` how long each state lasts. This module sums that
by fault and by node.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from analytics.common import Flags, Floats
from analytics.network.forest import NONE
from analytics.network.system import System, Zones
from analytics.outages.crew import Crew
from analytics.outages.network_outages import NetworkOutages
from analytics.outages.outage import INTERRUPTED, STATES
from analytics.outages.restoration import Restoration, back_within, stages


@dataclass(frozen=True)
class Losses:
    """What one fault on each element interrupts, counted either in customers or in kW."""

    interrupted: Floats
    """By element: the customers, or kW, that lose supply."""
    parts: dict[str, Floats]
    """By stage of the restoration, and then by element: the customer-hours, or kWh, lost in that stage."""
    served: float
    """All the customers, or kW, that have supply in the normal switching state."""
    momentary: Floats
    """By element: the customers who are back so soon that they count in neither `interrupted` nor `parts`."""

    @property
    def hours(self) -> Floats:
        """By element: the customer-hours, or kWh, lost in all stages together."""
        total: Floats = np.sum(list(self.parts.values()), axis=0)
        return total


class Assessment:
    """The reliability of one system under one restoration model: its indices, by node and by element."""

    def __init__(
        self, system: System, restoration: Restoration, sustained_minutes: float | None = None
    ) -> None:
        self.system, self.restoration = system, restoration
        self.is_node: Flags = np.arange(len(system.rates)) < system.network.vertex_count
        self.outages = NetworkOutages(system, restoration)
        self.interrupted = np.eye(STATES)[INTERRUPTED]
        self.parts = stages(restoration, system.repair_hours, self.is_node)
        self.momentary = back_within(restoration, sustained_minutes)

    def losses(self, column: str) -> Losses:
        """Work out the losses of each fault in `customers` or in `load_kw`. Generation counts as no load.

        Momentary interruptions are set apart for customers only. The energy that they lose still counts.
        """
        demand = np.nan_to_num(self.system.network.demand(column)).clip(0)
        return self._losses(demand, self.momentary if column == "customers" else {})

    def losses_of(self, values: Floats) -> Losses:
        """The losses of each fault, counted in `values` (by vertex), momentary ones included."""
        return self._losses(values, {})

    def _losses(self, demand: Floats, momentary: dict[str, Floats]) -> Losses:
        affected, brief = self.outages.by_fault(demand), sum(momentary.values(), np.zeros(STATES))
        parts = {
            name: ((who - momentary.get(name, 0)) @ affected).clip(0) * hours
            for name, (who, hours) in self.parts.items()
        }
        served = float(demand @ self.system.layout.is_supplied[: len(demand)])
        return Losses(
            ((self.interrupted - brief) @ affected).clip(0), parts, served, (brief @ affected).clip(0)
        )

    def cost_of_a_fault(self, cost_per_interruption: Floats, cost_per_hour: Floats) -> Floats:
        """By element: the outage cost of one fault, given each vertex's cost per interruption and hour."""
        cost = self.losses_of(cost_per_hour).hours
        if cost_per_interruption.any():
            cost += self.outages.by_fault(cost_per_interruption)[INTERRUPTED]
        return cost

    @property
    def zones(self) -> Zones:
        return self.system.zones

    @property
    def crew(self) -> Crew:
        return Crew.of(self.system, self.restoration)

    def demand(self, column: str) -> Floats:
        """By zone: `customers` or `load_kw` with normal supply. Generation counts as no load."""
        return self.zones.totals(np.nan_to_num(self.system.network.demand(column)).clip(0))

    @cached_property
    def customers(self) -> Losses:
        """The losses of each fault, in customers."""
        return self.losses("customers")

    @cached_property
    def load(self) -> Losses:
        """The losses of each fault, in kW."""
        return self.losses("load_kw")

    @property
    def indices(self) -> dict[str, float | None]:
        """The system's saifi, saidi_minutes and energy_not_supplied_mwh, for an average year.

        The first two are None if no node has customers, and the last if none has load.
        """
        rates, customers = self.system.rates, self.customers
        return {
            "saifi": float(rates @ customers.interrupted) / customers.served if customers.served else None,
            "saidi_minutes": 60 * float(rates @ customers.hours) / customers.served
            if customers.served
            else None,
            "energy_not_supplied_mwh": float(rates @ self.load.hours) / 1000 if self.load.served else None,
        }

    @property
    def maifi(self) -> float | None:
        """MAIFI: the momentary interruptions a year for each customer."""
        customers = self.customers
        return float(self.system.rates @ customers.momentary) / customers.served if customers.served else None

    @cached_property
    def by_vertex(self) -> dict[str, Floats]:
        """Each vertex's interruptions and outage hours a year, sustained and momentary; NaN if unsupplied."""
        rates, sums = self.system.rates, self.outages.by_vertex
        brief = sum(self.momentary.values(), np.zeros(STATES))
        found = {
            "interruptions_per_year": sums(self.interrupted - brief, rates),
            "outage_hours_per_year": sum(
                sums(who - self.momentary.get(name, 0), rates * hours)
                for name, (who, hours) in self.parts.items()
            ),
            "momentary_per_year": sums(brief, rates),
            "momentary_hours_per_year": sum(
                sums(who, rates * self.parts[name][1]) for name, who in self.momentary.items()
            ),
        }
        is_supplied = self.system.layout.tree.parent[self.is_node] != NONE
        return {name: np.where(is_supplied, values, np.nan) for name, values in found.items()}

    @property
    def nodes(self) -> pl.DataFrame:
        """A row for each node but the primaries, with its sustained interruptions.

        The columns are node_id, interruptions_per_year and outage_hours_per_year. The last two are null for a
        node without normal supply.
        """
        names = ("interruptions_per_year", "outage_hours_per_year")
        return self.system.network.nodes.select(
            "node_id", *(pl.Series(name, self.by_vertex[name][1:], nan_to_null=True) for name in names)
        )

    @property
    def elements(self) -> pl.DataFrame:
        """A row for each node and branch, with the share of each index that its faults cause.

        The columns are element_kind, element_id, saifi_share_pct, saidi_share_pct, energy_share_pct,
        failure_rate_per_year and customer_minutes_per_year.
        """
        network, rates = self.system.network, self.system.rates[1:]
        names = pl.concat(
            [
                network.nodes.select(element_kind=pl.lit("node"), element_id="node_id"),
                network.branches.select(element_kind=pl.lit("branch"), element_id="branch_id"),
            ]
        )
        yearly = {
            "saifi_share_pct": rates * self.customers.interrupted[1:],
            "saidi_share_pct": rates * self.customers.hours[1:],
            "energy_share_pct": rates * self.load.hours[1:],
        }
        return names.with_columns(
            *(
                pl.Series(name, 100 * values / (values.sum() or np.nan), nan_to_null=True)
                for name, values in yearly.items()
            ),
            failure_rate_per_year=rates,
            customer_minutes_per_year=60 * yearly["saidi_share_pct"] if self.customers.served else None,
        )


def assess(
    system: System, restoration: Restoration | None = None, sustained_minutes: float | None = None
) -> Assessment:
    """Assess a system's reliability exactly, by enumerating every single fault.

    Customers who are switched back within `sustained_minutes` count in MAIFI, and not in SAIFI or SAIDI.
    """
    return Assessment(system, restoration or Restoration(), sustained_minutes)
