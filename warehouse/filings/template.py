"""The workbook in which the user reports the progress of a filing's works."""

from pathlib import Path

import polars as pl
import xlsxwriter

from warehouse.schema import TABLES

_TABLE = TABLES["work_progress"]
_GUIDE = ("filed_programme", "filed_kind", "filed_year", "filed_budget", "filed_place")
"""Columns that say which work a row is. They are not read."""
_FORMATS = {"completed_on": "yyyy-mm-dd", "actual_cost": "#,##0.00", "filed_budget": "#,##0"}
_FORMATS |= dict.fromkeys(("planned_year", "filed_year"), "0")
_WIDTHS = {"work_id": 24, "note": 44, "filed_place": 30}


def write_template(path: Path, works: pl.DataFrame) -> None:
    """Write the workbook, with the progress so far. `works` has the columns of a filing's earlier_works."""
    place = pl.concat_str("branch_ids", "node_id", "from_node", "to_node", separator=", ", ignore_nulls=True)
    values = *map(pl.col, ("programme", "kind", "calendar_year", "cost")), place
    shown = dict(zip(_GUIDE, values, strict=True))
    rows = works.with_columns(planned_year=None, **shown).select(*_TABLE.column_names, *_GUIDE)
    with xlsxwriter.Workbook(path, {"in_memory": True}) as book:
        sheet, bold = book.add_worksheet(_TABLE.name), book.add_format({"bold": True, "bottom": 1})
        for number, column in enumerate(rows):
            name, colour = column.name, "#5d6b79" if column.name in _GUIDE else "#000000"
            form = book.add_format({"num_format": _FORMATS.get(name, "@"), "font_color": colour})
            sheet.set_column(number, number, _WIDTHS.get(name, 16), form)
            sheet.write_string(0, number, name, bold)
            write = sheet.write_string if column.dtype == pl.String else sheet.write
            for line, value in enumerate(column, start=1):
                if value is not None:
                    write(line, number, value, form)
            if name not in _GUIDE:
                help_ = {
                    "input_title": name,
                    "input_message": _TABLE.column(name).description.replace("`", ""),
                }
                choices = list(_TABLE.column(name).choices)
                rule = {"validate": "list", "source": choices} if choices else {"validate": "any"}
                sheet.data_validation(1, number, max(rows.height, 1), number, rule | help_)
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, rows.height, rows.width - 1)
