"""Points and lines, from whatever coordinate system, as WGS 84 longitude and latitude."""

import contextlib
from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl
import pyproj
import shapely
from numpy.typing import NDArray

from warehouse.reading import gdal
from warehouse.reading.export import Export
from warehouse.reading.isolation import isolated
from warehouse.reading.text import as_text
from warehouse.schema import Table
from warehouse.settings.mapping import LOCAL_CRS

Shapes = NDArray[np.object_]
_LOCAL_PLANE = "+proj=aeqd +lat_0=0 +lon_0=0 +ellps=WGS84 +units=m"
_TYPES = shapely.GeometryType
_SRID = r"(?i)^srid=(\d+);"
_CURVES = r"(?i)circularstring|compoundcurve|curvepolygon|multicurve|multisurface"
_LINES = [_TYPES.LINESTRING, _TYPES.MULTILINESTRING]


def from_cells(cells: pl.Series) -> Shapes:
    """Shapes from WKB, WKT, GeoJSON or hexadecimal WKB; None where a cell is none of those."""
    with np.errstate(invalid="ignore"):
        if cells.dtype == pl.Binary:
            return _parsed(shapely.from_wkb, cells)
        text = as_text(cells).str.replace(_SRID, "")
        is_json, is_hex, is_curved = (
            text.str.contains(pattern).fill_null(False)
            for pattern in (r"^\{", r"^0[01][0-9A-Fa-f]+$", _CURVES)
        )
        shapes = _parsed(shapely.from_wkt, text.set(is_json | is_hex | is_curved, None))
        shapes[is_json.to_numpy()] = _parsed(shapely.from_geojson, text.filter(is_json))
        shapes[is_hex.to_numpy()] = _parsed(shapely.from_wkb, text.filter(is_hex))
        if is_curved.any():
            straight = isolated(gdal.straighten, text.filter(is_curved).to_list())
            shapes[is_curved.to_numpy()] = shapely.from_wkb(straight, on_invalid="ignore")
    return shapes


def _parsed(parse: Callable[..., Any], cells: pl.Series) -> Shapes:
    """Parse all at once, or one by one if shapely meets a kind of shape that it has no class for."""
    values = cells.to_numpy()
    try:
        shapes: Shapes = parse(values, on_invalid="ignore")
    except NotImplementedError:
        shapes = np.full(len(values), None, dtype=object)
        for row, value in enumerate(values):
            with contextlib.suppress(NotImplementedError):
                shapes[row] = parse(value, on_invalid="ignore")
    return shapes


def holds_shapes(cells: pl.Series) -> bool:
    """Whether a column's first values are WKB, as bytes or in hexadecimal."""
    if cells.dtype not in (pl.Binary, pl.String) or not len(first := as_text(cells.drop_nulls().head(5))):
        return False
    return (
        first.str.contains(r"^0[01][0-9A-Fa-f]{16,}$").all()
        and not shapely.is_missing(from_cells(first)).any()
    )


def stated_crs(cells: pl.Series) -> str | None:
    """The one coordinate system that the cells name, as `SRID=32632;POINT (…)` and PostGIS's WKB do."""
    codes = _stated_codes(cells)
    return f"EPSG:{codes[0]}" if len(codes) == 1 else None


def _stated_codes(cells: pl.Series) -> list[int]:
    if cells.dtype not in (pl.Binary, pl.String):
        return []
    starts = as_text(cells.bin.head(9) if cells.dtype == pl.Binary else cells.str.head(18))
    # Extended WKB starts with the byte order, a type whose flag says that an SRID follows, and the SRID.
    little, big = (r"(?i)^01[\da-f]{6}[26ae]0([\da-f]{8})", r"(?i)^00[26ae]0[\da-f]{6}([\da-f]{8})")
    little_codes, big_codes, written = (
        starts.str.extract(each).drop_nulls().unique() for each in (little, big, _SRID)
    )
    codes = {int.from_bytes(bytes.fromhex(each), "little") for each in little_codes}
    return sorted((codes | {int(each, 16) for each in big_codes} | set(map(int, written))) - {0})


def to_cells(shapes: Shapes) -> pl.Series:
    return pl.Series(shapely.to_wkb(shapes).tolist(), dtype=pl.Binary)


def fit_to_table(shapes: Shapes, table: Table) -> Shapes:
    """The shapes that a table can use; None for any other.

    A branch is a line, or a point for a switch. A node is a point, an outline or a busbar. A device is a
    point.
    """
    shapes = shapes.copy()
    has_z = shapely.has_z(shapes)
    shapes[has_z] = shapely.force_2d(shapes[has_z])
    shapes[shapely.is_empty(shapes)] = None
    is_wrapped = shapely.get_type_id(shapes) == _TYPES.GEOMETRYCOLLECTION
    shapes[is_wrapped] = [_unwrapped(each) for each in shapes[is_wrapped]]
    if table.geometry == "line":
        shapes[~np.isin(shapely.get_type_id(shapes), [*_LINES, _TYPES.POINT])] = None
    elif table.geometry == "outline":
        shapes[shapely.get_dimensions(shapes) != 2] = None
        shapes = shapely.make_valid(shapes)
    elif table.name == "nodes":
        # A drawing may give a station's outline as a closed line.
        is_ring = shapely.is_closed(shapes) & (shapely.get_num_points(shapes) > 3)
        shapes[is_ring] = [shapely.Polygon(each.coords) for each in shapes[is_ring]]
        is_dots = shapely.get_type_id(shapes) == _TYPES.MULTIPOINT
        shapes[is_dots] = shapely.centroid(shapes[is_dots])
    else:
        shapes = shapely.centroid(shapes)
    return shapes


def _unwrapped(collection: shapely.GeometryCollection) -> shapely.Geometry:
    """The outlines of a collection, or else its lines, or else its points."""
    parts = shapely.get_parts(shapely.get_parts(collection))
    parts = parts[~shapely.is_empty(parts) & (shapely.get_type_id(parts) != _TYPES.GEOMETRYCOLLECTION)]
    if not len(parts):
        return None
    dimension = shapely.get_dimensions(parts).max()
    gather = (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)[dimension]
    return gather(parts[shapely.get_dimensions(parts) == dimension])


def transformer(crs: str) -> pyproj.Transformer:
    """A transformer from `crs` to longitude and latitude."""
    pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
    return pyproj.Transformer.from_crs(_LOCAL_PLANE if crs == LOCAL_CRS else crs, 4326, always_xy=True)


def to_degrees(export: Export, shapes: Shapes, files_crs: str | None, lines: pl.Series) -> Shapes:
    """Project to longitude and latitude. With no system stated, the numbers must already be degrees."""
    if shapely.is_missing(shapes).all():
        return shapes
    crs = export.source.crs or files_crs
    projected = shapes
    if crs:
        try:
            to_wgs84 = transformer(crs)
        except pyproj.exceptions.ProjError:
            raise export.refuse(
                "unknown_crs",
                f'Not a known coordinate system. Set crs under {export.block}, as in "EPSG:32632".',
                value=crs,
            ) from None
        projected = shapely.transform(shapes, to_wgs84.transform, interleaved=False)

    coordinates, rows = shapely.get_coordinates(projected, return_index=True)
    if len(outside := rows[~(np.abs(coordinates) <= [180, 90]).all(axis=1)]):
        raise export.refuse(
            "unknown_crs",
            f"These are not coordinates in {'the stated system' if crs else 'degrees'}. Correct "
            f'them, or set crs under {export.block}, as in "EPSG:32632", or to "{LOCAL_CRS}" for metres on a '
            "drawing.",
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
