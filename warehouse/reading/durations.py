"""Durations that are written with their units or like a clock, as minutes."""

import polars as pl

from warehouse.reading.text import as_text

_UNITS = {
    "days": "d|days?",
    "hours": "h|hrs?|hours?",
    "minutes": "m|mins?|minutes?",
    "seconds": "s|secs?|seconds?",
}
_MINUTES_IN = {"days": 1440, "hours": 60, "minutes": 1, "seconds": 1 / 60}
_NUMBER = r"[0-9]+(?:[.,](?:[0-9]{1,2}|[0-9]{4,}))?|0[.,][0-9]{3}"
"""A number, but not an ambiguous one such as `1,200`, whose mark only the whole column can settle."""
_SECONDS = r"[0-9]+(?:[.,][0-9]+)?"


def _part(name: str, number: str = _NUMBER) -> str:
    return rf"(?:(?<{name}>{number}) ?(?:{_UNITS[name]})(?:,? ?))?"


_TIME = _part("hours") + _part("minutes") + _part("seconds", _SECONDS)
_FORMS = [
    r"^(?:(?<days>[0-9]+)(?: ?(?:d|days?),? ?|[ .]))?"
    r"(?<hours>[0-9]+):(?<minutes>[0-5][0-9])(?::(?<seconds>[0-5][0-9](?:[.,][0-9]+)?))?$",
    rf"^{_part('days')}{_TIME}$",
    rf"^p{_part('days')}(?:t{_TIME})?$",
    r"^(?<days>)(?<hours>[0-9]+)h(?<minutes>[0-5][0-9])(?<seconds>)$",
]


def written_minutes(cells: pl.Series) -> pl.Series:
    """Minutes from cells such as `26:00:00`, `1:30`, `1h 30m` or `PT90M`; null from any other."""
    if cells.dtype == pl.Duration:
        return cells.dt.total_microseconds() / 6e7
    text = as_text(cells).str.to_lowercase()
    # A workbook holds a time of day as a moment on the day before its first, which is 1 January 1900.
    text = text.str.replace(r"^1899-12-3[01] ", "").str.replace(r"^1900-01-(\d\d) ", "$1 ")

    def minutes(form: str) -> pl.Expr:
        groups = pl.first().str.extract_groups(form)
        parts = [
            groups.struct[name].str.replace(",", ".").cast(pl.Float64, strict=False) * factor
            for name, factor in _MINUTES_IN.items()
        ]
        return pl.when(pl.any_horizontal(part.is_not_null() for part in parts)).then(pl.sum_horizontal(parts))

    return text.to_frame().select(pl.coalesce(*map(minutes, _FORMS))).to_series()


class Durations:
    """A column of durations. A number with one unit, such as `1,200 min`, is read as any other number."""

    def __init__(self, cells: pl.Series) -> None:
        self.numbers = cells
        """The cells that are a number, without their unit."""
        self._unit_minutes = self._written = pl.repeat(None, len(cells), dtype=pl.Float64, eager=True)
        if not cells.dtype.is_numeric():
            text = pl.first().str.to_lowercase()
            amounts = {
                name: text.str.extract(rf"^([0-9][0-9.,' ]*?) ?(?:{unit})$") for name, unit in _UNITS.items()
            }
            factors = (
                pl.when(amounts[name].is_not_null()).then(float(each)) for name, each in _MINUTES_IN.items()
            )
            written, frame = written_minutes(cells), as_text(cells).to_frame("cell")
            self._unit_minutes = frame.select(pl.coalesce(*factors)).to_series()
            self._written = written.set(self._unit_minutes.is_not_null(), None)
            bare = pl.when(pl.lit(self._written).is_null()).then(pl.first())
            self.numbers = frame.select(pl.coalesce(*amounts.values(), bare)).to_series()

    def minutes(self, numbers: pl.Series, converted: pl.Series) -> pl.Series:
        """Each cell's minutes. A cell with no unit takes `converted`: its number in the mapping's scale."""
        return self._written.fill_null(numbers * self._unit_minutes).fill_null(converted)
