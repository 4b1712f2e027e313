"""The noding's repairs as findings, and the names of the junctions that it makes."""

import numpy as np
import polars as pl
import shapely
from scipy.spatial import KDTree

from warehouse.findings import PLACE, Findings, Severity
from warehouse.topology.drawing import COINCIDE_METRES, NO_NODE, Drawing
from warehouse.topology.geometry import Ints, tips
from warehouse.topology.named_ends import POSITION
from warehouse.topology.parts import Parts
from warehouse.topology.snapping import Snapped
from warehouse.topology.tees import Noded


class Repairs:
    """Names the new junctions, and puts the repairs into words."""

    def __init__(
        self,
        parts: Parts,
        branches: pl.DataFrame,
        nodes: pl.DataFrame,
        drawing: Drawing,
        snapped: Snapped,
        noded: Noded,
        findings: Findings,
    ) -> None:
        self.nodes, self.drawing, self.snapped, self.noded, self.findings = (
            nodes,
            drawing,
            snapped,
            noded,
            findings,
        )
        self.lines = branches.select("branch_id", *PLACE)[parts.frame["row"]].with_columns(
            row=parts.frame["row"]
        )
        self.points = tips(parts.lines)
        # A junction is named after the first line that ends there.
        first = np.zeros(snapped.node_count, dtype=np.int64)
        placed = np.flatnonzero(noded.nodes != NO_NODE)[::-1]
        first[noded.nodes[placed]] = placed
        number = (pl.int_range(pl.len()) + 1).over("row")
        labels = self.lines.select(
            pl.when(number > 1).then(pl.format("{}.{}", "branch_id", number)).otherwise("branch_id")
        ).to_series()
        new = first[nodes.height :]
        self.names = pl.concat(
            [
                nodes["node_id"],
                (labels.gather(new // 2) + pl.Series([":from", ":to"]).gather(new % 2)).alias("node_id"),
            ]
        )

    def note_all(self) -> None:
        joins, metres = self.noded.joins, pl.col("metres").round(1)
        ends = np.flatnonzero(self.snapped.metres > COINCIDE_METRES)
        rows = self._at(ends).with_columns(
            node=self.names.gather(self.noded.nodes[ends]), metres=self.snapped.metres[ends]
        )
        message = pl.format(
            "The {} end of {} was joined to {}, across {} m. Name its node to override that.",
            "side",
            "branch_id",
            "node",
            metres,
        )
        self._note("info", "snapped_end", message, rows)

        for (is_for_supply,), group in joins.group_by("is_for_supply"):
            severity: Severity = "warning" if is_for_supply else "info"
            reason = " Something would have no supply otherwise." * is_for_supply
            cuts, merges = group.drop_nulls("line"), group.filter(pl.col("line").is_null())
            rows = self._of(cuts, cuts["line"].to_numpy())
            message = pl.format(
                f"{{}} was split at {{}}, which lies {{}} m from it.{reason} If they do not meet, move "
                "one, or lower network.snap_metres.",
                "branch_id",
                "node",
                metres,
            )
            self._note(severity, "split_line", message, rows)
            others = self._end_of(merges["other"].to_numpy())
            ends = np.where(merges["end"].to_numpy() >= 0, merges["end"].to_numpy(), others)
            message = pl.format(
                f"{{}} was joined to {{}}, across {{}} m.{reason} If they do not meet, name its nodes.",
                "branch_id",
                "node",
                metres,
            )
            self._note(severity, "snapped_end", message, self._of(merges, ends // 2))

        apart = self.noded.kept_apart
        rows = self._at(apart["end"].to_numpy()).with_columns(
            apart["metres"], node=self.names.gather(apart["other"])
        )
        message = pl.format(
            "{} meets another line {} m from {}, and was not joined to that, as with two cables in a "
            "trench. If they do meet, name its node.",
            "branch_id",
            metres,
            "node",
        )
        self._note("info", "kept_apart", message, rows)
        self._note_dangling()

    def _note_dangling(self) -> None:
        nodes, known = self.noded.nodes, self.nodes.height
        cut_at = self.noded.joins.drop_nulls("line")["one"].to_numpy()
        degree = np.bincount(np.concatenate([nodes[nodes != NO_NODE], cut_at]), minlength=1)
        ends = np.flatnonzero((nodes >= known) & (degree[nodes] == 1))
        rows = self._at(ends).with_columns(nearest=pl.lit(""))
        if len(placed := np.flatnonzero(~shapely.is_missing(self.drawing.node_shapes))) and len(ends):
            centres = shapely.get_coordinates(shapely.centroid(self.drawing.node_shapes[placed]))
            metres, found = KDTree(centres).query(self.drawing.lines.ends[ends])
            rows = rows.with_columns(
                nearest=pl.format(
                    "; the nearest is {}, {} m away",
                    self.names.gather(placed[found]),
                    pl.Series(metres.round()).cast(pl.Int64),
                )
            )
        message = pl.format(
            "The {} end of {} meets no node and no other line{}. Move the end, name its node, or raise "
            "network.snap_metres.",
            "side",
            "branch_id",
            "nearest",
        )
        self._note("warning", "dangling_end", message, rows)

    def _end_of(self, nodes: Ints) -> Ints:
        """One line end at each of `nodes`, which are numbered as they were before any merge."""
        found = np.zeros(self.snapped.node_count + 1, dtype=np.int64)
        found[self.snapped.nodes] = np.arange(len(self.snapped.nodes))
        return found[nodes]

    def _at(self, ends: Ints) -> pl.DataFrame:
        longitude, latitude = self.points[ends].T
        sides = pl.Series(["from", "to"]).gather(ends % 2)
        return self.lines[ends // 2].with_columns(side=sides, longitude=longitude, latitude=latitude)

    def _of(self, joins: pl.DataFrame, lines: Ints) -> pl.DataFrame:
        """A finding's row for each join: the input row of its entry in `lines`, and its node's position."""
        ends, nodes = joins["end"].to_numpy(), joins["one"].to_numpy()
        places = self.points[ends]
        places[ends < 0] = self.nodes.select(POSITION).to_numpy()[nodes[ends < 0]]
        return self.lines[lines].with_columns(
            joins["metres"], node=self.names.gather(nodes), longitude=places[:, 0], latitude=places[:, 1]
        )

    def _note(self, severity: Severity, check: str, message: pl.Expr, rows: pl.DataFrame) -> None:
        self.findings.add_rows(
            severity, check, message, rows, table="branches", column="geometry", value="branch_id"
        )
