"""Steps and stages. The steps of a stage only read the warehouse, so they can run at once and anywhere."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import polars as pl

from flows import progress
from flows.run import Run
from warehouse.storage.database import connect, write_table


@dataclass(frozen=True)
class Outcome:
    """What a step hands back, to be stored when its whole stage is done."""

    added_rows: dict[str, pl.DataFrame] = field(default_factory=dict)
    """By table, with its schema's name."""
    warnings: Sequence[str] = ()
    is_reused: bool = False
    """Whether it was taken from the run before."""


@dataclass(frozen=True)
class Step:
    """One piece of a refresh, and under Prefect one task."""

    name: str
    title: str
    action: Callable[[Run], Outcome | None]
    """It may write to the warehouse itself only if it is alone in its stage."""


Stage = tuple[Step, ...]


def store(run: Run, outcomes: Iterable[Outcome | None]) -> None:
    """Store what a stage returned, in the stage's order, so nothing depends on which step finished first."""
    done = [outcome for outcome in outcomes if outcome]
    for warning in dict.fromkeys(warning for outcome in done for warning in outcome.warnings):
        progress.warn(warning)
    if any(outcome.added_rows for outcome in done):
        with connect(run.build.warehouse) as db:
            db.begin()
            for outcome in done:
                for name, frame in outcome.added_rows.items():
                    if frame.height:
                        write_table(db, name, frame, append=True)
            db.commit()
