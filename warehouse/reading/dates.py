"""Dates and times in the usual notations, with day and month told apart by all that the file shows."""

import contextlib
import datetime as dt
from functools import cached_property

import polars as pl
import pyarrow as pa

from warehouse.reading.distinct import Distinct
from warehouse.reading.text import as_text
from warehouse.schema import Kind
from warehouse.settings.mapping import DateOrder

FIRST_YEAR, LAST_YEAR = 1850, 2200
_SPREADSHEET_EPOCH = dt.datetime(1899, 12, 30)
_MONTHS = {
    name: number
    for number, names in enumerate(
        [
            "jan january gen gennaio",
            "feb february febbraio",
            "mar march marzo",
            "apr april aprile",
            "may mag maggio",
            "jun june giu giugno",
            "jul july lug luglio",
            "aug august ago agosto",
            "sep sept september set settembre",
            "oct october ott ottobre",
            "nov november novembre",
            "dec december dic dicembre",
        ],
        start=1,
    )
    for name in names.split()
}
_CLOCK = (
    r"^(?<date>.+?)(?:(?:t|,? +)(?<hour>\d{1,2})[:.](?<minute>\d{2})(?:[:.](?<second>\d{2}(?:[.,]\d+)?))?"
    r" ?(?<half>am|pm)? ?(?<zone>z|utc|gmt|[+-]\d{2}(?::?\d{2})?)?)?$"
)
_PARTS = ("year", "month", "day")
_NUMERIC = r"^(?<a>\d{1,2})[-/.](?<b>\d{1,2})[-/.](?<c>\d{4}|\d{2})$"
_DAY_FORMS = [
    r"^(?<year>\d{4})[-/.](?<month>\d{1,2})[-/.](?<day>\d{1,2})$",
    r"^(?<year>\d{4})(?<month>\d{2})(?<day>\d{2})$",
    r"^(?<day>\d{1,2})[-/ ](?<month>[a-z]+)\.?[-/ ](?<year>\d{4})$",
    r"^(?<month>[a-z]+)\.? (?<day>\d{1,2}),? (?<year>\d{4})$",
]
_MONTH_FORMS = [
    r"^(?<year>\d{4})[-/]?(?<month>\d{2})(?<day>)$",
    r"^(?<year>\d{4})[-/](?<month>\d)(?<day>)$",
    r"^(?<month>\d{1,2})[-/.](?<year>\d{4})(?<day>)$",
    r"^(?<month>[a-z]+)\.?[-/ ](?<year>\d{4})(?<day>)$",
]
_FORMS: dict[Kind, list[str]] = {
    "time": _DAY_FORMS,
    "month": _DAY_FORMS + _MONTH_FORMS,
    "date": [*_DAY_FORMS, *_MONTH_FORMS, r"^(?<year>\d{4})(?<month>)(?<day>)$"],
}
_ISO = r"^[12][0-9]{3}-[0-9]{2}-[0-9]{2}[ T](?:[01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9](?:Z|[+-][0-9:]{2,5})?$"


class Dates:
    """One column of cells that should be dates, months or times."""

    def __init__(self, cells: pl.Series, kind: Kind) -> None:
        self._distinct, self._kind = Distinct(cells), kind
        self._cells = cells = self._distinct.cells
        self._plain = (
            _from_typed(cells) if cells.dtype in (pl.Date, pl.Datetime) else _from_iso(as_text(cells), kind)
        )

    @cached_property
    def _pieces(self) -> pl.DataFrame:
        """The parts of each distinct cell, in a column that is not plainly one of times."""
        cells = as_text(self._cells if self._plain is None else self._cells.clear())
        tidy = pl.col("cell").str.normalize("NFKC").str.to_lowercase()
        return (
            cells.unique()
            .to_frame("cell")
            .with_columns(tidy.str.extract_groups(_CLOCK).struct.unnest())
            .with_columns(pl.col("date").str.extract_groups(_NUMERIC).struct.unnest())
            .with_columns(pl.col("a", "b").cast(pl.Int32, strict=False))
        )

    def first_row_showing(self, order: DateOrder) -> int | None:
        """The first cell that can only be day-first (`dmy`), or only month-first (`mdy`)."""
        day, month = (pl.col("a"), pl.col("b")) if order == "dmy" else (pl.col("b"), pl.col("a"))
        return self._first_row(day.is_between(13, 31) & month.is_between(1, 12))

    def first_row_undecided(self) -> int | None:
        """The first cell that is a different date under each order."""
        a, b = pl.col("a"), pl.col("b")
        return self._first_row(a.is_between(1, 12) & b.is_between(1, 12) & (a != b))

    def first_row_with_short_year(self) -> int | None:
        """The first cell like 03/04/24, whose year may be at either end."""
        return self._first_row(pl.col("c").str.len_chars() == 2)

    def _first_row(self, condition: pl.Expr) -> int | None:
        found = self._pieces.filter(condition)["cell"]
        if found.is_empty():
            return None
        return int(self._distinct.spread(as_text(self._cells).is_in(found.implode())).arg_true()[0])

    def parse(self, order: DateOrder) -> pl.DataFrame:
        """For each cell: `clock`, the time as written, and `offset` from UTC where one is stated."""
        if (frame := self._plain) is None:
            days = self._pieces.unique("date").select("date", day=self._day(order))
            parsed = self._pieces.join(days, on="date").select(
                "cell", clock=pl.col("day") + _time_of_day(), offset=_offset()
            )
            frame = (
                as_text(self._cells)
                .to_frame("cell")
                .join(parsed, on="cell", how="left", maintain_order="left")
            )
        is_plausible = pl.col("clock").is_between(dt.datetime(FIRST_YEAR, 1, 1), dt.datetime(LAST_YEAR, 1, 1))
        return self._distinct.spread(frame.select(pl.when(is_plausible).then("clock"), "offset"))

    def _day(self, order: DateOrder) -> pl.Expr:
        text = pl.col("date")
        dates = [
            _date(*(text.str.extract_groups(form).struct[part] for part in _PARTS))
            for form in _FORMS[self._kind]
        ]
        parts = dict(zip(order, (pl.col("a"), pl.col("b"), pl.col("c")), strict=True))
        dates.append(_date(_full_year(parts["y"].cast(pl.Int32, strict=False)), parts["m"], parts["d"]))

        days = text.str.extract(r"^(\d{5}(?:[.,]\d+)?)$").str.replace(",", ".").cast(pl.Float64, strict=False)
        serial = pl.lit(_SPREADSHEET_EPOCH) + pl.duration(seconds=(days * 86_400).round().cast(pl.Int64))
        return pl.coalesce(*dates, serial)


