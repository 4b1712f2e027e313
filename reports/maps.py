"""The network as a vector map, in layers of one colour each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from matplotlib.axes import Axes

from reports.style import INK, as_image, drawing

_KM_PER_DEGREE = 111.2


@dataclass(frozen=True)
class Layer:
    label: str
    colour: str
    width: float
    paths: Sequence[str]
    """As WKT, in longitude and latitude."""


def network_map(
    layers: Sequence[Layer],
    primaries: Sequence[tuple[float, float]],
    tags: Sequence[tuple[str, str]] = (),
    *,
    height_inches: float,
) -> str | None:
    """Draw the layers with the first on top. A tag is a text, and the path beside which it stands."""
    shapes = [shapely.from_wkt(list(layer.paths)) for layer in layers]
    everything = np.concatenate([np.empty((0, 2)), *map(shapely.get_coordinates, shapes)])
    if not len(everything) or not np.ptp(everything, axis=0).any():
        return None
    to_km = _KM_PER_DEGREE * np.array([math.cos(math.radians(np.median(everything[:, 1]))), 1])

    with drawing(height_inches) as axes:
        for order, (layer, lines) in enumerate(zip(layers, shapes, strict=True)):
            points, owners = shapely.get_coordinates(shapely.get_parts(lines), return_index=True)
            if len(points):  # one path with breaks, which renders far faster than thousands of paths
                x, y = np.insert(points * to_km, np.flatnonzero(np.diff(owners)) + 1, np.nan, axis=0).T
                axes.plot(
                    x,
                    y,
                    color=layer.colour,
                    lw=layer.width,
                    label=layer.label,
                    solid_capstyle="round",
                    zorder=-order,
                )
        if primaries:
            x, y = (np.array(primaries) * to_km).T
            axes.plot(x, y, "s", ms=4.5, mfc="white", mec=INK, mew=1, label="Primary substation")
        for text, path in tags:
            place = shapely.get_coordinates(shapely.point_on_surface(shapely.from_wkt(path)))[0] * to_km
            box = {"boxstyle": "round,pad=0.18", "facecolor": "white", "edgecolor": INK, "linewidth": 0.5}
            axes.annotate(
                text, tuple(place), xytext=(4, 4), textcoords="offset points", fontsize=7.5, bbox=box
            )
        axes.set_aspect("equal", adjustable="datalim")
        axes.set_axis_off()
        axes.margins(0.02)
        _scale_bar(axes, everything * to_km)
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, handlelength=1.6)
        return as_image(axes)


def _scale_bar(axes: Axes, points_km: np.ndarray) -> None:
    span = float(np.ptp(points_km, axis=0).max())
    unit = 10 ** math.floor(math.log10(span / 5))
    length = max(step * unit for step in (1, 2, 5) if step * unit <= span / 5)
    left, bottom = points_km.min(axis=0) - [0, 0.03 * span]
    axes.plot([left, left + length], [bottom, bottom], color=INK, lw=1.2, solid_capstyle="butt")
    axes.annotate(
        f"{length:g} km", (left + length, bottom), xytext=(4, 0), textcoords="offset points", va="center"
    )
