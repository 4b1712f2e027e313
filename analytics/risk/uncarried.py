"""The load that a new tie cannot carry when it mends a double failure.

Without the tie, two branches of a ring cut off what lies between them. With one end of the tie there, that
load has a route again, but only as much as the tie's headroom is back. The rest still counts as cut off. The
headroom is that of `Circuit.headroom`, which errs low, and a pair that has several new ties uses the best.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from analytics.common import Floats, Ints
from analytics.reliability.capacity import Capacity
from analytics.reliability.capacity.levels import with_heat_share
from analytics.risk.rings import Rings


class Pairs(NamedTuple):
    """Pairs of rows of `Rings`, each with the share of what lies between them that stays cut off."""

    one: Ints
    other: Ints
    share: Floats

    @classmethod
    def together(cls, parts: Iterable["Pairs"]) -> "Pairs":
        return cls(*map(np.concatenate, zip(_NO_PAIRS, *parts, strict=True)))


_NO_PAIRS = Pairs(np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64), np.zeros(0))


class Uncarried:
    """Finds those pairs for today's `rings`. A tie is known by its number in `Capacity.numbers`."""

    def __init__(self, rings: Rings, capacity: Capacity, heat_share: float) -> None:
        """`heat_share` is that of the double failures."""
        self.rings, self._station = rings, capacity.wiring.station
        levels = with_heat_share(capacity.levels, heat_share)
        self._weights = np.array([level.share_of_failures for level in levels])
        self._circuits = [capacity.circuit(level) for level in levels]
        self._beyond = np.array([rings.beyond(np.abs(circuit.load_kw)) for circuit in self._circuits])
        self._arcs: dict[int, dict[int, tuple[int, int, Floats | None]]] = {}
        self._pairs: dict[tuple[int, frozenset[int]], Pairs] = {}

    def arcs(self, tie: int) -> dict[int, tuple[int, int, Floats | None]]:
        """By ring that a tie splits: `Rings.split_by`, and its headroom by level; None if ample."""
        if tie not in self._arcs:
            rings, ends, self._arcs[tie] = self.rings, self._station[2 * tie : 2 * tie + 2], {}
            inside = [rings.rings_cutting_off(vertex) for vertex in ends]
            rooms = [
                np.array([max(circuit.headroom(tie, *pair), 0) for circuit in self._circuits])
                for pair in (ends, ends[::-1])
            ]
            for ring, (start, stop) in rings.split_by(*ends).items():
                room = np.min([each for each, around in zip(rooms, inside, strict=True) if ring in around], 0)
                load_kw = self._beyond[:, rings.bounds[ring]] - self._beyond[:, rings.bounds[ring + 1] - 1]
                self._arcs[tie][ring] = start, stop, None if (room >= load_kw).all() else room
        return self._arcs[tie]

    def in_ring(self, ring: int, ties: frozenset[int]) -> Pairs:
        """The pairs of a ring that these ties, which all split it, mend only in part."""
        if (ring, ties) not in self._pairs:
            arcs = [self.arcs(tie)[ring] for tie in ties]
            self._pairs[ring, ties] = (
                _NO_PAIRS if all(room is None for *_, room in arcs) else self._partly_mended(ring, arcs)
            )
        return self._pairs[ring, ties]

    def _partly_mended(self, ring: int, arcs: Sequence[tuple[int, int, Floats | None]]) -> Pairs:
        first, stop = self.rings.bounds[ring : ring + 2]
        one, other = np.nonzero(np.arange(stop - first)[:, None] < np.arange(stop - first))
        best = np.full((len(self._weights), len(one)), -1.0)
        for start, end, room in arcs:
            is_mended = ((start <= one) & (one < end)) != ((start <= other) & (other < end))
            best = np.maximum(best, np.where(is_mended, np.inf if room is None else room[:, None], -1))
        load_kw = self._beyond[:, first + one] - self._beyond[:, first + other]
        share = self._weights @ ((load_kw - best).clip(0) / np.maximum(load_kw, 1e-9)) * (best[0] >= 0)
        return Pairs(first + one[share > 0], first + other[share > 0], share[share > 0])

    def everywhere(self, ties: Iterable[int]) -> Pairs:
        by_ring: dict[int, set[int]] = {}
        for tie in ties:
            for ring in self.arcs(tie):
                by_ring.setdefault(ring, set()).add(tie)
        return Pairs.together(self.in_ring(ring, frozenset(each)) for ring, each in sorted(by_ring.items()))

    def by_branch(self, pairs: Pairs, rates: Floats, values: Floats) -> Floats:
        """What these pairs add to `Rings.by_branch`."""
        beyond, found = self.rings.beyond(values), np.zeros(rates.shape)
        cut_off = pairs.share * (beyond[pairs.one] - beyond[pairs.other])
        ends = self.rings.branch[pairs.one], self.rings.branch[pairs.other]
        for one, other in (ends, ends[::-1]):
            np.add.at(found, one, (cut_off * rates[other].T).T)
        return found
