"""`Capacity`: whom the limits keep off after each fault, in a network as it stands or with works done."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl

from analytics.common import Floats, Ints
from analytics.network.forest import NONE
from analytics.reliability.capacity.circuit import Circuit
from analytics.reliability.capacity.levels import LoadLevel, with_heat_share
from analytics.reliability.capacity.ratings import CapacityRules, Ratings
from analytics.reliability.capacity.shortfalls import NO_ROWS, Devices, Shortfalls
from analytics.reliability.capacity.wiring import Wiring, device_bits
from analytics.reliability.feeder_copies import FeederCopies
from analytics.reliability.system import Shortfall, System


class Capacity:
    """A system's ratings and loads. Build one with `from_frames`, and pass the system through `limit`."""

    def __init__(self, system: System, ratings: Ratings, levels: Sequence[LoadLevel]) -> None:
        self.system, self.ratings, self.levels = system, ratings, list(levels)
        self.wiring = Wiring(system)
        self._circuits: dict[LoadLevel, Circuit] = {}
        self._ties: dict[tuple[int, int, float], int] = {}
        self.shortfalls = Shortfalls(
            self.wiring, [self.circuit(level) for level in levels if ratings.is_rated]
        )

    @classmethod
    def from_frames(
        cls,
        system: System,
        nodes: pl.DataFrame,
        branches: pl.DataFrame,
        rules: CapacityRules | None = None,
        levels: Sequence[LoadLevel] = (LoadLevel(),),
    ) -> Self:
        """Read a system's electrical data from the tables that it was built from. Each column is optional.

        `nodes` has peak_load_kw, average_load_kw and voltage_kv. `branches` has capacity_kw, ampacity_a,
        resistance_ohm, reactance_ohm, length_km, and conductor_limit_c (how hot it may run; else 90). One
        whose built_as is `replace` or `new_tie` is rated as such a work would leave it.
        """
        return cls(system, Ratings.from_frames(system, nodes, branches, rules or CapacityRules()), levels)

    def with_heat_share(self, share: float) -> Self:
        """Return a copy in which this share of the failures comes in heat waves."""
        changed = copy.copy(self)
        changed.levels = with_heat_share(self.levels, share)
        return changed

    def circuit(self, level: LoadLevel) -> Circuit:
        if (level := replace(level, share_of_failures=0)) not in self._circuits:
            self._circuits[level] = Circuit(self.wiring, self.ratings, level)
            self._add_ties([self._circuits[level]], list(self._ties))
        return self._circuits[level]

    def _add_ties(self, circuits: Iterable[Circuit], ties: list[tuple[int, int, float]]) -> None:
        one, other, lengths_km = np.array(ties).reshape(-1, 3).T
        for circuit in circuits:
            circuit.add_ties(self.ratings.of_new_ties(one.astype(int), other.astype(int), lengths_km))

    def numbers(self, with_ties: System, tie_lengths_km: Sequence[float] = ()) -> Ints:
        """By branch of the system with some new ties added: its number here."""
        first = self.wiring.branch_count
        ends = with_ties.station[2 * first :].reshape(-1, 2).T.tolist()
        ties = list(zip(*ends, tie_lengths_km, strict=True))
        if new := [tie for tie in dict.fromkeys(ties) if tie not in self._ties]:
            self._ties.update({tie: self.wiring.add_tie(*tie[:2]) for tie in new})
            self._add_ties(self._circuits.values(), new)
        return np.array([*range(first), *(self._ties[tie] for tie in ties)], dtype=np.int64)

    def devices_by_feeder(self, system: System, numbers: Ints) -> dict[int, Devices]:
        """How the devices and ties of a changed system differ from those of this one."""
        found: dict[int, list[tuple[int, int]]] = {}
        _, ends, all_bits = self._differences(system, np.arange(len(system.station)), numbers)
        for end, bits in zip(ends, all_bits, strict=True):
            for feeder in self.wiring.feeders_at(end // 2):
                found.setdefault(feeder, []).append((end, bits))
        return {feeder: tuple(sorted(ends)) for feeder, ends in found.items()}

    def limit(
        self, system: System, replaced: Iterable[int] = (), tie_lengths_km: Sequence[float] = ()
    ) -> System:
        """Return the system with what the limits keep off.

        Beside the one that was rated it may have other branch rates, more devices, `replaced` branches (by
        number), and new ties of these lengths.
        """
        if not self.ratings.is_rated:
            return system
        numbers, new = self.numbers(system, tie_lengths_km), frozenset(replaced)
        devices, count = self.devices_by_feeder(system, numbers), self.wiring.vertex_count
        feeders = range(1, self.wiring.feeder_count)
        rows = np.vstack(
            [NO_ROWS, *(self.shortfalls.rows_of(each, devices.get(each, ()), new) for each in feeders)]
        )
        element = np.arange(len(self.wiring.rank))
        element[count + numbers] = count + np.arange(len(numbers))
        return replace(system, shortfall=self._shortfall(element[rows[:, 0]], rows[:, 1], rows))

    def limit_copies(
        self,
        copies: FeederCopies,
        system: System,
        feeders: Ints,
        numbers: Ints,
        replaced: Mapping[int, frozenset[int]],
    ) -> System:
        """`limit` for `system`, which is these copies of these feeders with more devices.

        `numbers` is for the system that they were copied from, and `replaced` is by copy.
        """
        devices: dict[int, list[tuple[int, int]]] = {}
        is_tried = self._may_fall_short[feeders]
        tie_ends = np.flatnonzero(copies.end_origin >= 2 * self.wiring.branch_count)[::2]
        tied, ties = copies.end_copy[tie_ends], numbers[copies.end_origin[tie_ends] // 2]
        is_weak = map(self.shortfalls.may_fall_short, feeders[tied].tolist(), ties.tolist())
        is_tried[tied[np.fromiter(is_weak, bool)]] = True
        origin = np.where(is_tried[copies.end_copy], copies.end_origin, NONE)
        places, ends, bits = self._differences(system, origin, numbers)
        for each, end, new in zip(copies.end_copy[places].tolist(), ends, bits, strict=True):
            devices.setdefault(each, []).append((end, new))
        tried = np.flatnonzero(is_tried)
        found = [
            self.shortfalls.rows_of(
                feeder, tuple(sorted(devices.get(each, ()))), replaced.get(each, frozenset())
            )
            for each, feeder in zip(tried.tolist(), feeders[tried].tolist(), strict=True)
        ]
        rows, width, count = np.vstack([NO_ROWS, *found]), len(self.wiring.rank), self.wiring.vertex_count
        own = np.flatnonzero(is_tried[copies.copy])
        keys = copies.copy[own] * width + np.append(np.arange(count), count + numbers)[copies.origin[own]]
        order, first = np.argsort(keys), np.repeat(tried, [len(each) for each in found]) * width
        fault, vertex = (own[order[np.searchsorted(keys[order], first + rows[:, n])]] for n in (0, 1))
        return replace(system, shortfall=self._shortfall(fault, vertex, rows))

    def _differences(self, system: System, origin: Ints, numbers: Ints) -> tuple[Ints, list[int], list[int]]:
        """The ends of `system` whose devices are new: their numbers there, those here, and their bits."""
        places = np.flatnonzero(origin != NONE)
        ends, bits = 2 * numbers[origin[places] // 2] + origin[places] % 2, device_bits(system.ends)[places]
        is_new = bits != self._bits[ends.clip(max=len(self._bits) - 1)]
        return places[is_new], ends[is_new].tolist(), bits[is_new].tolist()

    @cached_property
    def _bits(self) -> Ints:
        return np.append(device_bits(self.system.ends), 0)

    @cached_property
    def _may_fall_short(self) -> np.ndarray:
        return np.fromiter(map(self.shortfalls.may_fall_short, range(self.wiring.feeder_count)), bool)

    def _shortfall(self, fault: Ints, vertex: Ints, rows: Ints) -> Shortfall | None:
        shares: Floats = np.array([level.share_of_failures for level in self.levels])
        return (
            Shortfall(fault, vertex, shares[rows[:, 2]], rows[:, 3] > 0, rows[:, 4] > 0)
            if len(rows)
            else None
        )
