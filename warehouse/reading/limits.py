"""How much one file may hold. Each limit is checked before the work that it guards against."""

import gzip
import io
import zipfile
import zlib
from pathlib import Path

from warehouse.reading.export import Export, UnreadableFileError

MOST_BYTES = 4 * 10**9
"""The largest size of a file, packed or unpacked."""
MOST_PACKING, _ALWAYS_UNPACKED_BYTES = 200, 100 * 10**6
"""How many times its own size a file may unpack to, above a size that is always harmless."""
MOST_COLUMNS = 2_000
MOST_CELLS = 10**9
"""The most cells in a Parquet file, a GIS layer, or the result of `query`, `unpivot` or `sql`."""
MOST_SHEET_CELLS, _ALWAYS_SPANNED_CELLS = 10**8, 4 * 10**6
MOST_LINE_BYTES = 16 * 10**6
"""The longest row of a text file. A row may hold a long geometry as text."""
MOST_CHARACTERS = 10_000
"""The longest value, other than a geometry."""
MOST_QUERY_SECONDS = 600
"""The time limit of the mapping's `sql`. Its memory limit is MOST_BYTES."""

_SPLIT = "Split it into several files, which are read as one table."


def check_size(export: Export, size: int) -> None:
    """Refuse a file that is too large, or an archive (such as a workbook) whose members are."""
    if size > MOST_BYTES:
        raise too_large(export, f"The file is over {MOST_BYTES / 1e9:g} GB. {_SPLIT}")
    if export.path.is_file() and zipfile.is_zipfile(export.path):
        try:
            with zipfile.ZipFile(export.path) as archive:
                _check_unpacked(export, sum(member.file_size for member in archive.infolist()), size)
        except (zipfile.BadZipFile, zlib.error, RuntimeError):
            return  # its reader says what is wrong with it


def gunzip(export: Export, packed: bytes) -> bytes:
    """Unpack a gzip file within the limits, counting as it goes, since its stated size may be false."""
    chunks, size = [], 0
    with gzip.GzipFile(fileobj=io.BytesIO(packed)) as file:
        while chunk := file.read(2**24):
            chunks.append(chunk)
            _check_unpacked(export, size := size + len(chunk), len(packed))
    return b"".join(chunks)


def check_columns(export: Export, count: int) -> None:
    if count > MOST_COLUMNS:
        raise too_large(export, f"The file has over {MOST_COLUMNS:,} columns. Export only those needed.")


def check_cells(export: Export, rows: int, columns: int, unpacked_bytes: int) -> None:
    check_columns(export, columns)
    if rows * columns > MOST_CELLS or unpacked_bytes > MOST_BYTES:
        raise too_large(
            export, f"The file holds over {MOST_CELLS:,} cells, or {MOST_BYTES / 1e9:g} GB. {_SPLIT}"
        )


def check_lines(export: Export, text: bytes) -> None:
    """Refuse a line that is too long. It jumps through the text, so it costs next to nothing."""
    start = 0
    while len(text) - start > MOST_LINE_BYTES:
        if (end := text.rfind(b"\n", start, start + MOST_LINE_BYTES + 1)) < 0:
            message = f"This line is over {MOST_LINE_BYTES / 1e6:g} MB long. Check the file's line ends."
            raise too_large(export, message, line=text.count(b"\n", 0, start) + 1)
        start = end + 1


def most_sheet_cells(workbook: Path) -> int:
    """How many cells a sheet may span: one for each unpacked byte, as a filled cell takes about thirty."""
    size = workbook.stat().st_size
    if zipfile.is_zipfile(workbook):
        with zipfile.ZipFile(workbook) as archive:
            size = sum(member.file_size for member in archive.infolist())
    return min(max(size, _ALWAYS_SPANNED_CELLS), MOST_SHEET_CELLS)


def most_unpacked_bytes(packed_size: int) -> int:
    return min(MOST_BYTES, max(MOST_PACKING * packed_size, _ALWAYS_UNPACKED_BYTES))


def too_large(export: Export, message: str, **details: str | int | None) -> UnreadableFileError:
    return export.refuse("beyond_limits", message, **details)


def _check_unpacked(export: Export, size: int, packed_size: int) -> None:
    if size > most_unpacked_bytes(packed_size):
        raise too_large(
            export,
            f"The file unpacks to over {MOST_BYTES / 1e9:g} GB, or over {MOST_PACKING} times its size. "
            "Check that it is the right one; if so, unpack or split it.",
        )
