"""Noding: from lines and stations as they are drawn to parts with a node at each end."""

import numpy as np
import polars as pl
import shapely

from warehouse.findings import Findings
from warehouse.reading.shapes import Shapes
from warehouse.topology.drawing import NO_NODE, Drawing, Lines
from warehouse.topology.geometry import Flags, Plane
from warehouse.topology.parts import Parts
from warehouse.topology.repairs import Repairs
from warehouse.topology.snapping import snap_ends
from warehouse.topology.tees import join_tees


def end_names(parts: Parts) -> pl.Series:
    """The node at each end, with two items for each part."""
    both = pl.concat([parts.frame["from_node"], parts.frame["to_node"].alias("from_node")])
    return both.gather(np.arange(len(both)).reshape(2, -1).T.ravel())


def node_lines(
    parts: Parts,
    branches: pl.DataFrame,
    nodes: pl.DataFrame,
    node_shapes: Shapes,
    has_open_switch: Flags,
    plane: Plane,
    snap_metres: float,
    findings: Findings,
) -> Parts:
    """Give a node to each end that has a place, and split the lines where something lies on them.

    `nodes` are all that the input lists or names, with their kind and position, and `node_shapes` their
    shapes.
    """
    index = nodes.select("node_id").with_row_index()
    named = end_names(parts).to_frame("node_id").join(index, on="node_id", how="left", maintain_order="left")
    numbers = named["index"].cast(pl.Int64).fill_null(NO_NODE).to_numpy()
    is_station = (nodes["kind"] != "junction").to_numpy()
    is_waiting = is_station & ~shapely.is_missing(node_shapes) & ~np.isin(np.arange(nodes.height), numbers)
    is_drawn = ~shapely.is_missing(parts.lines)
    if not is_drawn.any() or not (is_waiting.any() or (np.repeat(is_drawn, 2) & (numbers == NO_NODE)).any()):
        return parts

    drawing = Drawing(
        Lines(plane.shapes(parts.lines), snap_metres, parts.can_be_cut),
        parts.frame["normally_open"].to_numpy() | has_open_switch,
        numbers,
        plane.shapes(node_shapes),
        (nodes["kind"] == "primary").to_numpy(),
        is_station,
    )
    del node_shapes
    snapped = snap_ends(drawing)
    noded = join_tees(drawing, snapped)
    repairs = Repairs(parts, branches, nodes, drawing, snapped, noded, findings)
    repairs.note_all()

    names = repairs.names
    del repairs, drawing  # the shapes on the plane take much memory
    ends = names.gather(pl.Series(noded.nodes).replace(NO_NODE, None))
    frame = parts.frame.with_columns(from_node=ends.gather_every(2), to_node=ends.gather_every(2, 1))
    cuts = noded.joins.drop_nulls("line")
    return Parts(frame, parts.lines, parts.can_be_cut).cut(
        cuts.with_columns(node_id=names.gather(cuts["one"])), plane
    )
