"""Quoted works that name an asset which is not there. Leaving one out could change the whole programme."""

import polars as pl

from warehouse.findings import Findings, InputError
from warehouse.topology.derivation import Topology

_NAMES = {
    "branch_id": ("replace", "breaker", "sensor", "monitoring"),
    "from_node": ("new_tie",),
    "to_node": ("new_tie",),
    "node_id": ("remote_control", "breaker", "sensor"),
}
"""By column, the kinds of work that need it."""


def check_quoted_works(tables: dict[str, pl.DataFrame], topology: Topology) -> None:
    """Raise InputError for a quote on an unknown asset. One that only the as-of date hides is known."""
    works, branches, findings = tables["candidate_works"], tables["branches"], Findings()
    nodes = pl.concat(
        [tables["nodes"]["node_id"], topology.nodes["node_id"], branches["from_node"], branches["to_node"]]
    )
    for column, kinds in _NAMES.items():
        what, known = ("branch", branches["branch_id"]) if column == "branch_id" else ("node", nodes)
        is_known = pl.col(column).is_in(known.drop_nulls().implode()).fill_null(False)
        message = pl.format(
            f"Work {{}} is of the kind {{}}, so {column} must name a {what} of the network. Correct it, or "
            "take the work out.",
            "work_id",
            "kind",
        )
        rows = works.filter(pl.col("kind").is_in(kinds), ~is_known)
        findings.add_rows("error", "unknown_asset", message, rows, table="candidate_works", column=column)

    ends = topology.branches.select("branch_id", start="from_node", end="to_node")
    node = pl.col("node_id")
    rows = works.filter(pl.col("kind").is_in(["breaker", "sensor"]), node.is_in(nodes.drop_nulls().implode()))
    rows = rows.join(ends, on="branch_id").filter(node != pl.col("start"), node != pl.col("end"))
    message = pl.format("Branch {} runs from {} to {}. Name one of those.", "branch_id", "start", "end")
    findings.add_rows("error", "unknown_asset", message, rows, table="candidate_works", column="node_id")
    if (errors := findings.frame()).height:
        raise InputError("candidate_works names assets that are not there, so nothing was published.", errors)
