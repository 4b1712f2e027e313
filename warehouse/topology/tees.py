"""The second step of noding: what lies on the middle of a line, and what is still without supply.

An end that met nothing joins a line that it lies on. So does a station that no line ends at. Any other near
miss is joined only if something would have no supply without it. The nearest are joined first, and no such
join closes a loop, so a cable that passes another feeder's station or joint stays apart from it. Crossings
are never joined.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl
import shapely
from scipy.cluster.hierarchy import DisjointSet

from warehouse.reading.shapes import Shapes
from warehouse.topology.drawing import NO_NODE, Drawing
from warehouse.topology.geometry import Ints, components
from warehouse.topology.snapping import Snapped

JOIN_COLUMNS = {
    "one": pl.Int64,
    "other": pl.Int64,
    "line": pl.Int64,
    "along": pl.Float64,
    "metres": pl.Float64,
    "end": pl.Int64,
}


@dataclass(frozen=True)
class Noded:
    nodes: Ints
    """By end: its node."""
    joins: pl.DataFrame
    """A row for each repair. The node `one` either cuts a `line` so many metres `along`, or was merged with
    the node `other`. `end` is a line end at `one`, or -1. `is_for_supply` marks the joins that were made only
    because something would otherwise have no supply."""
    kept_apart: pl.DataFrame
    """The near pairs of nodes that were not joined: one, other, end and metres."""


def join_tees(drawing: Drawing, snapped: Snapped) -> Noded:
    nodes, count, known = snapped.nodes, snapped.node_count, drawing.known_count
    placed = np.flatnonzero(nodes != NO_NODE)
    degree = np.bincount(nodes[placed], minlength=count)
    end_of = np.full(count, -1)
    end_of[nodes[placed[::-1]]] = placed[::-1]
    shapes = np.concatenate([drawing.node_shapes, shapely.points(drawing.lines.ends[end_of[known:]])])
    starts, stops = nodes[::2], nodes[1::2]
    is_linked = (starts != NO_NODE) & (stops != NO_NODE)
    is_short = is_linked & (drawing.lines.lengths <= 2 * drawing.lines.reach)
    cluster = components(count, starts[is_short], stops[is_short])  # no repair may bypass a short link

    may_move = np.concatenate([drawing.is_station | (degree[:known] > 0), np.ones(count - known, dtype=bool)])
    may_move[drawing.named[drawing.named != NO_NODE]] = False
    is_loose = (degree == 1) & (np.arange(count) >= known)

    tees = _on_lines(drawing, nodes, shapes, np.flatnonzero(is_loose), cluster, end_of)
    is_beside = drawing.lines.runs_beside(tees["end"].to_numpy(), tees["line"].to_numpy())
    tees = tees.filter(~is_beside).unique("one", keep="first", maintain_order=True)

    # The components that closed lines and those tees form. An extra last vertex joins all the primaries.
    is_closed, primaries = is_linked & ~drawing.is_open, np.flatnonzero(drawing.is_primary)
    first = np.concatenate([starts[is_closed], primaries, tees["one"]])
    second = np.concatenate(
        [stops[is_closed], np.full(len(primaries), count), starts[tees["line"].to_numpy()]]
    )
    component = components(count + 1, first, second)
    has_supply = component == component[-1]
    # An open line is fed from its start, unless only its other end has supply.
    feeding = np.where(~has_supply[starts] & has_supply[stops], stops, starts)

    near = _near_nodes(snapped, cluster, known)
    candidates = [near.with_columns(across=pl.col("other"))]
    if not (has_supply[np.flatnonzero(may_move)].all() and has_supply[starts[is_linked]].all()):
        movers = np.setdiff1d(np.flatnonzero(may_move & ~shapely.is_missing(shapes)), tees["one"])
        on_lines = _on_lines(drawing, nodes, shapes, movers, cluster, end_of, (component, feeding))
        on_lines = on_lines.join(tees, on=["cluster", "line"], how="anti", maintain_order="left")
        candidates.append(on_lines.with_columns(across=feeding[on_lines["line"].to_numpy()]))
    empty = pl.DataFrame(schema=JOIN_COLUMNS)
    needed = _joins_for_supply(pl.concat([empty, *candidates], how="diagonal"), component, degree)

    joins = pl.concat([empty, tees.with_columns(is_for_supply=False), needed], how="diagonal")
    merged, joins = _merge(drawing, nodes, count, joins)
    one, other = (merged[near[name].to_numpy()] for name in ("one", "other"))
    kept_apart = near.with_columns(one=one, other=other).filter(one != other)
    return Noded(np.where(nodes == NO_NODE, NO_NODE, merged[nodes]), joins, kept_apart)


def _near_nodes(snapped: Snapped, cluster: Ints, known_count: int) -> pl.DataFrame:
    """The near pairs that could be merged: the nearest for each two clusters, and never two known nodes."""
    ones, others = (cluster[snapped.near[name].to_numpy()] for name in ("one", "other"))
    return (
        snapped.near.with_columns(low=np.minimum(ones, others), high=np.maximum(ones, others))
        .filter(pl.col("low") != pl.col("high"), pl.max_horizontal("one", "other") >= known_count)
        .sort("metres", "end", "other")
        .unique(["low", "high"], keep="first", maintain_order=True)
        .drop("low", "high")
    )


def _on_lines(
    drawing: Drawing,
    nodes: Ints,
    shapes: Shapes,
    movers: Ints,
    cluster: Ints,
    end_of: Ints,
    connected: tuple[Ints, Ints] | None = None,
) -> pl.DataFrame:
    """The pairs of a node in `movers` and a line within its reach, nearest first.

    A node's own lines are left out. So are the lines in its own component, if `connected` gives each node's
    component and the node that feeds each line.
    """
    found, line = drawing.lines.near(shapes[movers])
    node = movers[found]
    is_foreign = (cluster[nodes[2 * line]] != cluster[node]) & (cluster[nodes[2 * line + 1]] != cluster[node])
    if connected:
        component, feeding = connected
        is_foreign &= component[node] != component[feeding[line]]
    pairs = drawing.lines.measure(shapes, node[is_foreign], line[is_foreign]).rename({"shape": "one"})
    one = pairs["one"].to_numpy()
    pairs = pairs.with_columns(end=end_of[one], cluster=cluster[one]).sort("metres", "line", "one")
    return pairs.unique(["cluster", "line"], keep="first", maintain_order=True)


def _joins_for_supply(candidates: pl.DataFrame, component: Ints, degree: Ints) -> pl.DataFrame:
    """The near misses to join: the edges of a minimum spanning forest that bring supply or a lone station."""
    candidates = candidates.sort(pl.col("metres").round(3), "line", "one", "other", nulls_last=False)
    ones, others = (component[candidates[name].to_numpy()] for name in ("one", "across"))
    rows = np.flatnonzero(ones != others)
    trees = DisjointSet([component[-1], *ones[rows].tolist(), *others[rows].tolist()])
    pairs = zip(ones[rows].tolist(), others[rows].tolist(), strict=True)
    rows = rows[np.array([trees.merge(*pair) for pair in pairs], dtype=bool)]
    chosen: pl.DataFrame = candidates[rows]
    is_supplied = np.array([trees.connected(each, component[-1]) for each in ones[rows].tolist()], dtype=bool)
    is_lone_station = (degree[chosen["one"].to_numpy()] == 0) | (degree[chosen["across"].to_numpy()] == 0)
    return (
        chosen.with_columns(is_for_supply=~is_lone_station)
        .filter(is_supplied | is_lone_station)
        .drop("across")
    )


def _merge(drawing: Drawing, nodes: Ints, count: int, joins: pl.DataFrame) -> tuple[Ints, pl.DataFrame]:
    """The node into which each node is merged, and the joins that were made. Two known nodes never merge."""
    becomes, rows = list(range(count)), joins.to_dicts()

    def root(node: int) -> int:
        while becomes[node] != node:
            node = becomes[node]
        return node

    cuts = joins.select(pl.col("line", "along").fill_null(0))
    ends = drawing.lines.end_at(cuts["line"].to_numpy(), cuts["along"].to_numpy()).tolist()
    for row, end in zip(rows, ends, strict=True):
        if row["line"] is not None and end < 0:
            continue
        other = row["other"] if row["line"] is None else int(nodes[end])
        kept, dropped = sorted([root(row["one"]), root(other)])
        if kept == dropped or dropped >= drawing.known_count:
            becomes[dropped] = kept
            row |= {"other": other, "line": None}
        else:
            row["other"] = None
    merged = np.array(becomes, dtype=np.int64)
    while (merged[merged] != merged).any():
        merged = merged[merged]
    made = pl.DataFrame(rows, joins.schema).filter(
        pl.col("line").is_not_null() | pl.col("other").is_not_null()
    )
    return merged, made.with_columns(one=merged[made["one"].to_numpy()])
