"""Numbers and dates as a reader wants them. An unknown value is a dash, never a zero."""

import datetime as dt
import math
from collections.abc import Callable

UNKNOWN = "–"
_MONTHS = "January February March April May June July August September October November December".split()  # noqa: SIM905


def number(value: float | None, decimals: int = 0) -> str:
    return UNKNOWN if value is None else f"{value:,.{decimals}f}"


def significant(value: float | None, digits: int = 3) -> str:
    """At least this many significant digits, with an exponent only where the figure would be unreadable."""
    if not value:
        return number(value)
    if not 1e-7 <= abs(value) < 1e12:
        return f"{value:.{digits - 1}e}"
    magnitude = math.floor(math.log10(abs(float(f"{value:.{digits - 1}e}"))))
    return number(value, max(0, digits - 1 - magnitude))


def ratio(value: float | None) -> str:
    """A rate ratio, with digits enough to tell it from 1."""
    if value is None or value == 1 or abs(value - 1) >= 0.1:
        return significant(value)
    return number(value, min(8, 1 - math.floor(math.log10(abs(value - 1)))))


def p_value(value: float | None) -> str:
    return "< 0.001" if value is not None and value < 0.001 else number(value, 3)


def date(value: dt.date) -> str:
    return f"{value.day} {_MONTHS[value.month - 1]} {value.year}"


def counted(count: int, one: str, many: str | None = None) -> str:
    return f"{number(count)} {one if count == 1 else many or one + 's'}"


FILTERS: dict[str, Callable[..., str]] = {
    each.__name__: each for each in (number, significant, ratio, p_value, date, counted)
}
