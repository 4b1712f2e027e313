"""Steps, and the analyses among them, which declare what they need and what they write."""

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
from warehouse.database import connect, write_table
from warehouse.findings import Findings
from warehouse.settings import Settings

T = TypeVar("T")
Tables = dict[str, pl.DataFrame]
Columns = Mapping[str, Any]
"""A table's columns, each with its Python type."""


@dataclass(frozen=True)
class Step:
    name: str
    title: str
    action: Callable[[Run], None]

    def __call__(self, run: Run) -> None:
        with run.progress.step(self.title):
            self.action(run)


@dataclass(frozen=True)
class Need:
    """An SQL condition on what reading the input has written, and what to say when it does not hold."""

    condition: str
    reason: str


def columns(**names: str) -> dict[str, Any]:
    """A table's columns from their names by type, as in `columns(text="branch_id", number="rate cost")`."""
    types = {"text": str, "number": float, "whole": int, "flag": bool, "date": dt.date}
    return {name: types[kind] for kind, listed in names.items() for name in listed.split()}


def picked(kind: type[T], section: BaseModel) -> T:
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

    def _run(self, run: Run) -> None:
        started = time.perf_counter()
        with connect(run.build.warehouse) as db:
            context, tables = Context(db, run.settings), {}
            skipped = db.sql("select analysis, reason from meta.analyses where status = 'skipped'").fetchall()
            if not (reason := self.obstacle(db, dict(skipped))):
                try:
                    tables = self.compute(context)
                except NotEnoughDataError as error:
                    reason = str(error)
            for name, declared in self.writes.items():
                schema = pl.Schema(declared)
                frame = schema.to_frame() if reason else tables[name].select(schema.names()).cast(schema)
                write_table(db, f"derived.{name}", frame)
            write_table(db, "meta.findings", context.findings.frame(), append=True)
            status = [
                self.name,
                "skipped" if reason else "done",
                reason,
                round(time.perf_counter() - started, 3),
            ]
            db.execute("insert into meta.analyses values (?, ?, ?, ?)", status)
