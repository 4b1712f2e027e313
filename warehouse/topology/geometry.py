"""Lengths, ends and distances of shapes in longitude and latitude, measured on the WGS 84 ellipsoid."""

import numpy as np
import polars as pl
import pyproj
import shapely
from numpy.typing import NDArray

from warehouse.reading.shapes import Shapes

Points = NDArray[np.float64]
"""Rows of longitude and latitude; NaN where there is no point."""

_EARTH = pyproj.Geod(ellps="WGS84")


def lengths_km(shapes: Shapes) -> pl.Series:
    """The geodesic length of each line; empty for anything else."""
    parts, owners = shapely.get_parts(shapes, return_index=True)
    points, part_of = shapely.get_coordinates(parts, return_index=True)
    within = part_of[1:] == part_of[:-1]
    metres = _EARTH.inv(*points[:-1][within].T, *points[1:][within].T)[2]
    totals = np.bincount(owners[part_of[1:][within]], metres, minlength=len(shapes)) / 1000
    return pl.Series(np.where(shapely.get_dimensions(shapes) == 1, totals, np.nan), nan_to_null=True)


def in_metres(points: Points) -> Points:
    """Earth-centred coordinates, in which the distance between nearby points needs no projection."""
    longitude, latitude = np.radians(points).T
    radius = _EARTH.a / np.sqrt(1 - _EARTH.es * np.sin(latitude) ** 2)
    across = radius * np.cos(latitude)
    return np.column_stack(
        [across * np.cos(longitude), across * np.sin(longitude), radius * (1 - _EARTH.es) * np.sin(latitude)]
    )


def line_ends(shapes: Shapes, snap_metres: float) -> tuple[Points, Points, NDArray[np.bool_]]:
    """Where each shape starts and ends, and whether its parts fail to form one line.

    The ends of a line in several parts are the two that meet no other part, or else the two farthest apart.
    """
    points, owners = shapely.get_coordinates(shapes, return_index=True)
    starts, ends = np.full((2, len(shapes), 2), np.nan)
    starts[owners[::-1]], ends[owners] = points[::-1], points
    is_broken = np.zeros(len(shapes), dtype=bool)
    for row in np.flatnonzero(shapely.get_num_geometries(shapes) > 1):
        parts = [part for part in shapes[row].geoms if not part.is_empty]
        tips = np.array([part.coords[index] for part in parts for index in (0, -1)])
        metres = in_metres(tips)
        apart = np.linalg.norm(metres[:, None] - metres, axis=2)
        part_of = np.arange(len(tips)) // 2
        loose = np.flatnonzero(~((apart <= snap_metres) & (part_of[:, None] != part_of)).any(axis=1))
        is_broken[row] = len(loose) > 2
        pair = loose if len(loose) == 2 else np.unravel_index(apart.argmax(), apart.shape)
        starts[row], ends[row] = tips[
            sorted(pair, key=lambda tip: (tip % 2, tip))
        ]  # a part's start comes first
    return starts, ends, is_broken
