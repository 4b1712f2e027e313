"""What the events cost in one state of the network: by hazard, by event, and by the element that fails."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from analytics.common import Floats, Ints
from analytics.hazards.faults import Burden
from analytics.network.tree import SOURCE
from analytics.outages.event_outages import EventOutages
from analytics.outages.outage import INTERRUPTED, STATES, STRANDED
from analytics.outages.restoration import back_within, hours_by_state

if TYPE_CHECKING:
    from analytics.risk.whole import Risk


class EventRisk:
    def __init__(self, risk: "Risk") -> None:
        model, faults = risk.model, risk.faults
        self.model, self.system = model, risk.system
        self.events, self.single = model.events, risk.single_faults
        self.outages = EventOutages.of(
            self.events, self.system, self.single.outages, faults.is_hardened, faults.is_covered
        )
        self.chances = self.events.chances(faults.is_hardened, faults.is_covered)
        """By hit: the chance that the element fails in the event."""
        self.per_year = self.events.table["per_year"].to_numpy()
        self.outage_hours = self.events.table["outage_hours"].to_numpy()
        self.hazards: list[str] = self.events.table["hazard"].unique(maintain_order=True).to_list()
        self._hazard_of = np.array(list(map(self.hazards.index, self.events.table["hazard"])), dtype=np.int64)

        event, _, amounts = self.outages
        momentary = back_within(model.restoration, model.sustained_minutes)
        waiting = amounts[:, STRANDED] * self.outage_hours[event]
        self.hours = amounts @ hours_by_state(model.restoration, {}) + waiting
        self.sustained_hours = amounts @ hours_by_state(model.restoration, momentary) + waiting
        self.sustained = amounts[:, INTERRUPTED] - amounts @ sum(momentary.values(), np.zeros(STATES))
        """These three are by row of `outages`."""

    def _yearly(self, event: Ints, index: Ints, values: Floats, count: int) -> dict[str, Floats]:
        """By hazard: the values of a year, summed by an index below `count`."""
        keys, size = self._hazard_of[event] * count + index, len(self.hazards) * count
        sums = np.bincount(keys, self.per_year[event] * values, size).astype(float).reshape(-1, count)
        return dict(zip(self.hazards, sums, strict=True))

    def _by_vertex(self, values: Floats) -> dict[str, Floats]:
        return self._yearly(self.outages.event, self.outages.vertex, values, self.model.vertex_count)

    @cached_property
    def by_hazard(self) -> dict[str, Burden]:
        hits, network = self.events.hits, self.system.network
        ends = np.where(network.from_vertex == SOURCE, network.to_vertex, network.from_vertex)
        beside = np.append(np.arange(network.vertex_count), ends.clip(min=network.vertex_count > 1))
        brief = self.outages.amounts[:, INTERRUPTED] - self.sustained
        columns = [
            self._by_vertex(self.sustained),
            self._by_vertex(self.sustained_hours),
            self._by_vertex(brief),
            self._by_vertex(self.hours - self.sustained_hours),
            self._yearly(hits["event"], beside[hits["element"]], self.chances, network.vertex_count),
        ]
        return {name: Burden(*(each[name] for each in columns)) for name in self.hazards}

    def stranded_per_year(self, longer_than_hours: float = -1) -> dict[str, Floats]:
        """By hazard and vertex: how often it waits for the repair."""
        is_long = self.outage_hours[self.outages.event] > longer_than_hours
        return self._by_vertex(self.outages.amounts[:, STRANDED] * is_long)

    @property
    def failures_by_element(self) -> dict[str, Floats]:
        """By hazard and element: its failures a year in events."""
        hits = self.events.hits
        return self._yearly(hits["event"], hits["element"], self.chances, len(self.system.rates))

    @cached_property
    def _costs(self) -> Floats:
        """By row of `outages`: what the event costs that vertex's customers."""
        model, (_, vertex, amounts) = self.model, self.outages
        once = amounts[:, INTERRUPTED] * model.cost_per_interruption[vertex]
        costs: Floats = once + self.hours * model.cost_per_hour[vertex]
        return costs

    @cached_property
    def _costs_by_hit(self) -> Floats:
        """Each feeder's cost in an event, shared among its elements by what each would cost alone."""
        hits, model, feeder_of = self.events.hits, self.model, self.system.layout.feeder_of
        hourly = self.single.outages.by_fault(model.cost_per_hour + 1e-9 * (model.customers + 1))
        hourly = hourly[:, hits["element"]].clip(0)
        alone = (
            hours_by_state(model.restoration, {}) @ hourly
            + self.outage_hours[hits["event"]] * hourly[STRANDED]
        )
        weights, count = self.chances * (alone + 1e-12), feeder_of.max() + 1
        struck = hits["event"] * count + feeder_of[hits["element"]]
        out = self.outages.event * count + feeder_of[self.outages.vertex]
        keys, numbers = np.unique(np.append(struck, out), return_inverse=True)
        own = numbers[: len(hits)]
        totals = np.bincount(numbers[len(hits) :], self._costs, len(keys))[own]
        shares = weights / np.bincount(own, weights, len(keys))[own].clip(1e-300)
        costs: Floats = totals * shares + self.chances * model.costs.per_repair
        return costs

    @property
    def costs_by_element(self) -> dict[str, Floats]:
        """By hazard and element: its share of the events' yearly cost. No element bears a primary's loss."""
        hits = self.events.hits
        return self._yearly(hits["event"], hits["element"], self._costs_by_hit, len(self.system.rates))

    @property
    def each(self) -> pl.DataFrame:
        """`Events.table`, with what each event brings when it happens.

        That is its failures, cost, cost_variance, customers, customer_hours and customers_stranded.
        """
        (event, vertex, amounts), hits, count = self.outages, self.events.hits, len(self.events)
        customers, failures = self.model.customers[vertex], np.bincount(hits["event"], self.chances, count)
        odds_against = (1 - self.chances) / self.chances.clip(1e-300)
        sums = {
            "failures": failures,
            "cost": np.bincount(event, self._costs, count) + failures * self.model.costs.per_repair,
            "cost_variance": np.bincount(hits["event"], self._costs_by_hit**2 * odds_against, count),
            "customers": np.bincount(event, self.sustained * customers, count),
            "customer_hours": np.bincount(event, self.sustained_hours * customers, count),
            "customers_stranded": np.bincount(event, amounts[:, STRANDED] * customers, count),
        }
        return self.events.table.hstack(pl.DataFrame(sums).cast(pl.Float64))
