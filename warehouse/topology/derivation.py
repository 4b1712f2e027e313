"""What the network tables leave out and their geometry implies: nodes, ends, lengths, devices and order."""

from dataclasses import dataclass

import numpy as np
import polars as pl
import shapely

from warehouse.findings import PLACE, Findings
from warehouse.reading.shapes import Shapes, from_cells
from warehouse.topology.geometry import Plane, lengths_km, tips
from warehouse.topology.multipart import single_lines
from warehouse.topology.named_ends import POSITION, SIDES, drawn_backwards, place_named_ends
from warehouse.topology.noding import end_names, node_lines
from warehouse.topology.open_ends import link_open_ends
from warehouse.topology.parts import Parts
from warehouse.topology.switches import has_open_switch, place_devices

DEMAND = ("customers", "average_load_kw")


@dataclass(frozen=True)
class Topology:
    nodes: pl.DataFrame
    """node_id, kind, longitude, latitude, customers and average_load_kw of every node, listed or not."""
    branches: pl.DataFrame
    """A row for each branch, or for each part of a split one: branch_id, input_branch_id, its `share` of
    the input branch's length, from_node, to_node, normally_open, drawn_length_km, the `path` to draw as WKT,
    and the file, part and line of its input row."""
    cables: pl.DataFrame
    """cable_id, branch_id, retired_on, position (from 1 along the branch) and drawn_length_km."""
    devices: pl.DataFrame
    """device_id, branch_id, node_id, kind, remote and normally_open."""


def derive_topology(
    tables: dict[str, pl.DataFrame], snap_metres: float, findings: Findings, *, links_open_ends: bool = True
) -> Topology:
    """Node the network of the input tables. Raises InputError for an open switch that cannot be placed."""
    branches, ids = tables["branches"], tables["branches"]["branch_id"]
    listed = _listed_nodes(tables, findings)
    shapes = from_cells(branches["geometry"])
    plane = Plane.around(shapely.bounds(shapes)[:, :2], listed.select(POSITION).to_numpy())

    parts = _as_drawn(branches, shapes, listed, plane, snap_metres, findings)
    known = _with_named_nodes(listed, parts)
    opened = has_open_switch(tables["devices"], parts, ids, plane, snap_metres)
    parts = node_lines(parts, branches, known, _shapes_of(known), opened, plane, snap_metres, findings)

    parts = _with_straight_lines(parts, known)
    stations = listed.filter((pl.col("kind") != "junction") | (pl.col("customers") > 0))["node_id"]
    parts, devices = place_devices(tables["devices"], parts, ids, stations, plane, snap_metres, findings)
    nodes = _with_named_nodes(known, parts).select("node_id", "kind", *POSITION, *DEMAND)
    message = "Nodes that only a branch names, or where only lines meet, are junctions."
    _note_derived(findings, "nodes", "node_id", nodes.height - listed.height, message)

    derived = _branches(parts, branches, shapes, findings)
    devices = devices.with_columns(
        derived["branch_id"].gather(devices["line"]).fill_null(devices["branch_id"])
    )
    if links_open_ends and (links := link_open_ends(nodes, derived, findings)):
        derived = derived.with_columns(pl.col(SIDES).replace(links))
        devices = devices.with_columns(pl.col("node_id").replace(links))
        nodes = nodes.filter(~pl.col("node_id").is_in(links.keys() - set(listed["node_id"])))
    cables = _order_cables(tables["cables"], branches, findings)
    return Topology(nodes, derived, cables, devices.drop("line"))


def _listed_nodes(tables: dict[str, pl.DataFrame], findings: Findings) -> pl.DataFrame:
    """The nodes table, updated with the customers table's sums and any node that only the customers name."""
    nodes, customers = tables["nodes"], tables["customers"]
    message = "Nodes with no kind are secondary substations."
    _note_derived(findings, "nodes", "kind", nodes["kind"].null_count(), message)
    listed = nodes.select("node_id", "kind", *DEMAND, "geometry")
    if customers.height:
        load = pl.col("average_load_kw")
        sums = (
            customers.sort(load)
            .group_by("node_id")
            .agg(
                customers=pl.col("count").fill_null(1).sum(),
                average_load_kw=pl.when(load.count() > 0).then(load.sum()),
            )
        )
        listed = listed.update(sums, on="node_id", how="full").with_columns(pl.col("customers").fill_null(0))
    centres = shapely.centroid(from_cells(listed["geometry"]))
    listed = listed.with_columns(longitude=shapely.get_x(centres), latitude=shapely.get_y(centres)).fill_nan(
        None
    )
    return listed.with_columns(pl.col("kind").fill_null("secondary")).sort("node_id")


