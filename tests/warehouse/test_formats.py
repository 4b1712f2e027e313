"""The same rows come out of every format."""

import datetime as dt
import gzip
import io
import json
import shutil

import polars as pl
import pyarrow.parquet as pq
import pyogrio
import pyproj
import pytest
import shapely
import xlsxwriter

from tests.support import found, read
from warehouse.findings import InputError

TEXT = "branch_id,area,length_km,installed_on\n007,Città,1.5,1999-12-31\n12,Sud,2,\n"
ROWS = [("007", "Città", 1.5, dt.date(1999, 12, 31)), ("12", "Sud", 2, None)]
FRAME = pl.DataFrame(ROWS, ["branch_id", "area", "length_km", "installed_on"], orient="row")
LINE = shapely.LineString([(500_000, 5_000_000), (501_000, 5_000_000)])


def rows(source):
    return source.raw.tables["branches"].select(FRAME.columns).rows()


def workbook(**sheets):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"default_date_format": "dd/mm/yyyy"}) as book:
        for name, cells in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(cells):
                sheet.write_row(number, 0, row)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("branches.csv", TEXT.encode("utf-8-sig")),
        ("branches.csv", TEXT.replace("\n", "\r\n").encode("utf-16")),
        ("branches.csv", TEXT.replace(",", ";").replace("1.5", "1,5").encode("cp1252")),
        ("branches.csv", f"Export of May\n\n{TEXT}\n,,,\nTotal,,3.5,\n".encode()),
        ("branches.csv", TEXT.replace("branch_id", " Branch ID ").replace("Sud", '"Sud"').encode()),
        ("branches_2024.tsv.gz", gzip.compress(TEXT.replace(",", "\t").encode(), mtime=0)),
        ("branches/part.csv", TEXT.encode()),
    ],
    ids=["bom", "utf16", "cp1252", "furniture", "spelling", "gzip", "folder"],
)
def test_text(tmp_path, name, content):
    assert rows(read(tmp_path, **{name: content})) == ROWS


def test_a_workbook(tmp_path):
    content = workbook(notes=[["x"]], Branches=[["A title"], [], FRAME.columns, ROWS[0], (12.0, "Sud", 2)])
    source = read(tmp_path, **{"branches.xlsx": content})
    assert rows(source) == ROWS
    assert source.raw.tables["branches"]["part", "line"].rows() == [("Branches", 4), ("Branches", 5)]


def test_a_choice_of_sheets_is_left_to_the_user(tmp_path):
    with pytest.raises(InputError, match=r"Set sheet under .* one of: old, new"):
        read(tmp_path, **{"branches.xlsx": workbook(old=[["branch_id"]], new=[["branch_id"]])})


def test_geoparquet(tmp_path):
    about = {"primary_column": "shape", "columns": {"shape": {"crs": pyproj.CRS(32632).to_json_dict()}}}
    table = FRAME.with_columns(shape=pl.lit(LINE.wkb)).to_arrow()
    pq.write_table(table.replace_schema_metadata({"geo": json.dumps(about)}), buffer := io.BytesIO())
    source = read(tmp_path, **{"branches.parquet": buffer.getvalue()})
    assert rows(source) == ROWS
    assert source.topology.branches["drawn_length_km"][0] == pytest.approx(1 / 0.9996, rel=1e-5)


@pytest.mark.filterwarnings("ignore:Normalized/laundered", "ignore:Field .* will be written as")
@pytest.mark.parametrize("ending", ["geojson", "gpkg", "shp", "gdb", "shp.zip", "gdb.zip"])
@pytest.mark.slow
def test_gis(tmp_path, ending):
    folder = tmp_path / ("packed" if ending.endswith(".zip") else "input")
    folder.mkdir()
    pyogrio.write_arrow(
        FRAME.with_columns(geometry=pl.lit(LINE.wkb)).to_arrow(),
        folder / f"branches.{ending.removesuffix('.zip')}",
        driver="OpenFileGDB" if "gdb" in ending else None,
        geometry_name="geometry",
        geometry_type="LineString",
        crs="EPSG:32632",
    )
    if ending.endswith(".zip"):
        shutil.make_archive(tmp_path / "input" / "branches", "zip", folder)
    source = read(tmp_path)
    assert rows(source) == ROWS
    assert source.topology.branches["drawn_length_km"][0] == pytest.approx(1 / 0.9996, rel=1e-5)


@pytest.mark.parametrize(
    "ending", ["csv", "csv.gz", "xlsx", "parquet", "geojson", "gpkg", "shp", "zip", "docx"]
)
@pytest.mark.parametrize("content", [b"", b"\x1f\x8b\x00\x01 not what it claims"])
def test_a_broken_file_is_named(tmp_path, ending, content):
    with pytest.raises(InputError, match=f"input/failures.{ending}"):
        read(tmp_path, **{f"failures.{ending}": content})


def test_line_numbers_survive_a_line_break_inside_quotes(tmp_path):
    with pytest.raises(InputError, match=r"line 4, value 'b,x,y'.*2 fields"):
        read(tmp_path, branches='branch_id,area\na,"two\nlines"\nb,x,y\n')


def test_a_code_page_that_is_not_western_is_not_guessed(tmp_path):
    content = "branch_id,area\na,Центральный\n".encode("cp1251")
    with pytest.raises(InputError, match=r"line 2.*set encoding"):
        read(tmp_path, branches=content)
    source = read(tmp_path, '[[inputs.branches]]\nencoding = "cp1251"', branches=content)
    assert source.raw.tables["branches"]["area"].item() == "Центральный"
    assert not found(source, "assumed_encoding")
