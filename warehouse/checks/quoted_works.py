"""Quoted works that name an asset which is not there. Leaving one out could change the whole programme."""

import polars as pl

from analytics.works.kinds import placed_at
from warehouse.findings import Findings, InputError
from warehouse.topology.derivation import Topology

_NAMES = {
    "branch_id": placed_at("branches", "branch", "end"),
    "from_node": placed_at("two_nodes"),
    "to_node": placed_at("two_nodes"),
    "node_id": placed_at("node", "end"),
}
"""By column, the kinds of work that need it."""


def check_quoted_works(tables: dict[str, pl.DataFrame], topology: Topology) -> None:
    """Raise InputError for a quote on an unknown asset, or one whose earliest year is after its latest.

    An asset that is in the input counts as known, even if it is not in service on the as-of date.
    """
    works, branches, findings = tables["candidate_works"], tables["branches"], Findings()
    nodes = pl.concat(
        [tables["nodes"]["node_id"], topology.nodes["node_id"], branches["from_node"], branches["to_node"]]
    )
    if works.is_empty():
        return
    branch_ids = pl.concat([branches["branch_id"], topology.branches["branch_id"]])
    for column, kinds in _NAMES.items():
        what, known = ("branch", branch_ids) if column == "branch_id" else ("node", nodes)
        is_known = pl.col(column).is_in(known.drop_nulls().implode()).fill_null(False)
        message = pl.format(
            f"Work {{}} is of the kind {{}}, so {column} must name a {what} of the network. Correct it, or "
            "take the work out.",
            "work_id",
            "kind",
        )
        rows = works.filter(pl.col("kind").is_in(kinds), ~is_known)
        findings.add_rows("error", "unknown_asset", message, rows, table="candidate_works", column=column)

    names, sides = ("branch_id", "input_branch_id"), ("from_node", "to_node")
    ends = pl.concat([topology.branches.select(branch_id=name, end=side) for name in names for side in sides])
    ends = ends.drop_nulls().group_by("branch_id").agg(ends=pl.col("end").unique().sort())
    node = pl.col("node_id")
    rows = works.filter(pl.col("kind").is_in(placed_at("end")), node.is_in(nodes.drop_nulls().implode()))
    rows = rows.join(ends, on="branch_id").filter(~pl.col("ends").list.contains(node))
    message = pl.format(
        "Branch {} runs from {}. Name one of those.", "branch_id", pl.col("ends").list.join(" to ")
    )
    findings.add_rows("error", "unknown_asset", message, rows, table="candidate_works", column="node_id")
    if (errors := findings.frame()).height:
        raise InputError("candidate_works names assets that are not there, so nothing was published.", errors)
    rows = works.filter(pl.col("earliest_year") > pl.col("latest_year").min().over("work_id"))
    advice = "This is after the work's latest_year, so no year is left for it. Correct one of the two."
    findings.add_rows("error", "no_year_left", advice, rows, table="candidate_works", column="earliest_year")
    if rows.height:
        raise InputError(
            "candidate_works has years in the wrong order, so nothing was published.", findings.frame()
        )
