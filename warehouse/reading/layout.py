"""The rows of a report that hold no data: blank ones, units under the header, and totals or notes below."""

import re

import polars as pl

from warehouse.reading.export import Cells, Export, plain_name
from warehouse.reading.text import as_text, trimmed
from warehouse.reading.units import conversion, foreign_unit, is_unit
from warehouse.reading.values import NUMERIC, TEMPORAL

TOTALS = r"(?i)^(?:grand |sub-?)?(?:totals?|totale|totali|sum|summe|gesamt)(?: generale| geral)?:?$"
_NOTE = re.compile(r"[#*©]|\W*[^\W\d]{2,}\D*?(?::|\s+[^\W\d]+\s+[^\W\d])|\(?\d+ (?:rows?|records?)\b")
_MOST_NOTE_ROWS = 30


def is_note(text: str) -> bool:
    """Whether a text reads like a remark, such as `Source: …`, `# …` or `(96 rows affected)`."""
    return bool(_NOTE.match(text))


def pass_over_note(export: Export, line: int, text: str) -> None:
    message = (
        "This looks like a note below the table, and nothing was read from here on. Nothing to do if it is "
        "one."
    )
    export.note("warning", "note_below", message, line=line, value=text[:200])


def data_rows(export: Export, cells: Cells, frame: pl.DataFrame) -> pl.DataFrame:
    """The rows of `frame`, which has our columns and each row's `line`, that hold data."""
    if (cells.header_line or 1) > 1:
        message = "The header is on this line; what is above it was not read."
        export.note("info", "title_rows", message, line=cells.header_line)
    if frame.width == 1:
        return frame
    is_data = _filled(cells, frame)
    if note := _note_below(export, cells, frame, is_data.arg_true().tail(_MOST_NOTE_ROWS).to_list()):
        is_data &= frame["line"] < note
    if len(filled := is_data.arg_true()):
        last = pl.concat([as_text(trimmed(each.slice(filled[-1], 1))).alias("") for each in cells.columns])
        if last.drop_nulls().head(1).str.contains(TOTALS).any():
            message = "This looks like a totals row, and was not read. Nothing to do if it is one."
            export.note("warning", "totals_row", message, line=(line := frame["line"][filled[-1]]))
            is_data &= frame["line"] != line
        line = frame["line"][filled[0]]
        if cells.header_line and _is_units_row(export, frame.slice(filled[0], 1)):
            export.note("info", "units_row", "This row holds units, and was not read as data.", line=line)
            is_data &= frame["line"] != line
    return frame if is_data.all() else frame.filter(is_data)


def _filled(cells: Cells, frame: pl.DataFrame) -> pl.Series:
    """Whether each row has anything in it, even if only in a column that is not read."""
    is_filled = frame.select(pl.any_horizontal(pl.exclude("line").is_not_null())).to_series()
    if len(blank := (~is_filled).arg_true()):
        others = pl.DataFrame({str(i): trimmed(each.gather(blank)) for i, each in enumerate(cells.columns)})
        is_filled = is_filled.scatter(
            blank, others.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
        )
    return is_filled


def _note_below(export: Export, cells: Cells, frame: pl.DataFrame, filled: list[int]) -> int | None:
    """The line at which notes start, among the last `filled` rows. A note is alone in the first column.

    A name can read like a note. So where the first column holds names, a note must follow a blank row.
    """
    if not cells.header_line or len(cells.columns) < 2:
        return None
    first = as_text(trimmed(cells.columns[0].gather(filled)))
    others = pl.DataFrame({str(i): trimmed(each.gather(filled)) for i, each in enumerate(cells.columns[1:])})
    is_alone = others.select(pl.all_horizontal(pl.all().is_null())).to_series().to_list()
    labels = [each.name for each in export.table.columns if each.kind not in NUMERIC + TEMPORAL]
    holds_names = plain_name(cells.header[0]) in {plain_name(export.source.heading(name)) for name in labels}
    lines = frame["line"].gather(filled).to_list()
    for at in range(1, len(filled)):
        is_apart = lines[at] > lines[at - 1] + 1 and not is_alone[at - 1]
        if all(is_alone[at:]) and (is_apart or not holds_names) and is_note(first[at] or ""):
            pass_over_note(export, lines[at], first[at])
            return int(lines[at])
    return None


def _is_units_row(export: Export, row: pl.DataFrame) -> bool:
    """Whether the row has units where numbers and dates belong. Refuses a unit that is not ours."""
    typed = [
        each.name for each in export.table.columns if each.kind in NUMERIC + TEMPORAL and each.name in row
    ]
    texts = {name: text for name in typed if (text := as_text(row[name])[0]) and text != "-"}
    if not texts:  # where no column has a unit, such a row has only dashes
        return all(as_text(row[name])[0] in (None, "-") for name in row.columns if name != "line")
    if not all(map(is_unit, texts.values())):
        return False
    for name, text in texts.items():
        if (unit := foreign_unit(name, text)) and name not in export.source.scale | export.source.offset:
            raise export.refuse(
                "other_unit",
                f"This is not the unit of {name}. Set {' and '.join(conversion(name, unit))} under "
                f"{export.block}.",
                line=row["line"][0],
                column_name=export.source.heading(name),
                value=text,
            )
    export.units |= texts
    return True
