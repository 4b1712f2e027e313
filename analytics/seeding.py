"""Makes the random draws of DEAP, the library of evolutionary algorithms, repeatable."""

import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from deap import algorithms, tools

_DRAWING_MODULES = (algorithms, tools.crossover, tools.mutation, tools.selection)
_in_use = threading.RLock()


@contextmanager
def seeded_deap(seed: int) -> Iterator[random.Random]:
    """Give DEAP a seeded generator of its own for the length of the block.

    It would otherwise draw from the global generator, which Prefect's and Dask's threads use too.
    """
    generator = random.Random(seed)
    with _in_use:
        for module in _DRAWING_MODULES:
            module.random = generator
        try:
            yield generator
        finally:
            for module in _DRAWING_MODULES:
                module.random = random
