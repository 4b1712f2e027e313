"""`Capacity`: whom the limits keep off after each fault, in a network as it stands or with works done."""

import copy
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl

from analytics.common import Floats
from analytics.network.ratings import CapacityRules, Ratings
from analytics.network.system import Shortfall, System
from analytics.outages.backfeed.circuit import Circuit
from analytics.outages.backfeed.levels import LoadLevel, with_heat_share
from analytics.outages.backfeed.shortfall import left_off, left_off_by_feeder, new_memo


class Capacity:
    """A system's ratings and loads. Build one with `from_frames`, and pass the system through `limit`."""

    def __init__(self, system: System, ratings: Ratings, levels: Sequence[LoadLevel]) -> None:
        self.system, self.ratings, self.levels = system, ratings, list(levels)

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

        `nodes` has peak_load_kw, average_load_kw, voltage_kv and a primary's voltage_pu. `branches` has
        capacity_kw, ampacity_a, resistance_ohm, reactance_ohm, length_km, phases, is_buried (else true) and
        conductor_limit_c (how hot it may run; else 90). One whose built_as is `replace` or `new_tie` is
        rated as such a work would leave it.
        """
        return cls(system, Ratings.from_frames(system, nodes, branches, rules or CapacityRules()), levels)

    def with_heat_share(self, share: float) -> Self:
        """Return a copy in which this share of the failures comes in heat waves."""
        changed = copy.copy(self)
        changed.levels = with_heat_share(self.levels, share)
        return changed

    @property
    def shares(self) -> Floats:
        """By level: the share of the failures that come at it."""
        return np.array([level.share_of_failures for level in self.levels], dtype=float)

    def circuit_of(self, system: System, tie_lengths_km: Sequence[float] = ()) -> Circuit:
        """The circuit of the system that was rated, with new ties of these lengths."""
        if not len(tie_lengths_km):
            return self._own_circuit
        return Circuit(system, self.ratings.with_ties(system, tie_lengths_km), self.levels)

    @cached_property
    def _own_circuit(self) -> Circuit:
        return Circuit(self.system, self.ratings, self.levels)

    def limit(
        self, system: System, replaced: Iterable[int] = (), tie_lengths_km: Sequence[float] = ()
    ) -> System:
        """Return the system with its `shortfall`: the nodes that the limits keep off after each fault.

        `system` may differ from the one that was rated by other branch rates, more devices, `replaced`
        branches (by number), and new ties of these lengths.
        """
        if not self.ratings.is_rated:
            return system
        return self.limited(system, self.circuit_of(system, tie_lengths_km), replaced)

    def limited(self, system: System, circuit: Circuit, replaced: Iterable[int]) -> System:
        """`limit`, given the system's circuit."""
        layout, memo = system.layout, new_memo()
        is_renewed = np.zeros(len(layout.place), dtype=bool)
        is_renewed[layout.place[system.network.vertex_count + np.fromiter(replaced, np.int64)]] = True
        given = left_off(is_rated=True), layout.tables, system.devices, circuit.electrics
        shed, late = (
            np.vstack(left_off_by_feeder(*given, by_remote, is_renewed, memo)) for by_remote in (False, True)
        )
        return replace(
            system, shortfall=Shortfall(shed, late, self.shares) if len(shed) + len(late) else None
        )
