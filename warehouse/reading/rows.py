"""One file's cells as typed rows of one of our tables. A row with an unreadable value is set aside."""

from dataclasses import dataclass

import numpy as np
import polars as pl
import shapely

from warehouse.findings import Severity
from warehouse.reading import limits, shapes
from warehouse.reading.clocks import to_instants
from warehouse.reading.columns import match_columns
from warehouse.reading.dates import Dates
from warehouse.reading.export import Cells, Export
from warehouse.reading.notation import AmbiguityError, date_order, decimal_marks
from warehouse.reading.numbers import Numbers
from warehouse.reading.text import as_text, parse_labels, trimmed
from warehouse.reading.values import (
    DTYPES,
    NUMERIC,
    TEMPORAL,
    expectation,
    parse_days,
    parse_setting,
    parse_text,
    within_limits,
)
from warehouse.schema import GEOMETRY, Column, Table

COVARIATE = "covariate:"
_TOTALS = r"(?i)^(?:grand |sub-?)?(?:totals?|totale|totali|sum|summe|gesamt)(?: generale| geral)?:?$"
_NO_NUMBER = ["n/a", "na", "nan", "none", "unknown", "-", "?"]
_NUMERIC_SHARE = 0.9


@dataclass(frozen=True)
class Rows:
    frame: pl.DataFrame
    """The table's columns, any covariates under the prefix COVARIATE, and file, part and line."""
    rejected_count: int


def table_schema(table: Table) -> pl.Schema:
    columns = {column.name: DTYPES[column.kind] for column in table.columns}
    geometry = {GEOMETRY: pl.Binary()} if table.geometry else {}
    return pl.Schema({**columns, **geometry, "file": pl.String(), "part": pl.String(), "line": pl.Int64()})


def read_rows(export: Export, cells: Cells) -> Rows:
    return _RowReader(export, cells).read()


