"""The threads, the cluster and the progress reports that a step hands to a long search."""

import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any

from analytics.tasks import Helpers, Map
from flows import progress, workers

_LOG_EVERY_SECONDS = 10


@contextmanager
def helping(
    title: str, threads: int, cluster: Map | None = None, *, is_vast: bool = False
) -> Iterator[Helpers]:
    """A step's `Helpers`. Threads start on demand, and gain time as the kernels release Python's lock."""
    logged = time.perf_counter()

    def report(what: str, done: int, total: int) -> None:
        nonlocal logged
        progress.advance(done, total)
        if time.perf_counter() - logged > _LOG_EVERY_SECONDS:
            logged = time.perf_counter()
            progress.log_line(f"{title}: {what}, {done:,} of {total:,}")

    others = min(threads, workers.usable_cores()) - 1
    with ThreadPoolExecutor(max(others, 1)) as pool:
        in_threads: Map = partial(_map_with_caller, pool) if others else map
        yield Helpers(in_threads, cluster, report, map if is_vast else in_threads)


def _map_with_caller(
    pool: ThreadPoolExecutor, function: Callable[[Any], Any], items: Iterable[Any]
) -> Iterator[Any]:
    """`map` over a pool. The calling thread takes tasks too, as its memo has most back-feeds already."""
    calls = dict(enumerate(partial(function, item) for item in items))
    futures = [pool.submit(lambda number: calls[number](), number) for number in calls]
    untried, own = enumerate(futures), {}
    try:
        for number, future in enumerate(futures):
            while not future.done() and (task := next(untried, None)):
                if task[1].cancel():
                    own[task[0]] = calls[task[0]]()
            yield own.pop(number) if number in own else future.result()
    finally:
        for _, future in untried:
            future.cancel()
        calls.clear()  # a busy pool keeps cancelled tasks in its queue, and with them all that they refer to
