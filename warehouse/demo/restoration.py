"""Whom faults in the synthetic utility interrupt, and how each gets supply back. It does not use `analytics`.

The nearest fuse or breaker opens. Remote switches restore the customers whom they can isolate from all the
faults. The crew then restores all others who have a way round the faults, and the rest wait for the repair.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

import polars as pl

Steps = tuple[int, int, int]
"""The customers restored by remote control, by the crew's switching, and by the repair."""


class _End(NamedTuple):
    """Where a branch meets a node."""

    device_id: str | None = None
    kind: str | None = None
    is_remote: bool = False
    is_open: bool = False


class Feeders:
    """Branches and nodes are both elements, known by their ids. Each branch is fed at its from_node."""

    def __init__(self, tables: dict[str, pl.DataFrame]) -> None:
        switches = tables["devices"].filter(pl.col("kind") != "sensor")
        listed = {
            (branch, node): _End(*rest)
            for branch, node, *rest in switches.select(
                "branch_id", "node_id", "device_id", "kind", "remote"
            ).rows()
        }
        self._customers: dict[str, int] = defaultdict(
            int, tables["nodes"].select("node_id", "customers").rows()
        )
        self._ends = defaultdict[str, dict[str, _End]](dict)
        self._parent, self._children = dict[str, str](), defaultdict[str, list[str]](list)
        for branch, start, end, is_open in (
            tables["branches"].select("branch_id", "from_node", "to_node", "normally_open").rows()
        ):
            for above, below, node in ((start, branch, start), (branch, end, end)):
                own = listed.get((branch, node), _End())._replace(is_open=is_open and node == end)
                self._ends[above][below] = self._ends[below][above] = own
                if not own.is_open:
                    self._parent[below] = above
                    self._children[above].append(below)

    def tripped(self, element: str) -> str:
        """The element just downstream of the breaker or fuse that a fault on `element` opens."""
        while self._feeding(element).kind not in ("breaker", "fuse"):
            element = self._parent[element]
        return element

    def device_before(self, element: str) -> str | None:
        return self._feeding(self.tripped(element)).device_id

    def _feeding(self, element: str) -> _End:
        return self._ends[element][self._parent[element]]

    def after(self, faults: Iterable[str]) -> dict[str, Steps]:
        """The restoration steps when `faults` fail at once, by `tripped` element.

        Each customer is counted under the nearest tripped device upstream.
        """
        faults = list(faults)
        tops, out = set(map(self.tripped, faults)), dict[str, str]()
        waiting = [(top, top) for top in sorted(tops)]
        while waiting:
            element, top = waiting.pop()
            out[element] = top
            waiting += [(child, top) for child in self._children[element] if child not in tops]

        def is_closed(one: str, other: str) -> bool:
            return not self._ends[one][other].is_open and out.get(one) == out.get(other)

        def is_remote(one: str, other: str) -> bool:
            return self._ends[one][other].is_remote

        live = {other for element in out for other in self._ends[element] if other not in out}
        cells = self._spread(faults, lambda *end: is_closed(*end) and not is_remote(*end))
        zones = self._spread(faults, lambda one, other: not self._ends[one][other].kind)
        remotely = self._spread(
            live, lambda *end: end[1] in out and end[1] not in cells and (is_closed(*end) or is_remote(*end))
        )
        by_hand = self._spread(live, lambda _, other: other in out and other not in zones)
        steps = {top: [0, 0, 0] for top in tops}
        for element, top in out.items():
            steps[top][0 if element in remotely else 1 if element in by_hand else 2] += self._customers[
                element
            ]
        return {top: (first, second, third) for top, (first, second, third) in steps.items()}

    def _spread(self, starts: Iterable[str], passes: Callable[[str, str], bool]) -> set[str]:
        waiting = list(reached := set(starts))
        while waiting:
            for other in self._ends[one := waiting.pop()]:
                if other not in reached and passes(one, other):
                    reached.add(other)
                    waiting.append(other)
        return reached
