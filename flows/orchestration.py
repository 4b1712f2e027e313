"""The refresh as a Prefect flow, with a task for each step.

Prefect reads its settings when it is imported, so the imports here come after the environment is set.
"""

import os
import secrets
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from flows.embedded_server import embedded_server
from flows.run import Run
from flows.step import Step
from warehouse.errors import UserError

SERVER_START_SECONDS = 300
_DEFAULTS = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    # Failures are shown by the command line, and recorded in the flow run's state.
    "PREFECT_LOGGING_LEVEL": "CRITICAL",
    "PREFECT_LOGGING_INTERNAL_LEVEL": "CRITICAL",
}


def run_as_flow(run: Run, steps: Sequence[Step]) -> None:
    """Run the steps on the server at PREFECT_API_URL, or else on one that lasts as long as they do."""
    for name, value in {**_DEFAULTS, "PREFECT_HOME": str(run.project.work / "prefect")}.items():
        os.environ.setdefault(name, value)
    with _users_server() if os.environ.get("PREFECT_API_URL") else _own_server(run):
        from prefect import flow, task
        from prefect.cache_policies import NO_CACHE

        @flow(name="gridkeep-refresh", flow_run_name="{run_id}")
        def refresh(folder: str, run_id: str) -> None:
            """Read a project's exports, run the analyses, and publish the warehouse and the reports."""
            for step in steps:
                task(name=step.name, description=step.title, cache_policy=NO_CACHE)(_bound(step, run))()

        refresh(str(run.project.root), run.run_id)


def _bound(step: Step, run: Run) -> Callable[[], None]:
    """The run stays out of the task's parameters, which Prefect would search and record."""
    return lambda: step(run)


@contextmanager
def _users_server() -> Iterator[None]:
    if error := _health_error():
        raise UserError(
            f"The Prefect server at PREFECT_API_URL does not answer ({error}). Start it, unset the variable, "
            "or refresh with --direct."
        )
    yield


@contextmanager
def _own_server(run: Run) -> Iterator[None]:
    home, password = run.project.work / "prefect", f"gridkeep:{secrets.token_urlsafe()}"
    ready = home / "ready"
    if not ready.exists():  # a first start that was cut short leaves a half-made database
        shutil.rmtree(home, ignore_errors=True)
    exempt = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    os.environ["no_proxy"] = f"{exempt},127.0.0.1" if exempt else "127.0.0.1"

    with embedded_server(home, password) as url:
        with run.progress.step("Reading the input while Prefect starts"):
            _ = run.input
        with run.progress.step("Waiting for Prefect (--direct runs without it)"):
            from prefect import settings
            from prefect.events.worker import EventsWorker
            from prefect.logging.handlers import APILogWorker

            overrides = {settings.PREFECT_API_URL: url, settings.PREFECT_API_AUTH_STRING: password}
            with settings.temporary_settings(
                overrides | {settings.PREFECT_API_REQUEST_TIMEOUT: SERVER_START_SECONDS}
            ):
                ready.unlink(missing_ok=True)
                if error := _health_error():
                    raise RuntimeError(
                        f"Prefect's server did not start; see {home / 'server.log'}, or use --direct"
                    ) from error
                ready.touch()
        with settings.temporary_settings(overrides):
            try:
                yield
            finally:
                APILogWorker.drain_all()
                EventsWorker.drain_all()


def _health_error() -> Exception | None:
    from prefect.client.orchestration import get_client

    try:
        with get_client(sync_client=True) as client:
            return client.api_healthcheck()
    except Exception as error:
        return error
