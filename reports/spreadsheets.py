"""Tables as a workbook: real numbers and dates, filters, a frozen header, and never a formula."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import xlsxwriter

from reports.tables import Table

_MOST_ROWS = 1_048_575


def write_workbook(path: Path, tables: Iterable[Table], mark: str) -> None:
    """A sheet for each table. `mark` heads every printed page."""
    with xlsxwriter.Workbook(path, {"in_memory": True}) as book:
        for table in tables:
            sheet = book.add_worksheet(re.sub(r"[\[\]:*?/\\]", " ", table.title)[:31].strip())
            sheet.set_header("&L" + mark[:100].replace("&", "&&"))
            sheet.set_landscape()
            sheet.fit_to_pages(1, 0)
            sheet.repeat_rows(0)
            _fill(book, sheet, table)


def _fill(book: Any, sheet: Any, table: Table) -> None:
    bold = book.add_format({"bold": True, "bottom": 1, "text_wrap": True, "valign": "top"})
    samples, rows = table.cells(50), table.rows[:_MOST_ROWS]
    for column, (heading, kind) in enumerate(zip(table.headings, table.kinds, strict=True)):
        width = max([len(heading) // 2 + 6, *(len(cells[column]) + 3 for cells in samples)])
        sheet.set_column(column, column, min(width, 70))
        sheet.write_string(0, column, heading, bold)
        cell_format = kind.cell_format and book.add_format({"num_format": kind.cell_format})
        for line, row in enumerate(rows, start=1):
            if (value := row[column]) is not None and cell_format:
                sheet.write(line, column, value, cell_format)
            elif value is not None:
                sheet.write_string(line, column, kind.show(value))
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(rows), len(table.headings) - 1)
