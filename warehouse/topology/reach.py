"""Which stations and lines each hazard map reaches, and with what intensity."""

from collections.abc import Callable, Mapping

import numpy as np
import polars as pl
import shapely

from warehouse.reading.shapes import Shapes, from_cells
from warehouse.schema import GEOMETRY
from warehouse.topology.derivation import Topology
from warehouse.topology.geometry import Points

REACHED = pl.Schema(
    dict.fromkeys(("hazard", "branch_id", "node_id"), pl.String())
    | dict.fromkeys(("return_period_years", "intensity"), pl.Float64())
)
MAP = ("hazard", "return_period_years")
_OUTLINES = pl.Schema({"hazard": pl.String(), "return_period_years": pl.Float64(), "outline": pl.String()})
_STEP_DEGREES = 0.0003
"""About 30 m: the greatest spacing of the points at which a raster is sampled along a line."""


def reached_by(
    maps: pl.DataFrame,
    topology: Topology,
    on_stations: set[str],
    rasters: Mapping[str, Callable[[Points], Points]],
) -> pl.DataFrame:
    """A row for each map and element with an intensity above zero: the greatest anywhere on it.

    A map that reaches nothing has one row, with no element. `on_stations` has the hazards that strike nodes,
    and `rasters` gives, by file, the intensity at some points.
    """
    found = [REACHED.to_frame(), maps.select(MAP).unique()]
    for (hazard,), own in maps.group_by("hazard"):
        ids, shapes = _elements(topology, on_stations=hazard in on_stations)
        outlines = own.filter(~pl.col("file").is_in(list(rasters)))
        outline, element = shapely.STRtree(shapes).query(from_cells(outlines[GEOMETRY]), "intersects")
        found.append(outlines[outline].select(*MAP, "intensity").hstack(ids[element]))
        for row in own.filter(pl.col("file").is_in(list(rasters))).to_dicts():
            points, element = shapely.get_coordinates(
                shapely.segmentize(shapes, _STEP_DEGREES), return_index=True
            )
            values = pl.Series(rasters[row["file"]](points), nan_to_null=True)
            found.append(
                ids[element].with_columns(intensity=values, **{name: pl.lit(row[name]) for name in MAP})
            )
    rows = pl.concat(found, how="diagonal").group_by(*MAP, "branch_id", "node_id").agg(pl.max("intensity"))
    is_placed = pl.coalesce("branch_id", "node_id").is_not_null()
    rows = rows.filter((pl.col("intensity") > 0) | ~is_placed)
    return rows.filter(is_placed | (pl.len().over(MAP) == 1)).select(REACHED.names()).sort(pl.all())


def outlines_near(maps: pl.DataFrame, topology: Topology) -> pl.DataFrame:
    """Each map as one outline in WKT, cut to the network's surroundings and no finer than a screen shows."""
    rows = []
    for key, own in maps.sort(MAP).group_by(MAP, maintain_order=True):
        _, elements = _elements(topology, on_stations=topology.branches["path"].is_null().all())
        if not len(elements):
            break
        west, south, east, north = shapely.total_bounds(elements)
        size = max(east - west, north - south, _STEP_DEGREES)
        window = shapely.box(west, south, east, north).buffer(size / 5, join_style="mitre")
        shapes = from_cells(own[GEOMETRY])
        shapes = shapely.make_valid(shapely.simplify(shapes[shapely.intersects(window, shapes)], size / 4000))
        whole = shapely.union_all(shapely.intersection(shapes[np.argsort(shapely.to_wkb(shapes))], window))
        if whole.area:
            rows.append((*key, shapely.to_wkt(whole.simplify(size / 2000), 6)))
    return pl.DataFrame(rows, _OUTLINES, orient="row")


def _elements(topology: Topology, *, on_stations: bool) -> tuple[pl.DataFrame, Shapes]:
    if on_stations:
        nodes = topology.nodes.drop_nulls(["longitude", "latitude"])
        return nodes.select("node_id"), shapely.points(nodes.select("longitude", "latitude").to_numpy())
    branches = topology.branches.drop_nulls("path")
    return branches.select("branch_id"), np.asarray(
        shapely.from_wkt(branches["path"].to_numpy()), dtype=object
    )
