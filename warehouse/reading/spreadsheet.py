"""One sheet of a workbook. Columns of true numbers stay numbers; every other cell is read as text."""

import io
import re
import zipfile
import zlib
from pathlib import Path

import fastexcel
import polars as pl

from warehouse.reading import limits
from warehouse.reading.export import Cells, Export
from warehouse.reading.isolation import CrashError, LibraryError, isolated
from warehouse.reading.percent_cells import with_percentages_as_shown
from warehouse.reading.sheet_sizes import sheet_sizes

ERROR_CELL = "#ERROR"
_BYTES_A_CELL = 80
_STRAY_CELL = "Delete whatever lies far from the table: Ctrl+End goes to the last cell of a sheet."
_ERROR_VALUE = re.compile(
    rb"""(<(?:\w+:)?c\s[^<>]*?\bt=["']e["'][^<>]*(?<!/)>\s*"""  # a cell of the type "error"
    rb"(?:<(?:\w+:)?f\b[^<]*(?:</(?:\w+:)?f>\s*)?)?"  # its formula
    rb"<(?:\w+:)?v\b[^<>]*(?<!/)>)[^<]*"  # its value
)


def sheet_names(export: Export) -> list[str]:
    """The sheets that hold anything."""
    return _open(export)[1]


def read_sheet(export: Export) -> Cells:
    workbook, sheets = _open(export)
    name = export.choose_part("sheet", sheets)
    batch, errors = workbook.load_sheet(
        name, header_row=None, skip_rows=0, dtypes="string"
    ).to_arrow_with_errors()
    texts = pl.DataFrame(batch).get_columns()
    for error in errors.errors if errors else []:  # #N/A and its kind would otherwise pass for empty cells
        row, column = error.offset_position
        texts[column] = texts[column].scatter(row, ERROR_CELL)

    top = pl.DataFrame(texts).head(export.header_search_rows).rows()
    skipped, header = export.find_header(top)
    columns = [text.slice(skipped) for text in texts]
    if len(columns[0]):
        # Asked for booleans, fastexcel converts the true numbers, and leaves text and dates empty.
        sheet = workbook.load_sheet(name, header_row=None, skip_rows=skipped, dtypes="boolean")
        numeric = pl.DataFrame(sheet.to_arrow_with_errors()[0]).get_columns()
        sheet = workbook.load_sheet(name, header_row=None, skip_rows=skipped, dtypes="float")
        numbers = pl.DataFrame(sheet.to_arrow_with_errors()[0]).get_columns()
        columns = list(map(_typed, columns, numeric, numbers))
    lines = pl.int_range(skipped + 1, skipped + 1 + len(columns[0]), eager=True)
    cells = Cells(header, columns, lines, skipped or None, above=top[:skipped][:-1])
    return with_percentages_as_shown(export, cells, name)


def _typed(text: pl.Series, numeric: pl.Series, numbers: pl.Series) -> pl.Series:
    """A column as numbers if it has nothing else. Among words, a number such as 1.234 is made unambiguous."""
    is_number = numeric.is_not_null() & ~text.is_in(["true", "false"]).fill_null(False)
    if not is_number.any():
        return text
    if is_number.sum() == text.count():
        return numbers
    if text.filter(~is_number).str.contains(r"[0-9]").any():
        return text
    return text.str.replace(r"^-?[0-9]{1,3}\.[0-9]{3}$", "${0}0")


def _open(export: Export) -> tuple[fastexcel.ExcelReader, list[str]]:
    """The workbook, and the names of its sheets that hold anything. Refuses a vast, mostly empty sheet."""
    try:
        source: Path | bytes = export.path.absolute()
        most_cells = limits.most_sheet_cells(export.path)
        try:
            sizes = isolated(sheet_sizes, source, _BYTES_A_CELL * most_cells)
        except LibraryError as error:
            if "cell error value" not in str(error):
                raise
            sizes = isolated(
                sheet_sizes, source := _with_old_error_values(export.path), _BYTES_A_CELL * most_cells
            )
    except CrashError:
        raise limits.too_large(export, f"A sheet spans far more cells than it fills. {_STRAY_CELL}") from None
    except (LibraryError, zipfile.BadZipFile, zlib.error):
        raise export.refuse(
            "unreadable_file",
            "This is not a workbook that can be opened. Save it again as .xlsx, with no password.",
        ) from None
    for name, (rows, columns) in sizes.items():
        if rows * columns > most_cells:
            raise limits.too_large(
                export, f"Sheet {name} spans {rows:,} rows and {columns:,} columns. {_STRAY_CELL}"
            )
    return fastexcel.read_excel(source), list(sizes)


def _with_old_error_values(path: Path) -> bytes:
    """A copy of an .xlsx file with #VALUE! for every error, as fastexcel refuses newer ones like #SPILL!."""
    copy = io.BytesIO()
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(copy, "w") as new:
        for name in dict.fromkeys(old.namelist()):
            content = old.read(name)
            new.writestr(name, _ERROR_VALUE.sub(rb"\1#VALUE!", content) if name.endswith(".xml") else content)
    return copy.getvalue()
