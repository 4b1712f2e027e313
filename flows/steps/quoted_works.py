"""The user's own candidate works. One that cannot be used is a finding, and the others still compete.

One that names an asset which is not there has stopped the refresh by now.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import polars as pl

from analytics.plan import Assumptions, Investment, Work
from analytics.plan.candidates import device, remote_control, replacement_cost
from analytics.plan.ties import tie_cost
from analytics.risk.works import MONITORING, NEW_TIE, REMOTE_CONTROL, REPLACE
from flows.analysis import Context
from flows.steps.grid import tie_length_km
from flows.steps.offers import monitoring_options, monitoring_works
from flows.steps.risk import Study


class UnusableWorkError(Exception):
    pass


def quoted_works(
    context: Context, study: Study, assumptions: Assumptions, investment: Investment
) -> list[Work]:
    maker, works = WorkMaker(context, study, assumptions, investment), []
    listed = context.query("from raw.candidate_works order by work_id, file, line")
    for (work_id,), rows in listed.group_by("work_id", maintain_order=True):
        try:
            work = maker.of_rows(rows)
            cost = float(rows["cost"].sum()) if rows["cost"].count() else work.cost
            if math.isnan(cost):
                raise UnusableWorkError("It has no cost, and nothing to estimate one from. Give its cost.")
            works.append(replace(work, work_id=str(work_id), cost=cost))
        except UnusableWorkError as error:
            message = f"{error} The work was not considered."
            context.findings.add_rows(
                "warning", "unusable_work", message, rows.head(1), table="candidate_works", column="work_id"
            )
    return works


@dataclass(frozen=True)
class WorkMaker:
    """Works from their scope, at the unit costs. A cost that cannot be estimated is NaN."""

    context: Context
    study: Study
    assumptions: Assumptions
    investment: Investment

    def of_rows(self, rows: pl.DataFrame) -> Work:
        first: dict[str, Any] = rows.row(0, named=True)
        kind = first["kind"]
        if rows["kind"].n_unique() > 1 or (kind != REPLACE and rows.height > 1):
            raise UnusableWorkError("Only a replacement may have several rows. Give each its own work_id.")
        if kind == NEW_TIE:
            ends = first["from_node"], first["to_node"]
            if ends[0] == ends[1] or not self._supplied.issuperset(ends):
                raise UnusableWorkError(
                    "A tie joins two nodes that have supply in normal running. Correct from_node and to_node."
                )
            return self.tie(ends, first["length_km"])
        if kind == REMOTE_CONTROL:
            return remote_control(first["node_id"], self.investment)
        if absent := sorted(set(rows["branch_id"]) - self.study.model.branch_of.keys()):
            raise UnusableWorkError(f"Branch {absent[0]} has no ends, or was laid after the as-of date.")
        if kind == REPLACE:
            return self.replacement(rows["branch_id"].to_list())
        if kind == MONITORING:
            return self.monitoring(first["branch_id"], first["option"])
        return device(kind, first["branch_id"], first["node_id"], self.investment)

    @cached_property
    def _supplied(self) -> frozenset[str]:
        model = self.study.model
        return model.primaries.union(model.today.single_faults.nodes.drop_nulls()["node_id"])

    def replacement(self, branch_ids: list[str]) -> Work:
        branches = self.study.grid.branches.filter(pl.col("branch_id").is_in(branch_ids)).sort("branch_id")
        lengths = branches["length_km"].fill_null(math.nan).to_list()
        length = None if math.isnan(sum(lengths)) else sum(lengths)
        return Work("", replacement_cost(lengths, self.assumptions), length, tuple(branches["branch_id"]))

    def tie(self, ends: tuple[str, str], length_km: float | None) -> Work:
        if length_km is None:
            length_km = tie_length_km(self.study.grid, ends, self.assumptions)
        return Work(
            "", math.nan if length_km is None else tie_cost(length_km, self.assumptions), length_km, ends=ends
        )

    def monitoring(self, branch_id: str, name: str | None) -> Work:
        """With no name: the first option that has a price, else the first."""
        options = monitoring_options(self.context)
        name = name or min(options, key=lambda each: options[each].price is None)
        if name not in options:
            raise UnusableWorkError(f"monitoring.options has no {name!r}. Name one of: {', '.join(options)}.")
        if not (works := monitoring_works(self.context, self.study.model, options[name], [branch_id])):
            raise UnusableWorkError(
                f"Option {name} is not known to catch any failure of {branch_id}. Give its accuracy, and the "
                "branch a rate."
            )
        return replace(works[0], cost=math.nan) if options[name].price is None else works[0]
