"""Repeatable draws from DEAP."""

import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from deap import algorithms, tools

_DRAWING_MODULES = (algorithms, tools.crossover, tools.mutation, tools.selection)
_in_use = threading.RLock()


@contextmanager
def seeded_deap(seed: int) -> Iterator[random.Random]:
    """DEAP draws from the global generator, as do Prefect's and Dask's threads. This gives it its own."""
    generator = random.Random(seed)
    with _in_use:
        for module in _DRAWING_MODULES:
            module.random = generator
        try:
            yield generator
        finally:
            for module in _DRAWING_MODULES:
                module.random = random
