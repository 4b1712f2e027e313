"""Two sources that give one id to different things, as when each numbers its rows from 1.

Where exports overlap, the later one corrects the earlier. A collision is told from a correction by what the
id stands for: a branch's ends, a shape's place, a device's branch, or a failure's day. The ids collide if
those differ between two blocks of the mapping, or for most of the ids that the files share.
"""

import numpy as np
import polars as pl
import shapely

from warehouse.findings import PLACE, Findings
from warehouse.reading.shapes import from_cells
from warehouse.reading.snapshots import node_pair
from warehouse.schema import GEOMETRY, Table

BLOCK = "mapping block"
_APART_DEGREES = 0.001
"""About a hundred metres."""
_APART_DAYS = 7
_LEAST_COLLISIONS_IN_A_BLOCK = 3


def without_collisions(table: Table, repeated: pl.DataFrame, findings: Findings) -> tuple[pl.DataFrame, int]:
    """Of the rows whose key repeats, those that are usable, and the number set aside with an error."""
    if len(table.key) > 1 or table.name == "customers":
        return repeated, 0
    [key], origin = table.key, ["file", "part", BLOCK]
    things = repeated.with_columns(**_identity(table, repeated)).sort("when", *PLACE, nulls_last=True)
    things = things.unique([key, *origin], keep="first", maintain_order=True).sort(BLOCK, *PLACE)
    first = things.unique(key, keep="first").select(key, *origin, "line", "what", "when", "east", "north")
    others = things.join(first, on=key, suffix="_first").filter(
        pl.any_horizontal(pl.col(name).ne_missing(pl.col(f"{name}_first")) for name in origin)
    )

    def gap(name: str) -> pl.Expr:
        return (pl.col(name) - pl.col(f"{name}_first")).abs()

    is_other = (pl.col("what") != pl.col("what_first")) | (gap("when") > _APART_DAYS)
    different = others.filter(is_other | (gap("east") > _APART_DEGREES) | (gap("north") > _APART_DEGREES))
    if different.height < max(_LEAST_COLLISIONS_IN_A_BLOCK, others.height / 2):
        different = different.filter(pl.col(BLOCK) != pl.col(f"{BLOCK}_first"))
    message = pl.format(
        "{}, line {}, has this id for something else. Give the two a block each under "
        f"[[inputs.{table.name}]], and set id_prefix in one. If this row is a correction, drop the old one.",
        pl.concat_str("file_first", "part_first", separator=", in ", ignore_nulls=True),
        "line_first",
    )
    findings.add_rows("error", "colliding_ids", message, different, table=table.name, column=key)
    usable = repeated.join(different, on=[key, *origin], how="anti", nulls_equal=True)
    return usable, repeated.height - usable.height


def _identity(table: Table, rows: pl.DataFrame) -> dict[str, pl.Expr | pl.Series]:
    """What each row's id stands for, as far as the table shows."""
    what, when = pl.lit(None, pl.String), pl.lit(None, pl.Float64)
    if table.name == "branches":
        what = node_pair()
    elif table.name != "nodes":
        what = pl.col("branch_id")
    if table.name == "failures":
        when = pl.col("started_at").dt.epoch("s") / 86_400
    centres = shapely.centroid(from_cells(rows[GEOMETRY])) if table.geometry else np.full(rows.height, None)
    east, north = (pl.Series(axis(centres), nan_to_null=True) for axis in (shapely.get_x, shapely.get_y))
    return {"what": what, "when": when, "east": east, "north": north}
