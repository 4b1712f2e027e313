"""Keeping a refresh's memory to what its running steps need."""

import ctypes
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache

import psutil

_BYTES_A_BRANCH = 25_000
"""Roughly the memory that the heaviest step takes for each branch."""
_WORTH_RETURNING_BYTES = 100e6
_least_resident = 0
"""The least that this process has held since it last gave memory back."""


@cache
def two_heavy_steps_fit(branch_count: int) -> bool:
    """Whether two heavy steps at once would leave half of this machine's memory free."""
    return bool(2 * _BYTES_A_BRANCH * branch_count <= psutil.virtual_memory().total / 2)


@contextmanager
def returning_memory() -> Iterator[None]:
    """For a step: `return_memory` at its end. Older objects are hidden from the collector until then."""
    gc.freeze()
    try:
        yield
        return_memory()
    finally:
        gc.unfreeze()


def return_memory() -> None:
    """Free the garbage, and give unused memory back to the system. This is quick only inside a step.

    A network and its risk refer to each other, so only the garbage collector frees them, and it seldom runs
    by itself.
    """
    global _least_resident
    gc.collect()
    if sys.platform == "linux" and _resident() - _least_resident > _WORTH_RETURNING_BYTES:
        with suppress(AttributeError):  # only glibc keeps what is freed, and only it has this
            ctypes.CDLL(None).malloc_trim(0)
        _least_resident = _resident()
    _least_resident = min(_least_resident, _resident())


def _resident() -> int:
    return int(psutil.Process().memory_info().rss)
