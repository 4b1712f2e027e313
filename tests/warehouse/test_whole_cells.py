"""Every parser takes the whole of a cell, or refuses it: nothing that is put into a cell goes unnoticed."""

import random
import re

import polars as pl
import pytest

from warehouse.reading.dates import Dates
from warehouse.reading.durations import Durations
from warehouse.reading.numbers import Numbers
from warehouse.reading.text import parse_booleans, parse_choices
from warehouse.reading.units import CURRENCY

JUNK = ["²", "½", "③", "٣", "?", "~", ">", "x", "about ", " or so", "#", "=", "*", "_"]


def minutes(cells):
    durations = Durations(cells)
    return durations.minutes(numbers := Numbers(durations.numbers).parse("."), numbers)


def times(kind, pattern=None):
    return lambda cells: Dates(cells, kind, pattern).parse("dmy")["clock"]


PARSERS = {
    "number": (lambda cells: Numbers(cells).parse("."), ["420", "-1,234.5", "1e-3", "(12.5)", "1 234"]),
    "decimal comma": (lambda cells: Numbers(cells, "km").parse(","), ["1.234,5", "0,5 km"]),
    "money": (lambda cells: Numbers(cells, CURRENCY).parse("."), ["€ 1,200.50", "1200 EUR", "350-"]),
    "percentage": (lambda cells: Numbers(cells, None, 1).parse("."), ["40%", "12.5 %"]),
    "duration": (
        minutes,
        ["26:00:00", "1h 30m", "PT90M", "P1DT2H", "1,200.5 min", "2 days, 3:00", "1h30", "45"],
    ),
    "time": (
        times("time"),
        [
            *(
                "2024-03-14 10:15:00+05:30",
                "2024-03-14T10:15:00Z",
                "14/03/2024 10.15",
                "Thu, 14 Mar 2024 2:05 pm",
            ),
            *(
                "March 14, 2024",
                "20240314",
                "45365.5",
                "14.03.2024 10:00 - 14.03.2024 11:00",
                "2024-03-14 10:00 UTC+1",
            ),
        ],
    ),
    "ISO time": (times("time"), ["2024-03-14 10:15:00+01:00"]),
    "time since 1970": (times("time"), ["1719828000123", "1719828099"]),
    "time by a pattern": (times("time", "%d%m%Y %H%M"), ["14032024 1015"]),
    "date": (times("date"), ["1987", "1987-06", "giugno 1987", "03/04/87"]),
    "month": (times("month"), ["2024M03", "Mar-24", "3/2024"]),
    "boolean": (parse_booleans, ["true", "0", "sì"]),
    "choice": (lambda cells: parse_choices(cells, ("fuse",)), ["Fuse"]),
}


@pytest.mark.parametrize("name", PARSERS)
def test_junk_anywhere_in_a_cell_makes_it_unreadable(name):
    (parse, cells), rng = PARSERS[name], random.Random(0)
    for cell in cells:
        assert parse(pl.Series([cell])).count(), cell
    spoilt = [
        cell[:at] + junk + cell[at:]
        for cell in cells
        for at in {
            0,
            len(cell),
            *(each.end() for each in re.finditer(r"\d+|[^\W\d]+", cell)),
            rng.randrange(len(cell)),
        }
        for junk in JUNK
    ]
    # Among good cells too, as the whole column decides how it is read.
    for others in ([], cells[:1] * 2 * len(spoilt)):
        parsed = parse(pl.Series(spoilt + others))
        assert [cell for cell, value in zip(spoilt, parsed, strict=False) if value is not None] == []


@pytest.mark.parametrize(
    "cell",
    [
        "2024-03-14 10:15:00+25:00",
        "2024-03-14 10:15:00+01:75",
        "2024-03-14 10:15:00+::",
        "2024031410",
        "1803141005",
    ],
)
def test_an_impossible_offset_or_a_time_with_no_separators_is_refused(cell):
    assert times("time")(pl.Series([cell])).to_list() == [None]


def test_a_month_is_no_minute():
    assert minutes(pl.Series(["P1M", "PT1M", "1,200h 5m"])).to_list() == [None, 1, None]
