"""Running a stage on two cores: in this process, and in one helper process.

A third process would gain little, as few stages have a third long step, and would cost 500 MB.
"""

import contextlib
import contextvars
import importlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from multiprocessing.connection import Connection

from flows import progress
from flows.run import Run
from flows.step import Outcome, Stage, Step, Supervisor, take_shortcuts
from flows.tuning import tune

_LATE_START_SECONDS = 3


@dataclass
class Workers:
    """This process, and the helper process if there is one."""

    helper: ProcessPoolExecutor | None = None
    imports: Sequence[str] = ()
    _ready: Future[None] | None = None
    _timer: threading.Timer | None = None

    def start_helper(self, delay_seconds: float = 0) -> None:
        """Start the helper, unless that is done. It takes steps once it has made the slow imports."""

        def start(helper: ProcessPoolExecutor) -> None:
            self._ready = helper.submit(import_all, self.imports)

        if self.helper and not (self._timer or self._ready):
            self._timer = threading.Timer(delay_seconds, start, [self.helper])
            self._timer.start()

    def import_ahead(self, modules: Sequence[str]) -> None:
        """Have the helper, if it is at work, import these now."""
        if self.helper and self._ready:
            self.helper.submit(import_all, modules)

    def stop(self) -> None:
        if self._timer:
            self._timer.cancel()
            self._timer.join()
        self._ready = None

    def _elsewhere(self, run: Run) -> Callable[[Step], Outcome | None] | None:
        """How to perform a step in another process, if that can be done now."""
        if not (helper := self.helper):
            return None
        if run.is_vast:
            return partial(_in_a_process_of_its_own, run)
        self.start_helper(_LATE_START_SECONDS)
        is_ready = self._ready and self._ready.done() and not self._ready.exception()
        return (lambda step: helper.submit(step.perform, run).result()) if is_ready else None

    def perform(
        self, run: Run, stage: Stage, supervise: Supervisor = lambda _step, work: work()
    ) -> list[Outcome | None]:
        """Run a stage. This process takes the first step, and whichever is free takes each of the others.

        On a vast network the helper takes only the light ones.
        """
        if self.helper and run.is_vast:  # there is no room for an idle helper
            self.stop()
            self.helper.shutdown()
        outcomes = take_shortcuts(run, stage, supervise)
        waiting = [step for step in stage if step.name not in outcomes]
        elsewhere = self._elsewhere(run) if waiting and len(stage) > 1 else None

        def drain(work: Callable[[Step], Outcome | None], step: Step | None, only_light: bool) -> None:
            try:
                while step:
                    with progress.showing(step.title):
                        outcomes[step.name] = supervise(step, partial(work, step))
                    step = take(only_light)
            except BaseException:
                with lock:
                    waiting.clear()
                raise

        def take(only_light: bool) -> Step | None:
            with lock:
                if step := next((each for each in waiting if each.is_light or not only_light), None):
                    waiting.remove(step)
            return step

        lock, helped = threading.Lock(), None
        first = take(only_light=False)
        with ThreadPoolExecutor(1) as side:
            if elsewhere and (second := take(run.is_vast)):
                run.release()
                in_helper = partial(drain, elsewhere, second, run.is_vast)
                helped = side.submit(contextvars.copy_context().run, in_helper)
            drain(lambda step: step.perform(run), first, only_light=False)
        if helped:
            helped.result()
        return [outcomes[step.name] for step in stage]


@contextlib.contextmanager
def start_workers(processes: int, imports: Sequence[str]) -> Iterator[Workers]:
    """The workers of a refresh, with a helper process if there is a core for it.

    Left to itself the helper starts late, as it would only slow a refresh that reuses most results.
    """
    if min(processes, usable_cores()) < 2 or multiprocessing.current_process().daemon:
        yield Workers()
        return
    with _helper_process() as helper:
        workers = Workers(helper, imports)
        try:
            yield workers
        finally:
            workers.stop()


@contextlib.contextmanager
def _helper_process() -> Iterator[ProcessPoolExecutor]:
    """A pool of one process, which is started by its first task."""
    context = multiprocessing.get_context("spawn")
    watched, held = context.Pipe(duplex=False)
    with ProcessPoolExecutor(1, context, _set_up_helper, (watched,)) as helper, watched, held:
        yield helper


def _in_a_process_of_its_own(run: Run, step: Step) -> Outcome | None:
    with _helper_process() as helper:
        return helper.submit(step.perform, run).result()


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def import_all(modules: Sequence[str]) -> None:
    for module in modules:
        importlib.import_module(module)


def _set_up_helper(pipe: Connection) -> None:
    """Make the helper exit when the pipe closes, so that not even a killed refresh leaves it behind."""

    def watch() -> None:
        with contextlib.suppress(OSError):  # on Windows a closed pipe is an error
            pipe.poll(None)
        os._exit(0)

    tune()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
