"""The answer to a mapping's `query`, as cells like those of a file."""

import hashlib
import json
import logging
import time
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path

import polars as pl

from warehouse.cache import Cache, packed
from warehouse.errors import ConnectionLostError
from warehouse.reading import limits
from warehouse.reading.connections import Batch, DatabaseError, connected
from warehouse.reading.database_values import of_one_type
from warehouse.reading.export import Cells, Export
from warehouse.reading.shapes import holds_shapes
from warehouse.reading.text import as_text
from warehouse.schema import GEOMETRY

RETRY_SECONDS: list[float] = [1, 5]
log = logging.getLogger("gridkeep")


def read_database(export: Export, root: Path) -> Cells:
    """Run the mapping's query. After a lost connection it starts again, so no table is read in part."""
    assert export.source.url and export.source.query
    waits = iter(RETRY_SECONDS)
    while True:
        try:
            with (
                connected(export.source.url, root) as database,
                closing(database.batches(export.source.query)) as batches,
            ):
                return cells_of(export, batches)
        except DatabaseError as error:
            raise export.refuse(
                "unreadable_database", f"{error}. Check url and query under {export.block}."
            ) from None
        except ConnectionLostError as error:
            if (seconds := next(waits, None)) is None:
                raise ConnectionLostError(
                    f"{export.label} did not answer, in {len(RETRY_SECONDS) + 1} tries: {error}. Nothing was "
                    f"published. Check that the server is up, and url under {export.block}."
                ) from None
            log.warning(f"{export.label}: {error}. Trying again in {seconds:g} s.")
            time.sleep(seconds)


def cells_of(export: Export, batches: Iterable[Batch]) -> Cells:
    """The batches as cells. A sole column of shapes is named `geometry`, unless the mapping names it."""
    header, parts, rows, size = list[str](), list[list[pl.Series]](), 0, 0.0
    for header, columns in batches:  # noqa: B007
        parts.append(columns)
        rows, size = rows + len(columns[0]), size + sum(each.estimated_size() for each in columns)
        limits.check_cells(export, rows, len(columns), round(size))
    columns = [pl.concat(of_one_type(each)) for each in zip(*parts, strict=True)]
    shaped = [name for name, column in zip(header, columns, strict=True) if holds_shapes(column)]
    if len(shaped) == 1 and GEOMETRY not in header and shaped[0] not in export.source.named_headings:
        header = [GEOMETRY if name == shaped[0] else name for name in header]
    return Cells(header, columns, pl.int_range(1, rows + 1, eager=True))


def digest_of(cells: Cells, *, in_order: bool) -> str:
    """The SHA-256 of the headings and the rows. A database may give the same rows in any order."""
    texts = [as_text(column).alias(str(place)) for place, column in enumerate(cells.columns)]
    rows = pl.DataFrame(texts).select(pl.struct(pl.all()).struct.json_encode()).to_series()
    digest = hashlib.sha256(json.dumps(cells.header).encode())
    for some in (rows if in_order else rows.sort()).to_frame().iter_slices(100_000):
        digest.update(some.to_series().str.join("").item().encode())
    return digest.hexdigest()


def keep(cache: Cache, export: Export, cells: Cells) -> None:
    """Cache a query's rows, so that a scenario is planned on the same ones after the database changes."""
    rows = pl.DataFrame([column.alias(str(place)) for place, column in enumerate(cells.columns)])
    cache.put(_entry(export), {"header": json.dumps(cells.header).encode(), "rows": packed(rows)})


def kept(cache: Cache, export: Export) -> Cells | None:
    if not (entry := cache.get(_entry(export))):
        return None
    rows = pl.read_ipc(entry["rows"])
    return Cells(
        json.loads(entry["header"]), rows.get_columns(), pl.int_range(1, rows.height + 1, eager=True)
    )


def _entry(export: Export) -> str:
    asked = json.dumps([export.source.url, export.source.query])
    return f"rows-{hashlib.sha256(asked.encode()).hexdigest()[:32]}"
