"""Opening a warehouse file, and its format version. Imports nothing heavy, so `gridkeep sql` starts fast."""

import atexit
import shutil
import tempfile
import uuid
from pathlib import Path
from typing import TYPE_CHECKING

import duckdb
from duckdb import DuckDBPyConnection

from warehouse.errors import UserError
from warehouse.storage.busy_files import when_free

if TYPE_CHECKING:
    import polars as pl

FORMAT_VERSION = 3
MIGRATIONS = {
    version: (Path(__file__).parent / "migrations" / f"from_format_{version}.sql").read_text("utf-8")
    for version in range(1, FORMAT_VERSION)
}
"""The SQL that takes a warehouse from each format to the next. Each is tested on a stored warehouse."""
SCHEMAS = ("meta", "raw", "staging", "intermediate", "derived", "marts", "history")
"""Beside these, dbt makes `custom` for the user's own models."""
_TYPES = {"String": "text", "Float64": "double", "Int64": "bigint", "Boolean": "boolean", "Date": "date"}
_TYPES |= {f"List({kind})": f"{name}[]" for kind, name in _TYPES.items()}

_CONFIG: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    # A new file gets the format that every DuckDB since 1.0 reads, and keeps it when dbt writes to it.
    "storage_compatibility_version": "v1.0.0",
}

_SPILL_FOLDER = f"spill-{uuid.uuid4().hex}"
"""DuckDB's temporary folder. Each process that opens a warehouse needs its own."""


def connect(path: Path, *, read_only: bool = False) -> DuckDBPyConnection:
    """Open the warehouse that is being built. DuckDB spills to disk beyond its share of the memory."""
    import psutil

    most_bytes = max(psutil.virtual_memory().total // (48 if read_only else 5), 5 * 10**8)
    limits = {"memory_limit": f"{most_bytes}B", "temp_directory": f"{path.parent / _SPILL_FOLDER}"}
    return duckdb.connect(path, read_only=read_only, config=_CONFIG | limits)


def connect_sealed(path: Path, *, read_only: bool = False) -> DuckDBPyConnection:
    return sealed(connect(path, read_only=read_only))


def sealed(db: DuckDBPyConnection) -> DuckDBPyConnection:
    """The connection with access to other files off, and its settings locked. Times are in UTC."""
    db.execute("set global TimeZone = 'UTC'")
    db.execute("set enable_external_access = false; set lock_configuration = true")
    return db


def create(path: Path) -> DuckDBPyConnection:
    """Start a new, empty warehouse, and open it."""
    for leftover in path.parent.glob(f"{path.name}*"):
        leftover.unlink()
    db = connect(path)
    for schema in SCHEMAS:
        db.execute(f"create schema {schema}")
    db.execute(f"create table meta.format as select {FORMAT_VERSION} as version")
    return db


def open_published(path: Path) -> DuckDBPyConnection:
    """Open a warehouse so that nothing can be written, to it or to any file. Times show in its zone."""
    if not path.exists():
        raise UserError(f"{path} does not exist. Run `gridkeep refresh` on its folder first.")
    try:
        db = _open_to_read(path)
    except (duckdb.Error, UnicodeDecodeError) as error:
        raise _cannot_open(path, error) from None
    try:
        if format_of(db, path) < FORMAT_VERSION:
            db.close()
            folder = tempfile.mkdtemp(prefix="gridkeep-")
            atexit.register(shutil.rmtree, folder, ignore_errors=True)
            db = _open_to_read(upgraded_copy(path, Path(folder)))
        db.execute("set TimeZone = ?", [db.sql("select timezone from meta.run").fetchall()[0][0]])
        # The temporary folder goes first, as a query could still write there.
        db.execute(
            "set temp_directory = ''; set enable_external_access = false; set lock_configuration = true"
        )
    except BaseException:
        db.close()
        raise
    return db


def _open_to_read(path: Path) -> DuckDBPyConnection:
    try:
        return duckdb.connect(path, read_only=True, config=_CONFIG)
    except duckdb.IOException:  # once more, as a refresh may have swapped the file just then
        return duckdb.connect(path, read_only=True, config=_CONFIG)


def upgraded_copy(path: Path, folder: Path) -> Path:
    """Copy a warehouse into a folder, and migrate the copy to today's format."""
    folder.mkdir(exist_ok=True)
    copy = when_free(lambda: shutil.copyfile(path, folder / path.name))
    try:
        db = connect(copy)
    except (duckdb.Error, UnicodeDecodeError) as error:
        raise _cannot_open(path, error) from None
    with db:
        for version in range(format_of(db, path), FORMAT_VERSION):
            db.execute(f"{MIGRATIONS[version]}; update meta.format set version = {version + 1}")
    return copy


def format_of(db: DuckDBPyConnection, path: Path) -> int:
    """The format version of a warehouse. Raises UserError if it has none, or a newer one than ours."""
    try:
        [(version,)] = db.sql("select version from meta.format").fetchall()
    except (duckdb.Error, ValueError):
        raise _damaged(path) from None
    if version > FORMAT_VERSION:
        raise UserError(
            f"{path} has format {version}, and this Gridkeep knows formats up to {FORMAT_VERSION}. "
            "Upgrade Gridkeep."
        )
    return int(version)


def _cannot_open(path: Path, error: Exception) -> UserError:
    """Tell a locked file from a damaged one, by DuckDB's own words.

    Windows adds its reason in the user's language and code page, which Python may then fail to decode.
    """
    advice = "open for writing. Close it, or open it read-only."
    if "Could not set lock" in str(error) or "File is already open" in str(error):
        return UserError(f"Another program has {path} {advice}")
    if "Cannot open file" in str(error) or isinstance(error, UnicodeDecodeError):
        return UserError(f"Either you lack the permission to read {path}, or another program has it {advice}")
    return _damaged(path)


def _damaged(path: Path) -> UserError:
    return UserError(
        f"{path} is damaged, or is not a Gridkeep warehouse. Restore it from a backup, or move it away and "
        "refresh, which starts a new history."
    )


def create_table(db: DuckDBPyConnection, name: str, schema: "pl.Schema") -> None:
    """Make an empty table, which is several times quicker this way than through Arrow."""
    columns = ", ".join(f"{quote_name(column)} {_TYPES[str(kind)]}" for column, kind in schema.items())
    db.execute(f"create table {name} ({columns})")


def write_table(db: DuckDBPyConnection, name: str, frame: "pl.DataFrame", *, append: bool = False) -> None:
    """Store a frame under one of our own table names."""
    if not (append or frame.height) and set(map(str, frame.dtypes)) <= _TYPES.keys():
        create_table(db, name, frame.schema)
        return
    db.register("incoming", frame.to_arrow())
    db.execute(
        f"insert into {name} by name from incoming" if append else f"create table {name} as from incoming"
    )
    db.unregister("incoming")


def quote_name(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def quote_text(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"
