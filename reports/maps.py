"""The network as a map, in layers of one colour each. They are vectors, unless they have very many lines."""

import io
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from markupsafe import escape
from numpy.typing import NDArray
from PIL import Image, ImageColor, ImageDraw

from reports.language import _, plain
from reports.style import AMBER, DARK_RED, FAINT, FONT_FAMILY, INK, RED, data_url
from reports.tables import Results

KM_PER_DEGREE = 111.2
_MERGED_ABOVE, _PIXELS_ABOVE, _PIXELS_A_POINT = 60, 8000, 4
PAGE_WIDTH = 493
"""In points, like every size here."""


@dataclass(frozen=True)
class Layer:
    label: str
    colour: str
    width: float
    branch_ids: Iterable[str] = ()
    ties: Sequence[tuple[str, str]] = ()
    """Pairs of nodes, joined by dashes."""
    node_ids: Sequence[str] = ()
    """Stations, drawn as dots."""


@dataclass(frozen=True)
class Map:
    image: str
    legend: list[Layer]
    has_primaries: bool


class NetworkMaps:
    """The network's shapes in kilometres, read once for all the maps of a report."""

    def __init__(self, results: Results) -> None:
        ids, paths = results.columns(
            "select branch_id, path from marts.network_branches where path is not null"
        )
        names, kinds, *places = results.columns(
            "select node_id, kind, longitude, latitude from marts.network_nodes where longitude is not null"
        )
        lines, nodes = shapely.from_wkt(np.array(paths, dtype=object)), np.array(places, dtype=float).T
        latitudes = shapely.get_coordinates(lines)[:, 1]
        to_km = KM_PER_DEGREE * np.array([math.cos(math.radians(np.median(latitudes) if ids else 0)), -1])
        self._lines = shapely.transform(lines, lambda points: points * to_km)
        self._rows = {name: row for row, name in enumerate(ids)}
        self._index = shapely.STRtree(self._lines)
        self._places = dict(zip(names, nodes * to_km, strict=True))
        self._primaries = (nodes * to_km)[np.array(kinds) == "primary"]

    def whole(
        self,
        layers: Sequence[Layer],
        height: float = 400,
        tags: Sequence[tuple[str, str]] = (),
        width: float = PAGE_WIDTH,
    ) -> Map | None:
        """A map of the whole network, with the first layer on top. A tag is a text and its branch."""
        return self._draw(layers, self._lines, (width, height), tags)

    def local(self, layers: Sequence[Layer], size: tuple[float, float]) -> Map | None:
        """A map that is zoomed to these layers."""
        return self._draw(layers, np.concatenate([self._shapes(layer) for layer in layers]), size, ())

    def _shapes(self, layer: Layer) -> NDArray[np.object_]:
        ties = [
            [self._places[end] for end in ends] for ends in layer.ties if set(ends) <= self._places.keys()
        ]
        if layer.node_ids:
            places = [self._places[name] for name in layer.node_ids if name in self._places]
            return np.asarray(shapely.points(np.reshape(places, (-1, 2))), dtype=object)
        rows = [self._rows[name] for name in layer.branch_ids if name in self._rows]
        return np.append(self._lines[rows], shapely.linestrings(np.reshape(ties, (-1, 2, 2))))

    def _draw(
        self,
        layers: Sequence[Layer],
        shown: NDArray[np.object_],
        size: tuple[float, float],
        tags: Sequence[tuple[str, str]],
    ) -> Map | None:
        points, frame = shapely.get_coordinates(shown), np.array(size)
        if not len(points) or not np.ptp(points, axis=0).any():
            return None
        scale = float(1 / (np.ptp(points, axis=0) / (frame - [20, 30])).max())
        corner = (points.min(axis=0) + points.max(axis=0) - (frame - [0, 10]) / scale) / 2

        def placed(coordinates: NDArray[np.float64]) -> NDArray[np.float64]:
            on_page: NDArray[np.float64] = np.round((coordinates - corner) * scale, 1)
            return on_page

        drawn = [(layer, shapes) for layer in layers if len(shapes := self._shapes(layer))]
        others = set(self._index.query(shapely.box(*corner, *(corner + frame / scale))).tolist())
        others -= {self._rows.get(name) for layer in layers for name in layer.branch_ids}
        if others:
            drawn.append((Layer(_("Other branches"), FAINT, 0.5), self._lines[sorted(others)]))
        parts = [_path(layer, shapely.transform(shapes, placed), size) for layer, shapes in reversed(drawn)]
        primaries = [(x, y) for x, y in placed(self._primaries) if 0 < x < size[0] and 0 < y < size[1]]
        parts += [
            f'<rect x="{x - 2}" y="{y - 2}" width="4" height="4" fill="#fff" stroke="{INK}"/>'
            for x, y in primaries
        ]
        for text, name in tags:
            if name in self._rows:
                parts.append(
                    _tag(text, *placed(shapely.get_coordinates(self._lines[self._rows[name]]).mean(axis=0)))
                )
        svg = (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {size[0]} {size[1]}" width="{size[0]}pt" '
            f'height="{size[1]}pt" font-family="{FONT_FAMILY}, sans-serif" font-size="7.5">'
            f"{''.join(parts)}{_scale_bar(scale, *size)}</svg>"
        )
        return Map(data_url(svg.encode()), [layer for layer, _shapes in drawn], bool(primaries))


