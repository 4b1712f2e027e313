"""One refresh in progress: what its steps share. Steps hand on their results as tables."""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from functools import cached_property

from duckdb import DuckDBPyConnection

from analytics.tasks import Map
from flows.compiling import compiled_models
from flows.memory import two_heavy_steps_fit
from transforms.compiled import Models
from warehouse.cache import Cache
from warehouse.errors import UserError
from warehouse.loading import Input, read_input
from warehouse.project import Project
from warehouse.settings import Settings
from warehouse.storage import history
from warehouse.storage.database import connect_sealed, create, sealed
from warehouse.storage.publishing import Build


@dataclass
class Run:
    project: Project
    settings: Settings
    build: Build
    as_of: dt.date | None = None
    keeps_files: bool = True
    """Whether parsed files and results are kept for the next run, and taken from the last."""
    cluster: Map | None = None
    """On a Dask worker: how a step can send tasks to the others."""
    own_cache: Cache | None = None
    """For a run under other settings: a copy of the project's cache, with the last read of each database."""
    branch_count: int = 0
    input_digest: bytes = b""
    kept: frozenset[str] = frozenset()
    """The tables that were taken over from the published run, which no step writes: see `same_input`.

    These three are known once the input is loaded.
    """

    def __post_init__(self) -> None:
        self._open: DuckDBPyConnection | None = None
        if "?" in str(self.build.warehouse).removeprefix("\\\\?"):  # the prefix of Windows long paths
            raise UserError(
                f'DuckDB cannot write in {self.build.folder}, as that path has a "?". Rename that folder.'
            )

    @property
    def cache(self) -> Cache | None:
        return self.own_cache or (Cache(self.project.cache) if self.keeps_files else None)

    @property
    def is_vast(self) -> bool:
        """Whether the network is so large that this machine must hold one heavy step at a time."""
        return not two_heavy_steps_fit(self.branch_count)

    @cached_property
    def input(self) -> Input:
        """The input files, read on first use, which may be while Prefect's server is still starting."""
        return read_input(
            self.project, self.settings, self.as_of, cached=self.keeps_files, last_read=self.own_cache
        )

    @cached_property
    def models(self) -> Models:
        return compiled_models()

    def start_warehouse(self) -> None:
        """Make the new warehouse, with the history of the published one, and leave it open for `writing`."""
        self._open = create(self.build.warehouse)
        history.carry_over(self._open, self.project.warehouse, self.build.folder)
        sealed(self._open)

    @contextmanager
    def writing(self) -> Iterator[DuckDBPyConnection]:
        """The warehouse, to write to. Opening is slow, so it stays open until `release`, unless `is_vast`.

        Some of the SQL comes from a cache, so neither this connection nor `reading` can reach any file.
        """
        self._open = self._open or connect_sealed(self.build.warehouse)
        with self._open.cursor() as db:
            yield db
        if self.is_vast:
            self.release()  # DuckDB keeps all that it has read for as long as it is open

    @contextmanager
    def reading(self) -> Iterator[DuckDBPyConnection]:
        """The warehouse, read-only. Other processes may read it too, once it has been released."""
        path = self.build.warehouse
        with self._open.cursor() if self._open else connect_sealed(path, read_only=True) as db:
            db.execute("begin transaction read only")
            yield db

    def release(self) -> None:
        """Close the warehouse, for another process or another library to open it."""
        db, self._open = self._open, None
        if db:
            db.close()

    def __getstate__(self) -> dict[str, object]:
        """Pickle the run for another process, without what this one has read, parsed or opened."""
        return {field.name: getattr(self, field.name) for field in fields(self)} | {"_open": None}
