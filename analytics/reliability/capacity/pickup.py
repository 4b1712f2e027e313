"""The choice to be made after one fault: which blocks of the dead area to pick up, and through which branch.

A block is what no operable switch divides, so it is restored or shed whole. A switching state is a list of
moves, each of which feeds one more block from a vertex that has supply.
"""

import math
from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

from analytics.network.forest import NONE
from analytics.reliability.capacity.circuit import Circuit, Feed, Line, Reading
from analytics.reliability.capacity.layout import Outage

FEW_BLOCKS = 14


class Move(NamedTuple):
    """Buses are numbered: those of the helping feeders, then the dead vertices."""

    block: int
    parent: int
    bus: int
    line: Line
    is_open: bool


class Inside(NamedTuple):
    """One of a block's buses, when the block is fed at a given one."""

    bus: int
    parent: int
    line: Line


class Pickup:
    def __init__(self, circuit: Circuit, outage: Outage, replaced: frozenset[int]) -> None:
        self.circuit, self.outage, wiring, dead = circuit, outage, circuit.wiring, set(outage.dead)
        self.heads = sorted({wiring.head[edge.far] for edge in outage.edges if edge.far not in dead})
        self.live, place = circuit.normal_feed(self.heads, outage.out, replaced)
        self.first_dead = len(place)
        bus_of = {vertex: bus for bus, vertex in enumerate(outage.dead, self.first_dead)}
        self.load_kw = [*self.live.load_kw, *(circuit.load_kw[vertex] for vertex in outage.dead)]
        self.vertex = [*place, *outage.dead]
        lines = [
            (circuit.replaced if e.branch in replaced else circuit.lines)[e.branch] for e in outage.edges
        ]

        self._joined: dict[int, list[tuple[int, Line]]] = {}
        self._inside: dict[int, list[Inside]] = {}
        for edge, line in zip(outage.edges, lines, strict=True):
            if not edge.can_open:
                near, far = bus_of[edge.near], bus_of[edge.far]
                self._joined.setdefault(near, []).append((far, line))
                self._joined.setdefault(far, []).append((near, line))
        self.block_of: dict[int, int] = {}
        self.blocks: list[list[int]] = []
        for bus in bus_of.values():
            if bus not in self.block_of:
                self.blocks.append([bus, *(each.bus for each in self.inside(bus))])
                self.block_of.update(dict.fromkeys(self.blocks[-1], len(self.blocks) - 1))
        self.value = [sum(max(self.load_kw[bus], 0) for bus in block) for block in self.blocks]
        """By block: the load that it brings back. Generation counts as none."""

        entries: list[tuple[float, Move]] = []
        self.onward: list[list[Move]] = [[] for _ in self.blocks]
        """By block: the moves that lead on from it, those that close a tie first."""
        for edge, line in sorted(zip(outage.edges, lines, strict=True), key=lambda pair: not pair[0].is_open):
            near = bus_of[edge.near]
            if edge.far not in dead:
                move = Move(self.block_of[near], place.get(wiring.bus[edge.far], NONE), near, line, True)
                entries.append((-circuit.headroom(edge.branch, edge.near, edge.far), move))
            elif self.block_of[near] != self.block_of[far := bus_of[edge.far]]:
                for one, other in ((near, far), (far, near)):
                    self.onward[self.block_of[one]].append(
                        Move(self.block_of[other], one, other, line, edge.is_open)
                    )
        self.entries = [move for _, move in sorted(entries, key=lambda pair: pair[0])]
        """The moves from a live vertex, that with most headroom first."""
        self.is_large = len(self.blocks) > FEW_BLOCKS
        self.limiting: set[int] = set()
        """The branches whose rating has turned back some state that was tried."""
        self.unsolved = 0
        """How many of the states that were tried had a load flow that did not converge."""

    def inside(self, first: int) -> list[Inside]:
        """The rest of a block, in the order in which it is fed from its bus `first`."""
        if first not in self._joined:
            return []
        if first not in self._inside:
            found, seen, waiting = [], {first}, [first]
            for bus in waiting:
                for other, line in self._joined[bus]:
                    if other not in seen:
                        seen.add(other)
                        waiting.append(other)
                        found.append(Inside(other, bus, line))
            self._inside[first] = found
        return self._inside[first]

    def value_of(self, moves: Sequence[Move]) -> float:
        return sum(self.value[move.block] for move in moves)

    def left_off(self, moves: Sequence[Move]) -> list[int]:
        """The vertices that these moves do not feed, of those that normally have supply."""
        fed, rank = {move.block for move in moves}, self.circuit.wiring.rank
        vertices = (self.vertex[bus] for bus, block in self.block_of.items() if block not in fed)
        return sorted(vertex for vertex in vertices if rank[vertex] != NONE)

    def fed(self, moves: Sequence[Move]) -> list[Inside]:
        """Every bus that these moves feed, after the one that feeds it."""
        return [
            each
            for move in moves
            for each in (Inside(move.bus, move.parent, move.line), *self.inside(move.bus))
        ]

    def feed(self, moves: Sequence[Move]) -> tuple[Feed, list[int]]:
        """The state of the feeders that help and of what they pick up, and the buses that it has.

        A helper's branch that is off the route, and overloaded anyway, has no limit here.
        """
        live, circuit, on_route = self.live, self.circuit, set()
        for move in moves:
            bus = move.parent
            while NONE < bus < self.first_dead and bus not in on_route:
                on_route.add(bus)
                bus = live.parent[bus]
        heads = {self.vertex[bus] for bus in on_route if live.parent[bus] == NONE}
        overloaded = frozenset().union(*map(circuit.overloaded_under, heads))
        buses = [
            Inside(
                bus, parent, line if bus in on_route or line.branch not in overloaded else _unlimited(line)
            )
            for bus, (parent, line) in enumerate(zip(live.parent, live.lines, strict=True))
            if circuit.wiring.head[self.vertex[bus]] in heads
        ] + self.fed(moves)
        place = {each.bus: row for row, each in enumerate(buses)}
        feed = Feed(
            [place.get(each.parent, NONE) for each in buses],
            [each.line for each in buses],
            [self.load_kw[each.bus] for each in buses],
        )
        return feed, list(place)

    def read(self, feed: Feed) -> Reading | None:
        reading = self.circuit.read_one(feed)
        self.unsolved += reading is None
        if reading:
            over = (reading.loading > self.circuit.most_loading).tolist()
            self.limiting.update(line.branch for line in compress(feed.lines, over))
        return reading

    def is_feasible(self, moves: Sequence[Move]) -> bool:
        feed, _ = self.feed(moves)
        return self.circuit.is_surely_within(feed) or self.circuit.is_within(self.read(feed))


def _unlimited(line: Line) -> Line:
    return line._replace(capacity_kw=math.inf, rating_kva=math.inf)
