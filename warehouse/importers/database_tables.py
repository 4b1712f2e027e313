"""The tables of a database, for `gridkeep init` to propose a mapping of."""

from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from pathlib import Path

from warehouse.errors import UserError
from warehouse.importers.profiles import Sheet
from warehouse.reading.connections import DatabaseError, connected
from warehouse.reading.databases import cells_of
from warehouse.reading.export import Export
from warehouse.schema import TABLES
from warehouse.settings.addresses import secrets_in
from warehouse.settings.mapping import Source

PASSWORD = "${DATABASE_PASSWORD}"
_BATCHES_SEEN = 3


def without_password(url: str) -> str:
    """The URL with an environment variable in place of its password, so that it can go in the settings."""
    for secret in secrets_in(url):
        if not secret.startswith("${"):
            url = (
                url.replace(f":{secret}@", f":{PASSWORD}@")
                .replace(f"={secret}", f"={PASSWORD}")
                .replace(f"%3D{secret}", f"%3D{PASSWORD}")
            )
    return url


def sheets_of(url: str, root: Path, comments: list[str]) -> Iterator[Sheet]:
    """The first rows of each table. One that cannot be read is named in the comments."""
    written = without_password(url)
    try:
        with connected(url, root) as database:
            tables = database.tables()
    except DatabaseError as error:
        raise UserError(f"{written}: {error}. Check that URL.") from None
    for name, spelt in tables.items():
        place = {"url": written, "query": f"select * from {spelt}"}
        export = Export(
            Path(name.rpartition(".")[2].replace("/", " ")), written, TABLES["branches"], Source()
        )
        try:
            with connected(url, root) as database, closing(database.batches(place["query"])) as batches:
                cells = cells_of(export, islice(batches, 1 + _BATCHES_SEEN))
        except DatabaseError as error:
            comments.append(f"# {' '.join(name.split())} cannot be read: {error}\n")
            continue
        if len(cells.lines):
            yield Sheet(place, export, cells)
