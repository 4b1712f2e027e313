"""A state's risk by hazard and place: what each branch costs, and how often each node waits for a repair."""

import numpy as np
import polars as pl

from analytics.common import Floats
from analytics.hazards.faults import CABLES, HEAT_WAVES
from analytics.outages.events import element_numbers
from analytics.risk.whole import Risk, is_heat_a_hazard

LONG_OUTAGE_HOURS = 12


def by_branch(risk: Risk) -> pl.DataFrame:
    """branch_id, hazard, failure_rate_per_year and cost_per_year, events and double failures included."""
    model, first, events = risk.model, risk.model.vertex_count, risk.events
    (double, cost), rate = _double_and_heat_costs(risk), _added_by_heat(risk) * risk.cable_rates
    failures, costs = events.failures_by_element, events.costs_by_element
    parts = [
        (CABLES, -rate, double - cost),
        (HEAT_WAVES, rate, cost),
        *zip(
            [each.hazard for each in model.hazards],
            risk.faults.rates[:, first:],
            risk.costs_by_hazard[:, first:],
            strict=True,
        ),
        *((hazard, failures[hazard][first:], costs[hazard][first:]) for hazard in events.hazards),
    ]
    branches = risk.system.network.branches
    rows = pl.concat(
        branches.select("branch_id", hazard=pl.lit(hazard), failure_rate_per_year=rates, cost_per_year=yearly)
        for hazard, rates, yearly in parts
    )
    return (
        rows.group_by("branch_id", "hazard", maintain_order=True)
        .sum()
        .filter((pl.col("failure_rate_per_year") > 0) | (pl.col("cost_per_year") > 1e-9))
    )


def _added_by_heat(risk: Risk) -> float:
    """The share of an average year's cable faults that heat waves add."""
    return max(1 - 1 / risk.model.calendar.average_over_normal, 0)


def _double_and_heat_costs(risk: Risk) -> tuple[Floats, Floats]:
    """By branch: the cost of its double failures; and the heat's part of that and of its cable faults."""
    double = risk.branches["double_failure_cost_per_year"].to_numpy()
    single = risk.costs_by_hazard[0, risk.model.vertex_count :]
    return double, _added_by_heat(risk) * single + _share_in_heat(risk) * double


def by_feeder(risk: Risk, places: pl.DataFrame) -> pl.DataFrame:
    """feeder_id, hazard and the cost_per_year of what fails on it. `places` has each id's feeder_id."""
    system, model = risk.system, risk.model
    places = places.with_columns(element=element_numbers(system, places)).filter(pl.col("element") > 0)
    costs = [*zip([each.hazard for each in model.hazards], risk.costs_by_hazard, strict=True)]
    double, by_heat = (np.pad(each, (model.vertex_count, 0)) for each in _double_and_heat_costs(risk))
    costs += [(CABLES, double - by_heat), (HEAT_WAVES, by_heat)]
    for hazard, burden in ((each.hazard, each.unplaced) for each in model.hazards if each.unplaced):
        cost = risk.costs_of(burden) + burden.repairs * model.costs.per_repair
        costs.append((hazard, np.pad(cost, (0, len(system.rates) - len(cost)))))
    rows = pl.concat(
        places.select("feeder_id", hazard=pl.lit(hazard), cost_per_year=cost[places["element"]])
        .group_by("feeder_id", "hazard", maintain_order=True)
        .sum()
        for hazard, cost in (*costs, *risk.events.costs_by_element.items())
    )
    return rows.group_by("feeder_id", "hazard", maintain_order=True).sum()


def waits_by_node(risk: Risk) -> pl.DataFrame:
    """node_id, hazard, and how often (per_year) an event or a double failure makes it wait for the repair."""
    double, in_heat = risk.double_failures_by_vertex, _share_in_heat(risk)
    waits = [
        (HEAT_WAVES, in_heat * double),
        (CABLES, (1 - in_heat) * double),
        *risk.events.stranded_per_year().items(),
    ]
    nodes = risk.system.network.nodes
    rows = pl.concat(
        nodes.select("node_id", hazard=pl.lit(hazard), per_year=each[1:]).filter(each[1:] != 0)
        for hazard, each in waits
    )
    return rows.group_by("node_id", "hazard", maintain_order=True).sum().filter(pl.col("per_year") > 1e-12)


def customers_out_for_long(risk: Risk) -> float | None:
    """The customers a year who wait over `LONG_OUTAGE_HOURS` in an event or a double failure."""
    model = risk.model
    waits = sum(risk.events.stranded_per_year(LONG_OUTAGE_HOURS).values(), np.zeros(model.vertex_count))
    is_long = model.costs.outage_hours > LONG_OUTAGE_HOURS
    of_double_failures = risk.cut_off_per_year(model.customers) * is_long
    return float(waits @ model.customers) + of_double_failures if model.customers.any() else None


def _share_in_heat(risk: Risk) -> float:
    """The share of the double failures that happen in heat waves; none if heat is no hazard."""
    calendar = risk.model.calendar
    return calendar.overlap.heat_waves / sum(calendar.overlap) if is_heat_a_hazard(calendar) else 0