class _RowReader:
    def __init__(self, export: Export, cells: Cells) -> None:
        self.export, self.cells = export, cells
        ours, covariates = match_columns(export, cells)
        positions = ours | {COVARIATE + name: index for name, index in covariates.items()}
        self.their_names = {name: cells.header[index] for name, index in positions.items()}
        columns = {name: trimmed(cells.columns[index]) for name, index in positions.items()}
        parsed_by_distinct = {column.name for column in export.table.columns} - set(export.source.values)
        for name, column in columns.items():
            if isinstance(column.dtype, pl.Categorical) and name not in parsed_by_distinct:
                columns[name] = column.cast(pl.String)
        frame = self._data_rows(pl.DataFrame({**columns, "line": cells.lines}))
        self.lines, self.given = frame["line"], frame.drop("line").to_dict()
        self.is_rejected = pl.repeat(False, frame.height, eager=True)
        self.is_dropped = self.is_rejected.clone()

    def read(self) -> Rows:
        export, table = self.export, self.export.table
        self._check_lengths()
        unmapped = {name: self._unmapped(name) for name in self.given}
        values = self._parse(unmapped)
        for column in table.columns:
            values[column.name] = self._finish(column, values.get(column.name), unmapped.get(column.name))
        if table.geometry:
            values[GEOMETRY] = self._geometry(values)

        frame = pl.DataFrame({**values, "line": self.lines}).with_columns(
            file=pl.lit(export.label), part=pl.lit(export.part, pl.String)
        )
        frame = frame.select(*table_schema(table), *(name for name in values if name.startswith(COVARIATE)))
        rejected_count = int(self.is_rejected.sum()) + self.cells.rejected_count
        return Rows(frame.filter(~(self.is_rejected | self.is_dropped)), rejected_count)

    def _check_lengths(self) -> None:
        for name, cells in self.given.items():
            if name != GEOMETRY and isinstance(cells.dtype, pl.String | pl.Categorical):
                lengths = cells.str.len_chars() if cells.dtype == pl.String else cells.cat.len_chars()
                if len(long := (lengths > limits.MOST_CHARACTERS).arg_true()):
                    message = f"This value has over {limits.MOST_CHARACTERS:,} characters. Shorten it."
                    place = {"line": self.lines[long[0]], "column_name": self.their_names[name]}
                    raise limits.too_large(self.export, message, value=cells[long[0]][:40], **place)

    def _data_rows(self, frame: pl.DataFrame) -> pl.DataFrame:
        """Drop the empty rows, and a totals row at the foot."""
        if (self.cells.header_line or 1) > 1:
            self.export.note(
                "info",
                "title_rows",
                "The header is on this line; what is above it was not read.",
                line=self.cells.header_line,
            )
        is_filled = frame.select(pl.any_horizontal(False, pl.exclude("line").is_not_null())).to_series()
        if frame.width > 1 and len(
            blank := (~is_filled).arg_true()
        ):  # a row may be filled only where we do not read
            others = pl.DataFrame(
                {str(i): trimmed(cells.gather(blank)) for i, cells in enumerate(self.cells.columns)}
            )
            is_filled = is_filled.scatter(
                blank, others.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
            )
        if len(filled := is_filled.arg_true()):
            last = pl.concat(
                [as_text(trimmed(cells.slice(filled[-1], 1))).alias("") for cells in self.cells.columns]
            )
            if last.drop_nulls().head(1).str.contains(_TOTALS).any():
                message = "This looks like a totals row, and was not read. Nothing to do if it is one."
                self.export.note("warning", "totals_row", message, line=frame["line"][filled[-1]])
                is_filled = is_filled.scatter(filled[-1], False)
        return frame.filter(is_filled) if frame.width > 1 else frame

    def _codes(self, name: str) -> pl.Series:
        """The cells as the keys of `values.<name>` would spell them."""
        codes = parse_labels(self.given[name]).fill_null("")
        return codes.zip_with(
            codes.is_in(list(self.export.source.values[name])), codes.str.replace(r"\.0$", "")
        )

    def _unmapped(self, name: str) -> pl.Series:
        cells = self.given[name]
        if name not in self.export.source.values:
            return cells
        return cells.zip_with(
            ~self._codes(name).is_in(list(self.export.source.values[name])), cells.clear(len(cells))
        )

    def _parse(self, cells: dict[str, pl.Series]) -> dict[str, pl.Series]:
        """Read each column that the file has, in the notation that all of them together show."""
        export = self.export
        columns = {column.name: column for column in export.table.columns if column.name in cells}
        covariates = {
            name: _without_placeholders(cells[name]) for name in cells if name.startswith(COVARIATE)
        }
        numbers = {name: Numbers(cells[name]) for name, column in columns.items() if column.kind in NUMERIC}
        numbers |= {name: Numbers(values) for name, values in covariates.items() if _is_numeric(values)}
        dates = {
            name: Dates(cells[name], column.kind)
            for name, column in columns.items()
            if column.kind in TEMPORAL
        }
        try:
            marks = decimal_marks(export, numbers, self.cells.separator)
            order = date_order(export, dates, self.lines)
        except AmbiguityError as error:
            raise export.refuse(
                error.check,
                str(error),
                line=self.lines[error.row],
                column_name=self.their_names[error.column],
                value=as_text(self.given[error.column])[error.row],
            ) from None

        values = {}
        for name, column in columns.items():
            if name in numbers:
                scale, offset = export.source.scale.get(name, 1), export.source.offset.get(name, 0)
                values[name] = within_limits(column, numbers[name].parse(marks[name]) * scale + offset)
            elif column.kind == "time":
                values[name] = self._instants(name, dates[name].parse(order))
            else:
                values[name] = (
                    parse_days(column, dates[name], order)
                    if name in dates
                    else parse_text(column, cells[name])
                )
        for name, given in covariates.items():
            values[name] = numbers[name].parse(marks[name]) if name in numbers else parse_labels(cells[name])
            message = "This is not a number, like the rest of the column. Correct it, or leave it empty."
            self._reject(name, given.is_not_null() & values[name].is_null(), "unreadable_value", message)
        return values

    def _instants(self, name: str, times: pl.DataFrame) -> pl.Series:
        series = None
        if name in self.export.table.key:
            meters = (
                self.given[other] for other in self.export.table.key if other != name and other in self.given
            )
            series = next(meters, pl.repeat(0, times.height, eager=True))
        instants = to_instants(times, self.export.timezone, series=series)
        message = (
            f"The clocks skipped this time in {self.export.timezone}; it was read as if they had not yet "
            "gone forward. Check timezone, or add the offset to the times."
        )
        self._note("warning", "skipped_local_time", message, name, instants["skipped"])
        return instants["instant"]

    def _finish(self, column: Column, parsed: pl.Series | None, unmapped: pl.Series | None) -> pl.Series:
        """Add the mapping's own values, and set aside the rows that are left without a usable one."""
        name, source, count = column.name, self.export.source, len(self.lines)
        if parsed is None or unmapped is None:
            constant = self._from_settings(column, "constants", [source.constants.get(name, "")])
            return constant.new_from_index(0, count)
        if table := source.values.get(name):
            ours = self._from_settings(column, "values", list(table.values()))
            parsed = parsed.fill_null(self._codes(name).replace_strict(list(table), ours, default=None))

        remedy = (
            f'Correct it, or translate it with values.{name} = {{ "…" = "…" }} under {self.export.block}.'
        )
        if name.endswith("_c"):
            remedy = (
                f"If the file is in Fahrenheit, set scale.{name} = 0.555556 and offset.{name} = -17.7778 "
                f"under {self.export.block}."
            )
        is_unreadable = unmapped.is_not_null() & parsed.is_null()
        self._reject(name, is_unreadable, "unreadable_value", f"This is not {expectation(column)}. {remedy}")
        is_empty = parsed.is_null() & ~is_unreadable
        if column.is_reading:
            self._note(
                "warning",
                "missed_reading",
                "No reading, so the row was not used. Fill it if you can.",
                name,
                is_empty,
            )
            self.is_dropped |= is_empty
        elif column.required:
            self._reject(
                name, is_empty, "missing_value", f"Every row needs its {name}. Fill it in, or remove the row."
            )
        return parsed

    def _from_settings(self, column: Column, key: str, texts: list[str]) -> pl.Series:
        given = trimmed(pl.Series(texts, dtype=pl.String))
        values = parse_setting(column, given, self.export.timezone)
        is_needed = column.required and key == "constants"
        if len(wrong := (values.is_null() & (given.is_not_null() | is_needed)).arg_true()):
            raise self.export.refuse(
                "unreadable_setting",
                f"{key}.{column.name} under {self.export.block} in gridkeep.toml must be "
                f"{expectation(column)}.",
                column_name=column.name,
                value=texts[wrong[0]],
            )
        return values

    def _geometry(self, values: dict[str, pl.Series]) -> pl.Series:
        table = self.export.table
        found = np.full(len(self.lines), None, dtype=object)
        if GEOMETRY in self.given:
            given = shapes.from_cells(self.given[GEOMETRY])
            found = shapes.fit_to_table(given, table.geometry)
            is_lost = pl.Series(shapely.is_missing(found) & ~shapely.is_empty(given))
            message = f"This is not a {table.geometry}. Redraw it, or leave it empty."
            self._reject(GEOMETRY, is_lost & self.given[GEOMETRY].is_not_null(), "unreadable_value", message)
        if "x" in values:
            x, y = values["x"], values["y"]
            is_placed = (x.is_not_null() & y.is_not_null()).to_numpy() & shapely.is_missing(found)
            found[is_placed] = shapely.points(x.to_numpy()[is_placed], y.to_numpy()[is_placed])
        found[self.is_rejected.to_numpy()] = None
        return shapes.to_cells(shapes.to_degrees(self.export, found, self.cells.crs, self.lines))

    def _note(self, severity: Severity, check: str, message: str, name: str, where: pl.Series) -> None:
        if where.any():
            values = as_text(self.given[name].filter(where))
            self.export.note_rows(
                severity, check, message, self.lines.filter(where), values, self.their_names[name]
            )

    def _reject(self, name: str, where: pl.Series, check: str, message: str) -> None:
        self._note("error", check, message, name, where)
        self.is_rejected |= where


def _without_placeholders(cells: pl.Series) -> pl.Series:
    return cells.set(cells.str.to_lowercase().is_in(_NO_NUMBER), None) if cells.dtype == pl.String else cells


def _is_numeric(cells: pl.Series) -> bool:
    """A covariate is a number if nearly all its values are, unless they are codes with zeros in front."""
    if cells.dtype == pl.String and cells.str.contains(r"^0\d+$").any():
        return False
    numbers = Numbers(cells)
    return max(numbers.parse(mark).count() for mark in ".,") >= _NUMERIC_SHARE * cells.count()
