"""The mapping's `sql`: one query over the file's cells, in a database that can reach nothing else."""

import threading
from dataclasses import replace

import duckdb
import polars as pl
import pyarrow as pa

from warehouse.reading import limits
from warehouse.reading.export import Cells, Export
from warehouse.reading.parquet import arrow_cells
from warehouse.reading.text import as_text, trimmed

RESULT = "the result of sql"
_CONFIG: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
    "memory_limit": f"{limits.MOST_BYTES}B",
    "threads": 1,  # so that the rows come in the same order each time
}


def run_query(export: Export, cells: Cells) -> Cells:
    """The query's result. Its rows have no line in the file, so findings give their number in the result."""
    with duckdb.connect(config=_CONFIG) as db:
        db.register("export", _as_table(cells))
        db.execute("set TimeZone = ?", [export.timezone])
        db.execute(
            "set temp_directory = ''; set enable_external_access = false; set lock_configuration = true"
        )
        watchdog = threading.Timer(limits.MOST_QUERY_SECONDS, db.interrupt)
        watchdog.start()
        try:
            table = _result(export, db)
        except (duckdb.Error, pa.ArrowException, OSError) as error:
            if watchdog.finished.is_set() or "interrupt" in str(error).lower():
                message = f"sql under {export.block} ran for over {limits.MOST_QUERY_SECONDS} s. Simplify it."
                raise limits.too_large(export, message) from None
            reason = " ".join(str(error).partition("\n\n")[0].split()).rstrip(".")
            raise export.refuse(
                "wrong_sql",
                f"{reason}. Correct sql under {export.block}. It can read only `export`, whose columns are "
                f"text: {', '.join(cells.header)[:400]}.",
            ) from None
        finally:
            watchdog.cancel()
    export.part = f"{export.part}, {RESULT}" if export.part else RESULT
    result = arrow_cells(table, table.column_names, cells.crs)
    return replace(result, separator=cells.separator, rejected_count=cells.rejected_count)


def _as_table(cells: Cells) -> pa.Table:
    """The filled rows as text, with null for an empty cell. A blank or repeated heading gets a number."""
    columns: dict[str, pl.Series] = {}
    for number, (heading, column) in enumerate(zip(cells.header, cells.columns, strict=True), start=1):
        is_taken = not heading or heading.lower() in map(str.lower, columns)
        name = f"{heading or 'column'}_{number}" if is_taken else heading
        columns[name] = column if column.dtype == pl.Binary else as_text(trimmed(column))
    return pl.DataFrame(columns).filter(pl.any_horizontal(pl.all().is_not_null())).to_arrow()


def _result(export: Export, db: duckdb.DuckDBPyConnection) -> pa.Table:
    statements = db.extract_statements(export.source.sql or "")
    if [each.type for each in statements] != [duckdb.StatementType.SELECT]:
        raise export.refuse("wrong_sql", f"sql under {export.block} must be one select. Take out the rest.")
    reader = db.sql(statements[0].query).to_arrow_reader()
    batches, rows, size = [], 0, 0
    for batch in reader:
        batches.append(batch)
        rows, size = rows + batch.num_rows, size + batch.nbytes
        limits.check_cells(export, rows, batch.num_columns, size)
    return pa.Table.from_batches(batches, reader.schema)
