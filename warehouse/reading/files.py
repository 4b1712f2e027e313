"""Which files belong to which table, and which reader opens each."""

import glob
import hashlib
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from warehouse.project import Project
from warehouse.reading import limits
from warehouse.reading.delimited import read_delimited
from warehouse.reading.export import Cells, Export, UnreadableFileError
from warehouse.reading.gis import read_layer
from warehouse.reading.kml import KML, read_kml
from warehouse.reading.parquet import read_parquet
from warehouse.reading.raster import RASTERS, read_raster
from warehouse.reading.spreadsheet import read_sheet
from warehouse.settings.mapping import Source

READERS: dict[str, Callable[[Export], Cells]] = {
    **dict.fromkeys([".csv", ".tsv", ".txt", ".csv.gz", ".tsv.gz", ".txt.gz"], read_delimited),
    **dict.fromkeys([".xlsx", ".xlsm", ".xls", ".ods"], read_sheet),
    **dict.fromkeys([".geojson", ".json", ".gpkg", ".shp", ".gdb", ".zip"], read_layer),
    **dict.fromkeys(KML, read_kml),
    **dict.fromkeys(RASTERS, read_raster),
    ".parquet": read_parquet,
}
_SIDECAR = re.compile(
    r"\.(dbf|shx|prj|cpg|qix|sbn|sbx|qmd|shp\.xml|aux\.xml|ovr|tfw|(gpkg|sqlite3?|db)-(wal|shm|journal)|duckdb\.wal)$",
    re.IGNORECASE,
)
_CLUTTER = re.compile(r"^(\.|~\$|thumbs\.db$|desktop\.ini$|readme\b|_success$)", re.IGNORECASE)


def reader_for(path: Path) -> Callable[[Export], Cells] | None:
    return next((reader for ending, reader in READERS.items() if path.name.lower().endswith(ending)), None)


def read_cells(export: Export) -> Cells:
    """Open a file of a known format. A library's error on a broken file becomes a finding."""
    reader = reader_for(export.path)
    assert reader
    try:
        cells = reader(export)
    except (UnreadableFileError, OSError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in a library written in Rust is not an Exception
        reason = " ".join(str(error).split())[:200].rstrip(".") or type(error).__name__
        raise export.refuse(
            "unreadable_file", f"The file cannot be read ({reason}). Export it again."
        ) from None
    limits.check_columns(export, len(cells.header))
    return cells


def exports_under(path: Path) -> Iterator[Path]:
    """The exports at or below a path. A file geodatabase or a shapefile is one export."""
    if _CLUTTER.match(path.name) or _SIDECAR.search(path.name):
        return
    if path.is_dir() and path.suffix.lower() != ".gdb":
        for entry in sorted(path.iterdir()):
            yield from exports_under(entry)
    elif path.exists():
        yield path


def is_pattern(files: str) -> bool:
    return any(mark in files for mark in "*?[")


def find_files(project: Project, table: str, source: Source) -> list[Path]:
    """The files that a mapping block names, or else those named after the table."""
    if source.url:
        return []
    if source.files is None:
        named = re.compile(rf"{table}($|[._])", re.IGNORECASE)
        entries = [entry for entry in project.input.glob("*") if named.match(entry.name)]
    elif (project.root / source.files).exists():
        entries = [project.root / source.files]
    else:
        matches = glob.glob(source.files, root_dir=project.root, recursive=True)  # noqa: PTH207
        entries = [project.root / match for match in matches]
    return sorted({path for entry in entries for path in exports_under(entry)})


def fingerprint(path: Path) -> str:
    """The SHA-256 of a file; for an export of several files, that of their digests in name order."""
    digests = [_sha256(piece) for piece in _pieces(path)]
    return digests[0] if len(digests) == 1 else hashlib.sha256("".join(digests).encode()).hexdigest()


def state_of(path: Path) -> list[tuple[int, int]]:
    """The size and the time of change of each file of an export."""
    return [(status.st_size, status.st_mtime_ns) for status in map(Path.stat, _pieces(path))]


def _pieces(path: Path) -> list[Path]:
    if path.is_dir():
        return sorted(piece for piece in path.iterdir() if piece.is_file())
    if path.suffix.lower() == ".shp":
        beside = (each for each in path.parent.iterdir() if each.stem.lower() == path.stem.lower())
        return [path, *sorted(each for each in beside if _SIDECAR.search(each.name))]
    log = path.with_name(f"{path.name}-wal")  # a GeoPackage that is open has its latest edits there
    return [path, log] if log.exists() and log.stat().st_size else [path]


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
