"""Stages on a Dask cluster. Its workers must see the project folder at the same path."""

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial

from flows import progress
from flows.orchestration.tasks import as_task
from flows.run import Run
from flows.step import Outcome, Stage, Step, take_shortcuts
from warehouse.errors import UserError

_one_step_at_a_time = threading.Lock()
"""In each worker process: dbt, matplotlib and DEAP all keep state that threads would share."""


@contextmanager
def on_cluster(address: str, run: Run) -> Iterator[Callable[[Stage], list[Outcome | None]]]:
    try:
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        raise UserError(
            "gridkeep.toml: operations.dask_scheduler needs the `dask` extra. Install Gridkeep with it, or "
            "remove the key."
        ) from None

    with ExitStack() as stack:
        try:
            runner = stack.enter_context(DaskTaskRunner(address=address, client_kwargs={"timeout": 15}))
            runner.client.wait_for_workers(1, timeout=600)
        except (OSError, ValueError) as error:
            raise UserError(
                f"gridkeep.toml: operations.dask_scheduler: no cluster with a worker answers at {address} "
                f"({error}). Start one, or refresh with --direct."
            ) from None

        def perform(stage: Stage) -> list[Outcome | None]:
            outcomes = take_shortcuts(run, stage, lambda step, work: as_task(step, work)())
            run.release()
            futures = {
                step: runner.submit(as_task(step, partial(_on_worker, step, run)), {})
                for step in stage
                if step.name not in outcomes
            }
            for step, future in futures.items():
                with progress.showing(step.title):
                    outcomes[step.name] = future.result()
            return [outcomes[step.name] for step in stage]

        yield perform


def _on_worker(step: Step, run: Run) -> Outcome | None:
    with _one_step_at_a_time:
        if not run.build.output.exists():  # also stops the steps of a refresh that was killed
            raise UserError(
                f"A Dask worker cannot see {run.project.root}. Put the folder on storage that every worker "
                "has at this path."
            )
        try:
            return step.action(run)
        finally:
            run.release()
