"""What each fault costs, and what each node suffers, under one of the two restoration models.

`fixed`: after the switching time, every interrupted node that can reach a primary around the fault's zone is
back, and the others wait for the repair. `crew`: see that module.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from analytics.common import Flags, Floats
from analytics.network.forest import NONE
from analytics.reliability.crew import Crew
from analytics.reliability.spells import Spell, by_fault, by_sufferer
from analytics.reliability.system import Restoration, System


@dataclass(frozen=True)
class Losses:
    """By element: the customers, or the kW, that one fault on it interrupts, and those times their hours."""

    interrupted: Floats
    parts: dict[str, Floats]
    """By part of the restoration."""
    served: float

    @property
    def hours(self) -> Floats:
        total: Floats = np.sum(list(self.parts.values()), axis=0)
        return total


class Assessment:
    def __init__(self, system: System, restoration: Restoration) -> None:
        self.system, self.restoration, self.zones = system, restoration, system.zones
        faults = self.zones.supplied
        self.is_node: Flags = np.arange(len(system.rates)) < system.network.vertex_count
        self.interrupted = [Spell(self.zones.tree.forest, faults, system.tripped[faults])]
        stranded = [Spell(self.zones.stranded, faults, faults)]
        repair = np.where(np.isnan(system.repair_hours), restoration.repair_hours, system.repair_hours)

        self.parts: dict[str, tuple[list[Spell], Floats | float]]
        """Each part of the restoration: whom it keeps out, and its hours, which may differ by element."""
        if restoration.model == "fixed":
            switched = [*self.interrupted, Spell(self.zones.stranded, faults, faults, -1.0)]
            self.parts = {"switching": (switched, restoration.switching_hours), "repair": (stranded, repair)}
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

    def demand(self, column: str) -> Floats:
        """By zone: `customers` or `load_kw` with normal supply. Generation counts as no load."""
        return self.zones.totals(np.maximum(np.nan_to_num(self.system.network.demand(column)), 0))

    def losses(self, column: str) -> Losses:
        demand, zone = self.demand(column), self.zones.of_element
        parts = {name: by_fault(spells, demand)[zone] * hours for name, (spells, hours) in self.parts.items()}
        return Losses(by_fault(self.interrupted, demand)[zone], parts, float(demand.sum()))

    @cached_property
    def customers(self) -> Losses:
        return self.losses("customers")

    @cached_property
    def load(self) -> Losses:
        return self.losses("load_kw")

    @property
    def indices(self) -> dict[str, float | None]:
        """Of the whole system; None where no node has customers, or load."""
        rates, customers = self.system.rates, self.customers
        return {
            "saifi": float(rates @ customers.interrupted) / customers.served if customers.served else None,
            "saidi_minutes": 60 * float(rates @ customers.hours) / customers.served
            if customers.served
            else None,
            "energy_not_supplied_mwh": float(rates @ self.load.hours) / 1000 if self.load.served else None,
        }

    @property
    def nodes(self) -> pl.DataFrame:
        """node_id, interruptions_per_year and outage_hours_per_year; empty without normal supply."""
        rates, totals = self.system.rates, self.zones.totals
        zone = self.zones.of_element[self.is_node][1:]
        by_zone = {
            "interruptions_per_year": by_sufferer(self.interrupted, totals(rates)),
            "outage_hours_per_year": sum(
                by_sufferer(spells, totals(rates * hours)) for spells, hours in self.parts.values()
            ),
        }
        return self.system.network.nodes.select(
            "node_id",
            *(
                pl.Series(
                    name, np.where(self.zones.tree.parent != NONE, values, np.nan)[zone], nan_to_null=True
                )
                for name, values in by_zone.items()
            ),
        )

    @property
    def elements(self) -> pl.DataFrame:
        """element_kind, element_id, and the share of each index that would go if it never failed."""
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


def assess(system: System, restoration: Restoration | None = None) -> Assessment:
    """Enumerate every fault of a system."""
    return Assessment(system, restoration or Restoration())
