"""Lines that are drawn in several parts: as one line where the parts form a chain, else as a line each."""

import numpy as np
import shapely

from warehouse.reading.shapes import Shapes
from warehouse.topology.geometry import Flags, Ints, Plane, components, in_metres, tips

_MOST_PARTS_TO_CHAIN = 2_000


def single_lines(
    shapes: Shapes, may_fork: Flags, plane: Plane, snap_metres: float
) -> tuple[Ints, Shapes, Flags]:
    """Each shape as plain lines: the row that each comes from, the lines, and whether each is broken.

    Parts that fork but touch become a line each, where the row `may_fork`. Other parts that form no chain are
    broken, and stand as a straight line between their two farthest tips.
    """
    lines, counts = shapes.copy(), shapely.get_num_geometries(shapes)
    is_wrapped = (counts == 1) & (shapely.get_type_id(shapes) == shapely.GeometryType.MULTILINESTRING)
    lines[is_wrapped] = shapely.get_geometry(shapes[is_wrapped], 0)
    is_broken, forks = np.zeros(len(shapes), dtype=bool), {}
    for row in np.flatnonzero(counts > 1):
        parts = shapely.get_parts(shapes[row])
        parts = parts[~shapely.is_empty(parts)]
        if (chain := _chain(parts, snap_metres)) is not None:
            lines[row] = chain
        elif may_fork[row] and _touch(plane.shapes(parts), snap_metres):
            forks[row] = parts
        else:
            lines[row], is_broken[row] = _span(parts), True

    repeats = np.ones(len(shapes), dtype=np.int64)
    repeats[list(forks)] = [len(parts) for parts in forks.values()]
    rows = np.repeat(np.arange(len(shapes)), repeats)
    lines = lines[rows]
    if forks:
        lines[repeats[rows] > 1] = np.concatenate(list(forks.values()))
    return rows, lines, is_broken[rows]


def _chain(parts: Shapes, snap_metres: float) -> shapely.LineString | None:
    """The parts joined into one line, nearest tips first; None if they do not form a single chain.

    The line begins at the first point of a part, if either end of the chain is one.
    """
    if len(parts) > _MOST_PARTS_TO_CHAIN:
        merged = shapely.line_merge(shapely.multilinestrings(parts))
        return merged if isinstance(merged, shapely.LineString) else None
    metres = in_metres(tips(parts))
    apart = np.linalg.norm(metres[:, None] - metres, axis=2)
    ones, others = np.nonzero(np.triu(apart <= snap_metres))
    group = list(range(len(parts)))
    partner: dict[int, int] = {}
    for index in np.argsort(apart[ones, others], kind="stable"):
        one, other = int(ones[index]), int(others[index])
        joined = group[one // 2], group[other // 2]
        if one not in partner and other not in partner and joined[0] != joined[1]:
            partner |= {one: other, other: one}
            group = [joined[0] if each == joined[1] else each for each in group]
    if len(set(group)) > 1:
        return None
    tip: int | None = min(
        (each for each in range(len(metres)) if each not in partner), key=lambda each: each % 2
    )
    points = []
    while tip is not None:
        points.append(shapely.get_coordinates(parts[tip // 2])[:: -1 if tip % 2 else 1])
        tip = partner.get(tip ^ 1)
    return shapely.LineString(np.concatenate(points))


def _touch(parts: Shapes, snap_metres: float) -> bool:
    """Whether the parts are all connected by tips that lie on other parts."""
    tip, part = shapely.STRtree(parts).query(shapely.points(tips(parts)), "dwithin", snap_metres + 1e-3)
    return not components(len(parts), tip // 2, part).any()


def _span(parts: Shapes) -> shapely.LineString:
    corners = tips(parts)[: 2 * _MOST_PARTS_TO_CHAIN]
    metres = in_metres(corners)
    apart = np.linalg.norm(metres[:, None] - metres, axis=2)
    pair = np.unravel_index(apart.argmax(), apart.shape)
    return shapely.LineString(corners[sorted(map(int, pair), key=lambda tip: (tip % 2, tip))])
