"""Points and lines, from whatever coordinate system, as WGS 84 longitude and latitude."""

import numpy as np
import polars as pl
import pyproj
import shapely
from numpy.typing import NDArray

from warehouse.reading.export import Export
from warehouse.reading.text import as_text
from warehouse.settings.mapping import LOCAL_CRS

Shapes = NDArray[np.object_]
_LOCAL_PLANE = "+proj=aeqd +lat_0=0 +lon_0=0 +ellps=WGS84 +units=m"
_TYPES = shapely.GeometryType
_LINES = [_TYPES.LINESTRING, _TYPES.MULTILINESTRING]


def from_cells(cells: pl.Series) -> Shapes:
    """Shapes from WKB or WKT; None where a cell is neither."""
    with np.errstate(invalid="ignore"):
        if cells.dtype == pl.Binary:
            shapes: Shapes = shapely.from_wkb(cells.to_numpy(), on_invalid="ignore")
        else:
            shapes = shapely.from_wkt(as_text(cells).to_numpy(), on_invalid="ignore")
    return shapes


def to_cells(shapes: Shapes) -> pl.Series:
    return pl.Series(shapely.to_wkb(shapes).tolist(), dtype=pl.Binary)


def fit_to_table(shapes: Shapes, geometry: str | None) -> Shapes:
    """A node is a point, so an outline gives its centre. A branch is a line, or a point for a switch."""
    shapes = shapely.force_2d(shapes)
    shapes[shapely.is_empty(shapes)] = None
    if geometry == "point":
        is_point = shapely.get_type_id(shapes) == _TYPES.POINT
        return np.where(is_point, shapes, shapely.centroid(shapes))
    shapes[~np.isin(shapely.get_type_id(shapes), [*_LINES, _TYPES.POINT])] = None
    return shapes


def to_degrees(export: Export, shapes: Shapes, stated_crs: str | None, lines: pl.Series) -> Shapes:
    """Project to longitude and latitude. With no system stated, the numbers must already look like those."""
    if shapely.is_missing(shapes).all():
        return shapes
    crs = export.source.crs or stated_crs
    projected = shapes
    if crs:
        pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
        try:
            transformer = pyproj.Transformer.from_crs(
                _LOCAL_PLANE if crs == LOCAL_CRS else crs, 4326, always_xy=True
            )
        except pyproj.exceptions.ProjError:
            raise export.refuse(
                "unknown_crs",
                f'Not a known coordinate system. Set crs under {export.block}, as in "EPSG:32632".',
                value=crs,
            ) from None
        projected = shapely.transform(shapes, transformer.transform, interleaved=False)

    coordinates, rows = shapely.get_coordinates(projected, return_index=True)
    if len(outside := rows[~(np.abs(coordinates) <= [180, 90]).all(axis=1)]):
        raise export.refuse(
            "unknown_crs",
            f"These are not coordinates in {'the stated system' if crs else 'degrees'}. Correct "
            "them, or set crs "
            f'under {export.block}, as in "EPSG:32632", or to "{LOCAL_CRS}" for metres on a drawing.',
            line=lines[int(outside[0])],
            value=shapes[outside[0]].wkt,
        )
    if not crs:
        export.note(
            "info",
            "assumed_crs",
            "Coordinates were read as longitude and latitude. If they are not, set crs under "
            f"{export.block}.",
        )
    return projected
