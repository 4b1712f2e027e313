"""The load that a new tie cannot carry when it mends a double failure.

Without the tie, two branches of a ring cut off what lies between them. With one end of the tie there, that
load has a route again, but only as much as the tie's headroom is back. The rest still counts as cut off. The
headroom is that of `Circuit.headroom`, which errs low, and a pair that has several new ties uses the best.
"""

from collections.abc import Collection, Iterable, Sequence
from itertools import chain
from operator import ge
from typing import NamedTuple

import numpy as np

from analytics.common import Floats, Ints
from analytics.network.ranges import expand
from analytics.reliability.capacity import Capacity
from analytics.reliability.capacity.levels import with_heat_share
from analytics.risk.rings import Rings


class Pairs(NamedTuple):
    """Pairs of rows of `Rings`, each with the share of what lies between them that stays cut off."""

    one: Ints
    other: Ints
    share: Floats


class Arc(NamedTuple):
    """The part of a ring between the ends of a tie, as `Rings.split_by` gives it."""

    start: int
    stop: int
    room_kw: list[float]
    """The tie's headroom, by level."""
    is_ample: bool
    """Whether it can carry the whole ring."""


class Uncarried:
    """Finds those pairs for today's `rings`. A tie is known by its number in `Capacity.numbers`."""

    def __init__(self, rings: Rings, capacity: Capacity, heat_share: float) -> None:
        """`heat_share` is that of the double failures."""
        self.rings, self._station = rings, capacity.wiring.station
        levels = with_heat_share(capacity.levels, heat_share)
        self._weights = np.array([level.share_of_failures for level in levels])
        self._circuits = [capacity.circuit(level) for level in levels]
        self._beyond = np.array([rings.beyond(np.abs(circuit.load_kw)) for circuit in self._circuits])
        self._load_kw = (
            self._beyond[:, rings.bounds[:-1]] - self._beyond[:, rings.bounds[1:] - 1]
        ).T.tolist()
        self._arcs: dict[int, dict[int, Arc]] = {}

    def arcs(self, tie: int) -> dict[int, Arc]:
        """By ring that a tie splits."""
        if tie not in self._arcs:
            rings, ends, self._arcs[tie] = self.rings, self._station[2 * tie : 2 * tie + 2], {}
            inside = [rings.rings_cutting_off(vertex) for vertex in ends]
            for ring, (start, stop) in rings.split_by(*ends).items():
                ways = [way for way, around in zip((ends, ends[::-1]), inside, strict=True) if ring in around]
                room = [max(min([each.headroom(tie, *way) for way in ways]), 0) for each in self._circuits]
                self._arcs[tie][ring] = Arc(start, stop, room, all(map(ge, room, self._load_kw[ring])))
        return self._arcs[tie]

    def in_rings(self, cases: Sequence[tuple[int, Collection[int]]]) -> tuple[Ints, Pairs]:
        """The pairs that are mended only in part, each with its case: a ring, and some ties that split it."""
        of_cases = ([self.arcs(tie)[ring] for tie in ties] for ring, ties in cases)
        weak = {case: arcs for case, arcs in enumerate(of_cases) if not all(arc.is_ample for arc in arcs)}
        ring = np.array([cases[case][0] for case in weak], dtype=np.int64)
        first, stop = self.rings.bounds[ring], self.rings.bounds[ring + 1]
        owner, one = expand(first, stop)
        row, other = expand(one + 1, stop[owner])
        owner, one = owner[row], one[row]
        if not len(owner):
            return owner, Pairs(one, other, np.zeros(0))

        arcs, counts = list(chain(*weak.values())), np.array(list(map(len, weak.values())))
        pair, arc = expand((counts.cumsum() - counts)[owner], counts.cumsum()[owner])
        start, end = first[owner[pair]] + np.array([each[:2] for each in arcs])[arc].T
        is_mended = ((start <= one[pair]) & (one[pair] < end)) != (
            (start <= other[pair]) & (other[pair] < end)
        )
        pair, arc = pair[is_mended], arc[is_mended]
        starts = np.flatnonzero(np.diff(pair, prepend=-1))
        best = np.maximum.reduceat(np.array([each.room_kw for each in arcs])[arc], starts).T
        owner, one, other = owner[pair[starts]], one[pair[starts]], other[pair[starts]]
        share = np.zeros(len(owner))
        for weight, beyond, room_kw in zip(self._weights, self._beyond, best, strict=True):
            load_kw = beyond[one] - beyond[other]
            share += weight * (load_kw - room_kw).clip(0) / np.maximum(load_kw, 1e-9)
        is_short = share > 0
        return np.array(list(weak))[owner[is_short]], Pairs(one[is_short], other[is_short], share[is_short])

    def everywhere(self, ties: Iterable[int]) -> Pairs:
        by_ring: dict[int, set[int]] = {}
        for tie in ties:
            for ring in self.arcs(tie):
                by_ring.setdefault(ring, set()).add(tie)
        return self.in_rings(sorted(by_ring.items()))[1]

    def by_branch(self, pairs: Pairs, rates: Floats, values: Floats) -> Floats:
        """What these pairs add to `Rings.by_branch`."""
        beyond, found = self.rings.beyond(values), np.zeros(rates.shape)
        cut_off = pairs.share * (beyond[pairs.one] - beyond[pairs.other])
        ends = self.rings.branch[pairs.one], self.rings.branch[pairs.other]
        for one, other in (ends, ends[::-1]):
            np.add.at(found, one, (cut_off * rates[other].T).T)
        return found
