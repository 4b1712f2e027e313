"""An analysis: a step that says what it needs, returns tables, is skipped if it cannot run, and is reused."""

import datetime as dt
import inspect
import json
import time
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, TypeVar, cast

import polars as pl
from duckdb import DuckDBPyConnection
from pydantic import BaseModel

from analytics.common import NotEnoughDataError
from analytics.tasks import ALONE, Helpers
from flows.helpers import helping
from flows.reads import DeclaredDatabase, NotedDatabase, NotedSettings, Reads, UndeclaredError, frame_of
from flows.run import Run
from flows.step import Outcome, Step
from transforms.declared import derived_tables
from warehouse.cache import packed
from warehouse.errors import nearest
from warehouse.filings.years import PlanYears
from warehouse.findings import Findings
from warehouse.project import Project
from warehouse.settings import Settings
from warehouse.storage.database import create_table

T = TypeVar("T")
Table = pl.DataFrame | Iterable[Mapping[str, Any]]
"""A frame with at least the declared columns, or rows with at most those. A key that a row lacks is empty."""
Tables = dict[str, Table]
"""Tables by their names in the `derived` schema, which the yml files in `transforms/models` declare."""
_ROWS_AT_ONCE = 20_000


@dataclass(frozen=True)
class Need:
    """An SQL condition on the input as it was landed, and the reason to give when it does not hold."""

    condition: str
    reason: str


def has_rows(table: str, where: str = "true") -> str:
    """The SQL condition that a table has such a row."""
    return f"exists (from {table} where {where})"


def is_set(key: str) -> str:
    """The SQL condition that a key of `gridkeep.toml` has a value."""
    return has_rows("meta.run", f"(settings::json ->> '$.{key}') is not null")


def from_settings(kind: type[T], section: BaseModel) -> T:
    """Make an analysis's own settings object from the keys of the same names in a section."""
    return kind(**{name: getattr(section, name) for name in inspect.signature(kind).parameters})


@dataclass(frozen=True)
class Context:
    """What an analysis is given: the warehouse to read, the settings, and a list for its findings."""

    db: DuckDBPyConnection
    settings: Settings
    findings: Findings = field(default_factory=Findings)
    helpers: Helpers = ALONE
    origin: tuple[Project, dt.date | None] | None = None
    """The project, and any as-of date that was asked for: to read the input again under other settings."""

    def query(self, sql: str) -> pl.DataFrame:
        return frame_of(self.db, sql)

    def noting(self, reads: Reads) -> "Context":
        """A copy that records its queries and settings."""
        db, settings = NotedDatabase(self.db, reads), NotedSettings(self.settings, reads)
        return replace(self, db=cast("DuckDBPyConnection", db), settings=cast("Settings", settings))

    def under(self, change: Callable[[Settings], Settings]) -> "Context":
        """A copy with changed settings and an empty list of findings."""
        own: object = self.settings
        settings = own.changed(change) if isinstance(own, NotedSettings) else change(self.settings)
        return replace(self, settings=cast("Settings", settings), findings=Findings())

    @property
    def as_of(self) -> dt.date:
        day: dt.date = self.query("select as_of from meta.run").item()
        return day

    @property
    def years(self) -> PlanYears:
        return PlanYears(*self.query("select first_year, start_year, last_year from meta.run").row(0))

    @property
    def skipped(self) -> dict[str, str]:
        """The analyses that were skipped, each with its reason."""
        query = "select analysis, reason from meta.analyses where status = 'skipped'"
        return dict(self.db.sql(query).fetchall())


