"""`gridkeep refresh`: one run of the flow."""

import datetime as dt
import secrets
from contextlib import ExitStack, suppress

from flows import progress
from flows.orchestration.environment import configure
from flows.orchestration.server import check_users_server, own_server
from flows.refresh import REPORT_IMPORTS, Job, started
from flows.workers import import_all
from warehouse.project import Project


def refresh_as_flow(project: Project, as_of: dt.date | None, *, reports: bool, fresh: bool = False) -> None:
    """Refresh on the user's Prefect server, or else on one that lasts as long as the refresh."""
    home = project.work / "prefect"
    users_server = configure(home)
    with started(project, as_of, reports=reports, fresh=fresh) as job, ExitStack() as stack:
        if users_server:
            check_users_server(users_server)
        else:
            server = stack.enter_context(own_server(home, f"gridkeep:{secrets.token_urlsafe()}"))
            if not job.run.settings.operations.dask_scheduler:
                _read_ahead(job)
            with progress.showing("Waiting for Prefect (--direct runs without it)"):
                stack.enter_context(server.in_use())
        from flows.orchestration.flow import run_started

        run_started(job)


def _read_ahead(job: Job) -> None:
    # What fails here for a temporary reason is tried again, in its task.
    with progress.showing("Reading the input while Prefect starts"), suppress(OSError):
        _ = job.run.input
    if job.has_reports:  # this process would only wait
        import_all(REPORT_IMPORTS)
