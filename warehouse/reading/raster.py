"""A GeoTIFF as a hazard map. It is stored as one row, its footprint, and read only where the network is."""

from pathlib import Path
from typing import Any

import polars as pl
import shapely
from numpy.typing import NDArray

from warehouse.reading import geotiff, limits, shapes
from warehouse.reading.export import Cells, Export
from warehouse.reading.isolation import LibraryError, isolated
from warehouse.schema import GEOMETRY
from warehouse.settings.mapping import Source

RASTERS = (".tif", ".tiff")
MOST_CELLS, MOST_CELLS_A_BLOCK = 4_000_000_000, 64_000_000


def read_raster(export: Export) -> Cells:
    if export.table.name != "hazard_maps":
        raise export.refuse(
            "unknown_format",
            "A raster can only be a hazard map. Map it under [[inputs.hazard_maps]], with constants = "
            '{ hazard = "flood", return_period_years = 100 }.',
        )
    try:
        header = isolated(geotiff.header, str(export.path.absolute()))
    except LibraryError:
        raise export.refuse(
            "unreadable_file", "This is not a GeoTIFF that can be read. Export it again."
        ) from None
    if not (header.corners and (header.crs or export.source.crs)):
        remedy = (
            f'Set crs under {export.block}, as in "EPSG:32632"'
            if header.corners
            else "Export it as a GeoTIFF"
        )
        raise export.refuse(
            "unknown_crs", f"The raster has no coordinate system, so it cannot be placed. {remedy}."
        )
    if header.cells > MOST_CELLS:
        raise limits.too_large(export, f"The raster has over {MOST_CELLS:,} cells. Clip it to the network.")
    if header.cells_a_block > MOST_CELLS_A_BLOCK:
        raise limits.too_large(
            export, f"Its blocks have over {MOST_CELLS_A_BLOCK:,} cells. Export it with tiles."
        )
    if header.bands > 1:
        raise export.refuse(
            "unreadable_file",
            f"It has {header.bands} bands, and may be a picture. Export the intensity alone.",
        )
    footprint = pl.Series([shapely.Polygon(header.corners).wkb])
    return Cells(["intensity", GEOMETRY], [pl.Series([1.0]), footprint], pl.Series([1]), crs=header.crs)


def intensities(path: Path, source: Source, degrees: NDArray[Any]) -> NDArray[Any]:
    """The raster's value at each point, after the mapping's scale and offset; NaN where it has none."""
    name = str(path.absolute())
    to_degrees = shapes.transformer(source.crs or isolated(geotiff.header, name).crs or "")
    x, y = to_degrees.transform(degrees[:, 0], degrees[:, 1], direction="INVERSE")
    values = isolated(geotiff.values_at, name, x, y)
    return values * source.scale.get("intensity", 1) + source.offset.get("intensity", 0)
