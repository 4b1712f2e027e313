"""Works that a user names, at the unit costs: quoted ones, those of a scenario, and monitoring."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import polars as pl

from analytics.monitoring.options import Catalogue, Option
from analytics.network.names import Names
from analytics.plan.candidates import UnitCosts
from analytics.plan.grid import Assumptions, Investment
from analytics.plan.sites import Site
from analytics.plan.study import Study
from analytics.works.kinds import KINDS, change_of
from analytics.works.work import NEW_TIE, REPLACE, Work

MONITORING = "monitoring"


class UnusableWorkError(Exception):
    """The work cannot be valued. The message says what to correct."""


@dataclass(frozen=True)
class WorkMaker:
    """Makes works from their scope. A cost that cannot be estimated is NaN."""

    study: Study
    assumptions: Assumptions
    investment: Investment
    catalogue: Catalogue
    monitoring_life_years: float
    """The period over which a monitoring system's effect is modelled."""

    def quoted(self, listed: pl.DataFrame) -> tuple[list[Work], list[tuple[pl.DataFrame, str]]]:
        """The works in a candidate_works table; and the rows of each that cannot be used, with the reason.

        The table's earliest_year and latest_year are years of the plan, from 1.
        """
        works, unusable = [], []
        for (work_id,), rows in listed.group_by("work_id", maintain_order=True):
            try:
                work = self._of_rows(rows)
                cost = float(rows["cost"].sum()) if rows["cost"].count() else work.cost
                if math.isnan(cost):
                    raise UnusableWorkError(
                        "It has no cost, and nothing to estimate one from. Give its cost."
                    )
                years = rows.select(pl.max("earliest_year"), pl.min("latest_year")).row(0, named=True)
                works.append(replace(work, work_id=str(work_id), cost=cost, **years))
            except UnusableWorkError as error:
                unusable.append((rows, str(error)))
        return works, unusable

    def monitoring_offers(self) -> list[Work]:
        """Each priced option on each branch where it helps; none unless monitoring is a measure."""
        if MONITORING not in self.investment.measures:
            return []
        priced = [option for option in self.catalogue.options if option.price is not None]
        return [work for option in priced for work in self._monitored(option, self.names.branch_ids)]

    @property
    def names(self) -> Names:
        return self.study.model.system.names

    def at(self, kind: str, site: Site) -> Work:
        """A work of any kind, at the unit costs."""
        return UnitCosts(self.study.model, self.assumptions, self.investment).work(KINDS[kind], site)

    def replacements(self, branch_ids: Sequence[str]) -> list[Work]:
        """A replacement for each stretch among these branches."""
        stretches = self.study.model.stretches.among(self.names.branch_of[name] for name in branch_ids)
        return [
            self.at(REPLACE, Site(tuple(self.names.branch_ids[b] for b in sorted(each))))
            for each in stretches
        ]

    def tie(self, ends: tuple[str, str], length_km: float | None) -> Work:
        """A new tie. With no length, it is the straight distance times the detour factor."""
        nodes = self.study.grid.nodes
        places = nodes.filter(pl.col("node_id").is_in(ends)).select("x", "y", "z").drop_nulls()
        if length_km is None and places.height == 2:
            length_km = round(math.dist(*places.rows()) * self.assumptions.detour_factor / 1000, 4)
        return self.at(NEW_TIE, Site(ends=ends, length_km=length_km))

    def any_device(
        self, kind: str, branch_id: str, node_id: str, *, remote: bool, is_station_remote: bool
    ) -> Work:
        """A device of any kind.

        A remote switch also costs its station's remote control, unless another work provides that.
        """
        work = self.at(kind, Site((branch_id,), node_id))
        needs_control = remote and not work.is_remote and not is_station_remote
        return replace(
            work, cost=work.cost + needs_control * self.investment.remote_control_cost, is_remote=remote
        )

    def monitoring(self, branch_id: str, name: str | None) -> Work:
        """A monitoring system. With no name: the first option that has a price, else the first."""
        options = {option.name: option for option in self.catalogue.options}
        name = name or min(options, key=lambda each: options[each].price is None)
        if name not in options:
            raise UnusableWorkError(f"monitoring.options has no {name!r}. Name one of: {', '.join(options)}.")
        if not (works := self._monitored(options[name], [branch_id])):
            raise UnusableWorkError(
                f"Option {name} is not known to catch any failure of {branch_id}. Give its accuracy, and the "
                "branch a rate."
            )
        return replace(works[0], cost=math.nan) if options[name].price is None else works[0]

    def _monitored(self, option: Option, branch_ids: Sequence[str]) -> list[Work]:
        """The option as a work on each of these branches where it is known to catch something."""
        rates = self.study.model.today.cable_rates[[self.names.branch_of[name] for name in branch_ids]]
        shares = self.catalogue.caught_shares(option, branch_ids, rates, self.monitoring_life_years)
        return [
            Work(
                f"M-{name}-{option.name}",
                option.price or 0,
                branch_ids=(name,),
                equipment=MONITORING,
                option=option.name,
                caught_share=share,
            )
            for name, share in zip(branch_ids, shares.tolist(), strict=True)
            if share > 0
        ]

    def _of_rows(self, rows: pl.DataFrame) -> Work:
        first: dict[str, Any] = rows.row(0, named=True)
        kind, place = first["kind"], KINDS[first["kind"]].place
        if rows["kind"].n_unique() > 1 or (place != "branches" and rows.height > 1):
            raise UnusableWorkError(
                "Only a work along branches may have several rows. Give each its own work_id."
            )
        if place == "two_nodes":
            ends = first["from_node"], first["to_node"]
            if ends[0] == ends[1] or not self._supplied.issuperset(ends):
                raise UnusableWorkError(
                    "A tie joins two nodes that have supply in normal running. Correct from_node and to_node."
                )
            return self.at(kind, Site(ends=ends, length_km=self.tie(ends, first["length_km"]).length_km))
        branch_ids = () if place == "node" else tuple(sorted(set(rows["branch_id"])))
        if absent := [name for name in branch_ids if name not in self.names.branch_of]:
            raise UnusableWorkError(
                f"Branch {absent[0]} has no ends, was laid after the as-of date, or was split, so that "
                "only its parts can be named."
            )
        if kind == MONITORING:
            return self.monitoring(first["branch_id"], first["option"])
        work = self.at(kind, Site(branch_ids, first["node_id"] if place in ("node", "end") else None))
        change, is_overhead = change_of(work), self.study.model.is_overhead
        if cables := [
            name for name in change.buried + change.covered if not is_overhead[self.names.branch_of[name]]
        ]:
            raise UnusableWorkError(f"Branch {cables[0]} is no overhead line. Correct it, or its `overhead`.")
        if self.study.model.primaries.intersection(change.flood_proofed):
            raise UnusableWorkError(
                "A primary's defences cannot be valued as a work. Raise its equipment_height_m, and "
                "compare the runs."
            )
        return work

    @cached_property
    def _supplied(self) -> frozenset[str]:
        is_supplied = self.study.model.system.layout.is_supplied.tolist()
        return frozenset(name for name, vertex in self.names.vertex_of.items() if is_supplied[vertex])
