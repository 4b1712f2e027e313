"""`gridkeep refresh`: one run of the flow."""

import datetime as dt
import secrets
from contextlib import ExitStack, suppress

from flows import progress
from flows.orchestration.server import check_users_server, configure, own_server, users_url
from flows.refresh import Job, started
from warehouse.project import Project


def refresh_as_flow(project: Project, as_of: dt.date | None, *, reports: bool) -> None:
    """On the server at PREFECT_API_URL, or else on one that lasts as long as the refresh."""
    home = project.work / "prefect"
    configure(home)
    with started(project, as_of, reports=reports) as job, ExitStack() as stack:
        if users_url():
            check_users_server()
        else:
            server = stack.enter_context(own_server(home, f"gridkeep:{secrets.token_urlsafe()}"))
            if not job.run.settings.operations.dask_scheduler:
                _use_the_wait(job)
            with progress.showing("Waiting for Prefect (--direct runs without it)"):
                stack.enter_context(server.in_use())
        from flows.orchestration.flow import run_started

        run_started(job)


def _use_the_wait(job: Job) -> None:
    # What fails here for a passing reason is tried again, in its task.
    with progress.showing("Reading the input while Prefect starts"), suppress(OSError):
        _ = job.run.input, job.run.dbt
