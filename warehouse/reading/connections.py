"""Read-only connections to the user's databases. No error that leaves this module holds a password."""

import re
import sqlite3
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any, Protocol

import duckdb
import polars as pl

from warehouse.errors import ConnectionLostError
from warehouse.reading.database_values import columns_of
from warehouse.reading.parquet import arrow_cells
from warehouse.settings.addresses import Address, resolved

Batch = tuple[list[str], list[pl.Series]]
"""The headings, and some of the rows by column."""
DATABASE_FILES = {".sqlite": "sqlite", ".sqlite3": "sqlite", ".db": "sqlite", ".duckdb": "duckdb"}
_BATCH_ROWS, _CONNECT_SECONDS = 20_000, 30
_TEMPORARY_FAULT = re.compile(
    "(?i)refused|time ?out|timed out|starting up|shutting down|in recovery|terminating connection|"
    "closed the connection|connection (is|was|has been) (closed|lost|reset)|reset by peer|EOF detected|"
    "unreachable|no route|temporary failure|too many (clients|connections)|can't connect|gone away|"
    "lost connection|link failure|database is locked|could not set lock"
)
"""The drivers have no common code for a fault of the network or the server, so it is known by its words."""
_SYSTEM_NAMES = re.compile(
    r"(?i)^(information_schema|pg_\w+|sys|mysql|performance_schema|topology|tiger\w*)$|"
    r"^(spatial_ref_sys|geo(metry|graphy)_columns|raster_(columns|overviews))$"
)
_SQLITE_READS = (
    sqlite3.SQLITE_SELECT,
    sqlite3.SQLITE_READ,
    sqlite3.SQLITE_FUNCTION,
    sqlite3.SQLITE_RECURSIVE,
)


class DatabaseError(Exception):
    """The address, the login or the query is wrong. The message has the reason, and no remedy."""


class Database(Protocol):
    def batches(self, query: str) -> Generator[Batch]:
        """The query's result, in at least one batch, which may have no rows."""

    def tables(self) -> dict[str, str]:
        """Each table and view by its name, with that name as a query spells it."""


def file_of(url: str, root: Path) -> Path | None:
    """The file of a SQLite or DuckDB database. A relative path is from `root`."""
    found = re.match(r"(?:sqlite|duckdb)(?:\+\w+)?:///([^?]+)", url)
    return root / found[1] if found else None


@contextmanager
def connected(written_url: str, root: Path) -> Iterator[Database]:
    """Open a database. Raises ConnectionLostError for a temporary fault, and DatabaseError for any other."""
    from sqlalchemy.exc import SQLAlchemyError

    try:
        address = resolved(written_url)
    except LookupError as error:
        raise DatabaseError(str(error)) from None
    try:
        with ExitStack() as stack:
            path = file_of(address.url, root)
            if path and not path.is_file():
                raise DatabaseError(f"There is no file {path}")
            yield (
                _DuckDB(path, stack)
                if path and address.url.startswith("duckdb")
                else _Alchemy(address, path, stack)
            )
            return
    except (SQLAlchemyError, duckdb.Error) as error:
        reason = address.masked(str(getattr(error, "orig", error)).partition("\n\n")[0])[:500].rstrip(".")
        is_temporary = getattr(error, "connection_invalidated", False) or _TEMPORARY_FAULT.search(reason)
    # Raised out here, so that no traceback can reach the driver's own error.
    raise (ConnectionLostError if is_temporary else DatabaseError)(reason)


