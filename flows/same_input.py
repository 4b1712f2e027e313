"""A refresh whose input, settings and code are those of the published run starts from that run's warehouse.

It keeps every table, apart from those that follow from the history, such as the inspections that were
promised. The steps then run as always, and leave the kept tables alone.
"""

import hashlib
import shutil
from collections.abc import Mapping

import polars as pl
from duckdb import DuckDBPyConnection

from flows.run import Run
from transforms.compiled import Models
from warehouse.cache import digest_of
from warehouse.reading.files import fingerprint
from warehouse.storage.busy_files import when_free

_ENTRY = "published"
_OF_THE_RUN = ("run_id", "was_cached")
"""The landed columns that tell of the run and not of its input. No result depends on them."""
_FROM_THE_HISTORY = frozenset({"meta.findings", "meta.analyses", "derived.previous_schedule"})


def digest_of_input(tables: Mapping[str, pl.DataFrame]) -> bytes:
    """A hash of all that is landed, which includes the settings."""
    digests = [
        (name, digest_of(frame.drop(_OF_THE_RUN, strict=False) if name.startswith("meta.") else frame))
        for name, frame in tables.items()
    ]
    return hashlib.sha256(repr(digests).encode()).digest()


def note_published(run: Run) -> None:
    """Note which input the finished warehouse was built from, and its hash, by which an edit will show."""
    if run.cache and not run.project.has_dbt_files:  # the user's own models may change any table
        run.cache.put(
            _ENTRY, {"input": run.input_digest, "warehouse": fingerprint(run.build.warehouse).encode()}
        )


def copy_published(run: Run) -> bool:
    """Copy the published warehouse to the run's, if it was built from the same input. Says whether it was."""
    if not (run.cache and (entry := run.cache.get(_ENTRY))):
        return False
    if entry["input"] != run.input_digest or not run.project.warehouse.exists():
        run.cache.put(_ENTRY, {})  # even if this run fails, its analyses will have replaced their entries
        return False
    when_free(lambda: shutil.copyfile(run.project.warehouse, run.build.warehouse))
    return fingerprint(run.build.warehouse).encode() == entry["warehouse"]


def drop_outdated(db: DuckDBPyConnection, models: Models) -> frozenset[str]:
    """In that copy: drop the tables and views that must be made again, and return the names of the rest."""
    names = "select table_schema || '.' || table_name, table_type = 'VIEW' from information_schema.tables"
    is_view = dict(db.sql(names).fetchall())
    outdated = _following_from(_FROM_THE_HISTORY, models) | {"meta.run", "meta.input_files"}
    for name in outdated:
        db.execute(f"drop {'view' if is_view[name] else 'table'} {name}")
    return frozenset(is_view.keys() - outdated)


def _following_from(tables: frozenset[str], models: Models) -> frozenset[str]:
    """These tables, and all that the analyses and models make from them, directly or not."""
    from flows.stages import ANALYSES  # which imports the steps that call this

    makers = [(analysis.reads, analysis.writes) for analysis in ANALYSES]
    makers += [(node.reads, (node.name,)) for node in models.nodes if node.kind != "test"]
    while True:
        made = {name for reads, writes in makers if tables.intersection(reads) for name in writes}
        if made <= tables:
            return tables
        tables |= made
