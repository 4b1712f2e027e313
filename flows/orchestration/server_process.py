"""Prefect's server on loopback, in a process that ends when its standard input closes.

So not even a killed Gridkeep leaves it behind. It prints its port at once; requests wait until it is up.
"""

import os
import socket
import sys
import threading

from flows.tuning import tune


def _serve(port: int, *, runs_schedules: bool) -> None:
    listener = socket.create_server(("127.0.0.1", port))
    print(listener.getsockname()[1], flush=True)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    # On Windows a pending read of standard input can block the loading of libraries, so read a duplicate.
    parent = os.dup(sys.stdin.fileno())
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
    threading.Thread(target=_exit_when_closed, args=(parent,), daemon=True).start()

    tune()
    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=not runs_schedules, final=True)
    uvicorn.Server(uvicorn.Config(app, log_level="error")).run([listener])


def _exit_when_closed(pipe: int) -> None:
    os.read(pipe, 1)
    os._exit(0)


if __name__ == "__main__":
    _serve(int(sys.argv[1]), runs_schedules="--schedules" in sys.argv)