def _from_typed(cells: pl.Series) -> pl.DataFrame:
    zone = getattr(cells.dtype, "time_zone", None)
    times = cells.cast(pl.Datetime("us", zone))
    clock = times.dt.replace_time_zone(None)
    if zone is None:
        return clock.to_frame("clock").with_columns(offset=pl.lit(None, pl.Duration("us")))
    return pl.DataFrame(
        {"clock": clock, "offset": clock - times.dt.convert_time_zone("UTC").dt.replace_time_zone(None)}
    )


def _from_iso(text: pl.Series, kind: Kind) -> pl.DataFrame | None:
    """The quick way through a long series whose every time is in ISO 8601."""
    if not text.str.contains(_ISO).all():
        return None
    # Arrow is quickest, but gives up on a mix of zoned and local times, and forgets the date as written.
    for zone in ("UTC", None) if kind == "time" else ():
        with contextlib.suppress(pa.ArrowInvalid):
            text.drop_nulls().head(1).to_arrow().cast(pa.timestamp("us", zone))
            return _from_typed(pl.Series(text.to_arrow().cast(pa.timestamp("us", zone))))
    clock = text.str.head(19).str.replace("T", " ", literal=True)
    zones = text.str.slice(19).replace("", None)
    known = zones.unique().drop_nulls().to_frame("zone").with_columns(offset=_offset())
    return pl.DataFrame(
        {
            "clock": clock.str.to_datetime("%Y-%m-%d %H:%M:%S", time_unit="us", strict=False),
            "offset": zones.to_frame("zone").join(known, on="zone", how="left", maintain_order="left")[
                "offset"
            ],
        }
    )


def _date(year: pl.Expr, month: pl.Expr, day: pl.Expr) -> pl.Expr:
    month = month.cast(pl.String).replace({"": "1"} | {name: str(number) for name, number in _MONTHS.items()})
    text = pl.concat_str(year.cast(pl.String), month, day.cast(pl.String).replace("", "1"), separator="-")
    return text.str.to_date("%Y-%m-%d", strict=False).cast(pl.Datetime("us"))


def _full_year(year: pl.Expr) -> pl.Expr:
    """A two-digit year is the latest one that is not after next year."""
    latest = dt.date.today().year + 1
    return pl.when(year < 100).then(latest - (latest - year) % 100).otherwise(year)


def _time_of_day() -> pl.Expr:
    hour, minute = (pl.col(name).fill_null("0").cast(pl.Int64, strict=False) for name in ("hour", "minute"))
    second = pl.col("second").fill_null("0").str.replace(",", ".").cast(pl.Float64, strict=False)
    half = pl.col("half")
    hours = pl.when(half.is_null()).then(hour).when(hour <= 12).then(hour % 12 + 12 * (half == "pm"))
    seconds = hours * 3600 + minute * 60 + second
    is_valid = (minute < 60) & (second < 60) & (seconds <= 86_400)
    return pl.when(is_valid).then(pl.duration(microseconds=(seconds * 1e6).round().cast(pl.Int64)))


def _offset() -> pl.Expr:
    zone = pl.col("zone")
    digits = zone.str.replace_all(r"\D", "").str.pad_end(4, "0").cast(pl.Int64, strict=False)
    sign = pl.when(zone.str.starts_with("-")).then(-1).otherwise(1)
    return pl.duration(minutes=sign * (digits // 100 * 60 + digits % 100))
