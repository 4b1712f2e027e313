"""The refresh as a Prefect flow, with a task for each step."""

import datetime as dt
import textwrap
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any

from prefect import flow
from prefect.artifacts import create_markdown_artifact

from flows.orchestration.alerts import alert
from flows.orchestration.tasks import as_task
from flows.refresh import Job, started
from flows.step import Outcome, Stage, store
from flows.steps.landing import PUBLISH
from flows.summaries import describe_run, findings_in_brief
from flows.tuning import tune
from warehouse.project import Project

NAME = "gridkeep-refresh"


def _on_crash(flow: Any, flow_run: Any, state: Any) -> None:
    """Send the alerts for a run that was killed before it could send its own."""
    alert(Project(Path(flow_run.parameters["folder"])), str(state.message))


@flow(name=NAME, on_crashed=[_on_crash], persist_result=False)
def refresh_flow(folder: str, as_of: dt.date | None = None, reports: bool = True, fresh: bool = False) -> str:
    """Read a project's exports, run the analyses, and publish the warehouse and the reports."""
    tune()
    with started(Project.open(Path(folder)), as_of, reports=reports, fresh=fresh) as job:
        _run_tasks(job)
    return job.run.build.run_id


def run_started(job: Job) -> None:
    """Run the flow for a refresh that began while the server was starting."""

    @flow(name=NAME, flow_run_name=job.run.build.run_id, persist_result=False)
    def refresh(folder: str) -> None:
        _run_tasks(job)

    refresh(str(job.run.project.root))


def _run_tasks(job: Job) -> None:
    run = job.run
    here = partial(job.workers.perform, run, supervise=lambda step, work: as_task(step, work)())
    perform: Callable[[Stage], list[Outcome | None]] = here
    with ExitStack() as stack:
        if address := run.settings.operations.dask_scheduler:
            from flows.orchestration.cluster import on_cluster

            perform = stack.enter_context(on_cluster(address, run))
        for stage in takewhile(lambda stage: PUBLISH not in stage, job.stages()):
            writes_directly = stage[0].is_alone  # so it could not be run again after a worker's death
            store(run, here(stage) if writes_directly else perform(stage))
    here((PUBLISH,))  # only the process that holds the lock may publish

    summary = "\n".join([describe_run(run.project.root), *findings_in_brief(run.project)])
    create_markdown_artifact(textwrap.indent(summary, "    "), "gridkeep-run-summary", run.build.run_id)
