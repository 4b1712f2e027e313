"""Stages on a Dask cluster. Its workers must see the project folder at the same path."""

import pickle
import threading
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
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
    from distributed import secede

    if has_waited := not _one_step_at_a_time.acquire(blocking=False):
        secede()  # free this thread: the step that holds the lock may need it for its parts
        _one_step_at_a_time.acquire()
    try:
        if not run.build.output.exists():  # also stops the steps of a refresh that was killed
            raise UserError(
                f"A Dask worker cannot see {run.project.root}. Put the folder on storage that every worker "
                "has at this path."
            )
        run = replace(run, cluster=partial(_map_on_cluster, run.build.folder, step.name, not has_waited))
        return step.perform(run)
    finally:
        run.release()
        _one_step_at_a_time.release()


def _map_on_cluster(
    folder: Path, step: str, holds_a_thread: bool, function: Callable[[Any], Any], parts: Sequence[Any]
) -> Iterator[Any]:
    """`map` over the cluster, for a step that itself runs on a worker.

    The function holds the whole network. It is passed in a file, which survives the death of any worker.
    """
    from distributed import worker_client

    name = f"part-{step}-{uuid.uuid4().hex}"
    with (file := folder / f"{name}.pickle").open("wb") as stream:
        pickle.dump(function, stream)
    try:
        with worker_client(separate_thread=holds_a_thread) as client:
            futures = [
                client.submit(_run_part, file, part, key=f"{name}-{n}") for n, part in enumerate(parts)
            ]
            yield from (future.result() for future in futures)
    finally:
        file.unlink(missing_ok=True)


def _run_part(file: Path, part: Any) -> Any:
    return _function_in(file)(part)


@lru_cache(maxsize=1)
def _function_in(file: Path) -> Any:
    with file.open("rb") as stream:
        return pickle.load(stream)
