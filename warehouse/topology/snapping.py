"""The first step of noding: each end of a line that names no node joins what is nearest.

1. Ends that coincide are one site.
2. A site joins a node within reach, unless it is far nearer to another end, as a passing joint is.
3. A site that is left with one end joins the nearest other site. Two joints in one trench stay apart.

A short line stays a link, as an end never joins what is nearer to the line's other end.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl
import shapely
from scipy.spatial import KDTree

from warehouse.reading.shapes import Shapes
from warehouse.topology.drawing import COINCIDE_METRES, NO_NODE, Drawing
from warehouse.topology.geometry import Ints, Points, components

_NEIGHBOURS = 6
_JOINT_RATIO = 10
"""Two ends are a joint of their own if a node is this many times farther from them than they are apart."""
_ON_NODE_METRES = 0.1


@dataclass(frozen=True)
class Snapped:
    nodes: Ints
    """By end: its node, or NO_NODE where it has neither a name nor a place."""
    node_count: int
    metres: Points
    """By end: how far it is from what it joined."""
    near: pl.DataFrame
    """The pairs of nodes within reach that were not joined: one, other, metres, and an `end` at one."""


def snap_ends(drawing: Drawing) -> Snapped:
    ends = np.flatnonzero((drawing.named == NO_NODE) & np.isfinite(drawing.lines.ends[:, 0]))
    site_of, places = _sites(drawing.lines.ends[ends], min(COINCIDE_METRES, drawing.lines.reach))
    counts = np.bincount(site_of, minlength=len(places))
    first_end = np.zeros(len(places), dtype=np.int64)
    first_end[site_of[::-1]] = ends[::-1]
    to_nodes, to_sites = _near_nodes(drawing, places), _near(places, places, drawing.lines.reach)
    to_sites = to_sites.filter(pl.col("site") != pl.col("target"))

    links = _short_links(drawing, ends, site_of, to_nodes)
    barred = _nearer_to_other_end(to_nodes, links, drawing.node_shapes)
    to_nodes = to_nodes.join(barred, on=["site", "target"], how="anti")
    apart = _nearer_to_other_end(to_sites, links, None)
    both_ways = pl.concat([apart, apart.select(site="target", target="site")])
    to_sites = to_sites.join(both_ways, on=["site", "target"], how="anti")

    (node, node_metres), (neighbour, gap) = _nearest(to_nodes, len(places)), _nearest(to_sites, len(places))
    gap[counts > 1] = 0
    joins_node = (node != NO_NODE) & (node_metres <= np.maximum(_ON_NODE_METRES, _JOINT_RATIO * gap))
    joins_node[
        _continuing_a_link(to_nodes, barred, places, np.where(counts == 1, neighbour, NO_NODE), gap)
    ] = False
    joining = np.flatnonzero(~joins_node & (counts == 1) & (neighbour != NO_NODE))
    one_sided = joining[neighbour[neighbour[joining]] != joining]
    joining = np.setdiff1d(joining, one_sided[_is_on_a_line(drawing, first_end[one_sided], gap[one_sided])])

    group = components(len(places), joining, neighbour[joining])
    node_of_group = np.full(group.max(initial=-1) + 1, NO_NODE)
    node_of_group[group[joins_node]] = node[joins_node]
    is_new = node_of_group == NO_NODE
    node_of_group[is_new] = drawing.known_count + np.arange(is_new.sum())
    node_of_site, moved = node_of_group[group], np.where(joins_node, node_metres, 0)
    is_second_of_pair = (neighbour[neighbour[joining]] == joining) & (neighbour[joining] < joining)
    is_second_of_pair &= np.isin(neighbour[joining], joining)
    moved[joining] = np.where(is_second_of_pair, 0, gap[joining])

    nodes, metres = drawing.named.copy(), np.zeros(len(drawing.named))
    nodes[ends], metres[ends] = node_of_site[site_of], moved[site_of]
    others = np.concatenate([to_nodes["target"], node_of_site[to_sites["target"].to_numpy()]])
    pairs = pl.concat([each.select("site", "metres") for each in (to_nodes, to_sites)])
    sites = pairs["site"].to_numpy()
    near = pairs.select("metres", one=node_of_site[sites], other=others, end=first_end[sites])
    count = drawing.known_count + int(is_new.sum())
    return Snapped(nodes, count, metres, near.filter(pl.col("one") != pl.col("other")))


def _sites(points: Points, tolerance: float) -> tuple[Ints, Points]:
    """The site of each point, and the place of each site."""
    distinct, index = np.unique(points.round(3) @ np.array([1, 1j]), return_inverse=True)
    places = np.column_stack([distinct.real, distinct.imag])
    pairs = KDTree(places, balanced_tree=False).query_pairs(tolerance, output_type="ndarray")
    site = components(len(places), *pairs.T)
    return site[index], places[np.unique(site, return_index=True)[1]]


def _near(places: Points, targets: Points, reach: float) -> pl.DataFrame:
    """The few nearest targets within reach of each site: site, target, metres, and the target's x and y."""
    metres, found = KDTree(targets, balanced_tree=False).query(
        places, _NEIGHBOURS + 1, distance_upper_bound=reach
    )
    sites, rank = np.nonzero(np.isfinite(metres))
    target = found[sites, rank].astype(np.int64)
    x, y = targets[target].T
    return pl.DataFrame({"site": sites, "target": target, "metres": metres[sites, rank], "x": x, "y": y})


