"""Steps and stages. Those that share a stage only read the warehouse, so they can run anywhere."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial

import polars as pl

from flows import progress
from flows.memory import returning_memory
from flows.run import Run
from warehouse.storage.database import SCHEMAS, write_table


@dataclass(frozen=True)
class Outcome:
    """What a step hands back, to be stored when its whole stage is done."""

    added_rows: dict[str, pl.DataFrame] = field(default_factory=dict)
    """The rows to append, by `schema.table`."""
    warnings: Sequence[str] = ()
    is_reused: bool = False
    """Whether it was taken from the run before."""


def _no_shortcut(_run: Run) -> None:
    return None


@dataclass(frozen=True, eq=False)
class Step:
    """One piece of a refresh, and under Prefect one task."""

    name: str
    title: str
    action: Callable[[Run], Outcome | None]
    reads: frozenset[str] = frozenset()
    """Tables, as `schema.name`, or whole schemas. It runs after every other step that writes one of them."""
    writes: frozenset[str] = frozenset()
    is_alone: bool = False
    """Whether it has its stage to itself, as it must if it writes to the warehouse directly."""
    shortcut: Callable[[Run], Outcome | None] = _no_shortcut
    """Gives the outcome at once if the action need not run."""
    is_light: bool = False
    """Whether it needs so little memory that it may run beside another step on a network of any size."""

    def perform(self, run: Run) -> Outcome | None:
        with returning_memory():
            return self.action(run)


WAREHOUSE = frozenset({*SCHEMAS, "custom"})
"""Every schema."""
OUTPUT = "output"
"""Stands for the run's folder of reports, as if that were a schema and each report a table."""

Stage = tuple[Step, ...]
Work = Callable[[], Outcome | None]
Supervisor = Callable[[Step, Work], Outcome | None]
"""Runs a step's work, either directly or as a Prefect task."""


def take_shortcuts(run: Run, stage: Stage, supervise: Supervisor) -> dict[str, Outcome | None]:
    """The outcomes of the steps that are skipped or reused, by their names."""
    outcomes: dict[str, Outcome | None] = {}
    for step in stage:
        if outcome := step.shortcut(run):
            progress.tell(step.title, "reused" if outcome.is_reused else "skipped")
            supervise(step, partial(_given, outcome))  # so that Prefect records a task for it
            outcomes[step.name] = outcome
    return outcomes


def _given(outcome: Outcome) -> Outcome:
    return outcome


def store(run: Run, outcomes: Iterable[Outcome | None]) -> None:
    """Store what a stage returned, in the stage's order, so nothing depends on which step finished first."""
    done = [outcome for outcome in outcomes if outcome]
    for warning in dict.fromkeys(warning for outcome in done for warning in outcome.warnings):
        progress.warn(warning)
    if any(outcome.added_rows for outcome in done):
        with run.writing() as db:
            db.begin()
            for outcome in done:
                for name, frame in outcome.added_rows.items():
                    if frame.height and name not in run.kept:
                        write_table(db, name, frame, append=True)
            db.commit()
