"""A file's geometry, and the ids that lines without one get from it."""

import hashlib

import numpy as np
import polars as pl
import shapely

from warehouse.reading import shapes
from warehouse.reading.matched import Matched
from warehouse.schema import GEOMETRY

_ID_DECIMALS = 6
"""The decimals of a degree that are hashed. The sixth is about a decimetre."""


def read_geometry(file: Matched, values: dict[str, pl.Series]) -> pl.Series:
    """Each row's shape as WKB in degrees: from its geometry, else from its x and y."""
    table, crs = file.export.table, file.cells.crs
    found = np.full(len(file.lines), None, dtype=object)
    if GEOMETRY in file.given:
        cells = file.given[GEOMETRY]
        given, crs = shapes.from_cells(cells), crs or shapes.stated_crs(cells)
        found = shapes.fit_to_table(given, table)
        is_lost = pl.Series(shapely.is_missing(found) & ~shapely.is_empty(given))
        message = f"This is not a {table.geometry}. Redraw it, or leave it empty."
        if table.geometry == "outline":
            message = "This is not an outline. Draw it as a polygon."
        file.reject(GEOMETRY, is_lost & cells.is_not_null(), "unreadable_value", message)
    if table.geometry == "outline":
        file.reject(
            GEOMETRY,
            file.given[GEOMETRY].is_null(),
            "missing_value",
            "Every row needs its outline. Draw it, or remove the row.",
        )
    if "x" in values:
        x, y = values["x"], values["y"]
        is_placed = (x.is_not_null() & y.is_not_null()).to_numpy() & shapely.is_missing(found)
        found[is_placed] = shapely.points(x.to_numpy()[is_placed], y.to_numpy()[is_placed])
    found[file.is_rejected.to_numpy()] = None
    return shapes.to_cells(shapes.to_degrees(file.export, found, crs, file.lines))


def with_ids_from_shapes(file: Matched, values: dict[str, pl.Series]) -> pl.Series:
    """The branches' ids. A line with none gets a hash of its shape, whichever way it was drawn.

    Different rows with one shape, such as two circuits on one route, are numbered in the order of their
    values.
    """
    ids = values["branch_id"]
    if not len(rows := (ids.is_null() & values[GEOMETRY].is_not_null()).arg_true()):
        return ids
    lines = shapes.from_cells(values[GEOMETRY].gather(rows))
    is_single = shapely.get_num_geometries(lines) == 1
    lines[is_single] = shapely.get_geometry(lines[is_single], 0)
    plain = shapely.normalize(shapely.transform(lines, lambda points: points.round(_ID_DECIMALS) + 0.0))
    hashes = ["G-" + hashlib.sha256(each).hexdigest()[:12] for each in shapely.to_wkb(plain, byte_order=1)]
    others = {name: column.gather(rows) for name, column in values.items() if name != GEOMETRY}
    copy = pl.struct(list(others)).rank("dense").over("hash") if len(set(hashes)) < len(hashes) else pl.lit(1)
    named = pl.DataFrame({**others, "hash": hashes}).select(
        pl.when(copy > 1).then(pl.format("{}-{}", "hash", copy)).otherwise("hash")
    )
    message = (
        "Lines with no id got one from their shape, which they keep until they are redrawn. Map branch_id if "
        "the file has ids, so that failures can name them."
    )
    file.export.note("info", "derived_branch_id", message, column_name="branch_id", occurrences=len(rows))
    return ids.clone().scatter(rows, named.to_series())
