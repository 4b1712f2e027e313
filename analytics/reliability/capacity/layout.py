"""One feeder with its ties and devices: what each fault isolates, and what is then left to back-feed.

There are two stages, as in the `fixed` model. The control room isolates the fault's remote zone, and works
remote switches only. The crew then isolates the fault's own zone, and works any switch but a fuse.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from analytics.network.forest import NONE
from analytics.network.tree import SOURCE
from analytics.reliability.capacity.circuit import Circuit
from analytics.reliability.capacity.wiring import OPERABLE, PROTECTS, REMOTE, SWITCHES, Wiring


class Cut(NamedTuple):
    """What is switched out after a fault."""

    isolated: frozenset[int]
    """Elements."""
    top: int
    """The element from which on the normal supply is lost."""
    is_remote: bool = False


class Edge(NamedTuple):
    """A branch that a back-feed may use. The vertex `near` is dead."""

    branch: int
    near: int
    far: int
    is_open: bool
    can_open: bool


class Outage(NamedTuple):
    """The dead vertices that some open point leads to, in a form that is equal for equal problems."""

    dead: tuple[int, ...]
    edges: tuple[Edge, ...]
    out: frozenset[int]
    """The vertices without supply, where that relieves a feeder that helps."""


class Side(NamedTuple):
    """A tie or a loop's last branch, seen from one of the feeder's vertices."""

    rank: int
    branch: int
    near: int
    far: int


class Layout:
    def __init__(
        self, wiring: Wiring, feeder: int, devices: Mapping[int, int], only_tie: int | None = None
    ) -> None:
        """`devices` has the bits of each end that differs from the system's, which a new tie's all do.

        With `only_tie`, no other open point can be closed.
        """
        self.wiring, self.feeder, self.devices, self.only_tie = wiring, feeder, devices, only_tie
        station, first = wiring.station, 2 * wiring.branch_count
        self.new_ties = sorted(
            {end // 2 for end in devices if end >= first}, key=lambda tie: station[2 * tie : 2 * tie + 2]
        )
        self.sides = [
            Side(wiring.rank[station[end]], branch, station[end], station[end ^ 1])
            for branch in (*wiring.links[feeder], *self.new_ties)
            for end in (2 * branch, 2 * branch + 1)
            if wiring.feeder_of[station[end]] == feeder and wiring.rank[station[end]] != NONE
        ]

    def bits(self, end: int) -> int:
        return self.devices.get(end) or self.wiring.bits[end]

    def is_remote(self, end: int) -> bool:
        return bool(self.bits(end) & REMOTE) or self.wiring.station[end] == SOURCE

    def _can_close(self, branch: int, cut: Cut) -> bool:
        return self.only_tie in (None, branch) and (not cut.is_remote or self.is_remote(2 * branch + 1))

    @cached_property
    def is_plain(self) -> bool:
        """Whether it is radial, and all its ties lead to other feeders."""
        wiring = self.wiring
        return all(
            wiring.is_open[side.branch] and wiring.feeder_of[side.far] != self.feeder for side in self.sides
        )

    def load_kw(self, circuit: Circuit) -> float:
        return sum(circuit.gross_kw[element] for element in self.wiring.first_elements[self.feeder])

    def has_only_ample_ties(self, circuit: Circuit) -> bool:
        """Whether each of its ties can take the whole feeder."""
        load_kw = self.load_kw(circuit)
        return self.is_plain and all(circuit.headroom(*side[1:]) >= load_kw for side in self.sides)

    def is_covered(self, circuit: Circuit) -> bool:
        """Whether every part that the crew could back-feed has a tie that can take the whole feeder."""
        if not self.is_plain:
            return False
        stop, sides, load_kw = self.wiring.stop, self.sides, self.load_kw(circuit)
        ample = [side for side in sides if circuit.headroom(side.branch, side.near, side.far) >= load_kw]
        return all(any(side.rank <= each.rank < stop[side.near] for each in ample) for side in sides)

    def may_overload(self, circuits: Sequence[Circuit], *, remotely: bool) -> Callable[[int], bool]:
        """A quick test of whether any tie could be too weak for all that lies from an element on."""
        if not self.is_plain:
            return lambda _top: True
        rank, stop = self.wiring.rank, self.wiring.stop
        rooms = [
            (side.rank, circuit.headroom(side.branch, side.near, side.far), circuit.gross_kw)
            for side in self.sides
            if not remotely or self.is_remote(2 * side.branch + 1)
            for circuit in circuits
        ]

        def test(top: int) -> bool:
            first, last = rank[top], stop[top]
            return any(first <= at < last and room_kw < gross_kw[top] for at, room_kw, gross_kw in rooms)

        return test

    def _region(self, start: int, is_bound: Callable[[int], object]) -> frozenset[int]:
        """The elements that can be reached from one without passing a bound or an open point."""
        wiring, found, waiting = self.wiring, {start}, [start]
        count = wiring.vertex_count
        for element in waiting:
            first = 2 * (element - count)
            for end in wiring.ends_at[element] if element < count else (first, first + 1):
                other = count + end // 2 if element < count else wiring.station[end]
                if other not in found and not (end & 1 and wiring.is_open[end // 2]) and not is_bound(end):
                    found.add(other)
                    waiting.append(other)
        return frozenset(found)

    def zones(self) -> list[Cut]:
        """The feeder's zones, each as the crew isolates it."""
        found: list[Cut] = []
        seen: set[int] = set()
        for element in self.wiring.elements[self.feeder]:
            if element not in seen:
                found.append(Cut(self._region(element, lambda end: self.bits(end) & SWITCHES), element))
                seen |= found[-1].isolated
        return found

    def remote_cells(self) -> dict[int, tuple[int, int]]:
        """By element: the first behind the nearest remote or protective device, and behind the latter.

        Faults that share these share their remote stage.
        """
        wiring, cells = self.wiring, dict[int, tuple[int, int]]()
        ties = [wiring.vertex_count + tie for tie in self.new_ties]
        for element in (*wiring.elements[self.feeder], *ties):
            if wiring.feeder_of[element] != self.feeder:
                continue
            parent, end = wiring.parent[element], wiring.end_above[element]
            bits = self.bits(end)
            if parent == SOURCE or (bits & PROTECTS and wiring.is_bridge[end]):
                cells[element] = element, element
            else:
                cells[element] = (element, cells[parent][1]) if bits & REMOTE else cells[parent]
        return cells

    @cached_property
    def _ranked_devices(self) -> list[tuple[int, tuple[int, int]]]:
        """The remote ones, each with the rank of the element behind it; NONE on a tie or beside a loop."""
        wiring = self.wiring
        is_radial = all(wiring.is_open[side.branch] for side in self.sides)
        return [
            (
                max(wiring.rank[wiring.station[end]], wiring.rank[wiring.vertex_count + end // 2])
                if is_radial and not wiring.is_open[end // 2]
                else NONE,
                (end, bits & OPERABLE),
            )
            for end, bits in self.devices.items()
            if bits & REMOTE
        ]

    def remote_top(self, first: int, tripped: int) -> int:
        """The element from which on a fault in this cell leaves the normal supply lost, once isolated."""
        return first if self.is_remote(self.wiring.end_above[tripped]) else tripped

    def devices_that_decide(self, top: int) -> tuple[object, ...]:
        """Those of the changed devices on which the remote stage of a cell with this top depends."""
        start, stop = self.wiring.rank[top], self.wiring.stop[top]
        return top, *[device for rank, device in self._ranked_devices if rank == NONE or start <= rank < stop]

    def remote_cut(self, first: int, tripped: int) -> Cut:
        """What the control room switches out after a fault in this cell."""
        wiring = self.wiring
        device = wiring.end_above[tripped]
        isolated = self._region(first, lambda end: end == device or self.is_remote(end))
        supplied = (element for element in isolated if wiring.rank[element] != NONE)
        return Cut(
            isolated, min(supplied, key=wiring.rank.__getitem__) if self.is_remote(device) else tripped, True
        )

    def _usable_sides(self, cut: Cut) -> Iterator[Side]:
        wiring = self.wiring
        first, stop, count = wiring.rank[cut.top], wiring.stop[cut.top], wiring.vertex_count
        for side in self.sides:
            if (
                first <= side.rank < stop
                and side.near not in cut.isolated
                and count + side.branch not in cut.isolated
                and (not wiring.is_open[side.branch] or self._can_close(side.branch, cut))
            ):
                yield side

    def tied_parts(self, cut: Cut) -> dict[int, list[Side]] | None:
        """By its first element, each dead part that has ties, with those that lead to live vertices.

        None if a closed loop makes the parts less plain than that.
        """
        wiring, parts = self.wiring, dict[int, list[Side]]()
        first, stop = wiring.rank[cut.top], wiring.stop[cut.top]
        usable = list(self._usable_sides(cut))
        if not all(is_open := [wiring.is_open[side.branch] for side in usable]):
            return None if any(is_open) else {}
        for side in usable:
            above = [e for e in cut.isolated if wiring.rank[e] <= side.rank < wiring.stop[e]]
            top = (
                self._child_towards(max(above, key=wiring.rank.__getitem__), side.rank) if above else cut.top
            )
            sides, rank = parts.setdefault(top, []), wiring.rank[side.far]
            if rank != NONE and not first <= rank < stop:
                sides.append(side)
        return parts

    def ample_ties(self, parts: dict[int, list[Side]], circuit: Circuit) -> list[Side] | None:
        """For each part, a tie that can certainly feed it whole; None if one has none."""
        load_kw, found = sum(circuit.gross_kw[top] for top in parts), []
        for sides in parts.values():
            rooms = [circuit.headroom(side.branch, side.near, side.far) for side in sides]
            if not rooms or max(rooms) < load_kw:
                return None
            found.append(sides[rooms.index(max(rooms))])
        return found

    def _child_towards(self, element: int, rank: int) -> int:
        wiring = self.wiring
        child = wiring.order[wiring.rank[element] + 1]
        while wiring.stop[child] <= rank:
            child = wiring.order[wiring.stop[child]]
        return child

    def outage(self, cut: Cut) -> Outage:
        """What a cut leaves to back-feed."""
        wiring, count = self.wiring, self.wiring.vertex_count
        lost = {e for e in wiring.order[wiring.rank[cut.top] : wiring.stop[cut.top]] if e < count}
        sides = list(self._usable_sides(cut))
        waiting = [s.near for s in sides if not wiring.is_open[s.branch] and s.far not in lost]
        for vertex in waiting:  # the other side of a closed loop still feeds these
            if vertex in lost:
                lost.remove(vertex)
                waiting += [edge.far for edge in self._edges(vertex, cut) if not edge.is_open]

        def is_live(vertex: int) -> bool:
            return vertex not in lost and wiring.rank[vertex] != NONE

        edges: dict[int, Edge] = {}
        reached = list(dict.fromkeys(side.near for side in sides if side.near in lost))
        seen = set(reached)
        for vertex in reached:
            for edge in self._edges(vertex, cut):
                edges.setdefault(edge.branch, edge)
                if edge.far not in seen and not is_live(edge.far):
                    seen.add(edge.far)
                    reached.append(edge.far)
        neighbours: dict[int, list[int]] = {}
        for edge in edges.values():
            if not is_live(edge.far):
                neighbours.setdefault(edge.near, []).append(edge.far)
                neighbours.setdefault(edge.far, []).append(edge.near)
        entries = [edge for edge in edges.values() if is_live(edge.far)]
        dead = list(seen := {edge.near for edge in entries})
        for vertex in dead:
            dead += (new := set(neighbours.get(vertex, ())) - seen)
            seen |= new
        is_relieved = any(wiring.feeder_of[edge.far] == self.feeder for edge in entries)
        return Outage(
            tuple(sorted(dead)),
            tuple(edge for edge in edges.values() if edge.near in seen),
            frozenset(lost if is_relieved else ()),
        )

    def _edges(self, vertex: int, cut: Cut) -> Iterator[Edge]:
        wiring = self.wiring
        station, tripped = wiring.station, wiring.end_above[cut.top] // 2
        own_ties = [end for tie in self.new_ties for end in (2 * tie, 2 * tie + 1) if station[end] == vertex]
        for end in wiring.ends_at[vertex] + own_ties:
            branch, far = end // 2, station[end ^ 1]
            if branch == tripped or far in cut.isolated or wiring.vertex_count + branch in cut.isolated:
                continue
            if wiring.is_open[branch]:
                if self._can_close(branch, cut):
                    yield Edge(branch, vertex, far, True, True)
            else:
                wanted = OPERABLE | REMOTE * cut.is_remote
                can_open = wanted in (self.bits(end) & wanted, self.bits(end ^ 1) & wanted)
                yield Edge(branch, vertex, far, False, can_open)
