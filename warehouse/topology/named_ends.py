"""Lines that name their end nodes: where those nodes are, and which way the lines were drawn."""

import numpy as np
import polars as pl

from warehouse.topology.geometry import Flags, Points, in_metres

POSITION = ["longitude", "latitude"]
SIDES = ("from_node", "to_node")


def place_named_ends(names: pl.Series, points: Points) -> pl.DataFrame:
    """Position each node where most of its lines have an end, whichever way they were drawn.

    Both arguments have two items for each line. A node on just one line takes the end that the line's other
    node does not.
    """
    shared = _by_votes(names.set(~names.is_duplicated(), None), points)
    is_turned = np.repeat(drawn_backwards(names, points, shared), 2)
    return _by_votes(names, points[np.arange(len(points)) ^ is_turned])


def _by_votes(names: pl.Series, points: Points) -> pl.DataFrame:
    drawn = [
        pl.DataFrame({"node_id": names, "longitude": each[:, 0], "latitude": each[:, 1]}).with_columns(
            as_drawn=weight
        )
        for each, weight in ((points, 1), (points[np.arange(len(points)) ^ 1], 0))
    ]
    return (
        pl.concat(drawn)
        .fill_nan(None)
        .drop_nulls()
        .group_by("node_id", pl.col(POSITION).round(5).name.suffix("_near"))
        .agg(pl.col(POSITION).min(), pl.col("as_drawn").sum(), votes=pl.len())
        .sort("votes", "as_drawn", *POSITION)
        .unique("node_id", keep="last")
        .select("node_id", *POSITION)
    )


def drawn_backwards(names: pl.Series, points: Points, nodes: pl.DataFrame) -> Flags:
    """Which lines were drawn from their to_node, as far as the nodes' positions show."""
    placed = names.to_frame("node_id").join(nodes, on="node_id", how="left", maintain_order="left")
    here, node = in_metres(points), in_metres(placed.select(POSITION).to_numpy())
    there = here[np.arange(len(here)) ^ 1]
    gain = np.nan_to_num(np.linalg.norm(here - node, axis=1) - np.linalg.norm(there - node, axis=1))
    is_backwards: Flags = gain.reshape(-1, 2).sum(axis=1) > 0
    return is_backwards
