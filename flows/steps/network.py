"""The analyses of the network's shape: feeders, sections and cuts."""

import polars as pl

from analytics.network import Feeders, Network, find_cuts, find_sections, trace_feeders
from analytics.network.graph import MAY_SERVE
from flows.analysis import Analysis, Context, Need, Tables, has_rows

_CONNECTED = "from_node is not null and to_node is not null"
HAS_TOPOLOGY = Need(
    has_rows("derived.branches", _CONNECTED),
    "The branches have neither end nodes nor lines. Add from_node and to_node, or their geometry.",
)
_NEEDS = (
    Need(has_rows("derived.branches"), "There are no branches. Add a branches table."),
    HAS_TOPOLOGY,
    Need(
        has_rows("derived.nodes", "kind = 'primary'"), "No node is a primary substation. Give one that kind."
    ),
)
_ISLAND = (
    "island",
    "No primary reaches this island of {}; it is in no feeder or section. Add the missing link.",
)
_WITHOUT_NORMAL_SUPPLY = (
    "no_normal_supply",
    "Open points cut off this group of {}, so it is on no feeder and its branches rank last. "
    "Check normally_open, and any dangling end nearby.",
)
_DEMAND = {"customers": int, "load_kw": float}


def _network(context: Context) -> Network:
    nodes = context.query(
        "select node_id, derived.kind, customers, average_load_kw "
        "from derived.nodes as derived left join raw.nodes using (node_id)"
    )
    branches = context.query(
        "select branch_id, ends.from_node, ends.to_node, normally_open, feeder_id, file, part, line "
        f"from (from derived.branches where {_CONNECTED}) as ends join raw.branches using (branch_id)"
    )
    return Network.from_frames(nodes, branches)


def _feeders(context: Context) -> Tables:
    network = _network(context)
    protection = context.query("select branch_id, node_id from raw.devices where kind in ('breaker', 'fuse')")
    feeders = trace_feeders(network, protection)
    _note_islands(context, network, feeders)
    _note_feeders(context, network, feeders)
    return {"branch_feeders": feeders.branches, "node_feeders": feeders.nodes}


def _note_islands(context: Context, network: Network, feeders: Feeders) -> None:
    """One finding for each group of nodes without supply, at the first row that names one of them."""
    mentions = context.query(
        "select node_id, 'nodes' as table_name, file, part, line from raw.nodes union all "
        "select unnest([ends.from_node, ends.to_node]), 'branches', file, part, line "
        "from derived.branches as ends join raw.branches using (branch_id)"
    )
    members = feeders.nodes.drop_nulls("island").join(network.nodes, on="node_id").sort("node_id")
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
            MAY_SERVE.any().alias("may_serve"),
            size=size,
            names=pl.col("node_id").head(10).str.join(", "),
        )
        # The dead end behind an open switch is how many GIS systems draw a spare way.
        .filter(pl.col("may_serve") | ~pl.col("can_be_supplied"))
        .join(first_rows, on="island")
    )
    for (can_be_supplied, table), rows in islands.group_by("can_be_supplied", "table_name"):
        check, message = _WITHOUT_NORMAL_SUPPLY if can_be_supplied else _ISLAND
        context.findings.add_rows(
            "warning", check, pl.format(message, "size"), rows, table=table, value="names"
        )


def _note_feeders(context: Context, network: Network, feeders: Feeders) -> None:
    branches = network.branches.join(feeders.branches, on="branch_id", suffix="_traced")
    context.findings.add_rows(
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
        context.findings.add(
            "info",
            "derived_feeder_id",
            "Feeders were traced from the normal switching state. Give feeder_id to override that.",
            table_name="branches",
            column_name="feeder_id",
            occurrences=count,
        )


def _sections(context: Context) -> Tables:
    network = _network(context)
    sections, cuts = find_sections(network), find_cuts(network)
    return {
        "sections": sections.sections,
        "section_branches": sections.branches,
        "single_cuts": cuts.singles,
        "cut_groups": cuts.groups,
    }


FEEDERS = Analysis(
    "feeders",
    "Tracing the feeders",
    _feeders,
    needs=_NEEDS,
    writes={
        "branch_feeders": {
            "branch_id": str,
            "feeder_id": str,
            "primary_id": str,
            "customers_affected": int,
            "load_affected_kw": float,
            "downstream_load_kw": float,
        },
        "node_feeders": {"node_id": str, "feeder_id": str},
    },
)
SECTIONS = Analysis(
    "sections",
    "Finding sections and cuts",
    _sections,
    needs=_NEEDS,
    writes={
        "sections": {"section_id": str, **_DEMAND},
        "section_branches": {"section_id": str, "branch_id": str, "is_spur": bool},
        "single_cuts": {"branch_id": str, **_DEMAND},
        "cut_groups": {"cut_group_id": str, "branch_id": str, "position": int, **_DEMAND},
    },
)
