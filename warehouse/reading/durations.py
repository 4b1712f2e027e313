"""Durations that are written with their units or like a clock, as minutes."""

import polars as pl

from warehouse.reading.text import as_text

_NUMBER = r"\d+(?:[.,]\d+)?"
_CLOCK = r"(?<hours>\d+):(?<minutes>[0-5]\d)(?::(?<seconds>[0-5]\d(?:[.,]\d+)?))?"
_FORMS = [
    rf"^(?:(?<days>\d+)(?: ?(?:d|days?),? ?|[ .]))?{_CLOCK}$",
    rf"^p?(?:(?<days>{_NUMBER}) ?(?:d|days?),? ?)?t?(?:(?<hours>{_NUMBER}) ?(?:h|hrs?|hours?),? ?)?"
    rf"(?:(?<minutes>{_NUMBER}) ?(?:m|mins?|minutes?),? ?)?(?:(?<seconds>{_NUMBER}) ?(?:s|secs?|seconds?))?$",
    r"^(?<days>)(?<hours>\d+)h(?<minutes>[0-5]\d)(?<seconds>)$",
]
_MINUTES_IN = {"days": 1440, "hours": 60, "minutes": 1, "seconds": 1 / 60}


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
