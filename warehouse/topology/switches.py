"""Where each device stands, from the branch and node that it names or from its point, and what it opens.

A point within reach of a line's end stands at that end. Elsewhere on the line it splits it. A point exactly
where lines meet does not show which one it switches: an open one is refused, and a closed one is taken as a
disconnector on each.
"""

import numpy as np
import polars as pl
import shapely

from warehouse.findings import Findings, InputError
from warehouse.reading.shapes import from_cells
from warehouse.topology.drawing import COINCIDE_METRES, Lines
from warehouse.topology.geometry import Flags, Plane
from warehouse.topology.noding import end_names
from warehouse.topology.parts import Parts

_IS_NAMED = pl.col("branch_id").is_not_null() & pl.col("node_id").is_not_null()
_IS_OPEN = pl.col("normally_open").fill_null(False)
_IS_NEAREST = pl.col("metres") <= pl.col("metres").min().over("device") + COINCIDE_METRES


def has_open_switch(
    devices: pl.DataFrame, parts: Parts, branch_ids: pl.Series, plane: Plane, snap_metres: float
) -> Flags:
    """By part: whether an open device names it or lies on it, so that no supply passes through."""
    opened = devices.filter(_IS_OPEN)
    found = (
        branch_ids.gather(parts.frame["row"])
        .is_in(opened["branch_id"].drop_nulls().implode())
        .to_numpy(writable=True)
    )
    if (points := opened.filter(pl.col("branch_id").is_null())).height:
        lines = Lines(plane.shapes(parts.lines), snap_metres, parts.can_be_cut)
        found[
            _on_lines(points.with_row_index("device"), lines, plane).filter(_IS_NEAREST)["line"].to_numpy()
        ] = True
    return found


def place_devices(
    devices: pl.DataFrame,
    parts: Parts,
    branch_ids: pl.Series,
    stations: pl.Series,
    plane: Plane,
    snap_metres: float,
    findings: Findings,
) -> tuple[Parts, pl.DataFrame]:
    """The parts as the devices split and open them; and each device with its node and `line` index.

    A device that cannot be placed has a null `line`. Raises InputError if such a device is open, as the
    feeders would be wrong.
    """
    devices = devices.with_row_index("device")
    places = pl.DataFrame(schema={"device": pl.UInt32, "line": pl.Int64, "node_id": pl.String})
    if (points := devices.filter(~_IS_NAMED)).height:
        parts, places = _place_points(points, parts, branch_ids, plane, snap_metres)
    ends = _ends(parts).with_columns(branch_id=pl.lit(branch_ids).gather("row"))
    named = devices.select("device", "branch_id", "node_id").join(ends, on=["branch_id", "node_id"])
    places = pl.concat([places, named.select(places.columns)]).unique().sort("device", "line")

    # Where just two lines meet, with nothing to supply there, either may have the device.
    is_through = (pl.len().over("node_id") == 2) & ~pl.col("node_id").is_in(stations.implode())
    through = ends.filter(is_through)["node_id"].implode()
    is_second = ~pl.struct("device", "node_id").is_first_distinct()
    places = places.filter(~(is_second & pl.col("node_id").is_in(through)))
    placed = devices.rename({"line": "input_line"}).join(
        places, on="device", how="left", suffix="_placed", maintain_order="left"
    )
    placed = placed.with_columns(is_ambiguous=pl.col("device").is_duplicated())
    _check(
        placed.drop("line").rename({"input_line": "line"}).with_columns(is_lost=placed["line"].is_null()),
        branch_ids,
        findings,
    )

    is_ambiguous = pl.col("is_ambiguous")
    placed = placed.with_columns(
        node_id=pl.coalesce("node_id_placed", "node_id"),
        kind=pl.when(is_ambiguous & (pl.col("kind") != "sensor"))
        .then(pl.lit("disconnector"))
        .otherwise("kind"),
        line=pl.when(~is_ambiguous | (pl.col("kind") != "sensor")).then("line"),
        normally_open=_IS_OPEN,
    )
    columns = ["device_id", "branch_id", "line", "node_id", "kind", "remote", "normally_open"]
    return _opened(parts, placed.filter("normally_open").drop_nulls("line")), placed.select(columns)


def _ends(parts: Parts) -> pl.DataFrame:
    """Each end's node_id, with its part's index as `line` and its branch's `row`."""
    line = np.arange(2 * parts.frame.height) // 2
    return pl.DataFrame({"node_id": end_names(parts), "line": line, "row": parts.frame["row"].gather(line)})


def _on_lines(points: pl.DataFrame, lines: Lines, plane: Plane) -> pl.DataFrame:
    """The lines within reach of each device, with the branch_id and node_id that it names."""
    shapes = plane.shapes(from_cells(points["geometry"]))
    pairs = lines.measure(shapes, *lines.near(shapes))
    return pl.concat(
        [pairs, points.select("device", "device_id", "branch_id", "node_id")[pairs["shape"]]],
        how="horizontal",
    )


