"""Lengths, ends and distances of shapes in longitude and latitude, measured on the WGS 84 ellipsoid."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl
import pyproj
import shapely
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from warehouse.reading.shapes import Shapes

Points = NDArray[np.float64]
"""Rows of longitude and latitude; NaN where there is no point."""
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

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


@dataclass(frozen=True)
class Plane:
    """A stereographic map in metres round a network's middle. Its scale is 0.15% off at 500 km."""

    axes: Points
    """East, north and up at its centre."""
    centre: Points

    @classmethod
    def around(cls, *points: Points) -> Self:
        corners = np.concatenate(points)
        corners = corners[np.isfinite(corners).all(axis=1)]
        middle = np.quantile(corners, 0.5, axis=0, method="lower") if len(corners) else np.zeros(2)
        longitude, latitude = np.radians(middle)
        east = np.array([-np.sin(longitude), np.cos(longitude), 0])
        up = np.array(
            [*(np.cos(latitude) * np.array([np.cos(longitude), np.sin(longitude)])), np.sin(latitude)]
        )
        return cls(np.array([east, np.cross(up, east), up]), in_metres(middle[None])[0])

    def points(self, degrees: Points) -> Points:
        local = (in_metres(degrees) - self.centre) @ self.axes.T
        flat: Points = local[:, :2] / np.maximum(1 + local[:, 2:] / (2 * _EARTH.a), 1e-3)
        return flat

    def shapes(self, degrees: Shapes) -> Shapes:
        flat: Shapes = shapely.transform(degrees, self.points)
        return flat


def tips(lines: Shapes) -> Points:
    """The first and the last point of each line, as two rows for each; NaN where there is none."""
    points, owners = shapely.get_coordinates(lines, return_index=True)
    found = np.full((len(lines), 2, 2), np.nan)
    found[owners[::-1], 0], found[owners, 1] = points[::-1], points
    return found.reshape(-1, 2)


def components(count: int, first: Ints, second: Ints) -> Ints:
    """Label the connected components of a graph with `count` vertices and the edges (first[i], second[i])."""
    if not count:
        return np.zeros(0, dtype=np.int64)
    links = coo_array((np.ones(len(first), dtype=bool), (first, second)), shape=(count, count))
    labels: Ints = connected_components(links, directed=False)[1].astype(np.int64)
    return labels
