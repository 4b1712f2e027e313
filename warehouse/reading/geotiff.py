"""The calls to rasterio, which are made through `isolation`. Only the GeoTIFF is opened, and no sidecar."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

_WINDOW = 512


class Header(NamedTuple):
    crs: str | None
    corners: list[tuple[float, float]]
    """Empty if the file does not say where it lies."""
    cells: int
    cells_a_block: int
    bands: int


@contextmanager
def _opened(path: str) -> Iterator[Any]:
    import rasterio

    with (
        rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR", GDAL_CACHEMAX=256, PROJ_NETWORK="OFF"),
        rasterio.open(path, driver="GTiff") as raster,
    ):
        yield raster


def header(path: str) -> Header:
    with _opened(path) as raster:
        width, height, transform = raster.width, raster.height, raster.transform
        corners = [transform * each for each in ((0, 0), (width, 0), (width, height), (0, height))]
        crs, block = raster.crs.to_wkt() if raster.crs else None, int(np.prod(raster.block_shapes[0]))
        return Header(crs, [] if transform.is_identity else corners, width * height, block, raster.count)


def values_at(path: str, x: NDArray[Any], y: NDArray[Any]) -> NDArray[Any]:
    """The value at each point; NaN where the raster has none. Only the windows that hold a point are read."""
    values = np.full(len(x), np.nan)
    with _opened(path) as raster:
        columns, rows = np.floor(~raster.transform * (x, y))
        inside = np.flatnonzero(
            (rows >= 0) & (rows < raster.height) & (columns >= 0) & (columns < raster.width)
        )
        cells = np.column_stack([rows[inside], columns[inside]]).astype(np.int64)
        corners, window_of = np.unique(cells // _WINDOW * _WINDOW, axis=0, return_inverse=True)
        for number, (top, left) in enumerate(corners.tolist()):
            window = (top, min(top + _WINDOW, raster.height)), (left, min(left + _WINDOW, raster.width))
            block, own = (
                raster.read(1, window=window, masked=True).astype(float).filled(np.nan),
                window_of == number,
            )
            values[inside[own]] = block[cells[own, 0] - top, cells[own, 1] - left]
        return values * raster.scales[0] + raster.offsets[0]  # type: ignore[no-any-return]