def _as_drawn(
    branches: pl.DataFrame,
    shapes: Shapes,
    listed: pl.DataFrame,
    plane: Plane,
    snap_metres: float,
    findings: Findings,
) -> Parts:
    """The branches as plain lines, each running from its from_node."""
    frame = branches.select(*SIDES, pl.col("normally_open").fill_null(False)).with_row_index("row")
    may_fork = frame.select(pl.all_horizontal(pl.col(SIDES).is_null()) & ~pl.col("normally_open")).to_series()
    rows, lines, is_broken = single_lines(shapes, may_fork.to_numpy(), plane, snap_metres)
    message = "The parts of this line do not join into one; its ends are the two farthest apart. Redraw it."
    broken = branches[rows[is_broken]].with_columns(
        **dict(zip(POSITION, tips(lines[is_broken])[::2].T, strict=True))
    )
    findings.add_rows(
        "warning", "broken_line", message, broken, table="branches", column="geometry", value="branch_id"
    )

    frame = frame[rows].with_columns(share=1.0)
    if (is_forked := frame["row"].is_duplicated().to_numpy()).any():
        weights = np.ones(len(rows))
        weights[is_forked] = lengths_km(lines[is_forked]).to_numpy() + 1e-12
        frame = frame.with_columns(share=weights / np.bincount(rows, weights)[rows])
        message = "This line forks, so each of its parts is a branch of its own. Nothing to do."
        forked = branches[np.unique(rows[is_forked])]
        findings.add_rows(
            "info", "split_line", message, forked, table="branches", column="geometry", value="branch_id"
        )
    parts = Parts(frame, lines, ~is_broken & (shapely.get_dimensions(lines) == 1))
    if (names := end_names(parts)).count():
        is_backwards = drawn_backwards(names, tips(lines), listed.select("node_id", *POSITION))
        lines[is_backwards] = shapely.reverse(lines[is_backwards])
    return parts


def _with_named_nodes(nodes: pl.DataFrame, parts: Parts) -> pl.DataFrame:
    """`nodes`, plus a junction for each other node that a part names. Line ends give missing positions."""
    names = end_names(parts)
    unplaced = names.set(
        names.is_in(nodes.drop_nulls("longitude")["node_id"].implode()).fill_null(True), None
    )
    return (
        nodes.join(names.drop_nulls().unique().to_frame("node_id"), on="node_id", how="full", coalesce=True)
        .update(place_named_ends(unplaced, tips(parts.lines)), on="node_id")
        .with_columns(pl.col("kind").fill_null("junction"))
        .sort("node_id")
    )


def _shapes_of(nodes: pl.DataFrame) -> Shapes:
    shapes = from_cells(nodes["geometry"])
    is_named_only = shapely.is_missing(shapes) & nodes["longitude"].is_not_null().to_numpy()
    shapes[is_named_only] = shapely.points(nodes.select(POSITION).to_numpy()[is_named_only])
    return shapes


def _with_straight_lines(parts: Parts, nodes: pl.DataFrame) -> Parts:
    """A branch with no line of its own is drawn straight between its nodes."""
    if not (is_undrawn := shapely.is_missing(parts.lines)).any():
        return parts
    places = end_names(parts).to_frame("node_id").join(nodes, on="node_id", how="left", maintain_order="left")
    straight = places.select(POSITION).to_numpy().reshape(-1, 2, 2)
    wanted = is_undrawn & np.isfinite(straight).all(axis=(1, 2))
    lines = parts.lines.copy()
    lines[wanted] = shapely.linestrings(straight[wanted])
    return Parts(parts.frame, lines, parts.can_be_cut | wanted)


def _branches(parts: Parts, branches: pl.DataFrame, shapes: Shapes, findings: Findings) -> pl.DataFrame:
    rows = parts.frame["row"].to_numpy()
    is_as_drawn = ~parts.frame["row"].is_duplicated().to_numpy() & ~shapely.is_missing(shapes[rows])
    paths = np.where(is_as_drawn, shapes[rows], parts.lines)
    lengths, given = lengths_km(shapes), branches[rows]
    derived = parts.frame.select(
        parts.names(branches["branch_id"]).alias("branch_id"),
        given["branch_id"].alias("input_branch_id"),
        "share",
        *SIDES,
        "normally_open",
        *(given[name] for name in PLACE),
        drawn_length_km=lengths.gather(rows) * pl.col("share"),
        path=pl.Series(shapely.to_wkt(paths, rounding_precision=7).tolist(), dtype=pl.String),
    )
    for column in (*SIDES, "length_km"):
        is_derived = (
            lengths.is_not_null() if column == "length_km" else pl.Series(~shapely.is_missing(shapes))
        )
        count = int((branches[column].is_null() & is_derived).sum())
        _note_derived(findings, "branches", column, count, "Taken from the geometry where it was empty.")
    return derived


def _order_cables(cables: pl.DataFrame, branches: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    """Number the cables of each branch: by position, else by where they lie along it, else by id."""
    lines = from_cells(cables["geometry"])
    hosts = cables.select("branch_id").join(branches, on="branch_id", how="left", maintain_order="left")
    host_lines = from_cells(hosts["geometry"])
    host_lines[shapely.get_dimensions(host_lines) != 1] = None
    along = shapely.line_locate_point(shapely.line_merge(host_lines), shapely.centroid(lines))
    ordered = cables.with_columns(
        drawn_length_km=lengths_km(lines),
        along=pl.Series(along, nan_to_null=True),
        natural_id=pl.col("cable_id")
        .str.replace_all(r"\d+", "000000000000$0")
        .str.replace_all(r"0*(\d{12})", "$1"),
    ).sort("branch_id", "position", "along", "natural_id", "cable_id", nulls_last=True)

    has_neighbours = pl.len().over("branch_id") > 1
    unordered = ordered.filter(
        has_neighbours & pl.col("position").is_null() & pl.col("along").is_null()
    ).height
    message = "Cables with no position are taken in the order of their ids, which decides the derived joints."
    _note_derived(findings, "cables", "position", unordered, message)
    return ordered.select(
        "cable_id",
        "branch_id",
        "retired_on",
        "drawn_length_km",
        position=pl.int_range(1, pl.len() + 1).over("branch_id"),
    )


def _note_derived(findings: Findings, table: str, column: str, count: int, message: str) -> None:
    if count:
        findings.add(
            "info",
            f"derived_{column}",
            f"{message} Give {column} to override that.",
            table_name=table,
            column_name=column,
            occurrences=count,
        )
