"""One sheet of a workbook. Columns of true numbers stay numbers; every other cell is read as text."""

import fastexcel
import polars as pl

from warehouse.reading.export import HEADER_SEARCH_ROWS, Cells, Export

ERROR_CELL = "#ERROR"


def sheet_names(export: Export) -> list[str]:
    """The sheets that hold anything."""
    return _filled_sheets(_open(export))


def read_sheet(export: Export) -> Cells:
    workbook = _open(export)
    name = export.choose_part("sheet", _filled_sheets(workbook))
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


def _open(export: Export) -> fastexcel.ExcelReader:
    try:
        return fastexcel.read_excel(export.path)
    except fastexcel.FastExcelError:
        raise export.refuse(
            "unreadable_file",
            "This is not a workbook that can be opened. Save it again as .xlsx, with no password.",
        ) from None


def _filled_sheets(workbook: fastexcel.ExcelReader) -> list[str]:
    return [
        name for name in workbook.sheet_names if workbook.load_sheet(name, header_row=None, n_rows=1).width
    ]
