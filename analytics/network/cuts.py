"""Finds the cuts: every single branch, and every pair of branches, whose loss cuts something off.

Open branches count, since they can be closed. Two branches are a cut exactly when they lie on the same
cycles, so the pairs fall into groups of which any two are a cut. A group's branches form a ring through the
source. Going round it, each branch has less beyond it (downstream in the spanning tree) than the one before,
and a pair cuts off the difference.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from analytics.network.graph import DEMAND, MAY_SERVE, Network, demand_columns


@dataclass(frozen=True)
class Cuts:
    """The cuts of one branch, and the groups of branches in which any two are a cut.

    A group's id is `G-` and the least of its branch ids.
    """

    singles: pl.DataFrame
    """branch_id, and the customers and load_kw that its loss cuts off."""
    groups: pl.DataFrame
    """cut_group_id, branch_id, position round the ring, and the customers and load_kw beyond it."""


def find_cuts(network: Network) -> Cuts:
    """Find the cuts of one and of two branches, in time proportional to the size of the network.

    A branch that leads only to nodes known to serve nobody is not a single cut.
    """
    tree = network.tree
    beyond = {name: tree.beyond(network.demand(name)) for name in DEMAND}
    branches = pl.DataFrame([network.branches["branch_id"], *demand_columns(beyond)])

    may_serve = network.nodes.select(MAY_SERVE).to_series()
    serves = tree.beyond(np.append(0.0, may_serve.to_numpy())) > 0

    classes = tree.cycle_class
    in_group = (classes > 0) & (np.bincount(classes)[classes] >= 2)
    groups = (
        branches.with_columns(cycle_class=classes, depth=tree.depth_order)
        .filter(in_group)
        .select(
            ("G-" + pl.col("branch_id").first().over("cycle_class")).alias("cut_group_id"),
            "branch_id",
            pl.col("depth").rank("ordinal").over("cycle_class").cast(pl.Int64).alias("position"),
            *DEMAND,
        )
    )
    return Cuts(singles=branches.filter(tree.is_bridge & serves), groups=groups)