def ranked_layers(branch_ids: Sequence[str]) -> list[Layer]:
    """The worst fifth of a ranking, in three bands."""
    first, second, third = (math.ceil(share * len(branch_ids)) for share in (0.01, 0.05, 0.2))
    return [
        Layer(_("Worst 1% of branches"), DARK_RED, 1.9, branch_ids[:first]),
        Layer(_("Next 4%"), RED, 1.2, branch_ids[first:second]),
        Layer(_("Next 15%"), AMBER, 0.8, branch_ids[second:third]),
    ]


def _path(layer: Layer, shapes: NDArray[np.object_], size: tuple[float, float]) -> str:
    """One path with breaks, which renders far faster than thousands of paths."""
    if layer.node_ids:
        return _dots(shapes, layer.colour, layer.width)
    parts = shapely.get_parts(shapes)
    if len(parts) > _PIXELS_ABOVE and not layer.ties:
        return _picture(layer, parts, size)
    if len(parts) > _MERGED_ABOVE:  # what the eye cannot tell apart need not be drawn
        lines = parts[shapely.get_type_id(parts) == shapely.GeometryType.LINESTRING]
        merged = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines)))
        parts = shapely.simplify(merged, 0.2, preserve_topology=False)
    points, owners = shapely.get_coordinates(parts, return_index=True)
    is_start = np.diff(owners, prepend=-1) > 0
    kept = is_start | np.diff(points, axis=0, prepend=points[:1]).any(axis=1)
    moves = "".join(
        f"{'M' if start else 'L'}{x:g} {y:g}"
        for start, (x, y) in zip(is_start[kept], points[kept].tolist(), strict=True)
    )
    ends = 'stroke-dasharray="3 1.5"' if layer.ties else 'stroke-linecap="round" stroke-linejoin="round"'
    path = f'<path d="{moves}" fill="none" stroke="{layer.colour}" stroke-width="{layer.width}" {ends}/>'
    return (
        path + _dots(shapes, layer.colour, 1.7 * layer.width) if layer.ties else path
    )  # a tie may be very short


def _picture(layer: Layer, lines: NDArray[np.object_], size: tuple[float, float]) -> str:
    """The lines as an image of the whole frame, clear everywhere else."""
    image = Image.new("P", (round(size[0] * _PIXELS_A_POINT), round(size[1] * _PIXELS_A_POINT)))
    image.putpalette([255, 255, 255, *ImageColor.getrgb(layer.colour)])
    pen, width = ImageDraw.Draw(image), round(layer.width * _PIXELS_A_POINT)
    points, owners = shapely.get_coordinates(lines, return_index=True)
    for line in np.split(points * _PIXELS_A_POINT, np.flatnonzero(np.diff(owners)) + 1):
        pen.line(line.ravel().tolist(), 1, width)
    image.save(content := io.BytesIO(), "png", transparency=0)
    return f'<image href="{data_url(content.getvalue(), "image/png")}" width="{size[0]}" height="{size[1]}"/>'


def _dots(shapes: NDArray[np.object_], colour: str, size: float) -> str:
    moves = "".join(f"M{x:g} {y:g}h.01" for x, y in shapely.get_coordinates(shapes).tolist())
    return f'<path d="{moves}" stroke="{colour}" stroke-width="{size:g}" stroke-linecap="round"/>'


def _tag(text: str, x: float, y: float) -> str:
    return (
        f'<circle cx="{x + 6}" cy="{y - 6}" r="5.5" fill="#fff" stroke="{INK}" stroke-width=".5"/>'
        f'<text x="{x + 6}" y="{y - 3.5}" text-anchor="middle">{escape(text)}</text>'
    )


def _scale_bar(points_per_km: float, width: float, height: float) -> str:
    longest = width / 5 / points_per_km
    unit = 10.0 ** math.floor(math.log10(longest))
    km = max(step * unit for step in (1, 2, 5) if step * unit <= longest)
    end = 4 + km * points_per_km
    return (
        f'<rect x="0" y="{height - 10}" width="{end + 30:.0f}" height="10" fill="#fff"/>'
        f'<path d="M4 {height - 5}H{end:.1f}" stroke="{INK}"/>'
        f'<text x="{end + 3:.1f}" y="{height - 2.5}">{plain(km)} km</text>'
    )
