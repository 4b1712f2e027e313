"""The cables that share a trench: those with one trench_id, or else those that are drawn side by side."""

import numpy as np
import polars as pl
import shapely

from warehouse.topology.geometry import Plane

TRENCHES = pl.Schema({"trench_id": pl.String, "branch_id": pl.String, "shared_km": pl.Float64})
_WIDTH_METRES, _LEAST_SHARED_METRES, _STEP_METRES = 1, 20, 10


def shared_trenches(branches: pl.DataFrame) -> pl.DataFrame:
    """A row for each trench and cable in it. `branches` has the cables, with length_km, trench_id and path.

    If any cable has a trench_id, the geometry is ignored, as a GIS may draw a street's cables on one line.
    """
    rows = _named(branches) if branches["trench_id"].count() else _drawn(branches.drop_nulls("path"))
    return rows.select(TRENCHES.names()).cast(TRENCHES).sort("trench_id", "branch_id")


def _named(branches: pl.DataFrame) -> pl.DataFrame:
    """The trenches by trench_id, each as long as its shortest cable. A split branch lists its first part."""
    whole = (
        branches.drop_nulls("trench_id")
        .sort("branch_id")
        .group_by("trench_id", "input_branch_id")
        .agg(pl.first("branch_id"), km=pl.when(pl.col("length_km").count() > 0).then(pl.sum("length_km")))
    )
    return whole.with_columns(shared_km=pl.min("km").over("trench_id")).filter(pl.len().over("trench_id") > 1)


def _drawn(branches: pl.DataFrame) -> pl.DataFrame:
    """Each set of cables that lie together at some points along them is a trench."""
    degrees = shapely.from_wkt(branches["path"].to_numpy())
    lines = Plane.around(shapely.get_coordinates(degrees)).shapes(degrees)
    lengths = shapely.length(lines) * (shapely.get_dimensions(lines) == 1)
    counts = np.ceil(lengths / _STEP_METRES).astype(np.int64)
    own = np.repeat(np.arange(len(lines)), counts)
    along = (np.arange(len(own)) - (counts.cumsum() - counts)[own] + 0.5) / counts[own]
    points = shapely.line_interpolate_point(lines[own], along, normalized=True)
    point, other = shapely.STRtree(lines).query(points, "dwithin", _WIDTH_METRES)
    near = pl.DataFrame(
        {"point": point, "own": own[point], "other": other, "metres": (lengths / counts.clip(1))[own[point]]}
    )
    near = near.filter(pl.sum("metres").over("own", "other") > _LEAST_SHARED_METRES)
    sets = near.group_by("point", "own", "metres").agg(pl.col("other").sort()).sort("point")
    sets = sets.filter(pl.col("other").list.len() > 1, pl.col("other").list.first() == pl.col("own"))
    trenches = sets.group_by("other", maintain_order=True).agg(shared_km=pl.sum("metres") / 1000)
    rows = trenches.with_row_index("trench").explode("other")
    rows = rows.with_columns(branch_id=branches["branch_id"].gather(rows["other"]))
    return rows.with_columns(trench_id=pl.col("branch_id").str.join(" + ").over("trench"))
