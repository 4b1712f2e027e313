"""What an analysis may read, and what it has read: each query and setting, with a digest of the answer.

An analysis sees nothing else. So while each of these gives the same answer, its result stands.
"""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import duckdb
import polars as pl
from duckdb import DuckDBPyConnection, DuckDBPyRelation
from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from transforms.queries import NotAQueryError, tables_in
from warehouse.cache import digest_of
from warehouse.settings import Settings

_WHOLE = "*"
"""Ends the path of a section that was read as a whole."""
_A_SECTION = "a section"


class UndeclaredError(Exception):
    """A step read or wrote a table that it does not declare, so it might have run too early or too late."""


@dataclass(frozen=True)
class DeclaredDatabase:
    """A connection that runs one SELECT at a time, and only on the tables that its reader has declared."""

    db: DuckDBPyConnection
    reader: str
    tables: frozenset[str]

    def sql(self, query: str) -> DuckDBPyRelation:
        if others := tables_in(query) - self.tables:
            raise UndeclaredError(
                f"{self.reader} reads {', '.join(sorted(others))}. Add that to its `reads`."
            )
        return self.db.sql(query)


@dataclass(frozen=True)
class Reads:
    queries: dict[str, str] = field(default_factory=dict)
    settings: dict[str, str] = field(default_factory=dict)
    """By dotted path."""

    def still_hold(self, db: DeclaredDatabase, settings: Settings) -> bool:
        """Whether every setting and query has its old answer. Order matters: one may lead to the next."""
        try:
            return all(
                _digest_of_setting(_at(settings, path), path) == digest
                for path, digest in self.settings.items()
            ) and all(digest_of(db.sql(query).pl()) == digest for query, digest in self.queries.items())
        except (AttributeError, duckdb.Error, NotAQueryError, UndeclaredError):
            return False

    def include(self, key: str) -> bool:
        """Whether a dotted key was read, by itself or with its section or table."""
        section = key.partition(".")[0]
        is_table = section in self.settings and self.settings[section] != json.dumps(_A_SECTION)
        return is_table or not {key, f"{section}.{_WHOLE}"}.isdisjoint(self.settings)

    def as_json(self) -> bytes:
        return json.dumps([self.queries, self.settings]).encode()


@dataclass(frozen=True)
class NotedDatabase:
    """A connection that notes its queries. It offers nothing else, so that no read goes unnoted."""

    db: DuckDBPyConnection
    reads: Reads

    def frame(self, query: str) -> pl.DataFrame:
        frame = frame_of(self.db, query)
        if query not in self.reads.queries:
            self.reads.queries[query] = digest_of(frame)
        return frame

    def sql(self, query: str) -> DuckDBPyRelation:
        if query not in self.reads.queries:
            self.frame(query)
        return self.db.sql(query)


def frame_of(db: DuckDBPyConnection | NotedDatabase, query: str) -> pl.DataFrame:
    """The answer to a query, which is run once even if it is noted."""
    return db.frame(query) if isinstance(db, NotedDatabase) else db.sql(query).pl()


class NotedSettings:
    """Settings, or a section of them, that note each key that is asked for."""

    def __init__(
        self, section: BaseModel, reads: Reads, path: str = "", base: Settings | None = None
    ) -> None:
        """With a `base`, note the base's value of each key: overrides are fixed, but the base may change."""
        self._section, self._reads, self._path, self._base = section, reads, path, base

    def changed(self, change: Callable[[Settings], Settings]) -> "NotedSettings":
        assert isinstance(self._section, Settings)
        return NotedSettings(change(self._section), self._reads, base=self._base or self._section)

    def __getattr__(self, name: str) -> Any:
        value, path = getattr(self._section, name), self._path + name
        if callable(value):
            self._note(self._section, self._path + _WHOLE)
            return value
        self._note(value, path)
        is_section = isinstance(value, BaseModel | NotedSettings)
        return NotedSettings(value, self._reads, f"{path}.", self._base) if is_section else value

    def __iter__(self) -> Iterator[tuple[str, Any]]:
        self._note(self._section, self._path + _WHOLE)
        return iter(self._section)

    def _note(self, value: object, path: str) -> None:
        if path not in self._reads.settings:
            self._reads.settings[path] = _digest_of_setting(
                _at(self._base, path) if self._base else value, path
            )


def _at(settings: Settings, path: str) -> object:
    """The value at a dotted path; None if the path leads through an optional section that is absent."""
    names = (name for name in path.split(".") if name != _WHOLE)
    return reduce(lambda section, name: section and getattr(section, name), names, settings)


def _digest_of_setting(value: object, path: str) -> str:
    if isinstance(value, BaseModel | NotedSettings):
        is_whole = path.endswith(_WHOLE)
        value = [value.model_dump(), value.model_dump(exclude_unset=True)] if is_whole else _A_SECTION
    return json.dumps(to_jsonable_python(sorted(value) if isinstance(value, set) else value))
