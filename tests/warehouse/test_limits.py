"""Files beyond the limits, and the cache of parsed files."""

import gzip
import io
import re
import zipfile

import polars as pl
import pytest
import xlsxwriter

from tests.support import found, read, write_project
from warehouse.findings import InputError
from warehouse.loading import read_input
from warehouse.settings.files import load_settings

WIDE = ["branch_id", *map(str, range(2_000))]


def written(write):
    write(buffer := io.BytesIO())
    return buffer.getvalue()


def zipped(buffer):
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("branches.shp", bytes(120 * 10**6))


def stray_cell(place, rewritten=b'<c r="@" t="s">'):
    with xlsxwriter.Workbook(plain := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "branch_id")
        sheet.write(place, "oops")
    tag, new_tag = (each.replace(b"@", place.encode()) for each in (b'<c r="@" t="s">', rewritten))
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(changed := io.BytesIO(), "w") as new:
        assert tag in old.read("xl/worksheets/sheet1.xml")
        for name in old.namelist():
            content = old.read(name).replace(tag, new_tag)
            new.writestr(name, re.sub(rb"(<x:c .*?</v>)</c>", rb"\1</x:c>", content))
    return changed.getvalue()


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("branches.csv", lambda: ",".join(WIDE), "over 2,000 columns"),
        ("branches.parquet", lambda: written(pl.DataFrame(dict.fromkeys(WIDE, 1)).write_parquet), "columns"),
        ("branches.csv", lambda: "branch_id,area\na," + "x" * 10_001, "line 2, column area.*10,000 char"),
        ("branches.csv", lambda: "branch_id\na\n" + "x" * 17 * 10**6, "line 3.*over 16 MB"),
        ("branches.csv.gz", lambda: gzip.compress(b"a\n" * 60 * 10**6), "200 times its size"),
        ("branches.zip", lambda: written(zipped), "200 times its size"),
        ("branches.xlsx", lambda: stray_cell("XFD1048576", b"<c t='s' r='@'>"), "far from the table"),
        (
            "branches.xlsx",
            lambda: stray_cell("XFD1048576", b'<x:c xmlns:x="x" r="@" t="s">'),
            "far from the table",
        ),
        ("branches.xlsx", lambda: stray_cell("CP1048576"), "far from the table"),
        ("branches.xlsx", lambda: stray_cell("E1000000"), "1,000,000 rows and 5 columns"),
    ],
)
@pytest.mark.slow
def test_a_file_beyond_a_limit_is_refused(tmp_path, name, content, words):
    with pytest.raises(InputError, match=f"beyond_limits.*{words}"):
        read(tmp_path, **{name: content()})


def test_a_huge_file_is_refused_unread(tmp_path):
    with (write_project(tmp_path).input / "load.csv").open("wb") as sparse:
        sparse.truncate(5 * 10**9)
    with pytest.raises(InputError, match="over 4 GB"):
        read(tmp_path)


def cached(folder, settings="", **files):
    project = write_project(folder, settings, **files)
    source = read_input(project, load_settings(project.settings), cached=True)
    return source, source.raw.files["was_cached"].item()


def test_the_cache_gives_the_same_rows_and_findings_until_the_file_or_its_mapping_changes(tmp_path):
    text = "A title\nbranch_id,length_km\na,1.5\n"
    (first, was_cached), (second, is_cached) = cached(tmp_path, branches=text), cached(tmp_path)
    assert (was_cached, is_cached) == (False, True)
    assert first.raw.tables["branches"].equals(second.raw.tables["branches"])
    assert found(first, "title_rows") == found(second, "title_rows") != []

    def length(*settings, **files):
        return cached(tmp_path, *settings, **files)[0].raw.tables["branches"]["length_km"].item()

    assert length(branches=text.replace("1.5", "2.5")) == 2.5
    assert length("[[inputs.branches]]\nscale.length_km = 2") == 5
    [rows] = tmp_path.glob(".gridkeep/cache/file-*")
    rows.write_bytes(rows.read_bytes()[:-9])
    assert length() == 5