def _near_nodes(drawing: Drawing, places: Points) -> pl.DataFrame:
    """As `_near`, for the known nodes. A node is at its point or outline, and wherever an end names it."""
    shapes, reach = drawing.node_shapes, drawing.lines.reach
    dimensions = shapely.get_dimensions(shapes)
    named = np.flatnonzero((drawing.named != NO_NODE) & np.isfinite(drawing.lines.ends[:, 0]))
    points = np.concatenate([shapely.get_coordinates(shapes[dimensions == 0]), drawing.lines.ends[named]])
    owners = np.concatenate([np.flatnonzero(dimensions == 0), drawing.named[named]])
    distinct = np.unique(np.column_stack([owners, points]), axis=0)
    found = _near(places, distinct[:, 1:], reach)
    found = found.with_columns(target=distinct[found["target"].to_numpy(), 0].astype(np.int64))
    if (dimensions > 0).any():
        dots = shapely.points(places)
        site, node = shapely.STRtree(np.where(dimensions > 0, shapes, np.array(None))).query(
            dots, "dwithin", reach
        )
        x, y = shapely.get_coordinates(shapely.centroid(shapes[node])).T
        metres = shapely.distance(dots[site], shapes[node])
        found = pl.concat(
            [found, pl.DataFrame({"site": site, "target": node, "metres": metres, "x": x, "y": y})]
        )
    return found.sort("metres").unique(["site", "target"], keep="first")


def _short_links(drawing: Drawing, ends: Ints, site_of: Ints, to_nodes: pl.DataFrame) -> pl.DataFrame:
    """The ends of short lines whose two ends could snap to one target. Lines drawn as loops are left out.

    Each row has the end's site, its position (x1, y1), and the position of the line's other end (x2, y2).
    """
    lines = drawing.lines
    site = np.full(len(drawing.named), -1)
    site[ends] = site_of
    node = drawing.named.copy()
    node[ends] = _nearest(to_nodes, site_of.max(initial=-1) + 1)[0][site_of]
    here, there = lines.ends[ends], lines.ends[ends ^ 1]
    chord = np.linalg.norm(here - there, axis=1)
    is_near = (chord <= 2 * lines.reach) | ((node[ends] == node[ends ^ 1]) & (node[ends] != NO_NODE))
    is_loop = lines.lengths[ends // 2] > np.maximum(3 * lines.reach, 2 * chord)
    is_link = is_near & ~is_loop & (site[ends] != site[ends ^ 1])
    columns = {"site": site_of, "is_to_end": ends % 2 == 1, "x1": here[:, 0], "y1": here[:, 1]}
    return pl.DataFrame(columns | {"x2": there[:, 0], "y2": there[:, 1]}).filter(is_link)


def _nearer_to_other_end(pairs: pl.DataFrame, links: pl.DataFrame, outlines: Shapes | None) -> pl.DataFrame:
    """The pairs whose target is nearer to a short link's other end. On a tie the from end wins."""
    rows = pairs.join(links, on="site")
    distances = []
    for place in (["x1", "y1"], ["x2", "y2"]):
        points = rows.select(place).to_numpy()
        metres = np.linalg.norm(points - rows.select("x", "y").to_numpy(), axis=1)
        if outlines is not None:  # inside an outline, the end nearer its middle is the nearer
            shapes = outlines[rows["target"].to_numpy()]
            to_edge = shapely.distance(shapely.points(points), shapes) + 1e-3 * metres
            metres = np.where(shapely.get_dimensions(shapes) > 0, to_edge, metres)
        distances.append(metres.round(6))
    own, other = distances
    return rows.filter((other < own) | ((other == own) & rows["is_to_end"].to_numpy())).select(
        "site", "target"
    )


def _continuing_a_link(
    to_nodes: pl.DataFrame, barred: pl.DataFrame, places: Points, neighbour: Ints, gap: Points
) -> Ints:
    """The sites that continue a short link from a node: nearer to its far end than to the node's centre."""
    sites = to_nodes["site"].to_numpy()
    is_nearer = gap[sites] < np.linalg.norm(places[sites] - to_nodes.select("x", "y").to_numpy(), axis=1)
    rows = to_nodes.with_columns(beside=neighbour[sites]).filter(is_nearer)
    return rows.join(barred, left_on=["beside", "target"], right_on=["site", "target"], how="semi")[
        "site"
    ].to_numpy()


def _nearest(pairs: pl.DataFrame, count: int) -> tuple[Ints, Points]:
    """By site: its nearest target, or NO_NODE, and the metres to it."""
    best = pairs.sort("metres", "target").unique("site", keep="first")
    targets, metres = np.full(count, NO_NODE), np.full(count, np.inf)
    sites = best["site"].to_numpy()
    targets[sites], metres[sites] = best["target"].to_numpy(), best["metres"].to_numpy()
    return targets, metres


def _is_on_a_line(drawing: Drawing, ends: Ints, gaps: Points) -> Ints:
    """The indices of those `ends` that lie much nearer to another line's middle than to the nearest site."""
    if not len(ends):
        return ends
    lines, dots = drawing.lines, shapely.points(drawing.lines.ends[ends])
    shape, line, metres, along = (each.to_numpy() for each in lines.measure(dots, *lines.near(dots)))
    is_tee = (line != ends[shape] // 2) & (lines.end_at(line, along) < 0) & (metres < gaps[shape] / 2)
    return np.unique(shape[is_tee & ~lines.runs_beside(ends[shape], line)])
