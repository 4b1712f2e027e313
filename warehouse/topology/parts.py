"""The parts into which the noding splits the input's branches. An unsplit branch is its only part."""

from dataclasses import dataclass

import numpy as np
import polars as pl
import shapely

from warehouse.reading.shapes import Shapes
from warehouse.topology.geometry import Flags, Plane


@dataclass(frozen=True)
class Parts:
    """The parts of all the branches. Those of one branch are consecutive, starting at its from_node."""

    frame: pl.DataFrame
    """`row` of the input branch, from_node, to_node, normally_open, and the `share` of its length."""
    lines: Shapes
    """In degrees, running from the from_node."""
    can_be_cut: Flags

    def cut(self, cuts: pl.DataFrame, plane: Plane) -> "Parts":
        """Split at the cuts: the index of a part as `line`, the metres `along` it, and the node_id there.

        An open part is open at its to_node, so only its last piece stays open.
        """
        if cuts.is_empty():
            return self
        cuts = cuts.sort("line", "along", "node_id").unique(
            ["line", "node_id"], keep="first", maintain_order=True
        )
        hosts = cuts["line"].to_numpy()
        counts = np.bincount(hosts, minlength=len(self.lines)) + 1
        source = np.repeat(np.arange(len(self.lines)), counts)
        before = hosts + np.arange(len(hosts))  # the piece that ends at each cut
        is_cut = counts[source] > 1

        lines, fractions = self.lines[source], np.ones(len(source))
        lines[is_cut], metres = _pieces(
            self.lines[counts > 1], np.unique(hosts, return_inverse=True)[1], cuts["along"].to_numpy(), plane
        )
        totals = np.bincount(source[is_cut], metres, minlength=len(counts))[source[is_cut]]
        fractions[is_cut] = np.where(
            totals > 0, metres / np.maximum(totals, 1e-12), 1 / counts[source[is_cut]]
        )
        frame = self.frame[source]
        frame = frame.with_columns(
            to_node=frame["to_node"].clone().scatter(before, cuts["node_id"]),
            from_node=frame["from_node"].clone().scatter(before + 1, cuts["node_id"]),
            normally_open=frame["normally_open"].clone().scatter(before, False),
            share=pl.col("share") * fractions,
        )
        return Parts(frame, lines, self.can_be_cut[source])

    def names(self, branch_ids: pl.Series) -> pl.Series:
        """Each part's id: its branch's own, or with `/1`, `/2` and so on where there are several."""
        whole = branch_ids.gather(self.frame["row"])
        is_split = self.frame["row"].is_duplicated()
        numbers = self.frame.select((pl.int_range(pl.len()) + 1).over("row").cast(pl.String)).to_series()
        mark = "/"
        while (names := whole + mark + numbers).filter(is_split).is_in(branch_ids.implode()).any():
            mark += "/"
        return names.zip_with(is_split, whole)


def _pieces(lines: Shapes, hosts: np.ndarray, along: np.ndarray, plane: Plane) -> tuple[Shapes, np.ndarray]:
    """The pieces of lines that are cut so many metres along, in order, and their lengths on the plane."""
    points, owners = shapely.get_coordinates(lines, return_index=True)
    steps = np.linalg.norm(np.diff(plane.points(points), axis=0, prepend=0), axis=1)
    is_first = np.diff(owners, prepend=-1) > 0
    run = np.cumsum(np.where(is_first, 1, steps))  # one scale for all the lines, with a gap between them
    firsts, lasts = run[is_first], run[np.roll(is_first, -1)]
    at = np.clip(firsts[hosts] + along, firsts[hosts], lasts[hosts])
    places = np.column_stack([np.interp(at, run, points[:, axis]) for axis in (0, 1)])

    before = hosts + np.arange(len(hosts))
    passed = np.searchsorted(at, run, side="left")
    passed[np.roll(is_first, -1)] = np.searchsorted(at, lasts, side="right")
    piece = np.concatenate([before + 1, owners + passed, before])
    positions = np.concatenate([at, run, at])
    order = np.lexsort((positions, piece))
    pieces = shapely.linestrings(np.concatenate([places, points, places])[order], indices=piece[order])
    edges = np.flatnonzero(np.diff(piece[order], prepend=-1))
    return pieces, np.maximum.reduceat(positions[order], edges) - positions[order][edges]
