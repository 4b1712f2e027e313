"""Calling a native library in a process of its own, so that a file which crashes it gets a message.

The process starts on first use and serves later calls too. It ends when this one does.
"""

import atexit
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_lock = threading.Lock()
_running: dict[int, subprocess.Popen[bytes]] = {}
"""The child process, by its parent's id, so that a fork starts a child of its own."""


class LibraryError(Exception):
    """The library raised an error, or crashed."""


class CrashError(LibraryError):
    """The library ended its process."""


def isolated(
    function: Callable[Arguments, Result], *args: Arguments.args, **kwargs: Arguments.kwargs
) -> Result:
    """Call a function of one of our modules in the other process. Paths must be absolute."""
    with _lock:
        process = _running.get(os.getpid()) or _start()
        assert process.stdin and process.stdout
        try:
            pickle.dump((function, args, kwargs), process.stdin)
            process.stdin.flush()
            result: Result
            result, error = pickle.load(process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            stop()
            raise CrashError("it crashed the library that reads this format") from None
        except BaseException:
            stop()
            raise
    if error is not None:
        raise LibraryError(error)
    return result


@atexit.register
def stop() -> None:
    """End the other process, and so free its memory."""
    if process := _running.pop(os.getpid(), None):
        process.kill()
        process.communicate()


def _start() -> subprocess.Popen[bytes]:
    root = str(Path(__file__).parents[2])
    code = f"import sys; sys.path.append({root!r}); from {__name__} import _serve; _serve()"
    pipe = subprocess.PIPE
    # -P keeps the current folder, which may hold a user's files, off the import path.
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", code], stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL
    )
    _running[os.getpid()] = process
    return process


def _serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a library may print
    for slow in ("geopandas", "pandas", "pyarrow", "pyproj", "shapely"):  # optional, and not needed here
        sys.modules[slow] = None  # type: ignore[assignment]
    questions = os.fdopen(0, "rb")
    while questions.peek(1):
        function, args, kwargs = pickle.load(questions)
        answer: tuple[object, str | None]
        try:
            answer = function(*args, **kwargs), None
        except BaseException as error:  # a panic in a library written in Rust is not an Exception
            answer = None, str(error) or type(error).__name__
        pickle.dump(answer, answers, pickle.HIGHEST_PROTOCOL)
        answers.flush()
        del answer
