"""Progress and warnings, on standard error: bars on a terminal, a line for each step in a log."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console

from warehouse.storage.busy_files import log

_console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
_bars = bars.Progress(
    bars.SpinnerColumn(),
    bars.TextColumn("{task.description}"),
    bars.BarColumn(),
    bars.TimeElapsedColumn(),
    console=_console,
    transient=True,
)
_changing, _quiet = threading.Lock(), threading.Event()


@contextmanager
def showing(title: str, *, alone: bool = False) -> Iterator[None]:
    """Show a bar while the block runs, and then its time. With `alone`, nested blocks print no times."""
    started = time.perf_counter()
    with _changing:
        bar = _bars.add_task(title, total=None)
        if _console.is_terminal:
            _bars.start()
    if alone:
        _quiet.set()
    try:
        yield
    finally:
        if alone:
            _quiet.clear()
        with _changing:
            _bars.remove_task(bar)
            if _bars.live.is_started and not _bars.task_ids:
                _bars.stop()
    tell(title, f"{time.perf_counter() - started:.1f} s")


def tell(title: str, result: str) -> None:
    if not _quiet.is_set():
        _console.print(f"{title:<58}{result:>8}")


def log_line(message: str) -> None:
    """Say how a step is getting on, where no bar does."""
    if not _console.is_terminal and not _quiet.is_set():
        _console.print(message)


def advance(done: int, total: int) -> None:
    """Move the bar of the step that started last."""
    for bar in _bars.task_ids[-1:]:
        _bars.update(bar, completed=done, total=total)


def warn(message: str) -> None:
    _console.print(f"warning: {message}", style="yellow")


class _WarningHandler(logging.Handler):
    """Shows what the other packages log, as they cannot import this module."""

    def emit(self, record: logging.LogRecord) -> None:
        warn(record.getMessage())


log.addHandler(_WarningHandler())
log.setLevel(logging.WARNING)
log.propagate = False
