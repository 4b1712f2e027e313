"""An empty database for Prefect's server, kept in the user's cache folder.

Prefect makes a new database by running all its migrations, which takes as long again as starting the server.
"""

import contextlib
import sqlite3
from importlib.metadata import version
from pathlib import Path

from warehouse.cache import Cache, users_cache_folder

_ENTRY, _FILE = "prefect", "prefect.db"


def _cache() -> Cache:
    return Cache(users_cache_folder(), version("prefect"))


def has_blank() -> bool:
    return _cache().get(_ENTRY) is not None


def put_blank_in(home: Path) -> bool:
    """Give a new server the kept database, and say whether there was one."""
    if entry := _cache().get(_ENTRY):
        (home / _FILE).write_bytes(entry[_FILE])
    return bool(entry)


def keep_as_blank(home: Path) -> None:
    """Keep the database of a new server that has started, and that nothing has used yet."""
    failures = sqlite3.Error, AttributeError  # an old SQLite cannot serialise
    with contextlib.suppress(*failures), contextlib.closing(sqlite3.connect(home / _FILE)) as db:
        _cache().put(_ENTRY, {_FILE: db.serialize()})
