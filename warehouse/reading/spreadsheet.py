"""One sheet of a workbook. Columns of true numbers stay numbers; every other cell is read as text."""

import io
import re
import zipfile
import zlib
from pathlib import Path

import fastexcel
import polars as pl

from warehouse.reading.export import HEADER_SEARCH_ROWS, Cells, Export

ERROR_CELL = "#ERROR"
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

    top = pl.DataFrame(texts).head(HEADER_SEARCH_ROWS).rows()
    row = export.find_header(top)
    columns = [text.slice(row + 1) for text in texts]
    if len(columns[0]):
        sheet = workbook.load_sheet(name, header_row=None, skip_rows=row + 1, schema_sample_rows=None)
        typed = pl.DataFrame(sheet.to_arrow_with_errors()[0]).get_columns()
        columns = [
            values if values.dtype.is_numeric() and values.null_count() == text.null_count() else text
            for values, text in zip(typed, columns, strict=True)
        ]
    lines = pl.int_range(row + 2, row + 2 + len(columns[0]), eager=True)
    return Cells([(cell or "").strip() for cell in top[row]], columns, lines, row + 1)


def _open(export: Export) -> tuple[fastexcel.ExcelReader, list[str]]:
    """The workbook, and the names of its sheets that hold anything."""
    try:
        try:
            return _load(export.path)
        except fastexcel.CalamineError as error:
            if "cell error value" not in str(error):
                raise
            return _load(_with_old_error_values(export.path))
    except (fastexcel.FastExcelError, zipfile.BadZipFile, zlib.error):
        raise export.refuse(
            "unreadable_file",
            "This is not a workbook that can be opened. Save it again as .xlsx, with no password.",
        ) from None


def _load(source: Path | bytes) -> tuple[fastexcel.ExcelReader, list[str]]:
    workbook = fastexcel.read_excel(source)
    names = workbook.sheet_names
    return workbook, [name for name in names if workbook.load_sheet(name, header_row=None, n_rows=1).width]


def _with_old_error_values(path: Path) -> bytes:
    """A copy of an .xlsx file with #VALUE! for every error, as fastexcel refuses newer ones like #SPILL!."""
    copy = io.BytesIO()
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(copy, "w") as new:
        for name in dict.fromkeys(old.namelist()):
            content = old.read(name)
            new.writestr(name, _ERROR_VALUE.sub(rb"\1#VALUE!", content) if name.endswith(".xml") else content)
    return copy.getvalue()
