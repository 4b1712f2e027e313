"""`Helpers`: how a long search shares out its work and shows its progress. The caller supplies the means."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

Map = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]
"""Like `map`: it gives the results in the order of the tasks."""


def _say_nothing(_what: str, _done: int, _total: int) -> None:
    return None


@dataclass(frozen=True)
class Helpers:
    """No result depends on them."""

    in_threads: Map = map
    """For tasks that share the caller's memory. A task may use it in turn."""
    anywhere: Map | None = None
    """A cluster, if there is one. It is sent the function with all that it holds."""
    report: Callable[[str, int, int], None] = _say_nothing
    side_by_side: Map = map
    """`in_threads` if there is the memory, for tasks that each make a model of the whole network."""


ALONE = Helpers()
