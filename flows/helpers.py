"""The threads, the cluster and the progress reports that a step hands to a long search."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from analytics.tasks import Helpers, Map
from flows import progress, workers

_LOG_EVERY_SECONDS = 10


@contextmanager
def helping(title: str, threads: int, cluster: Map | None = None) -> Iterator[Helpers]:
    """No thread starts before it has a task. The engine's kernels let other threads run meanwhile."""
    logged = time.perf_counter()

    def report(what: str, done: int, total: int) -> None:
        nonlocal logged
        progress.advance(done, total)
        if time.perf_counter() - logged > _LOG_EVERY_SECONDS:
            logged = time.perf_counter()
            progress.log_line(f"{title}: {what}, {done:,} of {total:,}")

    count = min(threads, workers.usable_cores())
    with ThreadPoolExecutor(count) as pool:
        in_threads: Map = pool.map if count > 1 else map
        yield Helpers(in_threads, cluster, report)
