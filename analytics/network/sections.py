"""Sections: the stretches of network that two simultaneous failures cut off.

Every branch counts, open or closed, as crews can switch around a single failure. Spurs are the radial
parts, with only one route to the source; they belong to the node where they attach. A section is a chain
between nodes that are primaries or have three or more branches besides spurs. Chains from a primary to a
primary and loops back to their own junction are sections; a direct link between two primaries is not, and
neither is anything that no primary reaches.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from analytics.common import Flags, Ints
from analytics.network.forest import NONE
from analytics.network.graph import DEMAND, Network, demand_columns
from analytics.network.tree import SOURCE, components


@dataclass(frozen=True)
class Sections:
    """The sections of a network, and their branches.

    A section's id is `S-` and the least branch id in its chain, so it survives changes elsewhere.
    """

    sections: pl.DataFrame
    """section_id, and the customers and load_kw of the inner nodes and their spurs."""
    branches: pl.DataFrame
    """section_id, branch_id and is_spur. A branch of the chain also has its position along it, the inner
    node that follows it, and the customers and load_kw beyond it: a pair cuts off the difference."""


def find_sections(network: Network) -> Sections:
    """Split the network into sections, in time proportional to its size."""
    tree = network.tree
    chord_ends = _degrees(network, tree.is_chord).astype(float)
    in_chain = tree.is_chord | (tree.beyond(chord_ends) > 0)
    is_terminal = _degrees(network, in_chain) >= 3
    is_terminal[SOURCE] = True

    # Branches hold together through every node but a terminal, which also ties spurs to their chain.
    live = np.flatnonzero(tree.is_chord | (tree.child != NONE))
    ends = np.concatenate([network.from_vertex[live], network.to_vertex[live]])
    joins = ~is_terminal[ends]
    offset = network.vertex_count
    parts = components(offset + len(in_chain), ends[joins], offset + np.tile(live, 2)[joins])
    vertex_part, branch_part = parts[:offset], parts[offset:]

    section_parts, first = np.unique(branch_part[in_chain], return_index=True)
    section_ids = "S-" + network.branches["branch_id"].gather(np.flatnonzero(in_chain)[first])
    demand = {
        name: np.bincount(vertex_part, network.demand(name), minlength=len(parts)).astype(float)[
            section_parts
        ]
        for name in DEMAND
    }
    section_of_part = np.full(len(parts), NONE)
    section_of_part[section_parts] = np.arange(len(section_parts))
    members = np.flatnonzero(section_of_part[branch_part] != NONE)
    branches = pl.DataFrame(
        {
            "section_id": section_ids.gather(section_of_part[branch_part[members]]),
            "branch_id": network.branches["branch_id"].gather(members),
            "is_spur": ~in_chain[members],
        }
    )
    # A depth-first walk takes a chain from one end to the other, so the tree's order is the chain's.
    following = pl.Series(np.where(is_terminal[tree.child], 0, tree.child)[members].clip(0) - 1).replace(
        -1, None
    )
    depth = pl.when(~pl.col("is_spur")).then(pl.Series(tree.depth_order[members]))
    return Sections(
        sections=pl.DataFrame([section_ids.alias("section_id"), *demand_columns(demand)]),
        branches=branches.with_columns(
            *demand_columns({name: tree.beyond(network.demand(name))[members] for name in DEMAND}),
            position=depth,
            next_node=network.nodes["node_id"].gather(following),
        ).with_columns(pl.col("position").rank("ordinal").over("section_id").cast(pl.Int64)),
    )


def _degrees(network: Network, among: Flags) -> Ints:
    ends = np.concatenate([network.from_vertex[among], network.to_vertex[among]])
    return np.bincount(ends, minlength=network.vertex_count)
