"""The Prefect server that a command talks to: the user's, or else one of our own."""

import os
import secrets
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from flows.orchestration.blank_database import has_blank, keep_as_blank, put_blank_in
from flows.orchestration.environment import UsersServer, configure
from warehouse.errors import UserError

_START_SECONDS = 300


def check_users_server(server: UsersServer) -> None:
    """Raise UserError unless the server answers, and accepts the user's key or password."""
    if error := _connection_error():
        raise UserError(
            f"The Prefect server of {server.named_by} does not answer, or refuses us ({error}). Start it, "
            f"check its key or password, or {server.how_to_ignore} to have Gridkeep start its own."
        )


@dataclass(frozen=True)
class Server:
    """A Prefect server that Gridkeep has started."""

    home: Path
    url: str
    password: str
    makes_blank: bool = False
    """Whether it is making an empty database that later servers can start from."""

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Wait until it answers, and send Prefect's calls to it."""
        from prefect import settings
        from prefect.events.worker import EventsWorker
        from prefect.logging.handlers import APILogWorker

        with settings.temporary_settings(
            {settings.PREFECT_API_URL: self.url, settings.PREFECT_API_AUTH_STRING: self.password}
        ):
            with settings.temporary_settings({settings.PREFECT_API_REQUEST_TIMEOUT: _START_SECONDS}):
                if error := _connection_error():
                    raise OSError(
                        f"Prefect's server did not start; see {self.home / 'server.log'}"
                    ) from error
            if self.makes_blank:
                keep_as_blank(self.home)
            (self.home / "ready").touch()
            try:
                yield
            finally:
                APILogWorker.drain_all()
                EventsWorker.drain_all()


@contextmanager
def own_server(home: Path, password: str, *, port: int = 0, runs_schedules: bool = False) -> Iterator[Server]:
    """Start a server, with its database in `home`. The password keeps the machine's other users out."""
    makes_blank = False
    if not (home / "ready").exists():  # a first start that was cut short leaves a half-made database
        shutil.rmtree(home, ignore_errors=True)
        home.mkdir(parents=True, exist_ok=True)
        makes_blank = not put_blank_in(home) and not runs_schedules

    inherited = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    settings = {
        "PREFECT_HOME": str(home),
        "PREFECT_SERVER_API_AUTH_STRING": password,
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": str(runs_schedules),
        "PREFECT_SERVER_UI_ENABLED": str(runs_schedules),
        "PREFECT_SERVER_UI_API_URL": "/api",
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    }
    # -P and the folder keep the user's own modules and .env file out of it.
    command = [sys.executable, "-P", "-m", f"{__package__}.server_process", str(port)]
    with (
        (home / "server.log").open("wb") as log,
        subprocess.Popen(
            command + ["--schedules"] * runs_schedules,
            env=inherited | settings,
            cwd=home,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            # Ctrl-C must leave it up while the flow records its end. The second line is for Windows.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        ) as process,
    ):
        assert process.stdout
        if not (taken := process.stdout.readline()):
            raise UserError(f"Prefect's server cannot listen on port {port}. Choose another with --port.")
        yield Server(home, f"http://127.0.0.1:{int(taken)}/api", password, makes_blank)


def make_blank_database() -> None:
    """Start a server once, so that no project's first refresh need wait for Prefect's migrations.

    This only saves time. If the server cannot start, the first refresh that needs it says why.
    """
    if not has_blank():
        with tempfile.TemporaryDirectory(prefix="gridkeep-") as folder, suppress(OSError, UserError):
            configure(home := Path(folder, "prefect"))
            with own_server(home, f"gridkeep:{secrets.token_urlsafe()}") as server, server.in_use():
                pass


def _connection_error() -> Exception | None:
    from prefect.client.orchestration import get_client

    try:
        with get_client(sync_client=True) as client:
            client.hello()  # unlike the health check, this needs the password
    except Exception as error:
        return error
    return None
