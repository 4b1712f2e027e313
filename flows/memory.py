"""Keeping a refresh's memory to what its running steps need."""

import ctypes
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import psutil

_BYTES_A_BRANCH = 25_000
"""Roughly the memory that the heaviest step takes for each branch."""
_TRIM_ABOVE_BYTES = 60e6


def two_heavy_steps_fit(branch_count: int) -> bool:
    """Whether two heavy steps at once would leave half of this machine's memory free."""
    return bool(2 * _BYTES_A_BRANCH * branch_count <= psutil.virtual_memory().total / 2)


@contextmanager
def returning_memory() -> Iterator[None]:
    """Afterwards, free the block's garbage. If it took much memory, give that back to the system.

    A network and its risk refer to each other, so only the garbage collector frees them, and it seldom runs
    by itself. Older objects are hidden from it meanwhile, which makes a collection inside the block quick.
    """
    process = psutil.Process()
    before = process.memory_info().rss
    gc.freeze()
    try:
        yield
        gc.collect()
    finally:
        gc.unfreeze()
    if sys.platform == "linux" and process.memory_info().rss - before > _TRIM_ABOVE_BYTES:
        with suppress(AttributeError):  # only glibc keeps what is freed, and only it has this
            ctypes.CDLL(None).malloc_trim(0)
