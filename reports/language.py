"""Words, numbers and dates in the reader's language. An unknown value is a dash, never a zero.

Text is written in English, and `translations/<language>.po` has the others.
"""

import datetime as dt
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path

from babel import dates, numbers
from babel.messages.pofile import read_po

UNKNOWN = "–"
TRANSLATIONS = Path(__file__).parent / "translations"
_LOCALES = {"en": "en_GB", "it": "it_IT"}
_language = ContextVar("language", default="en")


@contextmanager
def using_language(language: str) -> Iterator[None]:
    token = _language.set(language)
    try:
        yield
    finally:
        _language.reset(token)


def current() -> str:
    return _language.get()


def is_english() -> bool:
    return current() == "en"


@cache
def catalogue(language: str, with_retired: bool = True) -> dict[str, str]:
    """A language's translations, with the retired ones (`#~`) that users' copies of templates may need."""
    if language == "en":
        return {}
    with (TRANSLATIONS / f"{language}.po").open("rb") as file:
        read = read_po(file)
    messages = [*(read.obsolete.values() if with_retired else ()), *read]
    return {str(message.id): str(message.string) for message in messages if message.id}


def _(text: str, **values: object) -> str:
    """The text in the current language, with its {fields} filled."""
    translated = catalogue(_language.get()).get(text) or text
    return translated.format(**values) if values else translated


@cache
def _marks(language: str) -> dict[int, str]:
    locale = _LOCALES[language]
    return str.maketrans(
        {",": numbers.get_group_symbol(locale), ".": numbers.get_decimal_symbol(locale), "-": "−"}
    )


def number(value: float | None, decimals: int = 0) -> str:
    return UNKNOWN if value is None else f"{value:z,.{decimals}f}".translate(_marks(_language.get()))


def plain(value: float | None) -> str:
    """A number with just the digits that it has, as a setting was typed."""
    return UNKNOWN if value is None else f"{value:z,.10g}".translate(_marks(_language.get()))


def significant(value: float | None, digits: int = 3) -> str:
    """At least this many significant digits, with an exponent only where the figure would be unreadable."""
    if not value:
        return number(value)
    if not 1e-7 <= abs(value) < 1e12:
        return f"{value:.{digits - 1}e}".translate(_marks(_language.get()))
    magnitude = math.floor(math.log10(abs(float(f"{value:.{digits - 1}e}"))))
    return number(value, max(0, digits - 1 - magnitude))


def rounded(value: float | None, digits: int = 3) -> str:
    """To this many significant digits, for a figure that is no more certain than that."""
    return significant(value and float(f"{value:.{digits}g}"), digits)


def percent(value: float | None, decimals: int = 1) -> str:
    return UNKNOWN if value is None else f"{number(value, decimals)}%"


def p_value(value: float | None) -> str:
    return f"< {number(0.001, 3)}" if value is not None and value < 0.001 else number(value, 3)


def date(value: dt.date | None, pattern: str = "d MMMM y") -> str:
    return UNKNOWN if value is None else dates.format_date(value, pattern, locale=_LOCALES[_language.get()])


def month(value: dt.date | None) -> str:
    return date(value, "MMMM y")


FILTERS: dict[str, Callable[..., str]] = {
    each.__name__: each for each in (number, plain, significant, rounded, percent, p_value, date, month)
}
