"""What the values of a file's columns show: whether they are times, numbers, codes, ids or shapes."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import get_args

import numpy as np
import polars as pl
import shapely

from warehouse.importers.vocabulary import bare
from warehouse.reading import shapes
from warehouse.reading.dates import Dates
from warehouse.reading.durations import written_minutes
from warehouse.reading.export import Cells, Export, UnreadableFileError
from warehouse.reading.numbers import Numbers
from warehouse.reading.placeholders import is_placeholder
from warehouse.reading.text import as_text, blanked, parse_labels, trimmed
from warehouse.reading.units import CURRENCY
from warehouse.schema import GEOMETRY, Kind
from warehouse.settings.mapping import DateOrder
from warehouse.topology.geometry import lengths_km

SAMPLE_ROWS, MOSTLY = 5_000, 0.9
_FIRST_LOOK_ROWS, _EPOCH_1990 = 20, 6.3e8
_MAY_BE_DATE = r"\d{4}|\d\W+\w+\W+\d|\pL{3}\W*\d\d$|^\d+\W*\pL{3}"
_TIME_WORDS = "date|time|stamp|epoch|start|begin|end|restor|^ts$|at$"
_CLOCK = r"^(?:1899-12-3[01] )?\d{1,2}:\d\d(?::\d\d)?(?: ?[AaPp][Mm])?$"


@dataclass(eq=False)
class Field:
    """One of a file's columns, or a date's and a time's together."""

    headings: list[str]
    whole: pl.Series
    _dates: dict[Kind, pl.Series | None] = field(default_factory=dict, init=False)
    """The results of `dates`, which is slow, and is called again for each table that is tried."""

    @property
    def name(self) -> str:
        return bare(self.headings[0])

    @cached_property
    def cells(self) -> pl.Series:
        """The first rows."""
        cells = trimmed(self.whole.head(SAMPLE_ROWS))
        return blanked(cells, is_placeholder(cells, is_label=True))

    @cached_property
    def distinct(self) -> pl.Series:
        """Its values as text, from all the rows."""
        return parse_labels(trimmed(self.whole.unique())).drop_nulls().unique().sort().alias("")

    @cached_property
    def distinct_count(self) -> int:
        """The number of distinct cells as they are written, which is much quicker to find than `distinct`."""
        return self.whole.drop_nulls().n_unique()

    @property
    def is_unique(self) -> bool:
        return self.distinct_count >= 0.98 * len(self.whole) and len(self.distinct) >= 0.98 * len(self.whole)

    @cached_property
    def numbers(self) -> pl.Series | None:
        numbers = Numbers(
            self.cells,
            CURRENCY if self.cells.dtype != pl.String or not self.cells.str.contains("%").any() else None,
            1,
        )
        return self._if_mostly(max(numbers.parse("."), numbers.parse(","), key=pl.Series.count))

    @cached_property
    def minutes(self) -> pl.Series | None:
        return self.numbers if self.numbers is not None else self._if_mostly(written_minutes(self.cells))

    @cached_property
    def times(self) -> pl.Series | None:
        """A column of numbers holds times only if they are large enough, and its heading says so."""
        if self.numbers is None or (re.search(_TIME_WORDS, self.name) and (self.numbers > _EPOCH_1990).all()):
            return self.dates("time")
        return None

    def dates(self, kind: Kind) -> pl.Series | None:
        if kind not in self._dates:
            first_look = as_text(self.cells.drop_nulls().head(_FIRST_LOOK_ROWS))
            self._dates[kind] = None
            if 2 * first_look.str.contains(_MAY_BE_DATE).sum() >= len(first_look):
                dates = Dates(self.cells, kind)
                orders = get_args(DateOrder)[: None if dates.depends_on_order else 1]
                parsed = (dates.parse(order)["clock"] for order in orders)
                self._dates[kind] = self._if_mostly(max(parsed, key=pl.Series.count))
        return self._dates[kind]

    @cached_property
    def is_count(self) -> bool:
        return self.numbers is not None and ((self.numbers >= 0) & (self.numbers % 1 == 0)).all()

    @property
    def is_shape(self) -> bool:
        top = self.cells.drop_nulls().head(5)
        is_text = top.dtype == pl.Binary or as_text(top).str.contains(r"^[{A-Za-z].*[(\[]").all()
        return bool(len(top) and is_text and not shapely.is_missing(shapes.from_cells(top)).any())

    def share_among(self, values: pl.Series) -> float:
        """The share of its distinct values that are in `values`."""
        return int(self.distinct.is_in(values.implode()).sum()) / max(len(self.distinct), 1)

    def _if_mostly(self, parsed: pl.Series) -> pl.Series | None:
        return (
            parsed
            if parsed.count() >= max(1, MOSTLY * self.cells.count())
            or (parsed.count() > 1 and parsed.count() == self.cells.count() - 1 and parsed[0] is None)
            else None
        )


@dataclass(eq=False)
class Sheet:
    """A file, or one of its sheets or layers."""

    place: dict[str, str]
    """The keys of the mapping that find it."""
    export: Export
    cells: Cells
    fields: list[Field] = field(init=False)

    def __post_init__(self) -> None:
        named = [
            Field([name], column)
            for name, column in zip(self.cells.header, self.cells.columns, strict=True)
            if name
        ]
        self.fields = []
        for each in (one for one in named if one.cells.count()):
            before = self.fields[-1] if self.fields else None
            is_clock = each.headings != [GEOMETRY] and as_text(each.cells).str.contains(_CLOCK).all()
            if (
                before
                and is_clock
                and (days := before.times) is not None
                and (days == days.dt.truncate("1d")).all()
                and not re.search("dur|dauer", each.name)
                and not self.clock_headings
            ):
                text = (
                    as_text(before.cells).str.replace(r" 00:00:00$", "")
                    + " "
                    + as_text(each.cells).str.replace(r"^1899\S+ ", "")
                )
                self.fields[-1] = Field([*before.headings, *each.headings], text)
            else:
                self.fields.append(each)

    @cached_property
    def clock_headings(self) -> list[str]:
        """The headings of a table that has a column for each time of day."""
        if self.export.source.header_row == 0:
            return []
        found = [
            name
            for name in self.cells.header
            if re.match(_CLOCK, name) or re.fullmatch(r"(?i)(h|he|hour ?)?([01]?\d|2[0-4])", name)
        ]
        return found if len(found) >= 12 else []

    @cached_property
    def geometry(self) -> Field | None:
        return next((each for each in self.fields if each.is_shape), None)

    @cached_property
    def dimension(self) -> int | None:
        """The commonest dimension of its shapes: 0 for points, 1 for lines and 2 for outlines."""
        if not self.geometry:
            return None
        dimensions = shapely.get_dimensions(shapes.from_cells(self.geometry.cells.drop_nulls()))
        return int(np.bincount(dimensions[dimensions >= 0]).argmax())

    @cached_property
    def drawn_km(self) -> pl.Series | None:
        if not self.geometry or self.dimension != 1:
            return None
        try:
            return lengths_km(
                shapes.to_degrees(
                    self.export, shapes.from_cells(self.geometry.cells), self.cells.crs, self.cells.lines
                )
            )
        except UnreadableFileError:
            return None
