"""Analytical reliability assessment: whom each single fault interrupts, and for how long.

There are two restoration models. In `fixed`, customers whom remote switching can restore are back first (see
`remote`). After the switching time, so is every other node that can be fed without passing through the
faulted zone. The rest wait for the repair. The `crew` model counts a crew's trips: see that module.

A system that has been through `Capacity.limit` has a shortfall. Those whom it sheds wait for the repair too,
and those whom remote switching cannot feed within the limits wait for the crew.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from analytics.common import Flags, Floats
from analytics.network.forest import NONE, Forest
from analytics.reliability.crew import Crew
from analytics.reliability.outage_durations import (
    OutageDuration,
    by_affected_zone,
    by_fault,
    of_single_zones,
    without,
)
from analytics.reliability.remote import waiting_for_crew
from analytics.reliability.system import Restoration, System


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
    """By element: those who are back so soon that they count neither in `interrupted` nor in `parts`."""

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
        self.system, self.restoration, self.zones = system, restoration, system.zones
        faults = self.zones.supplied
        self.is_node: Flags = np.arange(len(system.rates)) < system.network.vertex_count
        self.interrupted = [OutageDuration(self.zones.tree.forest, faults, system.tripped[faults])]
        stranded = [OutageDuration(self.zones.stranded, faults, faults)]
        late: list[OutageDuration] = []
        if short := system.shortfall:
            pairs = self.zones.count, self.zones.of_element[short.fault], self.zones.of_element[short.vertex]
            stranded.append(of_single_zones(*pairs, short.share * short.is_shed))
            late.append(of_single_zones(*pairs, short.share * short.is_remote))
        repair = np.where(np.isnan(system.repair_hours), restoration.repair_hours, system.repair_hours)

        self.parts: dict[str, tuple[list[OutageDuration], Floats | float]]
        """By stage of the restoration: who is without supply during it, and its hours (one figure, or by
        element)."""
        if restoration.model == "fixed":
            if waiting := waiting_for_crew(system):
                waiting += late
            self.parts = {
                "remote": (without(self.interrupted, waiting) if waiting else [], restoration.remote_hours),
                "switching": (without(waiting or self.interrupted, stranded), restoration.switching_hours),
                "repair": (stranded, repair),
            }
        else:
            self.crew = Crew(system)
            self.parts = {
                "start": (self.interrupted, restoration.start_minutes / 60),
                "transport": (self.crew.trips(), restoration.transport_minutes / 60),
                "repair": (stranded, repair * ~self.is_node),
                "provisional": (stranded, restoration.provisional_hours * self.is_node),
                "planned_events": (
                    self.crew.blocked(restoration.unavailability),
                    restoration.provisional_hours,
                ),
            }
        self.momentary = {} if sustained_minutes is None else self._back_within(sustained_minutes / 60)
        """By stage of the restoration: those whom it restores soon enough for the interruption to be
        momentary."""

    def _back_within(self, hours: float) -> dict[str, list[OutageDuration]]:
        """By stage of the restoration: those whom it restores within this many hours of the fault."""
        limit, times = hours * (1 + 1e-9), self.restoration
        if times.model == "crew":
            if times.start_minutes / 60 > limit:
                return {}
            return {"start": without(self.interrupted, [*self.crew.waiting(), *self.crew.held_back()])}
        stages = {"remote": times.remote_hours, "switching": times.switching_hours}
        return {name: self.parts[name][0] for name, after in stages.items() if after <= limit}

    def demand(self, column: str) -> Floats:
        """By zone: `customers` or `load_kw` with normal supply. Generation counts as no load."""
        return self.zones.totals(np.maximum(np.nan_to_num(self.system.network.demand(column)), 0))

    def losses(self, column: str) -> Losses:
        """Work out the losses of each fault in `customers` or in `load_kw`.

        Momentary interruptions are set apart for customers only. The energy that they lose still counts.
        """
        momentary = self.momentary if column == "customers" else {}
        return self._losses(self.demand(column), momentary)

    def _losses(self, demand: Floats, momentary: dict[str, list[OutageDuration]]) -> Losses:
        subtree_demand: dict[Forest, Floats] = {}

        def affected(durations: list[OutageDuration]) -> Floats:
            return by_fault(durations, demand, subtree_demand)[self.zones.of_element]

        parts = {
            name: affected(without(durations, momentary.get(name, []))) * hours
            for name, (durations, hours) in self.parts.items()
        }
        short = [duration for durations in momentary.values() for duration in durations]
        return Losses(affected(without(self.interrupted, short)), parts, float(demand.sum()), affected(short))

    def cost_of_a_fault(self, cost_per_interruption: Floats, cost_per_hour: Floats) -> Floats:
        """By element: the outage cost of one fault, given each vertex's cost per interruption and hour."""
        cost = self._losses(self.zones.totals(cost_per_hour), {}).hours
        if cost_per_interruption.any():
            cost += by_fault(self.interrupted, self.zones.totals(cost_per_interruption))[
                self.zones.of_element
            ]
        return cost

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
        rates, totals = self.system.rates, self.zones.totals
        short = [duration for durations in self.momentary.values() for duration in durations]
        hours = {name: totals(rates * hours) for name, (_, hours) in self.parts.items()}
        by_zone = {
            "interruptions_per_year": by_affected_zone(without(self.interrupted, short), totals(rates)),
            "outage_hours_per_year": sum(
                by_affected_zone(without(durations, self.momentary.get(name, [])), hours[name])
                for name, (durations, _) in self.parts.items()
            ),
            "momentary_per_year": by_affected_zone(short, totals(rates)),
            "momentary_hours_per_year": sum(
                by_affected_zone(durations, hours[name]) for name, durations in self.momentary.items()
            ),
        }
        zone = self.zones.of_element[self.is_node]
        is_supplied = self.zones.tree.parent != NONE
        return {name: np.where(is_supplied, values, np.nan)[zone] for name, values in by_zone.items()}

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
