"""The inputs of a plan, and the index of each section before or after some works.

A section's index is the published study's measure of its risk: its double failures a year, computed as if a
heat wave never ended and then weighted by the share of the year in heat waves. It decides which sections are
eligible for the resilience programme. Benefits in money come from `analytics.risk` instead.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import polars as pl

from analytics import defaults
from analytics.common import DAYS_PER_YEAR, Floats
from analytics.failure_rates.errors import RateErrors, at_the_top
from analytics.network import Network, Sections, double_failure_rates, find_cuts, find_sections
from analytics.risk.horizon import Horizon
from analytics.works.kinds import change_of
from analytics.works.work import Work

ByYear = float | Sequence[float]
"""One value for every year, or a list with a value for each year."""


@dataclass(frozen=True)
class Assumptions:
    """The resilience budget, costs and appraisal terms. The fields are keys of [plan] in docs/settings.md."""

    years: int
    budget_per_year: ByYear
    cable_cost_per_km: float
    replacement_fixed_cost: float
    tie_fixed_cost: float
    detour_factor: float
    longest_tie_km: float
    value_of_lost_load_per_kwh: float
    outage_hours: float
    discount_rate_pct: float
    horizon_years: int
    least_benefit_per_cost: float = 0
    must_do: Sequence[str] = ()
    never_do: Sequence[str] = ()
    load_growth_pct: float = 0
    span_two_years: bool = False

    @cached_property
    def present_value_per_kw(self) -> Floats:
        """By plan year: the present value of cutting off one kW less each year, from that year's end on."""
        discounted = (1 + self.discount_rate_pct / 100) ** -np.arange(1.0, self.horizon_years + 1)
        from_year = np.array([discounted[year:].sum() for year in range(1, self.years + 1)])
        return self.value_of_lost_load_per_kwh * self.outage_hours * from_year

    @property
    def worth(self) -> Floats:
        """Another name for `present_value_per_kw`, kept for programs that use it."""
        return self.present_value_per_kw


@dataclass(frozen=True)
class Investment:
    """The general programme's budget and prices. The fields are keys of [investment] in docs/settings.md.

    The default buys nothing.
    """

    budget_per_year: ByYear = 0
    measures: Sequence[str] = ()
    remote_control_cost: float = 0
    breaker_cost: float = 0
    sensor_cost: float = 0
    running_cost_pct: float = 0
    device_life_years: int = 1
    renew_devices: bool = True
    other_prices: Mapping[str, float] = field(default_factory=dict)
    """The prices of the other kinds of work, by their keys. A price that is missing has its default."""
    most_in_series: int = 0
    pole_switches_on_cable: bool = True
    """Whether fuses and disconnectors are offered on cables too."""
    project_cost: float = 0
    limits: Mapping[str, ByYear] = field(default_factory=dict)
    least_share_by_area: Mapping[str, float] = field(default_factory=dict)
    worst_served_minutes: float | None = None
    saidi_target_minutes: float | None = None

    def horizon(self, plan: Assumptions) -> Horizon:
        """Combine the plan's years and discount rate with the life and running cost of devices."""
        return Horizon(
            plan.years,
            plan.horizon_years,
            plan.discount_rate_pct,
            self.device_life_years,
            self.running_cost_pct,
            self.renew_devices,
            plan.load_growth_pct,
        )


@dataclass(frozen=True)
class Case:
    """One assumption about the hazard: a value of `sections.rate_basis`, and the heat-wave days a year."""

    rate_basis: str
    days_per_year: float


@dataclass(frozen=True)
class Outcome:
    """The sections of a network and their indices, after some works or none.

    Like the index, every figure here assumes an endless heat wave, and so overstates what real ones do.
    """

    sections: pl.DataFrame
    """A row for each section: section_id, customers, rate_per_year (the index), is_eligible, and the
    load_kw_per_year that its double failures cut off."""
    members: pl.DataFrame
    """The branches of each section, as in `Sections.branches`."""
    customers_per_year: float | None
    """The customers cut off in a year by all double failures in heat waves, those across sections included.
    """

    @property
    def load_kw_per_year(self) -> float:
        """The load that double failures within sections cut off in a year."""
        return float(self.sections["load_kw_per_year"].sum())

    def energy_mwh(self, assumptions: Assumptions) -> float:
        """The energy not supplied in a year because of double failures within sections."""
        return self.load_kw_per_year * assumptions.outage_hours / 1000

    def parts_in(self, later: "Outcome") -> pl.DataFrame:
        """Match each section here to the sections that its chain falls into in a later outcome.

        The columns are section_id, part_id (the later section), branch_count, and the later section's own.
        """
        chains = self.members.filter(~pl.col("is_spur")).select("section_id", "branch_id")
        return (
            chains.join(later.members.select("branch_id", part_id="section_id"), on="branch_id")
            .group_by("section_id", "part_id")
            .agg(branch_count=pl.len())
            .join(later.sections, left_on="part_id", right_on="section_id")
            .sort("section_id", "part_id")
        )


