"""Links each open point that leads nowhere to the line that ends at the same spot.

An export that is made feeder by feeder gives the far side of a tie a node of its own. Left so, the tie would
feed nobody, and the plan would propose to build it again.
"""

import numpy as np
import polars as pl
from scipy.spatial import KDTree

from warehouse.findings import Findings
from warehouse.topology.geometry import components, in_metres
from warehouse.topology.named_ends import POSITION, SIDES

SAME_SPOT_METRES = 0.1


def link_open_ends(nodes: pl.DataFrame, branches: pl.DataFrame, findings: Findings) -> dict[str, str]:
    """Map the dead-end node of each open branch to the node at the same spot with which it is merged.

    That node is on another feeder, or is a loose end of the branch's own feeder. No link is made where such
    nodes of several feeders share the spot.
    """
    number = pl.col(SIDES).replace_strict(nodes["node_id"], range(nodes.height), return_dtype=pl.Int64)
    branches = branches.drop_nulls(SIDES)
    if not branches["normally_open"].any():
        return {}
    ends, is_open = branches.select(number).to_numpy(), branches["normally_open"].to_numpy()
    is_primary, places = (nodes["kind"] == "primary").to_numpy(), in_metres(nodes.select(POSITION).to_numpy())
    serves = nodes.select((pl.col("customers") > 0) | (pl.col("average_load_kw") != 0)).to_series()
    is_placed = np.isfinite(places[:, 0]) & ~is_primary
    is_loose = np.bincount(ends.ravel(), minlength=nodes.height) == 1
    feeder = components(nodes.height, *ends[~is_open & ~is_primary[ends].any(axis=1)].T)
    is_dead_end = (is_loose & is_placed & ~serves.fill_null(False).to_numpy())[ends]
    rows, sides = np.nonzero(is_dead_end & (is_open & ~is_dead_end.all(axis=1))[:, None])
    live = np.intersect1d(ends[~is_open], np.flatnonzero(is_placed))
    if not (len(rows) and len(live)):
        return {}

    links = []
    nearby = KDTree(places[live]).query_ball_point(places[ends[rows, sides]], SAME_SPOT_METRES)
    for row, side, near in zip(rows.tolist(), sides.tolist(), nearby, strict=True):
        dead, own, others = ends[row, side], ends[row, 1 - side], live[sorted(near)]
        others = others[(others != own) & (is_loose[others] | (feeder[others] != feeder[own]))]
        if len(set(feeder[others])) == 1:
            links.append((row, int(dead), int(others[is_loose[others].argmax()])))
    linked, dead_ends, targets = np.array(links, dtype=np.int64).reshape(-1, 3).T
    message = pl.format(
        "This open point ends in nothing, at the very spot of node {}, so it was linked to that node. If it "
        "is a spare way, move it aside, or set network.link_open_ends = false.",
        "target",
    )
    found = branches[linked].with_columns(
        *nodes.select(POSITION)[dead_ends], target=nodes["node_id"][targets]
    )
    findings.add_rows("warning", "open_point_linked", message, found, table="branches", column="branch_id")
    return dict(zip(nodes["node_id"][dead_ends], found["target"], strict=True))
