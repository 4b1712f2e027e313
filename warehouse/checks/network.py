"""Rows of the network tables that can be read but do not fit together. Each check is one function."""

import datetime as dt
from itertools import product

import polars as pl

from warehouse.checks.magnitudes import check_lengths, check_magnitudes
from warehouse.findings import Findings
from warehouse.schema import ASSETS
from warehouse.topology.derivation import Topology
from warehouse.topology.lives import Lives, Tables

_PLACEHOLDER_DATES = [dt.date(1899, 12, 30), dt.date(1899, 12, 31), dt.date(1900, 1, 1)]


def check_network(tables: Tables, lives: Lives, topology: Topology, findings: Findings) -> None:
    wholes = topology.branches.group_by(branch_id="input_branch_id").agg(
        pl.col("from_node").first(),
        pl.col("to_node").last(),
        drawn_length_km=(pl.col("drawn_length_km") / pl.col("share")).drop_nans().first(),
        is_split=pl.len() > 1,
    )
    branches = tables["branches"].drop("from_node", "to_node").join(wholes, on="branch_id")
    _unknown_branches(tables, lives, findings)
    _devices_of_split_branches(tables, lives, findings)
    _unknown_cables(tables, findings)
    _loose_branches(branches, findings)
    check_lengths(branches, findings)
    check_magnitudes(tables, topology.nodes, findings)
    if tables["customers"].height:
        _listed_customers(tables, topology, findings)
    else:
        _missing_customers(tables["nodes"], findings)
    _placeholder_dates(tables, findings)
    _defaults(tables, topology, findings)


def _unknown_branches(tables: Tables, lives: Lives, findings: Findings) -> None:
    renumbered = lives.holders.filter(pl.len().over("logged_id") == 1).select(branch_id="logged_id")
    known = pl.concat([tables["branches"].select("branch_id"), renumbered])
    for name in ("cables", "joints", "devices", "inspections", "monitored_reliability"):
        rows = tables[name].drop_nulls("branch_id").join(known, on="branch_id", how="anti")
        message = "No branch has this id, so the row is not used. Correct the id, or add the branch."
        findings.add_rows("warning", "unknown_branch", message, rows, table=name, column="branch_id")


def _devices_of_split_branches(tables: Tables, lives: Lives, findings: Findings) -> None:
    split = lives.present_holders.filter(pl.len().over("logged_id") > 1).select(branch_id="logged_id")
    rows = (
        tables["devices"]
        .join(split, on="branch_id", how="semi")
        .join(tables["branches"], on="branch_id", how="semi")
    )
    message = (
        "Several branches replace this one, so the device is not used. Give it the id of the one it is on."
    )
    findings.add_rows("warning", "unknown_branch", message, rows, table="devices", column="branch_id")


def _unknown_cables(tables: Tables, findings: Findings) -> None:
    for side in ("cable_a", "cable_b"):
        rows = (
            tables["joints"]
            .drop_nulls(side)
            .join(tables["cables"], left_on=side, right_on="cable_id", how="anti")
        )
        message = (
            "No cable has this id, so the joint's insulations are unknown. Correct the id, or add the cable."
        )
        findings.add_rows("warning", "unknown_cable", message, rows, table="joints", column=side)


def _loose_branches(branches: pl.DataFrame, findings: Findings) -> None:
    loops = branches.filter(pl.col("from_node") == pl.col("to_node"), ~pl.col("is_split"))
    message = "Both ends are on one node, so it joins nothing. Correct an end, or lower network.snap_metres."
    findings.add_rows("warning", "self_loop", message, loops, table="branches", column="branch_id")
    if branches["from_node"].count() or branches["to_node"].count():
        rows = branches.filter(pl.col("from_node").is_null() | pl.col("to_node").is_null())
        message = "It has a rate but no place in the network. Give both end nodes, or its line."
        findings.add_rows(
            "warning", "unconnected_branch", message, rows, table="branches", column="branch_id"
        )


def _missing_customers(nodes: pl.DataFrame, findings: Findings) -> None:
    if nodes["customers"].count():
        rows = nodes.filter(
            pl.col("customers").is_null() & (pl.col("kind").fill_null("secondary") == "secondary")
        )
        message = "Other nodes state their customers; this one counts as having none. Fill in the number."
        findings.add_rows(
            "warning", "missing_customers", message, rows, table="nodes", column="customers", value="node_id"
        )


def _listed_customers(tables: Tables, topology: Topology, findings: Findings) -> None:
    ends = pl.concat(
        [
            tables["nodes"]["node_id"],
            *(topology.branches[side].alias("node_id") for side in ("from_node", "to_node")),
        ]
    )
    rows = tables["customers"].filter(~pl.col("node_id").is_in(ends.drop_nulls().implode()))
    message = "The network has no such node, so these customers count as having no supply. Correct the id."
    findings.add_rows("warning", "unknown_node", message, rows, table="customers", column="node_id")

    both = tables["nodes"].join(topology.nodes.select("node_id", listed="customers"), on="node_id")
    differs = pl.format(
        "The customers table has {} for this node, which was used. Correct one of them.", "listed"
    )
    rows = both.filter(pl.col("customers") > 0, pl.col("customers") != pl.col("listed"))
    findings.add_rows("warning", "customers_differ", differs, rows, table="nodes", column="customers")


def _placeholder_dates(tables: Tables, findings: Findings) -> None:
    message = (
        'Systems write this date for "unknown", but it was used. If it means that, map it to "" in values.'
    )
    for name, column in product(ASSETS, ("installed_on", "retired_on")):
        rows = tables[name].filter(pl.col(column).is_in(_PLACEHOLDER_DATES))
        findings.add_rows("warning", "placeholder_date", message, rows, table=name, column=column)


def _defaults(tables: Tables, topology: Topology, findings: Findings) -> None:
    cables = topology.cables.filter(pl.col("retired_on").is_null())
    unjointed = cables.join(
        topology.branches, left_on="branch_id", right_on="input_branch_id", how="semi"
    ).join(tables["joints"], on="branch_id", how="anti")
    if count := unjointed.height - unjointed["branch_id"].n_unique():
        message = (
            "Where a branch lists no joints, there is one between each two consecutive cables. List them "
            "to override that."
        )
        findings.add("info", "derived_joints", message, table_name="joints", occurrences=count)
    if topology.devices["normally_open"].all() and (
        count := topology.branches.drop_nulls(["from_node", "to_node"]).height
    ):
        message = (
            "Every branch end is taken to have a disconnector. List the closed devices to override that."
        )
        findings.add("info", "derived_devices", message, table_name="devices", occurrences=2 * count)
