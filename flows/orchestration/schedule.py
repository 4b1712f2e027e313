"""`gridkeep serve`: a deployment for each project folder, and the process that runs them."""

import asyncio
import datetime as dt
import hashlib
import os
import re
import secrets
import socket
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast
from zoneinfo import ZoneInfo

from flows import progress
from flows.orchestration.environment import configure
from flows.orchestration.server import check_users_server, own_server
from flows.workers import usable_cores
from warehouse.errors import UserError
from warehouse.project import Project
from warehouse.settings.files import load_settings
from warehouse.storage.publishing import locked

_USUAL_PORT = 4200


@dataclass(frozen=True)
class _Entry:
    """One folder's schedule."""

    project: Project
    cron: str
    timezone: str
    next_run: dt.datetime
    is_on_cluster: bool

    @property
    def name(self) -> str:
        """The deployment's name: the same at every start, and different for two folders of one name."""
        digest = hashlib.sha256(os.fsencode(self.project.root)).hexdigest()
        return f"{re.sub(r'[^A-Za-z0-9]+', '-', self.project.root.name)}-{digest[:6]}".lstrip("-")


def serve(
    projects: Sequence[Project], cron: str | None, port: int | None, say: Callable[[str], None]
) -> None:
    """Run the schedules until stopped. One refresh at the next start makes up for any missed runs."""
    home = projects[0].work / "serve"
    users_server = configure(home / "client")
    entries = [_entry(project, cron) for project in dict.fromkeys(projects)]
    with ExitStack() as stack:
        for entry in entries:
            busy = f"`gridkeep serve` is already running for {entry.project.root}. Stop that one first."
            stack.enter_context(locked(entry.project, "serve.lock", busy))
        (home / "client").mkdir(parents=True, exist_ok=True)
        if users_server:
            check_users_server(users_server)
        else:
            stack.enter_context(_lasting_server(home, port, say))

        from prefect.exceptions import TerminationSignal
        from prefect.runner import Runner
        from prefect.schedules import Cron
        from prefect.types.entrypoint import EntrypointType

        from flows.orchestration import leftovers
        from flows.orchestration.flow import NAME, refresh_flow

        names = [entry.name for entry in entries]
        for remark in leftovers.clear(names, is_own_server=not users_server):
            say(remark)
        runner = Runner("gridkeep", limit=_runs_at_once(entries), pause_on_shutdown=False)
        for entry in entries:
            deployment = refresh_flow.to_deployment(
                entry.name,
                schedule=Cron(entry.cron, timezone=entry.timezone),
                paused=False,
                tags=leftovers.tags_for(names),
                parameters={"folder": str(entry.project.root)},
                entrypoint_type=EntrypointType.MODULE_PATH,
            )
            runner.add_deployment(cast(Any, deployment))
            say(
                f"{NAME}/{entry.name} refreshes {entry.project.root} at '{entry.cron}' in {entry.timezone}, "
                f"next on {entry.next_run:%Y-%m-%d at %H:%M}."
            )
        say("Serving. Stop with Ctrl-C.")
        with suppress(KeyboardInterrupt, TerminationSignal):
            asyncio.run(runner.start())


def _entry(project: Project, cron: str | None) -> _Entry:
    settings = load_settings(project.settings)
    expression = settings.operations.cron if cron is None else cron
    try:
        next_run = _next_run(expression, settings.timezone)
    except ValueError as error:
        place = f"{project.settings}: operations.cron" if cron is None else "--cron"
        raise UserError(
            f"{place}: {expression!r} is no schedule. {error}. Give minute, hour, day, month and weekday, "
            "as in '0 6 1 * *'."
        ) from None
    return _Entry(project, expression, settings.timezone, next_run, bool(settings.operations.dask_scheduler))


def _next_run(expression: str, timezone: str) -> dt.datetime:
    """When Prefect's scheduler will next run a cron expression. Raises ValueError if it never will."""
    with warnings.catch_warnings():  # Prefect's home is made only once every schedule is known to be right
        warnings.filterwarnings("ignore", "Failed to create the Prefect home")
        from prefect.schedules import Cron
        from prefect.server.schemas.schedules import CronSchedule

    if len(expression.split()) > 5:  # Prefect takes a sixth for seconds, where other tools put them first
        raise ValueError("It has more than five fields")
    Cron(expression, timezone=timezone)
    try:
        [first] = asyncio.run(CronSchedule(cron=expression, timezone=timezone).get_dates(1))
    except ValueError:
        raise ValueError("It never falls due") from None
    return first.astimezone(ZoneInfo(timezone))


def _runs_at_once(entries: Sequence[_Entry]) -> int:
    """How many refreshes may run at once. Each takes two cores here, unless its steps run on a cluster."""
    return len(entries) if all(entry.is_on_cluster for entry in entries) else max(usable_cores() // 2, 1)


@contextmanager
def _lasting_server(home: Path, port: int | None, say: Callable[[str], None]) -> Iterator[None]:
    file = home / "password"
    file.touch(mode=0o600)
    if os.name == "nt":
        say(f"On Windows, whoever can read {home} can read the server's password. Restrict that folder.")
    password = os.environ.get("PREFECT_API_AUTH_STRING") or file.read_text("utf-8")
    file.write_text(password := password or f"gridkeep:{secrets.token_urlsafe()}", "utf-8")
    port = _free_port() if port is None else port
    with (
        own_server(home / "server", password, port=port, runs_schedules=True) as server,
        ExitStack() as stack,
    ):
        with progress.showing("Starting Prefect's server"):
            stack.enter_context(server.in_use())
        say(f"Prefect is at {server.url}, and its password in {file}.")
        yield


def _free_port() -> int:
    try:
        socket.create_server(("127.0.0.1", _USUAL_PORT)).close()
    except OSError:
        return 0
    return _USUAL_PORT
