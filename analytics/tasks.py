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
    """The ways in which a search may run its tasks and report progress. No result depends on them."""

    in_threads: Map = map
    """Runs tasks that share the caller's memory. A task may itself call `in_threads`."""
    anywhere: Map | None = None
    """Runs tasks on a cluster, if there is one. The function is sent with all the data that it holds."""
    report: Callable[[str, int, int], None] = _say_nothing
    side_by_side: Map = map
    """Runs tasks that each model the whole network: in threads if memory allows, else one at a time."""


ALONE = Helpers()
