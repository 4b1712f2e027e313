"""Feeders in the normal switching state, and who loses supply when a branch faults.

A feeder is what closed branches connect without passing through a primary. A normally open branch is
open at its `to_node` end, so it belongs to the feeder of its `from_node`. A fault opens the nearest
breaker or fuse towards the source, and every feeder has a breaker at its head. A closed loop feeds a
fault from both sides, so devices on a loop are passed over, and feeders that it joins count as one.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from analytics.common import Flags, Ints
from analytics.network.forest import NONE
from analytics.network.graph import DEMAND, Network, demand_columns
from analytics.network.tree import SOURCE, SpanningTree, components, depth_first_tree


@dataclass(frozen=True)
class Feeders:
    """The feeder of each branch and node. A feeder is named after its head branch."""

    branches: pl.DataFrame
    """branch_id, feeder_id, primary_id, customers_affected, load_affected_kw, downstream_load_kw (empty
    on a loop) and closes_loop. Where a branch has no supply, its feeder and those affected are empty."""
    nodes: pl.DataFrame
    """node_id and feeder_id of every node but the primaries. One without supply has an `island` number
    in place of a feeder, and `can_be_supplied` if closing an open point would reach it."""


def trace_feeders(network: Network, protection: pl.DataFrame | None = None) -> Feeders:
    """Find the feeders by following closed branches from each primary, and whom each fault interrupts.

    `protection` has the branch_id and node_id of each branch end with a breaker or a fuse.
    """
    start, end = network.from_vertex, network.to_vertex
    is_open = network.branches["normally_open"].fill_null(False).to_numpy()
    tree = depth_first_tree(network.vertex_count, start, end, ~is_open)
    protected_start, protected_end = (
        _has_protection(network, protection, side) for side in ("from_node", "to_node")
    )

    # A branch has the head and protection zone of the vertex that feeds it, unless it starts one itself.
    in_tree = tree.child != NONE
    leads_forward = tree.child == end
    feeding = np.where(in_tree, tree.parent[tree.child], np.where(is_open, start, np.maximum(start, end)))
    protected_near = np.where(leads_forward | is_open, protected_start, protected_end)
    protected_far = np.where(leads_forward, protected_end, protected_start)
    is_head = feeding == SOURCE
    starts_zone = is_head | (protected_near & (tree.is_bridge | is_open))

    head_of = _nearest_upstream(tree, is_head)
    zone_of = _nearest_upstream(tree, starts_zone | (protected_far & tree.is_bridge))
    own = np.arange(len(start))
    head = np.where(is_head, own, head_of[feeding])
    zone = np.where(starts_zone, own, zone_of[feeding])

    beyond = {name: tree.beyond(network.demand(name)) for name in DEMAND}
    customers, load_kw = demand_columns(
        {name: np.where(head != NONE, values[zone], np.nan) for name, values in beyond.items()}
    )
    branch_ids = network.branches["branch_id"]
    primary_ids = network.branches["from_node"].zip_with(
        pl.Series(start == SOURCE), network.branches["to_node"]
    )
    downstream_kw = np.where(tree.cycle_class > 0, np.nan, beyond["load_kw"])
    branches = pl.DataFrame(
        {
            "branch_id": branch_ids,
            "feeder_id": _pick(branch_ids, head),
            "primary_id": _pick(primary_ids, head),
            "customers_affected": customers,
            "load_affected_kw": load_kw,
            "downstream_load_kw": pl.Series(downstream_kw, nan_to_null=True),
            "closes_loop": tree.is_chord,
        }
    )
    # An island is one island whichever of its own switches are open.
    joins_nodes = ~is_open | ~network.tree.is_reached[start]
    parts = components(network.vertex_count, start[joins_nodes], end[joins_nodes])
    nodes = network.nodes.select(
        "node_id",
        feeder_id=_pick(branch_ids, head_of[1:]),
        island=pl.when(pl.Series(~tree.is_reached[1:])).then(pl.Series(parts[1:])),
        can_be_supplied=network.tree.is_reached[1:],
    )
    return Feeders(branches, nodes)


def _has_protection(network: Network, protection: pl.DataFrame | None, side: str) -> Flags:
    if protection is None:
        return np.zeros(network.branches.height, dtype=bool)
    guarded = protection.select("branch_id", pl.col("node_id").alias(side), guarded=True).unique()
    found = network.branches.join(guarded, on=["branch_id", side], how="left", maintain_order="left")
    return found["guarded"].fill_null(False).to_numpy()


def _nearest_upstream(tree: SpanningTree, marked: Flags) -> Ints:
    """By vertex: the last marked branch on the way from the source."""
    vertex = tree.forest.nearest((tree.branch_to != NONE) & marked[tree.branch_to])
    return np.where(vertex != NONE, tree.branch_to[vertex], NONE)


def _pick(values: pl.Series, rows: Ints) -> pl.Series:
    """The values at these rows, and null where the row is NONE."""
    return values.gather(pl.Series(rows).replace(NONE, None))
