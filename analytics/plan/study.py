"""One network in two forms: the risk model, which values works, and the grid, which rates sections."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any, NamedTuple

import polars as pl

from analytics.common import DAYS_PER_YEAR
from analytics.failure_rates.errors import RateErrors
from analytics.network.equipment import Equipment
from analytics.outages.restoration import Restoration
from analytics.plan.decision import Chosen
from analytics.plan.grid import Case, Grid
from analytics.risk import HeatCalendar, OutageCosts, RiskModel, Work

_PLACE = "^(feeder_id|area)$"


class Study(NamedTuple):
    model: RiskModel
    grid: Grid


def make_study(
    equipment: Equipment,
    rates: pl.DataFrame,
    new_rates: pl.DataFrame,
    *,
    costs: OutageCosts,
    calendar: HeatCalendar,
    restoration: Restoration,
    sustained_minutes: float,
    kw_per_customer: float,
    threshold_years: float,
    include_spurs: bool,
    errors: RateErrors | None = None,
) -> Study:
    """Build both forms. The nodes also have their place in metres: x, y and z.

    `rates` and `new_rates` are as from `branch_rates`, for today and once each branch is replaced. A node
    that states no load has `kw_per_customer` for each customer, and one that generates has none.
    """
    nodes = equipment.nodes.with_columns(
        pl.coalesce("average_load_kw", pl.col("customers") * kw_per_customer).clip(0)
    )
    in_heat = {"expected": "heat_wave_rate_per_year", "upper": "heat_wave_rate_upper_per_year"}
    when_new = {f"new_{basis}": column for basis, column in in_heat.items()}
    branches = (
        equipment.branches.join(rates.select("branch_id", **in_heat), on="branch_id")
        .join(
            new_rates.select("branch_id", new_rate_per_year="failure_rate_per_year", **when_new),
            on="branch_id",
        )
        .sort("branch_id")
    )
    model = RiskModel.from_frames(
        nodes,
        branches,
        equipment.devices,
        costs,
        calendar=calendar,
        restoration=restoration,
        sustained_minutes=sustained_minutes,
    )
    grid = Grid(
        nodes.select("node_id", "kind", "customers", "average_load_kw", "x", "y", "z", _PLACE),
        branches.select("branch_id", "from_node", "to_node", "length_km", *in_heat, *when_new, _PLACE),
        calendar.repair_hours_heat_wave,
        threshold_years,
        include_spurs,
        errors,
    )
    return Study(model, grid)


def cases_to_try(grid: Grid, planned: Case, stress_factor: float) -> list[Case]:
    """The plan's own case; then with more heat-wave days, and on the other rate basis if that differs."""
    has_intervals = grid.errors or (grid.branches["upper"] != grid.branches["expected"]).any()
    other = "upper" if planned.rate_basis == "expected" else "expected"
    bases = [planned.rate_basis, *([other] if has_intervals else [])]
    days = planned.days_per_year, min(planned.days_per_year * stress_factor, DAYS_PER_YEAR)
    return list(dict.fromkeys(Case(basis, each) for basis in bases for each in days))


def work_of(candidate: Mapping[str, Any]) -> Work:
    """The work that a row of `Programme.candidates` describes."""
    work = Work(**{field.name: candidate[field.name] for field in fields(Work)})
    return replace(work, branch_ids=tuple(work.branch_ids), ends=tuple(work.ends))


def chosen_among(candidates: Sequence[Mapping[str, Any]]) -> list[Chosen]:
    """`Programme.chosen` again, from its `candidates`."""
    return [
        Chosen(work_of(row), row["programme"], row["plan_year"], row["benefit"])
        for row in candidates
        if row["plan_year"]
    ]
