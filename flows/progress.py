"""Progress and warnings, on standard error: bars on a terminal, a line for each step in a log."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console


class Progress:
    def __init__(self) -> None:
        self._console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
        self._bar = bars.Progress(
            bars.SpinnerColumn(),
            bars.TextColumn("{task.description}"),
            bars.BarColumn(),
            bars.TimeElapsedColumn(),
            console=self._console,
            transient=True,
            disable=not self._console.is_terminal,
        )

    @contextmanager
    def step(self, title: str) -> Iterator[None]:
        started = time.perf_counter()
        task = self._bar.add_task(title, total=None)
        if not self._bar.disable:
            self._bar.start()
        try:
            yield
        finally:
            if not self._bar.disable:
                self._bar.stop()
            self._bar.remove_task(task)
        self._console.print(f"{title:<58}{time.perf_counter() - started:6.1f} s")

    def advance(self, done: int, total: int) -> None:
        """Say how far the current step has come."""
        for task in self._bar.task_ids:
            self._bar.update(task, completed=done, total=total)

    def warn(self, message: str) -> None:
        self._console.print(f"warning: {message}", style="yellow")
