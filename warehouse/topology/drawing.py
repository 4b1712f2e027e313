"""A network's lines and nodes on a plane, as the noding sees them.

Line i has the ends 2i and 2i + 1. Nodes are numbered too: the known ones first, and then the new junctions.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
import shapely

from warehouse.reading.shapes import Shapes
from warehouse.topology.geometry import Flags, Ints, Points, tips

NO_NODE = -1
COINCIDE_METRES = 0.02
"""Points this near are one point, whose coordinates were rounded."""
_BATCH = 50_000


@dataclass(frozen=True)
class Lines:
    """Lines in metres, each running from its from_node. A branch with no line has None."""

    shapes: Shapes
    snap_metres: float
    can_be_cut: Flags

    @cached_property
    def ends(self) -> Points:
        return tips(self.shapes)

    @cached_property
    def lengths(self) -> Points:
        lengths: Points = shapely.length(self.shapes)
        return lengths

    @property
    def reach(self) -> float:
        """The snapping distance, with room for rounding."""
        return self.snap_metres + 1e-3

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(np.where(self.can_be_cut, self.shapes, np.array(None)))

    def near(self, shapes: Shapes) -> tuple[Ints, Ints]:
        """The indices of each pair of a shape and a line whose bounding boxes are within reach."""
        bounds = shapely.bounds(shapes) + self.reach * np.array([-1, -1, 1, 1])
        pairs = [
            self._tree.query(shapely.box(*bounds[start : start + _BATCH].T)) + np.array([[start], [0]])
            for start in range(0, len(bounds) + 1, _BATCH)
        ]
        found, lines = np.concatenate(pairs, axis=1)
        return found, lines

    def measure(self, shapes: Shapes, found: Ints, lines: Ints) -> pl.DataFrame:
        """The pairs within reach: `shape`, `line`, the `metres` between, and how far `along` the line."""
        metres = shapely.distance(shapes[found], self.shapes[lines])
        found, lines, metres = (each[metres <= self.reach] for each in (found, lines, metres))
        along = shapely.line_locate_point(self.shapes[lines], shapely.centroid(shapes[found]))
        return pl.DataFrame({"shape": found, "line": lines, "metres": metres, "along": along})

    def end_at(self, lines: Ints, along: Points) -> Ints:
        """For each point so many metres `along` a line: the line's end within reach of it, or else -1."""
        is_far_half = along > self.lengths[lines] / 2
        to_end = np.where(is_far_half, self.lengths[lines] - along, along)
        return np.where(to_end <= self.reach, 2 * lines + is_far_half, -1)

    def runs_beside(self, ends: Ints, others: Ints) -> Flags:
        """Whether each end's line stays within reach of another line as it leaves, as in a shared trench."""
        back = 3 * self.reach
        long_lines = np.where(self.lengths[ends // 2] > back, self.shapes[ends // 2], np.array(None))
        points = shapely.line_interpolate_point(long_lines, np.where(ends % 2, -back, back))
        is_beside: Flags = shapely.distance(points, self.shapes[others]) <= self.reach
        return is_beside


@dataclass(frozen=True)
class Drawing:
    """The lines, and the nodes that the input lists or names."""

    lines: Lines
    is_open: Flags
    """By line: whether it, or a switch on it, is normally open."""
    named: Ints
    """By end: the node that the input names, or NO_NODE."""
    node_shapes: Shapes
    """By known node: its point or outline, or None."""
    is_primary: Flags
    is_station: Flags

    @property
    def known_count(self) -> int:
        return len(self.node_shapes)
