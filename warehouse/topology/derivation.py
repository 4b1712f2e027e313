"""What the network tables leave out and their geometry implies: end nodes, junctions, lengths and order."""

from dataclasses import dataclass

import numpy as np
import polars as pl
import shapely

from warehouse.findings import PLACE, Findings
from warehouse.reading.shapes import from_cells
from warehouse.topology.geometry import lengths_km, line_ends
from warehouse.topology.snapping import POSITION, orient, place_named_ends, snap

SIDES = ("from_node", "to_node")


@dataclass(frozen=True)
class Topology:
    nodes: pl.DataFrame
    """node_id, kind, longitude and latitude of every node, listed or not."""
    branches: pl.DataFrame
    """branch_id, from_node, to_node, drawn_length_km, and the `path` to draw, as WKT."""
    cables: pl.DataFrame
    """cable_id, position (from 1 along the branch) and drawn_length_km."""


def derive_topology(
    nodes: pl.DataFrame, branches: pl.DataFrame, cables: pl.DataFrame, snap_metres: float, findings: Findings
) -> Topology:
    points = from_cells(nodes["geometry"])
    listed = nodes.select(
        "node_id",
        pl.col("kind").fill_null("secondary"),
        longitude=pl.Series(shapely.get_x(points), nan_to_null=True),
        latitude=pl.Series(shapely.get_y(points), nan_to_null=True),
    )
    _note_derived(
        findings, "nodes", "kind", nodes["kind"].null_count(), "Nodes with no kind are secondary substations."
    )

    ends = orient(_ends(branches, snap_metres, findings), listed)
    ends = snap(ends, _positioned(listed, ends), snap_metres)
    every_node = _positioned(listed, ends)
    message = "Nodes that only a branch names, or where only lines meet, are junctions."
    _note_derived(findings, "nodes", "node_id", every_node.height - listed.height, message)
    _note_dangling(ends, branches, findings)

    lines = from_cells(branches["geometry"])
    sides = [
        ends.filter(side=side)
        .select("node_id")
        .join(every_node, on="node_id", how="left", maintain_order="left")
        for side in SIDES
    ]
    derived = branches.select(
        "branch_id",
        from_node=sides[0]["node_id"],
        to_node=sides[1]["node_id"],
        drawn_length_km=lengths_km(lines),
        path=_paths(lines, sides),
    )
    for column, source in {
        "from_node": "from_node",
        "to_node": "to_node",
        "length_km": "drawn_length_km",
    }.items():
        count = int((branches[column].is_null() & derived[source].is_not_null()).sum())
        _note_derived(findings, "branches", column, count, "Taken from the geometry where it was empty.")
    return Topology(every_node, derived, _order_cables(cables, branches, findings))


def _ends(branches: pl.DataFrame, snap_metres: float, findings: Findings) -> pl.DataFrame:
    """Two rows for each branch, in the branches' order."""
    starts, ends, is_broken = line_ends(from_cells(branches["geometry"]), snap_metres)
    findings.add_rows(
        "warning",
        "broken_line",
        "The parts of this line do not join into one; its ends are the two farthest apart. Redraw it.",
        branches.filter(is_broken),
        table="branches",
        column="geometry",
        value="branch_id",
    )
    sides = [
        branches.with_row_index().select(
            "index",
            "branch_id",
            side=pl.lit(side),
            node_id=side,
            longitude=points[:, 0],
            latitude=points[:, 1],
        )
        for side, points in zip(SIDES, (starts, ends), strict=True)
    ]
    return pl.concat(sides).fill_nan(None).sort("index", "side").drop("index")


def _positioned(listed: pl.DataFrame, ends: pl.DataFrame) -> pl.DataFrame:
    named = ends.select("node_id").drop_nulls().unique()
    return (
        listed.join(named, on="node_id", how="full", coalesce=True)
        .join(place_named_ends(ends), on="node_id", how="left", suffix="_drawn")
        .select(
            "node_id",
            pl.col("kind").fill_null("junction"),
            *(pl.coalesce(name, f"{name}_drawn") for name in POSITION),
        )
        .sort("node_id")
    )


def _paths(lines: np.ndarray, sides: list[pl.DataFrame]) -> pl.Series:
    """A branch with no line of its own is drawn straight between its nodes."""
    straight = np.stack([side.select(POSITION).to_numpy() for side in sides], axis=1)
    wanted = shapely.is_missing(lines) & np.isfinite(straight).all(axis=(1, 2))
    paths = lines.copy()
    paths[wanted] = shapely.linestrings(straight[wanted])
    return pl.Series(shapely.to_wkt(paths, rounding_precision=7).tolist(), dtype=pl.String)


def _note_dangling(ends: pl.DataFrame, branches: pl.DataFrame, findings: Findings) -> None:
    nearest = pl.format("; the nearest is {}, {} m away", "nearest", pl.col("metres").round().cast(pl.Int64))
    findings.add_rows(
        "warning",
        "dangling_end",
        pl.format(
            "The {} end of {} meets no node and no other line's end{}. Move the end, name its node, or raise "
            "network.snap_metres.",
            "side",
            "branch_id",
            nearest.fill_null(""),
        ),
        ends.filter("is_dangling").join(branches.select("branch_id", *PLACE), on="branch_id"),
        table="branches",
        column="geometry",
        value="branch_id",
    )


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
        "cable_id", "drawn_length_km", position=pl.int_range(1, pl.len() + 1).over("branch_id")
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
