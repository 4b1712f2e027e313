"""Stages on a Dask cluster. Its workers must see the project folder at the same path."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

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
        run = replace(run, cluster=_on_any_worker)
        try:
            return step.perform(run)
        finally:
            run.release()


def _on_any_worker(function: Callable[[Any], Any], tasks: Sequence[Any]) -> Iterator[Any]:
    """From a step that runs on a worker: its tasks, on whichever are free. The function is sent once."""
    from distributed import worker_client

    with worker_client() as client:
        sent = client.scatter([function], hash=False)[0]
        for future in [client.submit(_call, sent, task, pure=False) for task in tasks]:
            yield future.result()


def _call(function: Callable[[Any], Any], task: Any) -> Any:
    return function(task)
