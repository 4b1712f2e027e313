"""`Capacity` with the members that programs may rely on, and that the engine itself does not use."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from analytics.common import Ints
from analytics.network.layout import Layout
from analytics.network.system import Shortfall, System
from analytics.outages.backfeed import capacity
from analytics.outages.backfeed.circuit import Circuit
from analytics.outages.backfeed.levels import LoadLevel


class Capacity(capacity.Capacity):
    __doc__ = capacity.Capacity.__doc__

    @property
    def wiring(self) -> Layout:
        """The system's normal switching state."""
        return self.system.layout

    @property
    def shortfalls(self) -> Shortfall | None:
        """Whom the limits keep waiting in the system as it stands."""
        return self.limit(self.system).shortfall

    def circuit(self, level: LoadLevel) -> Circuit:
        """The system at one level of load."""
        return Circuit(self.system, self.ratings, [level])

    @cached_property
    def _ties(self) -> dict[tuple[int, int, float], int]:
        return {}

    def numbers(self, with_ties: System, tie_lengths_km: Sequence[float] = ()) -> Ints:
        """By branch of the system with some new ties added: a number that a tie keeps from call to call."""
        first = len(self.system.station) // 2
        ties = zip(*with_ties.station[2 * first :].reshape(-1, 2).T.tolist(), tie_lengths_km, strict=True)
        return np.array(
            [*range(first), *(self._ties.setdefault(tie, first + len(self._ties)) for tie in ties)]
        )

    def devices_by_feeder(self, system: System, numbers: Ints) -> dict[int, tuple[tuple[int, int], ...]]:
        """By feeder: the ends, by `numbers`, at which a changed system has other devices, with their bits."""
        bits, own = system.ends.bits, self.system.ends.bits
        ends = np.flatnonzero(bits != np.pad(own, (0, len(bits) - len(own))))
        found: dict[int, set[tuple[int, int]]] = {}
        for end in ends.tolist():
            for feeder in set(system.layout.feeder_of[system.station[[end, end ^ 1]]].tolist()) - {0}:
                found.setdefault(feeder, set()).add((2 * int(numbers[end // 2]) + end % 2, int(bits[end])))
        return {feeder: tuple(sorted(each)) for feeder, each in found.items()}

    def limit_copies(
        self,
        copies: Any,
        system: System,
        feeders: Ints,
        numbers: Ints,
        replaced: Mapping[int, frozenset[int]],
    ) -> System:
        """`limit` for a `system` that is copies of these feeders side by side, with more devices.

        `copies` has, by element, the `copy` that it is in and its `origin` in the whole system, whose
        branches have these `numbers`; and the like `end_copy` and `end_origin`. `replaced` is by copy.
        """
        first, ties = len(self.system.station) // 2, list(self._ties)
        added = np.array([ties[number - first] for number in numbers[first:]]).reshape(-1, 3)
        whole = self.system.with_ties(
            added[:, 0].astype(int), added[:, 1].astype(int), 0 * added[:, 2], [""] * len(added)
        )
        rows: tuple[list[list[int]], list[list[int]]] = [], []
        for copy in range(len(feeders)):
            bits = np.pad(self.system.ends.bits, (0, 2 * len(added)))
            ends = np.flatnonzero((copies.end_copy == copy) & (copies.end_origin >= 0))
            bits[copies.end_origin[ends]] = system.ends.bits[ends]
            limited = self.limit(
                whole.equipped(whole.ends.from_bits(bits)), replaced.get(copy, ()), added[:, 2].tolist()
            )
            own = np.flatnonzero((copies.copy == copy) & (copies.origin > 0))
            place = dict(
                zip(whole.layout.place[copies.origin[own]].tolist(), system.layout.place[own], strict=True)
            )
            for found, stage in zip(rows, limited.shortfall or (), strict=False):
                for fault, start, stop, level in (row for row in stage.tolist() if row[0] in place):
                    found += [
                        [place[fault], place[at], place[at] + 1, level]
                        for at in range(start, stop)
                        if at in place
                    ]
        shed, late = (np.array(sorted(each), dtype=np.int64).reshape(-1, 4) for each in rows)
        return replace(system, shortfall=Shortfall(shed, late, self.shares) if any(rows) else None)