@dataclass(frozen=True)
class Grid:
    """A network with its heat-wave failure rates, and the terms that decide which sections are eligible."""

    nodes: pl.DataFrame
    """As for `Network.from_frames`, with each node's coordinates in metres: x, y and z. Both tables may have
    feeder_id and area."""
    branches: pl.DataFrame
    """branch_id, from_node, to_node, length_km, and the heat-wave rates a year: `expected` and `upper`,
    and `new_expected` and `new_upper` once the branch is replaced."""
    repair_hours: float
    """The time to repair a cable in a heat wave."""
    threshold_years: float
    """A section is eligible if its return period is shorter than this."""
    include_spurs: bool = defaults.INCLUDE_SPURS
    errors: RateErrors | None = None
    """With errors, the `upper` index is the top of its own interval. Without, it uses the `upper` rates."""

    def errors_on(self, rate_basis: str) -> RateErrors | None:
        return self.errors if rate_basis == "upper" else None

    def column_for(self, rate_basis: str) -> str:
        """The column of `branches` whose rates give the index on this basis."""
        return "expected" if rate_basis == "expected" or self.errors_on(rate_basis) else "upper"

    @cached_property
    def sections(self) -> Sections:
        """The sections of the network as it stands."""
        return find_sections(self.network)

    @cached_property
    def network(self) -> Network:
        return Network.from_frames(self.nodes, self.branches)

    def _branch_id_of(self, name: str) -> str:
        """The id of the branch that a tie adds: the work's own, with `~` if a branch has that already."""
        return f"~{name}" if name in self._branch_ids else name

    @cached_property
    def _branch_ids(self) -> frozenset[str]:
        return frozenset(self.branches["branch_id"].to_list())

    def outcome(self, case: Case, works: Sequence[Work] = ()) -> Outcome:
        """Apply the works, and find the sections and their indices afresh. A tie adds a branch."""
        known = {} if works else self._todays
        if (whole_year := known.get(case.rate_basis)) is None:
            whole_year = known[case.rate_basis] = self._in_endless_heat(case.rate_basis, works)
        share, customers = case.days_per_year / DAYS_PER_YEAR, whole_year.customers_per_year
        sections = whole_year.sections.with_columns(pl.col("rate_per_year", "load_kw_per_year") * share)
        is_eligible = pl.col("rate_per_year") * self.threshold_years > 1
        return Outcome(
            sections.with_columns(is_eligible=is_eligible),
            whole_year.members,
            customers and share * customers,
        )

    @cached_property
    def _todays(self) -> dict[str, Outcome]:
        return {}

    def _in_endless_heat(self, rate_basis: str, works: Sequence[Work]) -> Outcome:
        column, errors = self.column_for(rate_basis), self.errors_on(rate_basis)
        changes = list(map(change_of, works))
        is_new = pl.col("branch_id").is_in([branch for change in changes for branch in change.renewed])
        rate = pl.when(is_new).then(f"new_{column}").otherwise(column)
        branches = self.branches.select(
            "branch_id", "from_node", "to_node", rate_per_year=rate, is_new=is_new
        )
        rows = [
            (self._branch_id_of(tie.branch_id), *tie[1:], True) for change in changes for tie in change.ties
        ]
        network, found = self.network, self.sections
        if rows:
            measured = self.branches.drop_nulls([f"new_{column}", "length_km"])
            per_km = measured.select(pl.col(f"new_{column}").sum() / pl.col("length_km").sum()).item()
            rate = (pl.col("rate_per_year") * per_km).fill_nan(None).fill_null(0)
            branches = pl.concat(
                [branches, pl.DataFrame(rows, branches.schema, orient="row").with_columns(rate)]
            )
            found = find_sections(network := Network.from_frames(self.nodes, branches))

        def double_failures_of(rows: pl.DataFrame, by: str, demand: str | None = None) -> pl.DataFrame:
            rows = rows.join(branches, on="branch_id")
            return double_failure_rates(rows, by=by, repair_hours=self.repair_hours, demand=demand)

        chains = found.branches.filter(~pl.col("is_spur"))
        counted = found.branches if self.include_spurs else chains
        losses = double_failures_of(chains, "section_id", "load_kw")
        indices = double_failures_of(counted, "section_id").join(
            losses.select("section_id", load_kw_per_year="cut_off_per_year"), on="section_id"
        )
        if errors:
            indices = at_the_top(indices, counted.join(branches, on="branch_id"), errors, self.repair_hours)
        cut_groups = double_failures_of(find_cuts(network).groups, "cut_group_id", "customers")
        cut_off = cut_groups["cut_off_per_year"]
        return Outcome(
            found.sections.join(indices, on="section_id").sort("section_id"),
            found.branches,
            float(cut_off.sum()) if cut_off.count() else None,
        )
