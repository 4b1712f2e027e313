"""Topology from geometry: the node at each end of a line that names none.

An end joins the nearest node within the snapping distance, or failing that the nearest end that did.
The remaining ends join each other in new junctions. An end that touches only the middle of another line
is not joined to it, as crossing cables need not be connected; it is reported as dangling.
"""

import numpy as np
import polars as pl
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from warehouse.topology.geometry import Points, in_metres

POSITION = ["longitude", "latitude"]


def place_named_ends(ends: pl.DataFrame) -> pl.DataFrame:
    """Position each named node where most of its branches have an end, whichever way they were drawn.

    `ends` has branch_id, side, node_id, longitude and latitude, twice for each branch.
    """
    drawn = ends.select("branch_id", *POSITION, drawn_side="side").drop_nulls()
    return (
        ends.select("branch_id", "side", "node_id")
        .drop_nulls()
        .join(drawn, on="branch_id")
        .group_by("node_id", pl.col(POSITION).round(5).name.suffix("_near"))
        .agg(pl.col(POSITION).min(), votes=pl.len(), as_drawn=(pl.col("side") == pl.col("drawn_side")).sum())
        .sort("votes", "as_drawn", *POSITION)
        .unique("node_id", keep="last")
        .select("node_id", *POSITION)
    )


def orient(ends: pl.DataFrame, nodes: pl.DataFrame) -> pl.DataFrame:
    """Turn each line round that was drawn from its `to_node`, as far as the nodes' positions show."""
    placed = ends.join(
        nodes.select("node_id", *POSITION), on="node_id", how="left", suffix="_node", maintain_order="left"
    )
    here, node = _metres(placed), _metres(placed, "_node")
    there = here.reshape(-1, 2, 3)[:, ::-1].reshape(-1, 3)
    gain = np.nan_to_num(np.linalg.norm(here - node, axis=1) - np.linalg.norm(there - node, axis=1))
    is_backwards = np.repeat(gain.reshape(-1, 2).sum(axis=1) > 0, 2)
    return ends.with_columns(pl.col(POSITION).gather(np.arange(ends.height) ^ is_backwards))


def snap(ends: pl.DataFrame, nodes: pl.DataFrame, snap_metres: float) -> pl.DataFrame:
    """Fill node_id wherever an end has a position. Adds is_dangling, the nearest node and its metres."""
    is_open = (ends["node_id"].is_null() & ends["longitude"].is_not_null()).to_numpy()
    nearest, metres = _nearest(ends, is_open, nodes.drop_nulls(POSITION))
    ends = ends.with_columns(nearest=nearest, metres=metres).with_columns(
        pl.col("node_id").fill_null(pl.when(pl.col("metres") <= snap_metres).then("nearest"))
    )
    is_open = is_open & ends["node_id"].is_null().to_numpy()
    neighbour, metres = _nearest(ends, is_open, ends.drop_nulls(["node_id", *POSITION]))
    ends = ends.with_columns(pl.col("node_id").fill_null(pl.when(metres <= snap_metres).then(neighbour)))

    rows = np.flatnonzero(is_open & ends["node_id"].is_null().to_numpy())
    pairs = KDTree(_metres(ends)[rows]).query_pairs(snap_metres, output_type="ndarray")
    links = coo_array((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), shape=(len(rows), len(rows)))
    clusters = np.full(ends.height, np.nan)
    clusters[rows] = connected_components(links, directed=False)[1]
    cluster = pl.col("cluster")
    junction = pl.format("{}:{}", "branch_id", pl.col("side").str.strip_suffix("_node")).first().over(cluster)
    return ends.with_columns(cluster=pl.Series(clusters, nan_to_null=True)).with_columns(
        pl.col("node_id").fill_null(pl.when(cluster.is_not_null()).then(junction)),
        is_dangling=cluster.is_not_null() & (pl.len().over(cluster) == 1),
    )


def _metres(frame: pl.DataFrame, suffix: str = "") -> Points:
    return in_metres(np.column_stack([frame[name + suffix].to_numpy() for name in POSITION]))


def _nearest(ends: pl.DataFrame, wanted: np.ndarray, targets: pl.DataFrame) -> tuple[pl.Series, pl.Series]:
    """For the wanted ends, the nearest target's node_id and distance. On one spot, the least id wins."""
    targets = targets.sort("node_id").unique(POSITION, keep="first", maintain_order=True)
    metres, rows = np.full((2, ends.height), np.nan)
    if targets.height:
        metres[wanted], rows[wanted] = KDTree(_metres(targets)).query(_metres(ends)[wanted])
    found = targets["node_id"].gather(pl.Series(rows, nan_to_null=True).cast(pl.UInt32))
    return found, pl.Series(metres, nan_to_null=True)
