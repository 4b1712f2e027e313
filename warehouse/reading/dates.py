"""Dates and times in the usual notations, with day and month told apart by all that the file shows."""

import contextlib
import datetime as dt
import re
from functools import cached_property

import polars as pl
import pyarrow as pa

from warehouse.reading.distinct import Distinct
from warehouse.reading.intervals import ends_of_ranges
from warehouse.reading.month_names import month_numbers, weekday_names
from warehouse.reading.text import as_text, blanked, plainly_spelt
from warehouse.schema import Kind
from warehouse.settings.mapping import DateOrder

FIRST_YEAR, LAST_YEAR = 1850, 2200
_SPREADSHEET_EPOCH = dt.datetime(1899, 12, 30)
_CLOCK = (
    r"^(?<date>.+?)(?:(?:t|:|,? +(?:- +|at +|a +|um +|ore +)?)"
    r"(?<hour>\d{1,2})[:.h](?<minute>\d{2})(?:[:.](?<second>\d{2}(?:[.,]\d+)?))?"
    r" ?(?<half>am|pm)? ?(?<zone>z|utc|gmt|(?:utc|gmt)? ?[+-]\d{1,2}(?::?\d{2})?)?)?$"
)
_ZONE_LABELS = {"(utc)": "utc", "(gmt)": "utc", "(cet)": "+01", "(cest)": "+02", "(cet/cest)": ""}
_PARTS = ("year", "month", "day")
_NUMERIC = r"^(?<a>\d{1,2})(?:[-/ ]|\. ?)(?<b>\d{1,2})(?:[-/ ]|\. ?)(?<c>\d{4}|\d{2})$"
_WEEKDAY = r"(?:(?<weekday>[\pL-]+)\.?,? +)?"
_NAME, _YEAR = r"(?<month>\pL+)\.?", r"(?:del? |')?(?<year>\d{4}|\d{2})"
_YEAR_FIRST = rf"^{_YEAR}\.?[-/ ]*{_NAME}[-/ ]*(?<day>\d{{1,2}})\.?$"
_DAY_FORMS = [
    r"^(?<year>\d{4})[-/. ](?<month>\d{1,2})[-/. ](?<day>\d{1,2})$",
    r"^(?<year>\d{4})(?<month>\d{2})(?<day>\d{2})$",
    rf"^{_WEEKDAY}(?<day>\d{{1,2}})(?:(?:st|nd|rd|th|er|o) )?[-/. ]*(?:de )?{_NAME}[-/, ]*{_YEAR}$",
    rf"^{_WEEKDAY}{_NAME}[- ](?<day>\d{{1,2}})(?:st|nd|rd|th)?,?[- ]{_YEAR}$",
    _YEAR_FIRST.replace(r"|\d{2}", ""),
]
_MONTH_FORMS = [
    r"^(?<year>\d{4})[-/. m]?(?<month>\d{2})(?<day>)$",
    r"^(?<year>\d{4})[-/ m](?<month>\d)(?<day>)$",
    r"^(?<month>\d{1,2})[-/. ](?<year>\d{4})(?<day>)$",
    rf"^{_NAME}[-/ ]?(?:de )?(?<year>\d{{4}})(?<day>)$",
    rf"^(?<year>\d{{4}})[-/ ]{_NAME}(?<day>)$",
]
_FORMS: dict[Kind, list[str]] = {
    "time": _DAY_FORMS,
    "month": [*_DAY_FORMS, *_MONTH_FORMS, rf"^{_NAME}[-/ ']*(?<year>\d{{2}})(?<day>)$"],
    "date": [*_DAY_FORMS, *_MONTH_FORMS, r"^(?<year>\d{4})(?<month>)(?<day>)$"],
}
_ISO_MINUTE = r"^[12][0-9]{3}-[0-9]{2}-[0-9]{2}[ T](?:[01][0-9]|2[0-3]):[0-5][0-9]"
_ISO = rf"{_ISO_MINUTE}:[0-5][0-9](?:Z|[+-](?:0[0-9]|1[0-4])(?::?[0-5][0-9])?)?$"
_COMPACT_TIMES = [
    rf"^{year}(?:0[1-9]|1[0-2])(?:0[1-9]|[12][0-9]|3[01])(?:[01][0-9]|2[0-4])(?:[0-5][0-9]){{0,2}}$"
    for year in ("(?:19|20)[0-9]{2}", "[0-9]{2}")
]
_LEAST_EPOCH, _LEAST_MILLISECONDS, _EPOCH_YEARS_AHEAD = 1e8, 1e11, 5
_TYPING_SLIPS = 0.05
"""The share of a column's dates that may be impossible in one order, without ruling that order out."""


