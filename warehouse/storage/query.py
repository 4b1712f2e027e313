"""Read-only queries, and their results as a table, CSV or JSON."""

import csv
import datetime as dt
import json
import math
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from pathlib import Path
from typing import TextIO

import duckdb

from warehouse.errors import UserError
from warehouse.storage.database import open_published

Row = Sequence[object]


def run_query(warehouse: Path, query: str, form: str, out: TextIO) -> None:
    """Write the result of one query. Raises UserError if it is wrong or would change anything."""
    with open_published(warehouse) as db:
        try:
            statements = db.extract_statements(query)
            reading = (duckdb.StatementType.SELECT, duckdb.StatementType.EXPLAIN)
            if not statements or any(statement.type not in reading for statement in statements):
                raise UserError(
                    "`gridkeep sql` only reads. Give it a SELECT query; add tables as dbt models."
                )
            result = db.execute(query)
            names, rows = [column[0] for column in result.description], result.fetchall()
        except duckdb.Error as error:
            raise UserError(
                f"{error}\nThe query `show all tables` lists the tables and their columns."
            ) from None
    if form == "csv":
        write_csv(names, rows, out)
    elif form == "json":
        keys = list(_distinct(names))
        objects = (
            json.dumps(dict(zip(keys, map(plain, row), strict=True)), ensure_ascii=False) for row in rows
        )
        out.write("[" + ",\n ".join(objects) + "]\n")
    else:
        out.writelines(line + "\n" for line in format_table(names, rows))


def write_csv(names: Sequence[str], rows: Sequence[Row], out: TextIO) -> None:
    csv.writer(out, lineterminator="\n").writerows([names, *([_text(cell) for cell in row] for row in rows)])


def format_table(names: Sequence[str], rows: Sequence[Row]) -> list[str]:
    """Aligned columns, numbers to the right, and nothing cut short."""
    texts = [[_printable(cell) for cell in row] for row in [names, *rows]]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    is_number = [any(_is_number(row[index]) for row in rows) for index in range(len(names))]
    texts.insert(1, ["-" * width for width in widths])
    return [
        "  ".join(
            text.rjust(width) if right else text.ljust(width)
            for text, width, right in zip(row, widths, is_number, strict=True)
        ).rstrip()
        for row in texts
    ]


def _is_number(cell: object) -> bool:
    return isinstance(cell, int | float | Decimal) and not isinstance(cell, bool)


def _printable(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.6g}" if abs(cell) < 1e5 else f"{cell:.1f}"
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", _text(cell))


def _text(cell: object) -> str:
    if cell is None or isinstance(cell, float | Decimal):
        return "" if cell is None else str(cell)
    value = plain(cell)
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def plain(cell: object) -> object:
    """A value that JSON can hold."""
    match cell:
        case float() | Decimal():
            return float(cell) if math.isfinite(cell) else None
        case None | bool() | int() | str():
            return cell
        case dt.date() | dt.time():
            return cell.isoformat()
        case bytes():
            return cell.hex()
        case list() | tuple():
            return [plain(item) for item in cell]
        case dict():
            return {str(key): plain(item) for key, item in cell.items()}
    return str(cell)


def _distinct(names: Sequence[str]) -> Iterator[str]:
    seen = set()
    for name in names:
        key, copy = name, 0
        while key in seen:
            copy += 1
            key = f"{name}_{copy}"
        seen.add(key)
        yield key
