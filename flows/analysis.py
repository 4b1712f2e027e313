"""An analysis: a step that declares what it needs and what it writes, and is skipped if it cannot run."""

import datetime as dt
import inspect
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import polars as pl
from duckdb import DuckDBPyConnection
from pydantic import BaseModel

from analytics.common import NotEnoughDataError
from flows.run import Run
from flows.step import Outcome, Step
from warehouse.findings import Findings
from warehouse.settings import Settings
from warehouse.storage.database import connect

T = TypeVar("T")
Tables = dict[str, pl.DataFrame]
Columns = Mapping[str, Any]
"""A table's columns, each with its Python type."""


@dataclass(frozen=True)
class Need:
    """An SQL condition on what reading the input has written, and what to say when it does not hold."""

    condition: str
    reason: str


def columns(**names: str) -> dict[str, Any]:
    """A table's columns from their names by type, as in `columns(text="branch_id", number="rate cost")`."""
    types = {"text": str, "number": float, "whole": int, "flag": bool, "date": dt.date}
    return {name: types[kind] for kind, listed in names.items() for name in listed.split()}


def from_settings(kind: type[T], section: BaseModel) -> T:
    """An analysis's own settings object, from the keys of the same names."""
    return kind(**{name: getattr(section, name) for name in inspect.signature(kind).parameters})


def frame_of(rows: Sequence[Mapping[str, Any]], declared: Columns) -> pl.DataFrame:
    return pl.DataFrame(
        [[row.get(name) for name in declared] for row in rows],
        pl.Schema(declared),
        orient="row",
        strict=False,
    )


def has_rows(table: str, where: str = "true") -> str:
    return f"exists (from {table} where {where})"


def is_set(key: str) -> str:
    return has_rows("meta.run", f"(settings::json ->> '$.{key}') is not null")


@dataclass(frozen=True)
class Context:
    """What an analysis works with."""

    db: DuckDBPyConnection
    settings: Settings
    findings: Findings = field(default_factory=Findings)

    def query(self, sql: str) -> pl.DataFrame:
        frame: pl.DataFrame = self.db.sql(sql).pl()
        return frame

    @property
    def as_of(self) -> dt.date:
        day: dt.date = self.query("select as_of from meta.run").item()
        return day

    @property
    def skipped(self) -> dict[str, str]:
        """The analyses skipped so far, each with its reason."""
        return dict(self.query("select analysis, reason from meta.analyses where status = 'skipped'").rows())


@dataclass(frozen=True)
class Analysis:
    """A step that is skipped, with its reason and with its tables empty, when the data cannot support it."""

    name: str
    title: str
    compute: Callable[[Context], Tables]
    writes: Mapping[str, Columns]
    """Its tables in the `derived` schema."""
    needs: tuple[Need, ...] = ()
    after: tuple["Analysis", ...] = ()
    """The analyses that it cannot do without."""

    def obstacle(self, db: DuckDBPyConnection, skipped: Mapping[str, str]) -> str | None:
        """Why it cannot run, if it cannot. `skipped` has the reasons of the analyses before it."""
        if inherited := [skipped[analysis.name] for analysis in self.after if analysis.name in skipped]:
            return inherited[0]
        unmet = (need for need in self.needs if not db.sql(f"select {need.condition}").fetchall()[0][0])
        return next((need.reason for need in unmet), None)

    @property
    def step(self) -> Step:
        return Step(self.name, self.title, self._run)

    def _run(self, run: Run) -> Outcome:
        started = time.perf_counter()
        with connect(run.build.warehouse, read_only=True) as db:
            context, tables = Context(db, run.settings), {}
            if not (reason := self.obstacle(db, context.skipped)):
                try:
                    tables = self.compute(context)
                except NotEnoughDataError as error:
                    reason = str(error)
        derived = {}
        for name, declared in self.writes.items():
            schema = pl.Schema(declared)
            frame = schema.to_frame() if reason else tables[name].select(schema.names()).cast(schema)
            derived[f"derived.{name}"] = frame
        status = {"analysis": self.name, "status": "skipped" if reason else "done", "reason": reason}
        status_row = pl.DataFrame([status | {"seconds": round(time.perf_counter() - started, 3)}])
        return Outcome(derived, {"meta.findings": context.findings.frame(), "meta.analyses": status_row})