class Dates:
    """One column of cells that should be dates, months or times.

    `pattern` is the mapping's strftime format. `range_end` says which end is read of a cell that is a range.
    """

    def __init__(
        self, cells: pl.Series, kind: Kind, pattern: str | None = None, range_end: str = "start"
    ) -> None:
        self._distinct, self._kind, self._range_end = Distinct(cells), kind, range_end
        self._cells = cells = self._distinct.cells
        if cells.dtype in (pl.Date, pl.Datetime):
            self._plain: pl.DataFrame | None = _from_typed(cells)
        elif pattern:
            self._plain = _from_pattern(as_text(cells), pattern)
        elif (plain := _from_iso(text := as_text(cells), kind)) is not None:
            self._plain = plain
        else:
            self._plain = _from_epoch(text)

    @cached_property
    def _pieces(self) -> pl.DataFrame:
        """Each distinct cell, split into date, time and zone. Empty if the column is already parsed.

        `a`, `b` and `c` are the three numbers of a date such as 03/04/2024, as they are written.
        """
        cells = as_text(self._cells if self._plain is None else self._cells.clear()).unique()
        tidy = plainly_spelt(cells).str.normalize("NFKD").str.to_lowercase().str.replace_all(r"\pM", "")
        start, end = ends_of_ranges(tidy.str.replace_many(_ZONE_LABELS).str.strip_chars())
        wanted, other = (start, end) if self._range_end == "start" else (end, start)
        is_range = start != end  # a range is read only if both its ends are valid
        return (
            pl.DataFrame({"cell": cells, "text": wanted, "is_wanted": True})
            .vstack(pl.DataFrame({"cell": cells, "text": other, "is_wanted": False}).filter(is_range))
            .with_columns(pl.col("text").cast(pl.String).str.extract_groups(_CLOCK).struct.unnest())
            .with_columns(pl.col("date").str.extract_groups(_NUMERIC).struct.unnest())
            .with_columns(pl.col("a", "b").cast(pl.Int32, strict=False))
        )

    @property
    def depends_on_order(self) -> bool:
        """Whether any cell could be read otherwise under another order of day, month and year."""
        return bool(self._pieces["a"].count() or self._pieces["date"].str.contains(_YEAR_FIRST).any())

    def place_of_short_year(self) -> str | None:
        """Whether the year of cells like 03/04/24 can stand only `first`, only `last`, or at `either` end."""
        numeric = self._pieces.drop_nulls("c").unique("date")
        if (short := numeric.filter(pl.col("c").str.len_chars() == 2)).is_empty():
            return None
        a, b, c = pl.col("a"), pl.col("b"), pl.col("c").cast(pl.Int32, strict=False)
        may_be_first = pl.col("date").str.contains(r"^\d\d") & b.is_between(1, 12) & c.is_between(1, 31)
        shares = short.select(first=may_be_first.mean(), last=a.is_between(1, 31).mean()).row(0, named=True)
        places = [place for place, share in shares.items() if share >= 1 - _TYPING_SLIPS]
        return places[0] if len(places) == 1 else "either"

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
            is_whole = pl.col("clock").is_not_null() & (
                pl.col("zone").is_null() == pl.col("offset").is_null()
            )
            parsed = (
                self._pieces.join(days, on="date", how="left")
                .with_columns(clock=pl.col("day") + _time_of_day(), offset=_offset())
                .filter(pl.col("is_wanted") & is_whole.all().over("cell"))
            )
            frame = (
                as_text(self._cells)
                .to_frame("cell")
                .join(parsed, on="cell", how="left", maintain_order="left")
            )
        is_plausible = pl.col("clock").is_between(dt.datetime(FIRST_YEAR, 1, 1), dt.datetime(LAST_YEAR, 1, 1))
        return self._distinct.spread(frame.select(pl.when(is_plausible).then("clock"), "offset"))

    def _day(self, order: DateOrder) -> pl.Expr:
        text, names, forms = pl.col("date"), {}, [_YEAR_FIRST] * (order == "ymd") + _FORMS[self._kind]
        if self._pieces["date"].str.contains(r"\pL").any():
            names = {name: str(number) for name, number in month_numbers().items()}
        dates = []
        for form in (each for each in forms if self._pieces["date"].str.contains(each).any()):
            year, month, day = (text.str.extract_groups(form).struct[part] for part in _PARTS)
            if "<weekday>" in form:
                weekday = text.str.extract_groups(form).struct["weekday"].str.replace("-", "")
                day = pl.when(weekday.is_null() | weekday.is_in(weekday_names())).then(day)
            full_year = pl.when(year.str.len_chars() == 2).then(_full_year(year.cast(pl.Int32, strict=False)))
            dates.append(_date(pl.coalesce(full_year.cast(pl.String), year), month.replace(names), day))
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


