"""What each kind of column holds, and what to tell the user about a cell that is not that."""

import polars as pl

from warehouse.reading.clocks import to_instants
from warehouse.reading.dates import FIRST_YEAR, LAST_YEAR, Dates
from warehouse.reading.distinct import Distinct
from warehouse.reading.numbers import Numbers
from warehouse.reading.text import parse_booleans, parse_choices, parse_ids, parse_labels
from warehouse.schema import Column, Kind
from warehouse.settings.mapping import DateOrder

NUMERIC: tuple[Kind, ...] = ("number", "integer", "duration")
TEMPORAL: tuple[Kind, ...] = ("date", "month", "time")
DTYPES: dict[Kind, pl.DataType] = {
    "id": pl.String(),
    "text": pl.String(),
    "choice": pl.String(),
    "number": pl.Float64(),
    "integer": pl.Int64(),
    "duration": pl.Float64(),
    "boolean": pl.Boolean(),
    "date": pl.Date(),
    "month": pl.Date(),
    "time": pl.Datetime("us", "UTC"),
}


def parse_text(column: Column, cells: pl.Series) -> pl.Series:
    """A column that is neither a number nor a date; null where a cell is unreadable."""
    distinct = Distinct(cells)
    if column.kind == "choice":
        return distinct.spread(parse_choices(distinct.cells, column.choices))
    parse = {"id": parse_ids, "boolean": parse_booleans}.get(column.kind, parse_labels)
    return distinct.spread(parse(distinct.cells))


def within_limits(column: Column, numbers: pl.Series) -> pl.Series:
    """The numbers that the column allows; null for the others."""
    allowed = numbers.is_between(
        -1e15 if column.minimum is None else column.minimum,
        1e15 if column.maximum is None else column.maximum,
    )
    if column.kind == "integer":
        allowed &= (numbers - numbers.round()).abs() < 1e-6
        numbers = numbers.round()
    return numbers.set(~allowed, None).cast(DTYPES[column.kind])


def parse_days(column: Column, dates: Dates, order: DateOrder) -> pl.Series:
    """A date is the one written, whatever time or zone follows it."""
    days = dates.parse(order)["clock"].dt.date()
    return days.dt.month_start() if column.kind == "month" else days


def parse_setting(column: Column, cells: pl.Series, timezone: str) -> pl.Series:
    """Values from `gridkeep.toml`, which have one notation whatever the file's."""
    if column.kind in NUMERIC:
        return within_limits(column, Numbers(cells).parse("."))
    if column.kind == "time":
        return to_instants(Dates(cells, "time").parse("ymd"), timezone)["instant"]
    if column.kind in TEMPORAL:
        return parse_days(column, Dates(cells, column.kind), "ymd")
    return parse_text(column, cells)


def expectation(column: Column) -> str:
    """What a cell must be, to finish the sentence "This is not …"."""
    limits = ""
    if column.minimum is not None:
        limits = f" from {column.minimum:g} " + ("up" if column.maximum is None else f"to {column.maximum:g}")
    years = f"between {FIRST_YEAR} and {LAST_YEAR}"
    unit = " (degrees Celsius)" if column.name.endswith("_c") else ""
    return {
        "id": "a whole id: a spreadsheet has rounded or lost it",
        "choice": f"one of {', '.join(column.choices)}",
        "number": f"a number{limits}{unit}",
        "integer": f"a whole number{limits}",
        "duration": "a number of minutes, or a duration like 26:00:00",
        "boolean": "true or false",
        "date": f"a date {years}, like 2024-03-31",
        "month": f"a month {years}, like 2024-03",
        "time": f"a time {years}, like 2024-03-31 14:05",
    }.get(column.kind, "text")
