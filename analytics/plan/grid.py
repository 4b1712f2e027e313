"""What a plan is made for, and the published index of each section once some works are done.

The index is the rate of double failures in a heat wave that never ends. It decides which sections are
eligible for the resilience programme. It decides no money: `analytics.risk` does.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from analytics import defaults
from analytics.common import DAYS_PER_YEAR, Floats
from analytics.network import Network, Sections, double_failure_rates, find_cuts, find_sections
from analytics.risk.appraisal import Horizon
from analytics.risk.works import REPLACE, Work


@dataclass(frozen=True)
class Assumptions:
    """The keys of the settings' [plan] that the mathematics needs."""

    years: int
    budget_per_year: float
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

    @cached_property
    def worth(self) -> Floats:
        """By plan year: the present value of one kW less cut off each year, from that year's end on."""
        discounted = (1 + self.discount_rate_pct / 100) ** -np.arange(1.0, self.horizon_years + 1)
        from_year = np.array([discounted[year:].sum() for year in range(1, self.years + 1)])
        return self.value_of_lost_load_per_kwh * self.outage_hours * from_year


@dataclass(frozen=True)
class Investment:
    """The keys of the settings' [investment]. The default buys nothing."""

    budget_per_year: float = 0
    measures: Sequence[str] = ()
    remote_control_cost: float = 0
    breaker_cost: float = 0
    sensor_cost: float = 0
    running_cost_pct: float = 0
    device_life_years: int = 1

    def horizon(self, plan: Assumptions) -> Horizon:
        return Horizon(
            plan.years,
            plan.horizon_years,
            plan.discount_rate_pct,
            self.device_life_years,
            self.running_cost_pct,
        )


@dataclass(frozen=True)
class Case:
    """A view of the hazard: `upper` or `expected` rates in the index, and the heat-wave days a year."""

    rate_basis: str
    days_per_year: float


@dataclass(frozen=True)
class Outcome:
    """Every figure here is on the index's terms, and so overstates what real heat waves do."""

    sections: pl.DataFrame
    """section_id, customers, rate_per_year, is_eligible, and the load_kw_per_year that pairs cut off."""
    members: pl.DataFrame
    """As `Sections.branches`."""
    customers_per_year: float | None
    """Cut off by all pairs of failures in heat waves, those across sections included."""

    @property
    def load_kw_per_year(self) -> float:
        return float(self.sections["load_kw_per_year"].sum())

    def energy_mwh(self, assumptions: Assumptions) -> float:
        """Not supplied in a year."""
        return self.load_kw_per_year * assumptions.outage_hours / 1000

    def parts_in(self, later: "Outcome") -> pl.DataFrame:
        """Each of these sections with the sections, as part_id, into which its chain falls later."""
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
    nodes: pl.DataFrame
    """As for `Network.from_frames`, with the place of each node in metres: x, y and z."""
    branches: pl.DataFrame
    """branch_id, from_node, to_node, length_km, and the heat-wave rates a year: `expected` and `upper`,
    and `new_expected` and `new_upper` once the branch is replaced."""
    repair_hours: float
    threshold_years: float
    include_spurs: bool = defaults.INCLUDE_SPURS

    @cached_property
    def sections(self) -> Sections:
        return find_sections(Network.from_frames(self.nodes, self.branches))

    def _name_of(self, tie: Work) -> str:
        """A quoted tie may share its id with a branch."""
        return f"~{tie.work_id}" if tie.work_id in self._branch_ids else tie.work_id

    @cached_property
    def _branch_ids(self) -> frozenset[str]:
        return frozenset(self.branches["branch_id"].to_list())

    def outcome(self, case: Case, works: Sequence[Work] = ()) -> Outcome:
        """Change the network, and find its sections and their rates afresh. A tie is a new, open branch."""
        replaced = [branch for work in works if work.kind == REPLACE for branch in work.branch_ids]
        rate = (
            pl.when(pl.col("branch_id").is_in(replaced))
            .then(f"new_{case.rate_basis}")
            .otherwise(case.rate_basis)
        )
        branches = self.branches.select("branch_id", "from_node", "to_node", rate_per_year=rate)
        rows = [(self._name_of(work), *work.ends, work.length_km) for work in works if work.ends]
        ties = pl.DataFrame(rows, branches.schema, orient="row")
        per_km = self.branches.select(
            pl.col(f"new_{case.rate_basis}").sum() / pl.col("length_km").sum()
        ).item()
        rate = (pl.col("rate_per_year") * per_km).fill_nan(None)
        branches = pl.concat([branches, ties.with_columns(rate.fill_null(0))])

        network = Network.from_frames(self.nodes, branches)
        found = find_sections(network)

        def rated(rows: pl.DataFrame, by: str, demand: str | None = None) -> pl.DataFrame:
            share = case.days_per_year / DAYS_PER_YEAR
            rows = rows.join(branches, on="branch_id")
            return double_failure_rates(
                rows, by=by, repair_hours=self.repair_hours, share_of_year=share, demand=demand
            )

        chains = found.branches.filter(~pl.col("is_spur"))
        losses = rated(chains, "section_id", "load_kw").select(
            "section_id", load_kw_per_year="cut_off_per_year"
        )
        sections = (
            found.sections.join(
                rated(found.branches if self.include_spurs else chains, "section_id"), on="section_id"
            )
            .join(losses, on="section_id")
            .with_columns(is_eligible=pl.col("rate_per_year") * self.threshold_years > 1)
        )
        groups = rated(find_cuts(network).groups, "cut_group_id", "customers")["cut_off_per_year"]
        return Outcome(
            sections.sort("section_id"), found.branches, float(groups.sum()) if groups.count() else None
        )