def _from_pattern(text: pl.Series, pattern: str) -> pl.DataFrame:
    """Read by a strftime pattern. A workbook's true dates, which come as ISO text, are read too."""
    written = text.str.to_datetime("%Y-%m-%d %H:%M:%S", time_unit="us", strict=False)
    text = text.str.replace_all(r"\s+", " ")
    if "%b" in pattern.lower():
        names = {name: f"{dt.date(2000, number, 1):%b}" for name, number in month_numbers().items()}
        words = text.str.normalize("NFKD").str.replace_all(r"\pM", "").str.extract_all(r"\pL+|\PL+")
        text = words.list.eval(
            pl.coalesce(pl.element().str.to_lowercase().replace_strict(names, default=None), pl.element())
        ).list.join("")
        pattern = pattern.replace("%B", "%b")
    # polars needs a whole date, and minutes with hours.
    needed = {"%m": ("%m", "%b", "%j"), "%d": ("%d", "%j")}
    added = {code: "01" for code, given in needed.items() if not any(each in pattern for each in given)}
    added |= {"%M": "00"} if "%M" not in pattern and ("%H" in pattern or "%I" in pattern) else {}
    whole = "|".join([pattern.replace(".%f", "%.f").replace("%z", "%#z"), *added])
    text = text + "".join(f"|{value}" for value in added.values())
    try:
        times = text.str.to_datetime(whole, time_unit="us", strict=False)
    except pl.exceptions.PolarsError:
        times = written.clear(len(written))
    frame, year = _from_typed(times), pl.col("clock").dt.year()
    if "%y" in pattern:
        frame = frame.with_columns(
            pl.col("clock").dt.offset_by(pl.format("{}y", _full_year(year % 100) - year))
        )
    return frame.with_columns(pl.col("clock").fill_null(written))


def _from_iso(text: pl.Series, kind: Kind) -> pl.DataFrame | None:
    """The quick way through a long series whose every time is in ISO 8601."""
    if text.head(1).str.contains(f"{_ISO_MINUTE}$").all() and text.str.contains(f"{_ISO_MINUTE}$").all():
        text = text + ":00"
    elif not text.str.contains(_ISO).all():
        return None
    # Arrow is quickest, but gives up on a mix of zoned and local times, and forgets the date as written.
    for zone in ("UTC", None) if kind == "time" else ():
        with contextlib.suppress(pa.ArrowInvalid):
            text.drop_nulls().head(1).to_arrow().cast(pa.timestamp("us", zone))  # fail early, on one cell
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


def _from_epoch(text: pl.Series) -> pl.DataFrame | None:
    """Times from seconds or milliseconds since 1970. None for other columns, such as one of `2024031410`."""
    counts = text.cast(pl.Float64, strict=False)
    is_large = counts.is_finite() & (counts.abs() >= _LEAST_EPOCH)
    if 2 * is_large.sum() <= text.count():
        return None
    digits = text.filter(is_large).head(1000)
    if any(digits.str.contains(form).all() for form in _COMPACT_TIMES):
        return None
    seconds = counts.set(~is_large, None) / (1000 if (counts.abs() >= _LEAST_MILLISECONDS).any() else 1)
    latest = dt.datetime.now(dt.UTC) + dt.timedelta(days=366 * _EPOCH_YEARS_AHEAD)
    micros = (1e6 * seconds.set(seconds.abs() > 2 * latest.timestamp(), None)).round().cast(pl.Int64)
    times = micros.cast(pl.Datetime("us", "UTC"))
    return _from_typed(blanked(times, times > latest))


def _date(year: pl.Expr, month: pl.Expr, day: pl.Expr) -> pl.Expr:
    month, day = (part.cast(pl.String).replace("", "1") for part in (month, day))
    text = pl.concat_str(year.cast(pl.String), month, day, separator="-")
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
    """The UTC offset in the column `zone`. Null where none is stated, or no place on earth has it."""
    zone = pl.col("zone").str.to_lowercase().str.replace(r"^(?:z|utc|gmt)$", "+0")
    parts = zone.str.extract_groups(r"(?<sign>[+-])(?<hours>0?[0-9]|1[0-4])(?::?(?<minutes>[0-5][0-9]))?$")
    hours, minutes = (parts.struct[name].cast(pl.Int64, strict=False) for name in ("hours", "minutes"))
    sign = pl.when(parts.struct["sign"] == "-").then(-1).otherwise(1)
    return pl.duration(minutes=sign * (60 * hours + minutes.fill_null(0)))


def offset_in_heading(heading: str) -> dt.timedelta | None:
    """The UTC offset that a heading such as `Time (UTC)`, `startGMT` or `Date UTC+1` states."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).lower()
    zone = re.search(r"(?<![a-z])(?:utc|gmt|zulu)(?![a-z])(?: ?([+-]) ?(\d{1,2})(?::?(\d\d))?)?", words)
    if not zone or "local" in words:
        return None
    offset = dt.timedelta(hours=int(zone[2] or 0), minutes=int(zone[3] or 0))
    return -offset if zone[1] == "-" else offset
