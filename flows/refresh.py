"""Starting a refresh, with or without Prefect, and running one without it."""

import datetime as dt
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from flows.compiling import compiling_ahead
from flows.orchestration.alerts import alerting
from flows.run import Run
from flows.stages import stages_for
from flows.step import Stage, store
from flows.steps.landing import READ_INPUT
from flows.steps.models import MARTS
from flows.workers import Workers, start_workers
from warehouse.project import Project
from warehouse.settings.files import load_settings
from warehouse.storage.busy_files import when_free
from warehouse.storage.publishing import building, remove

ANALYSIS_IMPORTS = ("flows.stages",)
REPORT_IMPORTS = ("reports.rendering", "reports.charts")
"""The slow imports, which are made ahead at moments when a core would be idle."""


@dataclass(frozen=True)
class Job:
    """A refresh that has started: what it works on, and who does the work."""

    run: Run
    workers: Workers
    has_reports: bool
    has_much_to_do: bool
    wait_for_compilers: Callable[[], None]

    def stages(self) -> Iterator[Stage]:
        """Every stage. The input is loaded first, so that bad input fails without waiting for compilers."""
        if self.has_much_to_do:
            self.workers.start_helper()
        yield (READ_INPUT,)
        self.wait_for_compilers()
        for stage in stages_for(self.run, reports=self.has_reports):
            if self.has_reports and stage[0].name == MARTS:
                self.workers.import_ahead(REPORT_IMPORTS)
            yield stage


@contextmanager
def started(
    project: Project, as_of: dt.date | None, *, reports: bool, direct: bool = False, fresh: bool = False
) -> Iterator[Job]:
    """Start a refresh under the folder's lock. If it fails, nothing is published."""
    with alerting(project):
        settings = load_settings(project.settings)
        operations = settings.operations
        processes = 1 if operations.dask_scheduler and not direct else operations.processes
        has_much_to_do = reports or fresh or not project.cache.exists()
        with (
            building(project) as build,
            compiling_ahead() as wait_for_compilers,
            start_workers(processes, ANALYSIS_IMPORTS) as workers,
        ):
            if fresh:
                when_free(lambda: remove(project.cache))
            run = Run(project, settings, build, as_of)
            try:
                yield Job(run, workers, reports, has_much_to_do, wait_for_compilers)
            finally:
                run.release()


def refresh_directly(project: Project, as_of: dt.date | None, *, reports: bool, fresh: bool = False) -> None:
    """Build a new warehouse and its reports aside, and publish them if every step succeeds."""
    with started(project, as_of, reports=reports, direct=True, fresh=fresh) as job:
        for stage in job.stages():
            store(job.run, job.workers.perform(job.run, stage))
