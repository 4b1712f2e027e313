"""Numbers in any of the usual notations, with the decimal mark decided by all that the file shows.

`1.234` may be just over one or just over a thousand. A value like `0.5` or `1.234,5` anywhere in the
column settles it, and failing that one in another column. With no such value the file is refused.
"""

from collections.abc import Iterable

import polars as pl

from warehouse.reading.distinct import Distinct
from warehouse.reading.text import as_text

_PLAIN = r"^[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?$"
_EITHER = r"^[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
FIXED_FORMAT_ROWS = 50


def _notation(mark: str) -> str:
    groups = "," if mark == "." else "."
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{groups} '][0-9]{{3}})+)"
    return rf"^[+-]?(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?$"


class Numbers:
    """One column of cells that should be numbers."""

    def __init__(self, cells: pl.Series) -> None:
        self._is_typed, self._count, self._distinct = cells.dtype.is_numeric(), cells.count(), Distinct(cells)
        self._cells = cells if self._is_typed else as_text(self._distinct.cells)
        self._is_plain = self._is_typed or bool(self._cells.str.contains(_PLAIN).all())
        if not self._is_plain:
            self._cells = _tidy(self._cells)

    def undecided(self) -> pl.Series:
        """Which cells read differently under the two marks."""
        if self._is_typed:
            return self._cells.is_null() & False
        return self._distinct.spread(self._cells.str.contains(_EITHER))

    def votes(self) -> dict[str, int]:
        """For each decimal mark, how many cells make sense only with it."""
        if self._is_typed:
            return {}
        if self._is_plain:
            shown = {".": self._cells.str.contains(".", literal=True) & ~self._cells.str.contains(_EITHER)}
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
        return self._distinct.spread(numbers.set(~numbers.is_finite(), None))


def only_mark(votes: Iterable[dict[str, int]]) -> str | None:
    """The decimal mark, if all the evidence is for one."""
    marks = {mark for vote in votes for mark in vote}
    return marks.pop() if len(marks) == 1 else None


def _tidy(text: pl.Series) -> pl.Series:
    """One spelling for digits, spaces and minus signs, the accountant's among them."""
    return (
        text.str.normalize("NFKC")
        .str.replace_many({"−": "-", "’": "'"})
        .str.replace(r"^\((.+)\)$", "-$1")
        .str.replace(r"^([0-9].*)-$", "-$1")
    )
