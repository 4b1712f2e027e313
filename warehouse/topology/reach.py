"""Which stations and lines each hazard map reaches, and how hard."""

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
_STEP_DEGREES = 0.0003
"""About 30 m, at which a line is followed across a raster."""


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


def _elements(topology: Topology, *, on_stations: bool) -> tuple[pl.DataFrame, Shapes]:
    if on_stations:
        nodes = topology.nodes.drop_nulls(["longitude", "latitude"])
        return nodes.select("node_id"), shapely.points(nodes.select("longitude", "latitude").to_numpy())
    branches = topology.branches.drop_nulls("path")
    return branches.select("branch_id"), np.asarray(
        shapely.from_wkt(branches["path"].to_numpy()), dtype=object
    )
