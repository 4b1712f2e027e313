"""A driver's Python values as typed columns, like those of a Parquet file."""

import datetime as dt
import json
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any

import polars as pl

from warehouse.reading.text import as_text

_EXACT_AS_FLOAT = 2**53


def _number(value: Decimal) -> int | float | str:
    """A decimal as an int or a float. A whole one beyond 64 bits is most likely an id, and becomes text."""
    if not value.is_finite() or value != value.to_integral_value():
        return float(value)
    return int(value) if abs(value) < 2**63 else f"{value:.0f}"


_PLAIN = (str, int, float, bool, bytes, dt.date, dt.time)
_CONVERSIONS: dict[type, Callable[[Any], Any]] = {
    Decimal: _number,
    dt.datetime: lambda time: time.astimezone(dt.UTC) if time.tzinfo else time,
    dt.timedelta: lambda duration: f"{duration.total_seconds():f} s",
    memoryview: bytes,
    bytearray: bytes,
    dict: json.dumps,
    list: lambda items: json.dumps(items, default=str),
}


def columns_of(rows: Sequence[Sequence[Any]], count: int) -> list[pl.Series]:
    return [_column(values) for values in zip(*rows, strict=True)] if rows else [pl.Series([])] * count


def _column(values: Sequence[Any]) -> pl.Series:
    if not _types_of(values).issubset(_PLAIN):
        values = [
            each if each is None or type(each) in _PLAIN else _CONVERSIONS.get(type(each), str)(each)
            for each in values
        ]
    if len(types := _types_of(values)) <= 1:
        return pl.Series(values)
    # SQLite lets each cell have a type of its own.
    parts = [pl.Series([each if type(each) is kind else None for each in values]) for kind in types]
    return pl.select(pl.coalesce(of_one_type(parts))).to_series()


def _types_of(values: Sequence[Any]) -> set[type]:
    return set(map(type, values)) - {type(None)}


def of_one_type(parts: Sequence[pl.Series]) -> list[pl.Series]:
    """Parts of a column: as they are if they agree, else as numbers if none loses a digit, else as text."""
    types = {part.dtype for part in parts} - {pl.Null()}
    if len(types) <= 1:
        return [part.cast(next(iter(types), pl.String())) for part in parts]
    is_exact = all(part.dtype != pl.Int64 or part.abs().lt(_EXACT_AS_FLOAT).all() for part in parts)
    if types == {pl.Int64(), pl.Float64()} and is_exact:
        return [part.cast(pl.Float64) for part in parts]
    return [as_text(part) for part in parts]
