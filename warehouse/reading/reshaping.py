"""The mapping's keys that change a file's rows and columns before any value is parsed.

They apply in this order: `keep` and `drop`, `missing`, `unpivot`, `sql`, and the joining of columns. A filter
on a column that `unpivot` or `sql` makes is applied once that column is there.
"""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from warehouse.reading import limits
from warehouse.reading.export import Cells, Export
from warehouse.reading.intervals import period_minutes
from warehouse.reading.layout import TOTALS
from warehouse.reading.own_query import run_query
from warehouse.reading.shared_times import complete_mapping
from warehouse.reading.text import as_text, blanked, parse_labels, trimmed
from warehouse.schema import GEOMETRY

_HOUR_NUMBER = r"(?i)^(?:he|h|hr|hour|ora|hora|heure|stunde)?[ _]?(\d{1,2}) ?h?$"


def reshape(export: Export, cells: Cells) -> Cells:
    source = export.source
    filters = [(key, heading) for key in ("keep", "drop") for heading in getattr(source, key)]
    for step, is_asked in (
        (_blank_missing, source.missing),
        (_unpivot, source.unpivot),
        (run_query, source.sql),
    ):
        for key, heading in list(filters):
            if export.locate(cells, heading) is not None:
                cells = _filter(export, cells, key, heading)
                filters.remove((key, heading))
        if is_asked:
            cells = step(export, cells)
    for key, heading in filters:
        cells = _filter(export, cells, key, heading)
    complete_mapping(export, cells)
    for name, headings in export.source.columns.items():
        if len(headings) > 1 and (heading := export.source.heading(name)) not in cells.header:
            joined = _join(export, cells, name)
            cells = replace(cells, header=[*cells.header, heading], columns=[*cells.columns, joined])
    return cells


def _is_among(cells: pl.Series, texts: list[str]) -> pl.Series:
    """Whether each cell is one of the texts, apart from case, padding and a number's zero decimals."""

    def bare(each: pl.Series) -> pl.Series:
        return parse_labels(trimmed(each)).str.to_lowercase().str.replace(r"^(-?\d+)(?:[.,]00?|\.0+)$", "$1")

    text = as_text(cells).fill_null("")
    distinct = text.unique()
    wanted = bare(pl.Series(texts, dtype=pl.String)).fill_null("")
    return text.is_in(distinct.filter(bare(distinct).fill_null("").is_in(wanted.implode())).implode())


def _filter(export: Export, cells: Cells, key: str, heading: str) -> Cells:
    column = cells.columns[export.require(cells, heading, f"Correct {key} under {export.block}.")]
    texts: list[str] = getattr(export.source, key)[heading]
    is_kept = _is_among(column, texts) == (key == "keep")
    if len(is_kept) and not is_kept.any():
        seen = ", ".join(as_text(column).drop_nulls().unique().sort().head(8))
        message = f"No row is left. The column has values such as: {seen}. Check {key} under {export.block}."
        export.note("warning", "all_rows_filtered", message, column_name=heading, value=", ".join(texts))
    elif count := int((~is_kept).sum()):
        message = f"These rows were not read, as {key} under {export.block} asks."
        export.note("info", "filtered_rows", message, column_name=heading, occurrences=count)
    return cells.filter(is_kept)


def _blank_missing(export: Export, cells: Cells) -> Cells:
    columns = [
        column if column.dtype == pl.Binary else blanked(column, _is_among(column, export.source.missing))
        for column in cells.columns
    ]
    return replace(cells, columns=columns)


def _unpivot(export: Export, cells: Cells) -> Cells:
    """A row for each filled cell of the columns that are not fixed, in reading order."""
    wide = export.source.unpivot
    assert wide
    fixed = [
        export.require(cells, name, f"Correct unpivot.fixed under {export.block}.") for name in wide.fixed
    ]
    others = []
    for index, heading in enumerate(cells.header):
        if index not in fixed and re.match(TOTALS, heading):
            message = "This looks like a column of totals, and was not read. Nothing to do if it is one."
            export.note("warning", "totals_column", message, line=cells.header_line, column_name=heading)
        elif index not in fixed and heading != GEOMETRY:
            others.append(index)
    if not others:
        raise export.refuse("missing_column", f"Every column is fixed. Correct unpivot under {export.block}.")
    height = len(cells.lines)
    limits.check_cells(export, height * len(others), len(fixed) + 2, 0)

    values = [trimmed(cells.columns[index]) for index in others]
    is_typed = all(each.dtype.is_numeric() or not each.count() for each in values)
    stacked = pl.concat([(each.cast(pl.Float64) if is_typed else as_text(each)).alias("") for each in values])
    rows, places = np.divmod(np.arange(height * len(others)), len(others))
    headings = pl.Series([cells.header[index] or None for index in others], dtype=pl.String)
    columns = [cells.columns[index].gather(rows) for index in fixed]
    columns += [headings.gather(places), stacked.gather(places * height + rows)]
    header = [*(cells.header[index] for index in fixed), wide.name, wide.value]
    long = replace(cells, header=header, columns=columns, lines=cells.lines.gather(rows))
    return long.filter(columns[-1].is_not_null())


def _join(export: Export, cells: Cells, name: str) -> pl.Series:
    """Several columns as one text. A time with a part missing is empty, as it would be midnight otherwise."""
    remedy = f"Correct columns.{name} under {export.block}."
    parts = [
        as_text(trimmed(cells.columns[export.require(cells, heading, remedy)]))
        for heading in export.source.columns[name]
    ]
    kind = None if name == GEOMETRY else export.table.column(name).kind
    if kind not in ("date", "month", "time"):
        return trimmed(pl.select(pl.concat_str(parts, separator=" ", ignore_nulls=True)).to_series())
    # Take off the midnight that a workbook adds to a date, and the day in 1899 that it adds to a time of day.
    parts = [
        part.str.replace(r"^1899-12-3[01] ", "").str.replace(r"^(\S+) 00:00:00(?:\.0+)?$", "$1")
        for part in parts
    ]
    if kind == "time" and name not in export.source.formats:
        if (
            len(parts) in (3, 5)
            and all(part.str.contains(r"^\d{1,2}$").all() for part in parts[-2:])
            and (len(parts) == 5 or not parts[0].str.contains(r"^\d{1,4}$").all())
        ):
            parts[-2:] = [parts[-2] + ":" + parts[-1].str.zfill(2)]  # an hour and a minute
        if len(parts) in (2, 4):
            parts[-1] = "#" + parts[-1] if period_minutes(parts[-1]) else _as_clock(parts[-1])
    return pl.select(pl.concat_str(parts, separator=" ")).to_series()


def _as_clock(times: pl.Series) -> pl.Series:
    """Hours and minutes, from a column such as `830` and `2310`, or else such as `H8` and `23`."""
    if times.str.contains(r"^\d{3,4}$").any():
        return times.str.replace(r"^\d{1,3}$", "000$0").str.replace(r"^0*(\d\d)(\d\d)$", "$1:$2")
    return times.str.replace(_HOUR_NUMBER, "$1:00")
