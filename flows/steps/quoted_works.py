"""The user's own candidate works. One that cannot be used is a finding, and the others still compete."""

import math

import polars as pl

from analytics.plan import Assumptions, Grid, Work
from analytics.plan.candidates import replacement_cost, tie_cost, tie_points
from flows.analysis import Context
from flows.steps.grid import tie_length_km


class _UnusableError(Exception):
    pass


def quoted_works(context: Context, grid: Grid, assumptions: Assumptions) -> list[Work]:
    works = []
    for (work_id,), rows in context.query("from raw.candidate_works order by work_id, file, line").group_by(
        "work_id", maintain_order=True
    ):
        try:
            if rows["kind"].n_unique() > 1 or (rows["kind"][0] == "new_tie" and rows.height > 1):
                raise _UnusableError("A work is one tie or some replacements. Give each its own work_id.")
            read = _tie if rows["kind"][0] == "new_tie" else _replacement
            works.append(read(str(work_id), rows, grid, assumptions))
        except _UnusableError as error:
            message = f"{error} The work was not considered."
            context.findings.add_rows(
                "warning", "unusable_work", message, rows.head(1), table="candidate_works", column="work_id"
            )
    return works


def _cost(rows: pl.DataFrame, estimate: float) -> float:
    cost = float(rows["cost"].sum()) if rows["cost"].count() else estimate
    if math.isnan(cost):
        raise _UnusableError("It has neither a cost nor a length to estimate one from. Give its cost.")
    return cost


def _replacement(work_id: str, rows: pl.DataFrame, grid: Grid, assumptions: Assumptions) -> Work:
    if (unknown := rows.join(grid.branches, on="branch_id", how="anti")).height:
        raise _UnusableError(
            f"No connected branch has the id {unknown['branch_id'][0] or ''!r}. Correct branch_id."
        )
    branches = grid.branches.join(rows, on="branch_id", how="semi").sort("branch_id")
    lengths = branches["length_km"].fill_null(math.nan).to_list()
    length = None if math.isnan(sum(lengths)) else sum(lengths)
    return Work(
        work_id, _cost(rows, replacement_cost(lengths, assumptions)), length, tuple(branches["branch_id"])
    )


def _tie(work_id: str, rows: pl.DataFrame, grid: Grid, assumptions: Assumptions) -> Work:
    ends = tie_points(grid).filter(pl.col("node_id").is_in(list(rows.select("from_node", "to_node").row(0))))
    if ends.height != 2:
        raise _UnusableError(
            "A tie joins two nodes on the chains of sections. Correct from_node and to_node; for an end on "
            "a spur, use `gridkeep whatif`."
        )
    length = rows["length_km"][0]
    if length is None:
        length = tie_length_km(grid, ends["node_id"].to_list(), assumptions)
    estimate = math.nan if length is None else tie_cost(length, assumptions)
    return Work(work_id, _cost(rows, estimate), length, ends=tuple(ends["node_id"]))
