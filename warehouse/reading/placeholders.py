"""What exports write where they have no value: a text such as `n/a`, or a code such as -9999."""

import polars as pl

from warehouse.reading.distinct import Distinct
from warehouse.schema import Column

_EMPTY_IN_ANY_COLUMN = ["n/a", "nan", "-", "–", "—", "--", "?"]
_EMPTY_UNLESS_A_LABEL = [
    *_EMPTY_IN_ANY_COLUMN,
    "na",
    "n.a.",
    "n.a",
    "nd",
    "n.d.",
    "n/d",
    "n/e",
    "k.a.",
    "nat",
    "none",
    "unknown",
    "missing",
]
_NINES = [99, 99.9, 999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 99999.9, 999999, 9999999]
_NEGATIVE_CODES = [*(-code for code in _NINES), -8888, -7999, -6999, -32767, -32768, -2147483648]
_POSITIVE_CODES = [*_NINES, 32767, 65535, 2147483647, 4294967295]
_CODE_IN_SPANS = 3
"""How far outside the other values a code must lie, in multiples of their range."""


def is_placeholder(cells: pl.Series, *, is_label: bool) -> pl.Series | None:
    """Which cells say that there is no value; None if none does.

    Fewer texts count in a column of labels, where `NA` may be an area, or say that a switch is normally open.
    """
    if not isinstance(cells.dtype, pl.String | pl.Categorical):
        return None
    words = _EMPTY_IN_ANY_COLUMN if is_label else _EMPTY_UNLESS_A_LABEL
    spellings = [
        *words,
        *map(str.upper, words),
        *map(str.title, words),
        "NaN",
        *([] if is_label else ["NaT"]),
    ]
    distinct = Distinct(cells)
    found = distinct.cells.is_in(spellings)
    return distinct.spread(found).fill_null(False) if found.any() else None


def missing_codes(column: Column, numbers: pl.Series) -> list[float]:
    """The usual codes for no reading that a column holds, if they lie far outside all its other values."""
    if column.is_money or column.name in ("x", "y", "position") or not numbers.count():
        return []
    is_measured = column.is_reading or column.name in ("humidity_pct", "dew_point_c")
    codes = [float(code) for code in _NEGATIVE_CODES + _POSITIVE_CODES * is_measured]
    lowest, highest = numbers.to_frame().select(low=pl.first().min(), high=pl.first().max()).row(0)
    if lowest not in codes and highest not in codes:
        return []
    is_code = numbers.is_in(codes)
    present = sorted(numbers.filter(is_code).unique())
    if (others := numbers.filter(~is_code)).is_empty():
        return [code for code in present if code <= -999]
    low, high = others.to_frame().select(low=pl.first().min(), high=pl.first().max()).row(0)
    margin = _CODE_IN_SPANS * max(high - low, abs(high) / 2, abs(low) / 2)
    # A series that never falls below zero has no true value of -999 or less, however large it is.
    return [
        code for code in present if not low - margin <= code <= high + margin or (code <= -999 and low >= 0)
    ]
