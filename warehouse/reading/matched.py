"""A file's data rows under our column names, and which of them have been set aside so far."""

import polars as pl

from warehouse.findings import Severity
from warehouse.reading import limits
from warehouse.reading.columns import match_columns
from warehouse.reading.export import Cells, Export, UnreadableFileError
from warehouse.reading.layout import data_rows
from warehouse.reading.text import as_text, trimmed
from warehouse.schema import GEOMETRY
from warehouse.settings.mapping import DateOrder

COVARIATE = "covariate:"


class Matched:
    """`given` has the cells of each of our columns, and of each covariate under the prefix COVARIATE.

    A rejected row could not be read, and counts towards max_rejected_pct. A dropped one has nothing to use.
    """

    def __init__(self, export: Export, cells: Cells) -> None:
        self.export, self.cells = export, cells
        ours, covariates = match_columns(export, cells)
        positions = ours | {COVARIATE + name: index for name, index in covariates.items()}
        self.headings = {name: cells.header[index] for name, index in positions.items()}
        columns = {name: trimmed(cells.columns[index]) for name, index in positions.items()}
        parsed_by_distinct = {column.name for column in export.table.columns} - set(export.source.values)
        for name, column in columns.items():
            if isinstance(column.dtype, pl.Categorical) and name not in parsed_by_distinct:
                columns[name] = column.cast(pl.String)
        frame = data_rows(export, cells, pl.DataFrame({**columns, "line": cells.lines}))
        self.lines, self.given = frame["line"], frame.drop("line").to_dict()
        self.is_rejected = pl.repeat(False, frame.height, eager=True)
        self.is_dropped = self.is_rejected.clone()
        self.is_unreadable: dict[str, pl.Series] = {}
        self.date_order: DateOrder = "ymd"
        """`parse_columns` sets it, from the mapping or from the dates themselves."""
        self._check_lengths()

    def note(self, severity: Severity, check: str, message: str, name: str, where: pl.Series) -> None:
        """Add a finding for each row in `where`, with its cell in the column `name`."""
        if where.any():
            lines = self.lines.filter(where)
            cells = self.given[name].filter(where) if name in self.given else lines.clear(len(lines))
            self.export.note_rows(
                severity, check, message, lines, as_text(cells), self.headings.get(name, name)
            )

    def note_once(self, severity: Severity, check: str, message: str, name: str, where: pl.Series) -> None:
        """Add one finding for all the rows in `where`, placed at the first of them."""
        if len(rows := where.arg_true()):
            self.export.note(severity, check, message, occurrences=len(rows), **self._place(name, rows[0]))

    def reject(self, name: str, where: pl.Series, check: str, message: str) -> None:
        self.note("error", check, message, name, where)
        self.is_rejected |= where

    def refuse(self, check: str, message: str, name: str, row: int) -> UnreadableFileError:
        """The error to raise for a cell that makes the whole file unusable."""
        return self.export.refuse(check, message, **self._place(name, row))

    def _place(self, name: str, row: int) -> dict[str, str | int | None]:
        value = as_text(self.given[name].slice(row, 1))[0]
        return {"line": self.lines[row], "column_name": self.headings[name], "value": value}

    def _check_lengths(self) -> None:
        for name, cells in self.given.items():
            if name != GEOMETRY and isinstance(cells.dtype, pl.String | pl.Categorical):
                lengths = cells.str.len_chars() if cells.dtype == pl.String else cells.cat.len_chars()
                if len(long := (lengths > limits.MOST_CHARACTERS).arg_true()):
                    message = f"This value has over {limits.MOST_CHARACTERS:,} characters. Shorten it."
                    place = self._place(name, long[0]) | {"value": cells[long[0]][:40]}
                    raise limits.too_large(self.export, message, **place)
