"""A Prefect server on loopback that lasts as long as one refresh.

It is a process of its own, so it starts while the refresh reads its input. It ends when its standard
input closes, so not even a killed refresh leaves it behind.
"""

import os
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def embedded_server(home: Path, password: str) -> Iterator[str]:
    """Start the server with its database in `home`, and give its address. Requests wait until it is up."""
    home.mkdir(exist_ok=True)
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    settings = {
        "PREFECT_HOME": str(home),
        "PREFECT_SERVER_API_AUTH_STRING": password,
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "PREFECT_SERVER_UI_ENABLED": "false",
    }
    # -P and the folder keep the user's own modules and .env file out of it.
    command = [sys.executable, "-P", "-m", __name__]
    with (
        (home / "server.log").open("wb") as log,
        subprocess.Popen(
            command,
            env=inherited | settings,
            cwd=home,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
        ) as process,
    ):
        assert process.stdout
        yield f"http://127.0.0.1:{int(process.stdout.readline() or 0)}/api"


def _serve() -> None:
    listener = socket.create_server(("127.0.0.1", 0))
    print(listener.getsockname()[1], flush=True)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    threading.Thread(target=_exit_with_parent, daemon=True).start()

    import uvicorn
    from prefect.server.api.server import create_app

    uvicorn.Server(uvicorn.Config(create_app(ephemeral=True, final=True), log_level="error")).run([listener])


def _exit_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


if __name__ == "__main__":
    _serve()