def _place_points(
    points: pl.DataFrame, parts: Parts, branch_ids: pl.Series, plane: Plane, snap_metres: float
) -> tuple[Parts, pl.DataFrame]:
    lines = Lines(plane.shapes(parts.lines), snap_metres, parts.can_be_cut)
    pairs = _on_lines(points, lines, plane)
    line = pairs["line"].to_numpy()
    ends = pl.Series(lines.end_at(line, pairs["along"].to_numpy())).replace(-1, None)
    pairs = pairs.with_columns(
        at=end_names(parts).gather(ends), on=branch_ids.gather(parts.frame["row"]).gather(line)
    )
    is_allowed = (pl.col("branch_id") == pl.col("on")).fill_null(True) & (
        pl.col("node_id").is_null() | pl.col("node_id").eq_missing(pl.col("at"))
    )
    pairs = pairs.filter(is_allowed).filter(_IS_NEAREST)
    is_on_two_middles = pl.col("at").is_null() & pl.col("device").is_duplicated()
    pairs = pairs.filter(~is_on_two_middles)

    # Devices on one spot of a line share a junction.
    spot = ["line", pl.col("along").round()]
    junction = pl.format("{}:at", pl.col("device_id").min().over(spot))
    pairs = pairs.with_columns(node_id=pl.coalesce("at", junction))
    cut = parts.cut(pairs.filter(pl.col("at").is_null()), plane)
    hosts = pairs.select("device", "node_id", row=parts.frame["row"].gather(pairs["line"]))
    # Of a split branch's two parts at a node, keep the one that the point lies on.
    places = hosts.join(_ends(cut), on=["node_id", "row"]).join(
        points.select("device", "geometry"), on="device"
    )
    metres = shapely.distance(
        plane.shapes(from_cells(places["geometry"])), plane.shapes(cut.lines[places["line"].to_numpy()])
    )
    return cut, places.with_columns(metres=metres).filter(_IS_NEAREST).select("device", "line", "node_id")


def _check(devices: pl.DataFrame, branch_ids: pl.Series, findings: Findings) -> None:
    points = from_cells(devices["geometry"])
    devices = devices.with_columns(longitude=shapely.get_x(points), latitude=shapely.get_y(points)).fill_nan(
        None
    )
    devices = devices.unique("device", keep="first")
    is_on_known_branch = pl.col("branch_id").is_in(branch_ids.implode())
    errors = Findings()
    for check, column, condition, problem, effect, remedy in (
        (
            "device_off_branch",
            "node_id",
            pl.col("is_lost") & _IS_NAMED & is_on_known_branch,
            "This is not an end of its branch",
            "it is not used",
            "Name one of the ends.",
        ),
        (
            "device_off_line",
            "device_id",
            pl.col("is_lost") & ~_IS_NAMED,
            "Its point is on no one line",
            "it is not used",
            "Move it, give its branch_id, or raise network.snap_metres.",
        ),
        (
            "ambiguous_device",
            "device_id",
            pl.col("is_ambiguous"),
            "It stands where several lines meet",
            "it counts as a disconnector on each, or as nothing if it is a sensor",
            "Give its branch_id, or move its point a little along its line.",
        ),
    ):
        rows = devices.filter(condition)
        findings.add_rows(
            "warning",
            check,
            f"{problem}, so {effect}. {remedy}",
            rows.filter(~_IS_OPEN),
            table="devices",
            column=column,
        )
        errors.add_rows(
            "error",
            check,
            f"{problem}, and it is open. {remedy}",
            rows.filter(_IS_OPEN),
            table="devices",
            column=column,
        )
    if errors.frame().height:
        raise InputError("An open switch cannot be placed, so the feeders would be wrong.", errors.frame())


def _opened(parts: Parts, opened: pl.DataFrame) -> Parts:
    """Open each part that has an open device, and make the device's end its to_node.

    Such a device overrides the normally_open flag of its branch.
    """
    if opened.is_empty():
        return parts
    frame = parts.frame.with_row_index("line").with_columns(pl.col("line").cast(pl.Int64))
    at = opened.group_by("line").agg(open_at=pl.col("node_id"))
    frame = frame.join(at, on="line", how="left", maintain_order="left")
    has_switch = pl.col("open_at").is_not_null()
    is_turned = has_switch & ~pl.col("open_at").list.contains(pl.col("to_node"))
    frame = frame.with_columns(
        from_node=pl.when(is_turned).then("to_node").otherwise("from_node"),
        to_node=pl.when(is_turned).then("from_node").otherwise("to_node"),
        normally_open=has_switch | (pl.col("normally_open") & ~has_switch.any().over("row")),
    )
    return Parts(frame.drop("line", "open_at"), parts.lines, parts.can_be_cut)
