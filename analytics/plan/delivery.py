"""What a filed plan has delivered, and why the risk has changed since it was filed.

All of it compares states of a network, each of which is a `Basis`. A caller turns one into a risk model.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
import polars as pl

from analytics.common import Floats
from analytics.plan.problem import PROGRAMMES, Problem
from analytics.plan.shares import benefit_shares
from analytics.risk import Risk, RiskModel, Work
from analytics.risk.appraisal import Appraisal
from analytics.risk.hazard_tables import HazardTables
from analytics.risk.horizon import Horizon

Row = dict[str, Any]
Terms = TypeVar("Terms")
RATE, NEW_RATE = "failure_rate_per_year", "new_rate_per_year"
_NODE_ESTIMATES = (RATE, "repair_hours", "value_of_lost_load_per_kwh")
_NODE_DEMAND = ("customers", "average_load_kw", "peak_load_kw")


@dataclass(frozen=True)
class Basis(Generic[Terms]):
    """A network with its estimates. Each branch has its two rates, and its ageing and new_ageing by year."""

    nodes: pl.DataFrame
    branches: pl.DataFrame
    devices: pl.DataFrame
    terms: Terms
    """The other inputs of its risk: the heat, the prices and the restoration times."""
    hazards: HazardTables = field(default_factory=HazardTables.none)


class FiledWork(NamedTuple):
    work: Work
    programme: str
    year: int
    """The year, from 0, in which the filing planned to build the work."""
    built_year: int | None
    is_required: bool


@dataclass(frozen=True)
class Delivery(Generic[Terms]):
    """Compares a filed network and its works with today's network."""

    filed: Basis[Terms]
    today: Basis[Terms]
    """Today's network, with ageing for the years of the filed horizon. Each branch and node also has a
    `works_factor`: the factor on its rate from built works that its own data does not yet show."""
    heirs: pl.DataFrame
    """Each filed branch's successors: filed_branch_id, today's branch_id, and whether that is_relaid."""
    aged_by: Floats
    """By filed branch: its rate today over that when it was filed, as the filing forecast."""
    works: Sequence[FiledWork]
    model_of: Callable[[Basis[Terms]], RiskModel]

    @cached_property
    def as_filed(self) -> RiskModel:
        return self.model_of(self.filed)

    @cached_property
    def with_todays_rates(self) -> RiskModel:
        """The filed network with all that has been learned since.

        A cable that has gone has no estimate of its own, so it takes the median change of the others.
        """
        own = self.today.branches.select(
            "branch_id", "ageing", "new_ageing", "repair_hours", "length_km", NEW_RATE, "works_factor", RATE
        )
        factor, km = pl.col("works_factor"), pl.col("length_km")
        kept = (
            self.heirs.filter(~pl.col("is_relaid").any().over("filed_branch_id"))
            .join(own.filter(factor > 0), on="branch_id")
            .sort("branch_id")
            .with_columns(share=1 / pl.len().over("branch_id"))
            .group_by(branch_id="filed_branch_id")
            .agg(
                (pl.col(RATE) / factor * pl.col("share")).sum(),
                (pl.col(NEW_RATE) * pl.col("share")).sum(),
                pl.col("ageing", "new_ageing", "repair_hours").sort_by(km, maintain_order=True).last(),
            )
        )
        aged = self._aged
        both = aged.join(kept, on="branch_id", suffix="_today")
        drift = [
            (pl.col(name) * _median_ratio(both[f"{name}_today"], both[name])) for name in (RATE, NEW_RATE)
        ]
        branches = aged.with_columns(drift).update(kept, on="branch_id", include_nulls=True)
        without_works = self.today.nodes.filter(factor > 0).with_columns(pl.col(RATE) / factor)
        estimates = without_works.select("node_id", *_NODE_ESTIMATES, *_NODE_DEMAND)
        nodes = self.filed.nodes.update(estimates, on="node_id", include_nulls=True)
        back = self.heirs.select("branch_id", to="filed_branch_id", share=1 / pl.len().over("branch_id"))
        hazards = self.today.hazards.moved(back)._replace(built=self.filed.hazards.built)
        return self.model_of(Basis(nodes, branches, self.filed.devices, self.today.terms, hazards))

    def benefits_today(
        self, horizon: Horizon, least_benefit_per_cost: float, *, across_programmes: bool = False
    ) -> dict[str, float]:
        """Each work's share of the filed plan's benefit, in its filed year but at today's rates."""
        works, years = [each.work for each in self.works], horizon.years
        programmes = [PROGRAMMES.index(each.programme) for each in self.works]
        schedule = {n: programmes[n] * years + min(each.year, years - 1) for n, each in enumerate(self.works)}
        problem = Problem(
            Appraisal(self.with_todays_rates, works, horizon),
            np.eye(2, dtype=bool)[programmes],
            (0, 0),
            least_benefit_per_cost,
            [(each.work.work_id, [n]) for n, each in enumerate(self.works) if each.is_required],
            filed=schedule,
        )
        shares = benefit_shares(problem, schedule, across_programmes=across_programmes)
        return {works[number].work_id: share for number, share in shares.items()}

    def delivered(self, horizon: Horizon, horizon_today: Horizon) -> Row:
        """The benefit of the built works, each from the year in which it was built, at both sets of rates."""
        years = {
            each.work: min(each.built_year, horizon.horizon_years - 1, horizon_today.horizon_years - 1)
            for each in self.works
            if each.built_year is not None
        }
        return {
            "benefit_delivered": horizon.benefit(self.as_filed, years),
            "benefit_delivered_today": horizon_today.benefit(self.with_todays_rates, years),
        }

    def by_year(self, count: int, begun: int) -> Iterator[Row]:
        """For the end of each year: the yearly risk and SAIDI that the works were to remove, and have.

        Only the first `begun` years have delivered anything.
        """
        found: dict[tuple[bool, tuple[Work, ...]], tuple[float, float | None]] = {}

        def removed(works: list[Work], *, today: bool = False) -> tuple[float, float | None]:
            if (key := (today, tuple(works))) not in found:
                model = self.with_todays_rates if today else self.as_filed
                before, after = model.today, model.after(works)
                first, second = (risk.summary["saidi_minutes"] for risk in (before, after))
                saidi = None if first is None or second is None else first - second
                found[key] = before.cost_per_year - after.cost_per_year, saidi
            return found[key]

        for year in range(count):
            sets = {"promised": removed([each.work for each in self.works if each.year <= year])}
            if year < begun:
                built = [each.work for each in self.works if each.built_year in range(year + 1)]
                sets |= {"removed": removed(built), "removed_today": removed(built, today=True)}
            yield {"year": year} | {
                f"{measure}_{name}": value
                for name, values in sets.items()
                for measure, value in zip(("risk", "saidi"), values, strict=True)
            }

    def change_in_risk(self, filed_risk: float, todays_risk: float) -> dict[str, float]:
        """The change in yearly risk, in four steps from the filed network to today's.

        First the works are built, then the other cables age as was forecast, then the rest of the network
        and its load become today's, and last the rates, the heat and the prices do.
        """
        built = [each.work for each in self.works if each.built_year is not None]
        after_works = self.as_filed.after(built).cost_per_year
        risk = self.model_of(replace(self.filed, branches=self._aged)).after(built)
        aged = risk.cost_per_year
        existing = risk.as_if_built.cost_per_year
        changed = self.model_of(self._todays_network_at_filed_rates(risk)).today.cost_per_year
        start = self.as_filed.today.cost_per_year
        return {
            "works": after_works - start,
            "ageing": aged - after_works,
            "network": changed - existing,
            "estimates": todays_risk - changed + existing - aged + start - filed_risk,
        }

    @cached_property
    def _aged(self) -> pl.DataFrame:
        return self.filed.branches.with_columns(pl.col(RATE) * self.aged_by)

    def _todays_network_at_filed_rates(self, built: Risk) -> Basis[Terms]:
        """Today's network and load, with the filing's rates and terms.

        `built` is the risk of the filed network with its built works. A branch that the filing did not know
        has today's rate. A branch that was relaid has the rate that the filing gave it when new.
        """
        network, count = built.system.network, len(built.is_replaced)
        with_works = network.branches.select("branch_id", with_works=built.cable_rates)
        own = np.where(built.is_replaced, built.model.new_rates, built.model.today.cable_rates)
        left = np.divide(built.cable_rates[:count], own, out=np.ones(count), where=own > 0)
        filed = self._aged.join(with_works.head(count).with_columns(left=left), on="branch_id")
        old, km = pl.col("filed_branch_id"), pl.col("length_km").fill_null(1).clip(1e-6)
        rate = pl.when("is_relaid").then(pl.col(NEW_RATE) * pl.col("left")).otherwise("with_works")
        rate *= km / km.sum().over(old)
        inherited = (
            self.heirs.join(
                filed.select(NEW_RATE, "with_works", "left", "repair_hours", filed_branch_id="branch_id"),
                on=old,
            )
            .join(self.today.branches.select("branch_id", "length_km"), on="branch_id")
            .sort("filed_branch_id", "branch_id")
            .with_columns(rate.alias(RATE))
            .group_by("branch_id")
            .agg(pl.col(RATE).sum(), pl.col("repair_hours").first())
        )
        ties = with_works[count:].rename({"with_works": RATE})
        branches = self.today.branches.update(inherited, on="branch_id", include_nulls=True).update(
            ties, on="branch_id"
        )
        stations = network.nodes.select("node_id", **{RATE: built.faults.rates[1, 1 : network.vertex_count]})
        estimates = self.filed.nodes.select("node_id", *_NODE_ESTIMATES).update(stations, on="node_id")
        nodes = self.today.nodes.update(estimates, on="node_id", include_nulls=True)
        onward = self.heirs.select(branch_id=old, to="branch_id", share=1 / pl.len().over(old))
        hazards = self.filed.hazards.moved(onward)._replace(built=self.today.hazards.built)
        return Basis(nodes, branches, self.today.devices, self.filed.terms, hazards)


def aged_by(ageing: pl.Series, years_ahead: Floats, years_passed: float) -> Floats:
    """By branch: its rate after some years over that at the start, from its `ageing` at `years_ahead`."""
    times, first = np.unique(np.append(0, years_ahead), return_index=True)
    weights = np.array([np.interp(years_passed, times, column) for column in np.eye(len(times))])
    values = np.array(ageing.to_list()).reshape(len(ageing), len(years_ahead))
    factors: Floats = np.column_stack([np.ones(len(values)), values])[:, first] @ weights
    return factors


def _median_ratio(today: pl.Series, filed: pl.Series) -> float:
    ratios = (today / filed).filter(filed > 0).drop_nulls().to_numpy()
    return float(np.median(ratios)) if len(ratios) else 1
