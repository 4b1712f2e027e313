"""Parquet files, GeoParquet among them."""

import json

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from warehouse.reading import limits
from warehouse.reading.export import Cells, Export
from warehouse.schema import GEOMETRY


def read_parquet(export: Export) -> Cells:
    try:
        with pq.ParquetFile(export.path) as file:
            about = file.metadata
            size = sum(about.row_group(index).total_byte_size for index in range(about.num_row_groups))
            limits.check_cells(export, about.num_rows, about.num_columns, size)
            table = file.read()
        geo = json.loads((table.schema.metadata or {}).get(b"geo", "null"))
    except (pa.ArrowException, OSError, ValueError):
        raise export.refuse("unreadable_file", "This is not a whole Parquet file. Export it again.") from None

    header, crs = table.column_names, None
    if geo:
        primary = geo["primary_column"]
        stated = geo["columns"][primary].get("crs", "OGC:CRS84")
        crs = json.dumps(stated) if isinstance(stated, dict) else stated
        header = [GEOMETRY if name == primary else name for name in header]
    return arrow_cells(table, header, crs)


def arrow_cells(table: pa.Table, header: list[str], crs: str | None) -> Cells:
    columns = [
        pl.Series(column.cast(column.type.storage_type) if hasattr(column.type, "storage_type") else column)
        for column in table.columns
    ]
    return Cells(header, columns, pl.int_range(1, table.num_rows + 1, eager=True), crs=crs)
