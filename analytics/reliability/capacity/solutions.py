"""Whom the limits keep off after an outage, with the shortcuts that make thousands of works quick to value.

Today's network gets the full search. With works, a large area gets a shorter one, which can only understate
what they bring.
"""

from itertools import takewhile
from typing import NamedTuple

from analytics.network.forest import NONE
from analytics.network.tree import SOURCE
from analytics.reliability.capacity.circuit import Circuit
from analytics.reliability.capacity.layout import Outage
from analytics.reliability.capacity.pickup import FEW_BLOCKS, Pickup
from analytics.reliability.capacity.search import FULL, REMOTE, WITH_WORKS, Effort, best_switching

_NOTHING: frozenset[int] = frozenset()


class _Solution(NamedTuple):
    left_off: frozenset[int]
    limiting: frozenset[int]
    """The branches whose rating turned back some step of the search."""
    is_large: bool


class Solutions:
    """The outages of one level of load, each searched once."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self._found: dict[tuple[Outage, frozenset[int], Effort], _Solution] = {}
        self.limiting: set[int] = set()
        """The branches whose rating has mattered in any search so far. Replacing others changes no result."""
        self._last: tuple[Outage, _Solution] | None = None

    def start_layout(self) -> None:
        self._last = None

    def left_off(
        self, outage: Outage, replaced: frozenset[int], *, is_remote: bool, has_ties: bool
    ) -> frozenset[int]:
        """Ask for one layout's outages after `start_layout`, those furthest from the source first."""
        if not outage.dead:
            return _NOTHING
        if is_remote and len(outage.dead) > FEW_BLOCKS:
            whole = outage._replace(
                edges=tuple(edge._replace(can_open=edge.is_open) for edge in outage.edges)
            )
            if whole != outage:
                left = self.left_off(whole, replaced, is_remote=True, has_ties=has_ties)
                return left - self._ends_of_parts(outage, left)
        if has_ties and not is_remote and (inherited := self._inherited(outage)):
            return inherited
        used, effort = _NOTHING, REMOTE if is_remote else WITH_WORKS
        best = found = self._searched(outage, used, effort if is_remote or has_ties else FULL)
        while found.left_off and (more := (replaced & found.limiting) - used):
            used = replaced if used else more
            best = min(best, found := self._searched(outage, used, effort), key=self._shed_kw)
        self._last = None if is_remote else (outage, best)
        return best.left_off

    def _ends_of_parts(self, outage: Outage, left_off: frozenset[int]) -> set[int]:
        """Of what is left off: all beyond a switch that an idle helper's tie can certainly feed."""
        wiring, circuit, dead, fed = self.circuit.wiring, self.circuit, set(outage.dead), set[int]()
        entries = [edge for edge in outage.edges if edge.far not in dead]
        busy = {wiring.head[edge.far] for edge in entries if edge.near not in left_off}
        operable = {edge.branch for edge in outage.edges if edge.can_open}
        for branch, near, far, *_ in entries:
            if near not in left_off or wiring.head[far] in busy or wiring.rank[near] == NONE:
                continue
            room_kw, stretch = circuit.headroom(branch, near, far), list[int]()
            for bus in takewhile(left_off.__contains__, wiring.route(near)):
                beyond = wiring.order[wiring.rank[bus] : wiring.stop[bus]]
                if circuit.gross_kw[bus] > room_kw or not fed.isdisjoint(beyond):
                    break
                if wiring.line[bus] in operable and all(
                    each in left_off for each in beyond if each < wiring.vertex_count
                ):
                    stretch = beyond
            fed.update(stretch)
            busy |= {wiring.head[far]} - {SOURCE} if stretch else set()
        return fed

    def _shed_kw(self, solution: _Solution) -> tuple[float, int]:
        return sum(max(self.circuit.load_kw[each], 0) for each in sorted(solution.left_off)), len(
            solution.left_off
        )

    def _searched(self, outage: Outage, replaced: frozenset[int], effort: Effort) -> _Solution:
        if (found := self._found.get(key := (outage, replaced, effort))) is None:
            pickup = Pickup(self.circuit, outage, replaced)
            left_off = frozenset(pickup.left_off(best_switching(pickup, effort).moves))
            self.limiting |= pickup.limiting
            found = self._found[key] = _Solution(left_off, frozenset(pickup.limiting), pickup.is_large)
        return found

    def _inherited(self, outage: Outage) -> frozenset[int] | None:
        """What a large area gains behind its shed load, with no further tie, is shed too."""
        if not self._last or not self._last[1].is_large:
            return None
        (before, solution), dead = self._last, set(outage.dead)
        added, known = dead.difference(before.dead), {edge.branch for edge in before.edges}
        new_edges = [edge for edge in outage.edges if edge.branch not in known]
        touched = {vertex for edge in new_edges for vertex in (edge.near, edge.far)} - added
        if not dead.issuperset(before.dead) or not touched <= solution.left_off:
            return None
        rank = self.circuit.wiring.rank
        return solution.left_off.union(vertex for vertex in added if rank[vertex] != NONE)
