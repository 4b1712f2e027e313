"""What each fault costs, and what each node suffers, under one of the two restoration models.

`fixed`: whom the control room can bring back is back first (see `remote`). After the switching time, so is
every other node that can reach a primary around the fault's zone. The rest wait for the repair. `crew`: see
that module.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from analytics.common import Flags, Floats
from analytics.network.forest import NONE, Forest
from analytics.reliability.crew import Crew
from analytics.reliability.outage_durations import Spell, by_fault, by_sufferer, without
from analytics.reliability.remote import waiting_for_crew
from analytics.reliability.system import Restoration, System


@dataclass(frozen=True)
class Losses:
    """By element: the customers, or the kW, that one fault on it interrupts, and those times their hours."""

    interrupted: Floats
    parts: dict[str, Floats]
    """By part of the restoration."""
    served: float
    momentary: Floats
    """Those who are back so soon that they count neither as interrupted nor in the hours."""

    @property
    def hours(self) -> Floats:
        total: Floats = np.sum(list(self.parts.values()), axis=0)
        return total


class Assessment:
    def __init__(
        self, system: System, restoration: Restoration, sustained_minutes: float | None = None
    ) -> None:
        self.system, self.restoration, self.zones = system, restoration, system.zones
        faults = self.zones.supplied
        self.is_node: Flags = np.arange(len(system.rates)) < system.network.vertex_count
        self.interrupted = [Spell(self.zones.tree.forest, faults, system.tripped[faults])]
        stranded = [Spell(self.zones.stranded, faults, faults)]
        repair = np.where(np.isnan(system.repair_hours), restoration.repair_hours, system.repair_hours)

        self.parts: dict[str, tuple[list[Spell], Floats | float]]
        """Each part of the restoration: whom it keeps out, and its hours, which may differ by element."""
        if restoration.model == "fixed":
            waiting = waiting_for_crew(system)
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
        """By part of the restoration: those who are back in it, if that is soon enough to be momentary."""

    def _back_within(self, hours: float) -> dict[str, list[Spell]]:
        limit, times = hours * (1 + 1e-9), self.restoration
        if times.model == "crew":
            if times.start_minutes / 60 > limit:
                return {}
            return {"start": without(self.interrupted, self.crew.waiting())}
        stages = {"remote": times.remote_hours, "switching": times.switching_hours}
        return {name: self.parts[name][0] for name, after in stages.items() if after <= limit}

    def demand(self, column: str) -> Floats:
        """By zone: `customers` or `load_kw` with normal supply. Generation counts as no load."""
        return self.zones.totals(np.maximum(np.nan_to_num(self.system.network.demand(column)), 0))

    def losses(self, column: str) -> Losses:
        """Momentary interruptions are set apart for customers. The energy that they lose still counts."""
        momentary = self.momentary if column == "customers" else {}
        return self._losses(self.demand(column), momentary)

    def _losses(self, demand: Floats, momentary: dict[str, list[Spell]]) -> Losses:
        beyond: dict[Forest, Floats] = {}

        def affected(spells: list[Spell]) -> Floats:
            return by_fault(spells, demand, beyond)[self.zones.of_element]

        parts = {
            name: affected(without(spells, momentary.get(name, []))) * hours
            for name, (spells, hours) in self.parts.items()
        }
        brief = [spell for spells in momentary.values() for spell in spells]
        return Losses(affected(without(self.interrupted, brief)), parts, float(demand.sum()), affected(brief))

    def cost_of_a_fault(self, per_interruption: Floats, per_hour: Floats) -> Floats:
        """By element, from what each vertex loses by being interrupted, and for each hour of it."""
        cost = self._losses(self.zones.totals(per_hour), {}).hours
        if per_interruption.any():
            cost += by_fault(self.interrupted, self.zones.totals(per_interruption))[self.zones.of_element]
        return cost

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
    def maifi(self) -> float | None:
        """Momentary interruptions a year for each customer."""
        customers = self.customers
        return float(self.system.rates @ customers.momentary) / customers.served if customers.served else None

    @cached_property
    def by_vertex(self) -> dict[str, Floats]:
        """What each vertex suffers in a year, sustained and momentary; NaN without normal supply."""
        rates, totals = self.system.rates, self.zones.totals
        brief = [spell for spells in self.momentary.values() for spell in spells]
        hours = {name: totals(rates * hours) for name, (_, hours) in self.parts.items()}
        by_zone = {
            "interruptions_per_year": by_sufferer(without(self.interrupted, brief), totals(rates)),
            "outage_hours_per_year": sum(
                by_sufferer(without(spells, self.momentary.get(name, [])), hours[name])
                for name, (spells, _) in self.parts.items()
            ),
            "momentary_per_year": by_sufferer(brief, totals(rates)),
            "momentary_hours_per_year": sum(
                by_sufferer(spells, hours[name]) for name, spells in self.momentary.items()
            ),
        }
        zone = self.zones.of_element[self.is_node]
        is_supplied = self.zones.tree.parent != NONE
        return {name: np.where(is_supplied, values, np.nan)[zone] for name, values in by_zone.items()}

    @property
    def nodes(self) -> pl.DataFrame:
        """node_id, interruptions_per_year and outage_hours_per_year; empty without normal supply."""
        names = ("interruptions_per_year", "outage_hours_per_year")
        return self.system.network.nodes.select(
            "node_id", *(pl.Series(name, self.by_vertex[name][1:], nan_to_null=True) for name in names)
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


def assess(
    system: System, restoration: Restoration | None = None, sustained_minutes: float | None = None
) -> Assessment:
    """Enumerate every fault. Whoever is switched back within `sustained_minutes` counts in MAIFI alone."""
    return Assessment(system, restoration or Restoration(), sustained_minutes)
