"""Keeping a refresh's memory to what its running steps need."""

import ctypes
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import psutil

_BYTES_A_BRANCH = 25_000
"""About what the heaviest steps take."""
_WORTH_RETURNING = 60e6


def two_heavy_steps_fit(branch_count: int) -> bool:
    """Whether they would leave half of this machine's memory free."""
    return bool(2 * _BYTES_A_BRANCH * branch_count <= psutil.virtual_memory().total / 2)


@contextmanager
def returning_memory() -> Iterator[None]:
    """Afterwards, give the system back what was used meanwhile, if that was much.

    A network and its risk refer to each other, so only the collector frees them, and it seldom runs.
    """
    process = psutil.Process()
    before = process.memory_info().rss
    yield
    if process.memory_info().rss - before > _WORTH_RETURNING:
        gc.collect()
        if sys.platform == "linux":
            with suppress(AttributeError):  # only glibc keeps what is freed, and only it has this
                ctypes.CDLL(None).malloc_trim(0)