@dataclass(frozen=True)
class Analysis:
    """A step that is skipped, with its reason and with its tables empty, when the data cannot support it."""

    name: str
    title: str
    compute: Callable[[Context], Tables]
    """Reads its inputs, calls `analytics`, and returns the rows to add."""
    reads: tuple[str, ...]
    """The tables and views that it may query, beside `meta.run`. Any other is an error."""
    writes: tuple[str, ...]
    """The tables that it may return, each as `derived.name`."""
    needs: tuple[Need, ...] = ()
    after: tuple["Analysis", ...] = ()
    """The analyses that it cannot do without."""
    is_light: bool = False
    """See `Step.is_light`."""

    def reason_to_skip(self, db: DuckDBPyConnection, skipped: Mapping[str, str]) -> str | None:
        """Why it cannot run, if it cannot. `skipped` has the reasons of the analyses before it."""
        if inherited := [skipped[analysis.name] for analysis in self.after if analysis.name in skipped]:
            return inherited[0]
        unmet = (need for need in self.needs if not db.execute(f"select {need.condition}").fetchall()[0][0])
        return next((need.reason for need in unmet), None)

    @property
    def step(self) -> Step:
        """The analysis as a step, which also writes its findings and status, and waits for `after`."""
        return Step(
            self.name,
            self.title,
            self._run,
            reads=frozenset({*self.reads, *(f"meta.analyses.{each.name}" for each in self.after)}),
            writes=frozenset({*self.writes, "meta.findings", f"meta.analyses.{self.name}"}),
            shortcut=self._skipped_or_reused,
            is_light=self.is_light,
        )

    def _confined(self, db: DuckDBPyConnection) -> DeclaredDatabase:
        return DeclaredDatabase(db, f"The analysis {self.name}", frozenset({"meta.run", *self.reads}))

    def _skipped_or_reused(self, run: Run) -> Outcome | None:
        """The outcome if the analysis is skipped, or if all that it read last time is unchanged."""
        started = time.perf_counter()
        with run.reading() as db:
            if reason := self.reason_to_skip(db, Context(db, run.settings).skipped):
                return self._outcome({}, reason, started)
            entry = run.cache and run.cache.get(self.name)
            if not entry:
                return None
            reads, is_kept = Reads(*json.loads(entry.pop("reads"))), run.kept and run.kept >= set(self.reads)
            if not (is_kept or reads.still_hold(self._confined(db), run.settings)):
                return None
        reason = entry.pop("reason").decode()
        rows = {name: pl.read_ipc(content) for name, content in entry.items()}
        return self._outcome(rows, reason, started, is_reused=True)

    def _run(self, run: Run) -> Outcome:
        started, reads, tables, reason = time.perf_counter(), Reads(), {}, ""
        with (
            run.reading() as db,
            helping(
                self.title, run.settings.operations.processes, run.cluster, is_vast=run.is_vast
            ) as helpers,
        ):
            confined = cast("DuckDBPyConnection", self._confined(db))
            context = Context(confined, run.settings, Findings(), helpers, (run.project, run.as_of)).noting(
                reads
            )
            try:
                tables = self.compute(context)
            except NotEnoughDataError as error:
                reason = str(error)
        rows = {f"derived.{name}": as_declared(name, table) for name, table in tables.items()}
        if others := rows.keys() - self.writes:
            raise UndeclaredError(
                f"The analysis {self.name} returns {min(others)}. Add that to its `writes`."
            )
        rows["meta.findings"] = context.findings.frame()
        if run.cache:
            parts = {name: packed(frame) for name, frame in rows.items()}
            run.cache.put(self.name, parts | {"reads": reads.as_json(), "reason": reason.encode()})
        return self._outcome(rows, reason, started)

    def _outcome(
        self, rows: dict[str, pl.DataFrame], reason: str, started: float, *, is_reused: bool = False
    ) -> Outcome:
        status = {"analysis": self.name, "status": "skipped" if reason else "done", "reason": reason or None}
        facts = {"seconds": round(time.perf_counter() - started, 3), "is_reused": is_reused}
        return Outcome(rows | {"meta.analyses": pl.DataFrame([status | facts])}, is_reused=is_reused)


def create_result_tables(db: DuckDBPyConnection, kept: Collection[str]) -> None:
    """Create the analyses' tables, empty, which is how a skipped analysis leaves them."""
    for name, schema in derived_tables().items():
        if f"derived.{name}" not in kept:
            create_table(db, f"derived.{name}", schema)


def without(rows: Iterable[Mapping[str, Any]], *keys: str) -> Table:
    """The rows less these keys, which their table has no column for."""
    return [{key: value for key, value in row.items() if key not in keys} for row in rows]


def as_declared(name: str, table: Table) -> pl.DataFrame:
    """The table with the columns and types that are declared for `derived.name`."""
    if (schema := derived_tables().get(name)) is None:
        raise UndeclaredError(f"No yml file in transforms/models declares the columns of derived.{name}.")
    if isinstance(table, pl.DataFrame):
        return table.select(schema.names()).cast(schema)
    frames, rows = [schema.to_frame()], iter(table)
    while batch := list(islice(rows, _ROWS_AT_ONCE)):
        if unknown := set().union(*batch) - schema.keys():
            key = min(unknown)
            raise UndeclaredError(
                f"derived.{name} has no column {key}. The nearest is {nearest(key, schema)}."
            )
        columns = schema.names()
        frames.append(pl.DataFrame([list(map(row.get, columns)) for row in batch], schema, orient="row"))
    return pl.concat(frames)