class _DuckDB:
    def __init__(self, path: Path, stack: ExitStack) -> None:
        config: dict[str, Any] = {"autoinstall_known_extensions": False, "python_enable_replacements": False}
        self._db = stack.enter_context(duckdb.connect(path, read_only=True, config=config))
        self._db.execute("set TimeZone = 'UTC'; set enable_external_access = false")

    def batches(self, query: str) -> Generator[Batch]:
        if [each.type for each in self._db.extract_statements(query)] != [duckdb.StatementType.SELECT]:
            raise DatabaseError("The query must be one select")
        reader = self._db.sql(query).to_arrow_reader(_BATCH_ROWS)
        yield reader.schema.names, arrow_cells(reader.schema.empty_table(), [], None).columns
        for batch in reader:
            yield reader.schema.names, arrow_cells(batch, [], None).columns

    def tables(self) -> dict[str, str]:
        names = self._db.sql(
            "select table_schema, table_name from information_schema.tables order by all"
        ).fetchall()
        return {
            f"{schema}.{name}".removeprefix("main."): ".".join(
                '"' + each.replace('"', '""') + '"' for each in (schema, name)
            )
            for schema, name in names
        }


class _Alchemy:
    """A SQLAlchemy connection that never commits. Its transaction is read-only where the database can."""

    def __init__(self, address: Address, path: Path | None, stack: ExitStack) -> None:
        engine = _engine(address, path)
        stack.callback(engine.dispose)
        self._db = stack.enter_context(engine.connect())
        if engine.dialect.name in ("postgresql", "mysql", "mariadb", "oracle"):
            self._db.exec_driver_sql("set transaction read only")

    def batches(self, query: str) -> Generator[Batch]:
        if (sqlite := self._db.connection.driver_connection) and isinstance(sqlite, sqlite3.Connection):
            sqlite.set_authorizer(
                lambda action, *_: sqlite3.SQLITE_OK if action in _SQLITE_READS else sqlite3.SQLITE_DENY
            )
        options = {"stream_results": True, "no_parameters": True}
        with closing(
            self._db.exec_driver_sql(query.strip().rstrip(";"), execution_options=options)
        ) as result:
            header = list(result.keys())
            yield header, columns_of([], len(header))
            for rows in result.partitions(_BATCH_ROWS):
                yield header, columns_of(rows, len(header))

    def tables(self) -> dict[str, str]:
        from sqlalchemy import inspect

        inspector, quoted = inspect(self._db), self._db.dialect.identifier_preparer.quote
        found = {}
        for schema in (each for each in inspector.get_schema_names() if not _SYSTEM_NAMES.match(each)):
            within: Sequence[str] = [] if schema == inspector.default_schema_name else [schema]
            for name in sorted([*inspector.get_table_names(schema), *inspector.get_view_names(schema)]):
                if not _SYSTEM_NAMES.match(name):
                    found[".".join([*within, name])] = ".".join(map(quoted, [*within, name]))
        return found


def _engine(address: Address, path: Path | None) -> Any:
    from sqlalchemy import NullPool, create_engine, make_url
    from sqlalchemy.exc import ArgumentError, NoSuchModuleError

    if path:
        read_only = f"{path.resolve().as_uri()}?mode=ro"
        return create_engine(
            "sqlite://", creator=lambda: sqlite3.connect(read_only, uri=True), poolclass=NullPool
        )
    try:
        url = make_url(address.url)
        if url.drivername in ("postgres", "postgresql"):
            url = url.set(drivername="postgresql+psycopg")
        if url.drivername.startswith("postgresql+psycopg"):  # so that a server that has gone is noticed
            timeouts = {
                "connect_timeout": str(_CONNECT_SECONDS),
                "keepalives_idle": "60",
                "keepalives_interval": "10",
            }
            url = url.update_query_dict({key: timeouts[key] for key in timeouts.keys() - url.query.keys()})
        return create_engine(url, poolclass=NullPool)
    except (ImportError, NoSuchModuleError) as error:
        reason = f"Its driver is not installed ({address.masked(error)}); install that beside Gridkeep"
    except (ArgumentError, ValueError):  # their text may quote the URL's password
        reason = (
            "This is no URL such as postgresql://user:${PASSWORD}@host/name or sqlite:///input/name.sqlite"
        )
    raise DatabaseError(reason)
