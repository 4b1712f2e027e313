"""A workbook's error values, old and new, are read alike."""

import io
import zipfile

import pytest
import xlsxwriter

from tests.support import read
from warehouse.findings import InputError

ERRORS = ["#N/A", "#SPILL!", "#CALC!", "#GETTING_DATA", "#FIELD!", "#BLOCKED!", "#PYTHON!"]


def workbook(error, cell):
    """The error is in one cell of the table, and on a sheet of notes. The formula in B2 gives text."""
    with xlsxwriter.Workbook(plain := io.BytesIO()) as book:
        sheet = book.add_worksheet("branches")
        for number, row in enumerate([["branch_id", "area", "length_km", "note"], ["a"], ["b", "Sud", 2]]):
            sheet.write_row(number, 0, row)
        sheet.write_formula("B2", '="#1"', None, "#1")
        sheet.write_dynamic_array_formula(cell, "=SORT(A1:A3)", None, "#NULL!")
        book.add_worksheet("notes").write_formula("A1", "=1<2/0", None, "#NULL!")
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(changed := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"#NULL!", error.encode()))
    return {"branches.xlsx": changed.getvalue()}


@pytest.mark.parametrize("error", ERRORS)
def test_an_error_in_a_column_that_is_not_used_changes_nothing(tmp_path, error):
    source = read(tmp_path, **workbook(error, "D3"))
    rows = source.raw.tables["branches"]["branch_id", "area", "length_km"].rows()
    assert rows == [("a", "#1", None), ("b", "Sud", 2)]
    assert source.findings.filter(severity="error").is_empty()


@pytest.mark.parametrize("error", ERRORS)
def test_an_error_in_a_column_that_is_used_is_a_finding_at_that_cell(tmp_path, error):
    with pytest.raises(InputError, match=r"branches.xlsx.* 3.*length_km.*#ERROR"):
        read(tmp_path, **workbook(error, "C3"))
