"""The names of the months and weekdays in the main European languages, from the Unicode locale data."""

import unicodedata
from collections import defaultdict
from functools import cache

_LANGUAGES = "en it de de_AT fr es pt nl sv da nb fi pl cs ro hu el tr ru".split()  # noqa: SIM905


@cache
def month_numbers() -> dict[str, int]:
    """The month of each unambiguous name or abbreviation, spelt in lower case with no accents or dots."""
    from babel.dates import get_month_names

    meanings = defaultdict(set, mrz={3}, maerz={3}, setiembre={9}, fev={2})
    for language in _LANGUAGES:
        for width in ("wide", "abbreviated"):
            for context in ("format", "stand-alone"):
                for number, name in get_month_names(width, context, language).items():
                    meanings[_bare(name)].add(number)
    whole = {name: min(numbers) for name, numbers in meanings.items() if len(numbers) == 1}
    shortened = defaultdict(set)
    for name, number in whole.items():
        shortened[name[:3]].add(number)
    return {name: min(numbers) for name, numbers in shortened.items() if len(numbers) == 1} | whole


@cache
def weekday_names() -> list[str]:
    """Every name or abbreviation of a day of the week, in lower case with no accents or dots."""
    from babel.dates import get_day_names

    names: set[str] = set()
    for language in _LANGUAGES:
        for width in ("wide", "abbreviated", "short"):
            names.update(map(_bare, get_day_names(width, "format", language).values()))
    return sorted(names | {name[:3] for name in names} | {"tues", "thur", "thurs", "weds", "the", "le", "am"})


def _bare(name: str) -> str:
    return "".join(filter(str.isalpha, unicodedata.normalize("NFKD", name.lower())))
