"""What tracing the feeders shows to be odd: islands, nodes cut off by open points, and closed loops."""

import polars as pl
from duckdb import DuckDBPyConnection

from warehouse.findings import Findings

_ISLAND = (
    "island",
    "No primary reaches this island of {}; it is in no feeder or section. Add the missing link.",
)
_WITHOUT_NORMAL_SUPPLY = (
    "no_normal_supply",
    "Open points cut off this group of {}, so it is on no feeder and its branches rank last. "
    "Check normally_open, and any dangling end nearby.",
)


def check_islands(
    db: DuckDBPyConnection, nodes: pl.DataFrame, traced: pl.DataFrame, findings: Findings
) -> None:
    """Add a finding for each group of nodes without supply, at the first row that names one of them.

    `nodes` have node_id, customers, may_serve and a position; `traced` has their island and can_be_supplied.
    """
    mentions = db.sql(
        "select node_id, 'nodes' as table_name, file, part, line from raw.nodes union all "
        "select node_id, 'customers', file, part, line from raw.customers anti join raw.nodes using "
        "(node_id) union all "
        "select unnest([from_node, to_node]), 'branches', file, part, line from derived.branches"
    ).pl()
    members = traced.drop_nulls("island").join(nodes, on="node_id").sort("node_id")
    first_rows = (
        members.join(mentions, on="node_id")
        .sort("table_name", "file", "part", "line")
        .unique("island", keep="first")
        .select("island", *mentions.columns)
    )
    count, customers = pl.len(), pl.col("customers")
    size = pl.concat_str(
        pl.when(count == 1).then(pl.lit("one node")).otherwise(pl.format("{} nodes", count)),
        pl.when(customers.count() > 0).then(pl.format(" with {} customers", customers.sum().cast(pl.Int64))),
        ignore_nulls=True,
    )
    islands = (
        members.group_by("island")
        .agg(
            pl.col("can_be_supplied").first(),
            pl.col("may_serve").any(),
            pl.col("longitude", "latitude").drop_nulls().first(),
            size=size,
            names=pl.col("node_id").head(10).str.join(", "),
        )
        # The dead end behind an open switch is how many GIS systems draw a spare way.
        .filter(pl.col("may_serve") | ~pl.col("can_be_supplied"))
        .join(first_rows, on="island")
    )
    for (can_be_supplied, table), rows in islands.group_by("can_be_supplied", "table_name"):
        check, message = _WITHOUT_NORMAL_SUPPLY if can_be_supplied else _ISLAND
        findings.add_rows("warning", check, pl.format(message, "size"), rows, table=table, value="names")


def check_traced_feeders(listed: pl.DataFrame, traced: pl.DataFrame, findings: Findings) -> None:
    """Add a finding for each closed loop, and one if any branch's feeder had to be traced."""
    branches = listed.join(traced, on="branch_id", suffix="_traced")
    findings.add_rows(
        "warning",
        "closed_loop",
        "This branch is on a loop with no open point, so the feeders on it count as one. Mark "
        "where it is open.",
        branches.filter("closes_loop"),
        table="branches",
        column="normally_open",
        value="branch_id",
    )
    if count := branches.filter(
        pl.col("feeder_id").is_null() & pl.col("feeder_id_traced").is_not_null()
    ).height:
        findings.add(
            "info",
            "derived_feeder_id",
            "Feeders were traced from the normal switching state. Give feeder_id to override that.",
            table_name="branches",
            column_name="feeder_id",
            occurrences=count,
        )
