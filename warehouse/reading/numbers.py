"""Numbers in any of the usual notations, with the decimal mark decided by all that the file shows.

`1.234` may be just over one or just over a thousand. A value like `0.5` or `1.234,5` anywhere in the
column settles it, and failing that one in another column. With no such value the file is refused.
"""

from collections.abc import Iterable

import polars as pl

from warehouse.reading.distinct import Distinct
from warehouse.reading.text import as_text, plainly_spelt
from warehouse.reading.units import CURRENCY, CURRENCY_OF_SIGN

_PLAIN = r"^[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?$"
_AMBIGUOUS = r"^[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
FIXED_FORMAT_ROWS = 50


def _notation(mark: str) -> str:
    groups = "," if mark == "." else "."
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{groups} '][0-9]{{3}})+)"
    return rf"^[+-]?(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?$"


class Numbers:
    """One column of cells that should be numbers.

    `sign` is a pattern for a unit or currency that may stand beside a number. A cell such as `40%` is read as
    40 times `percent`, and is unreadable if `percent` is None.
    """

    def __init__(self, cells: pl.Series, sign: str | None = None, percent: float | None = None) -> None:
        self._is_typed, self._count, self._distinct = cells.dtype.is_numeric(), cells.count(), Distinct(cells)
        self._cells = self._written = cells if self._is_typed else as_text(self._distinct.cells)
        self._is_plain = self._is_typed or bool(self._cells.str.contains(_PLAIN).all())
        self._percent = None if self._is_plain else percent
        if not self._is_plain:
            self._cells = _tidy(self._cells, sign or ("%" if percent else None))
            self._is_plain = bool(self._cells.str.contains(_PLAIN).all())

    def currencies(self) -> list[str]:
        """The currencies that the cells name."""
        if self._written is self._cells:
            return []
        signs = self._written.str.extract(f"({CURRENCY})").drop_nulls().unique().str.to_uppercase()
        return sorted(set(signs.replace(CURRENCY_OF_SIGN)))

    def thousands_mark(self, *, must_be_whole: bool) -> str | None:
        """The mark in cells such as `1,200`, if the rest of the column shows that it separates thousands.

        The column shows this if its numbers must be whole, or if it also has whole numbers in the hundreds: a
        program that writes 1.2 as `1,200` would write 850 as `850,000`.
        """
        if self._is_typed:
            return None
        is_ambiguous = self._cells.str.contains(_AMBIGUOUS)
        ambiguous, others = self._cells.filter(is_ambiguous), self._cells.filter(~is_ambiguous)
        marks = ambiguous.str.extract("([.,])").unique()
        has_hundreds = others.str.contains(r"^-?[1-9][0-9]{2}$").any()
        if must_be_whole:
            is_shown = not ambiguous.str.ends_with("000").all() or has_hundreds
        else:
            is_shown = has_hundreds and ambiguous.str.ends_with("0").any()
        return marks[0] if is_shown and len(marks) == 1 else None

    def undecided(self) -> pl.Series:
        """Which cells read differently under the two marks."""
        if self._is_typed:
            return self._cells.is_null() & False
        return self._distinct.spread(self._cells.str.contains(_AMBIGUOUS))

    def votes(self) -> dict[str, int]:
        """For each decimal mark, how many cells make sense only with it."""
        if self._is_typed:
            return {}
        if self._is_plain:
            shown = {".": self._cells.str.contains(".", literal=True) & ~self._cells.str.contains(_AMBIGUOUS)}
        else:
            point, comma = (self._cells.str.contains(_notation(mark)) for mark in ".,")
            shown = {".": point & ~comma, ",": comma & ~point}
        return {mark: int(self._distinct.spread(where).sum()) for mark, where in shown.items() if where.any()}

    def is_fixed_format(self) -> bool:
        """Whether a program wrote the column: many values, and every one with a point."""
        if self._is_typed or not self._is_plain or self._count < FIXED_FORMAT_ROWS:
            return False
        return bool(self._cells.str.contains(".", literal=True).all())

    def parse(self, mark: str) -> pl.Series:
        """The numbers; null where a cell is not a finite number in this notation."""
        cells = self._cells
        if not self._is_typed and not (self._is_plain and mark == "."):
            cells = cells.set(~cells.str.contains(_notation(mark)), None)
            cells = cells.str.replace_all("[, ']" if mark == "." else "[. ']", "").str.replace(",", ".")
        numbers = cells.cast(pl.Float64, strict=False)
        if self._percent:
            numbers = (numbers * self._percent).zip_with(self._written.str.contains("%"), numbers)
        return self._distinct.spread(numbers.set(~numbers.is_finite(), None))


def only_mark(votes: Iterable[dict[str, int]]) -> str | None:
    """The decimal mark, if all the evidence is for one."""
    marks = {mark for vote in votes for mark in vote}
    return marks.pop() if len(marks) == 1 else None


def _tidy(text: pl.Series, sign: str | None) -> pl.Series:
    """Give digits, spaces and minus signs one spelling, and take off a unit or currency."""
    text = plainly_spelt(text).str.replace_many({"−": "-", "–": "-", "’": "'"})
    if sign == CURRENCY:
        text = text.str.replace(rf"^([(+-]?) ?(?:{sign}) ?", "$1")
    if sign:
        text = text.str.replace(rf" ?(?:{sign}) ?([)-]?)$", "$1")
    if sign == CURRENCY:  # accounts write a dash for nothing, and for no cents
        text = text.str.replace(r"^-$", "0").str.replace(r"^(.*[0-9][.,])--?$", "${1}00")
    return (
        text.str.replace(r"^\( ?(.+?) ?\)$", "-$1")
        .str.replace(r"^([0-9].*?) ?-$", "-$1")
        .str.replace(r"^([+-]) ", "$1")
    )
