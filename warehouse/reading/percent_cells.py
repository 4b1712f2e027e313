"""A workbook's cell that shows 40% holds 0.4. In a column of percentages it is read as it is shown."""

import re
import warnings
import zipfile
from dataclasses import replace

import polars as pl

from warehouse.reading.export import Cells, Export, plain_name
from warehouse.reading.text import as_text
from warehouse.reading.units import unit_of

_PERCENT_STYLE = re.compile(rb"""numFmtId=["'](?:9|10)["']|formatCode="[^"]*%""")
_LITERAL = re.compile(r'"[^"]*"|\\.')


def with_percentages_as_shown(export: Export, cells: Cells, sheet: str) -> Cells:
    """Multiply such cells by 100, unless the mapping has a scale or a query of its own for them."""
    source = export.source
    names = [
        name for name in export.table.column_names if unit_of(name) == "pct" and name not in source.scale
    ]
    headings = {plain_name(source.heading(name)) for name in names}
    wanted = [index for index, heading in enumerate(cells.header) if plain_name(heading) in headings]
    if source.unpivot and plain_name(source.unpivot.value) in headings:
        fixed = set(map(plain_name, source.unpivot.fixed))
        wanted += [index for index, heading in enumerate(cells.header) if plain_name(heading) not in fixed]
    if source.sql or not wanted or not _has_percent_style(export):
        return cells

    columns = list(cells.columns)
    for index, is_percent in _percent_cells(export, cells, sheet, wanted).items():
        column = columns[index]
        shown = (100 * column.cast(pl.Float64, strict=False)).round(10)
        if column.dtype == pl.String:
            shown = as_text(shown)
        columns[index] = shown.cast(column.dtype).zip_with(is_percent, column)
    return replace(cells, columns=columns)


def _has_percent_style(export: Export) -> bool:
    if not zipfile.is_zipfile(export.path):
        return False
    with zipfile.ZipFile(export.path) as archive:
        return "xl/styles.xml" in archive.namelist() and bool(
            _PERCENT_STYLE.search(archive.read("xl/styles.xml"))
        )


def _percent_cells(export: Export, cells: Cells, name: str, wanted: list[int]) -> dict[int, pl.Series]:
    """By column, which cells are numbers shown as percentages, which fastexcel does not tell."""
    import openpyxl

    found: dict[int, list[int]] = {}
    first_column = None
    with warnings.catch_warnings(), export.path.open("rb") as file:
        warnings.simplefilter("ignore")  # about the parts of a workbook that it does not keep
        sheet = openpyxl.load_workbook(file, read_only=True, data_only=True)[name]
        sheet.reset_dimensions()
        for row in sheet.iter_rows():
            for cell in (each for each in row if each.value is not None):
                first_column = min(cell.column, first_column or cell.column)
                if cell.data_type == "n" and "%" in _LITERAL.sub("", cell.number_format):
                    found.setdefault(cell.column, []).append(cell.row)
    # fastexcel's columns start at the first that holds anything.
    return {index: cells.lines.is_in(found.get(index + (first_column or 1), [])) for index in wanted}
