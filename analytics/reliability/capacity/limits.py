"""`Capacity`: whom the limits keep off after each fault, in a network as it stands or with works done.

The results are cached by feeder and by problem, since a search for works values the same ones many times.
"""

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from analytics.common import Floats, Ints
from analytics.network.forest import NONE
from analytics.reliability.capacity.circuit import Circuit
from analytics.reliability.capacity.layout import Cut, Layout, Outage
from analytics.reliability.capacity.levels import LoadLevel, with_heat_share
from analytics.reliability.capacity.ratings import CapacityRules, Ratings
from analytics.reliability.capacity.solutions import Solutions
from analytics.reliability.capacity.wiring import OPERABLE, SWITCHES, Wiring, device_bits
from analytics.reliability.feeder_copies import FeederCopies
from analytics.reliability.system import Shortfall, System

Devices = tuple[tuple[int, int], ...]
"""The ends that differ from the system's, each with its bits."""
_NOTHING: frozenset[int] = frozenset()
_NO_ROWS = np.zeros((0, 5), dtype=np.int64)


class _Zones(NamedTuple):
    failing: list[Cut]
    vertices: frozenset[int]
    """One of each zone."""


Shed = dict[tuple[int, int], frozenset[int]]
"""By fault and level: the vertices that are left off, if any."""


class Capacity:
    """A system's ratings and loads. Build one with `from_frames`, and pass the system through `limit`."""

    def __init__(self, system: System, ratings: Ratings, levels: Sequence[LoadLevel]) -> None:
        self.system, self.ratings, self.levels = system, ratings, list(levels)
        self.wiring = Wiring(system)
        self._circuits: dict[LoadLevel, Circuit] = {}
        self._ties: dict[tuple[int, int, float], int] = {}
        self._weighed = [self.circuit(level) for level in levels] if ratings.is_rated else []
        self._solutions = [Solutions(circuit) for circuit in self._weighed]
        self._bottlenecks: dict[tuple[int, tuple[int, ...]], frozenset[int] | None] = {}
        self._zones: dict[tuple[object, ...], _Zones] = {}
        self._shed: dict[tuple[object, ...], Shed] = {}
        self._remote: dict[tuple[object, ...], tuple[frozenset[int], dict[int, frozenset[int]]]] = {}
        self._highest_first = sorted(
            range(len(self._weighed)), key=lambda n: (-levels[n].over_peak, not levels[n].is_heat_wave)
        )
        self._milder = [
            {n for n, other in enumerate(levels) if level.is_as_hard_as(other)} for level in levels
        ]
        self._hardest = [
            circuit
            for n, circuit in enumerate(self._weighed)
            if not any(n in milder and milder > self._milder[n] for milder in self._milder)
        ]
        self._rows: dict[tuple[int, Devices, frozenset[int]], Ints] = {}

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
        resistance_ohm, reactance_ohm, length_km, and conductor_limit_c (how hot it may run; else 90).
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
        for _, end, bits in self._differences(system, np.arange(len(system.station)), numbers):
            for feeder in self.wiring.feeders_at(end // 2):
                found.setdefault(feeder, []).append((end, bits))
        return {feeder: tuple(sorted(ends)) for feeder, ends in found.items()}

    def limit(
        self, system: System, replaced: Iterable[int] = (), tie_lengths_km: Sequence[float] = ()
    ) -> System:
        """Return the system with what the limits keep off.

        It may have other rates and more devices than the one that was rated, `replaced` branches (by their
        numbers), and new ties of these lengths.
        """
        if not self._weighed:
            return system
        numbers, new = self.numbers(system, tie_lengths_km), frozenset(replaced)
        devices, count = self.devices_by_feeder(system, numbers), self.wiring.vertex_count
        feeders = range(1, self.wiring.feeder_count)
        rows = np.vstack([_NO_ROWS, *(self._rows_of(each, devices.get(each, ()), new) for each in feeders)])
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
        is_tried[copies.end_copy[copies.end_origin >= 2 * self.wiring.branch_count]] = True
        origin = np.where(is_tried[copies.end_copy], copies.end_origin, NONE)
        places = copies.end_copy.tolist()
        for place, end, bits in self._differences(system, origin, numbers):
            devices.setdefault(places[place], []).append((end, bits))
        tried = np.flatnonzero(is_tried)
        found = [
            self._rows_of(feeder, tuple(sorted(devices.get(each, ()))), replaced.get(each, _NOTHING))
            for each, feeder in zip(tried.tolist(), feeders[tried].tolist(), strict=True)
        ]
        rows, width, count = np.vstack([_NO_ROWS, *found]), len(self.wiring.rank), self.wiring.vertex_count
        own = np.flatnonzero(is_tried[copies.copy])
        keys = copies.copy[own] * width + np.append(np.arange(count), count + numbers)[copies.origin[own]]
        order, first = np.argsort(keys), np.repeat(tried, [len(each) for each in found]) * width
        fault, vertex = (own[order[np.searchsorted(keys[order], first + rows[:, n])]] for n in (0, 1))
        return replace(system, shortfall=self._shortfall(fault, vertex, rows))

    def _differences(self, system: System, origin: Ints, numbers: Ints) -> list[list[int]]:
        """Each end of `system` whose devices are new: its number there, its number here, and its bits."""
        places = np.flatnonzero(origin != NONE)
        ends, bits = 2 * numbers[origin[places] // 2] + origin[places] % 2, device_bits(system.ends)[places]
        is_new = bits != self._bits[ends.clip(max=len(self._bits) - 1)]
        return list(np.column_stack([places, ends, bits])[is_new].tolist())

    @cached_property
    def _bits(self) -> Ints:
        return np.append(device_bits(self.system.ends), 0)

    @cached_property
    def _may_fall_short(self) -> np.ndarray:
        return np.array([self.bottlenecks(each, ()) is not None for each in range(self.wiring.feeder_count)])

    def _shortfall(self, fault: Ints, vertex: Ints, rows: Ints) -> Shortfall | None:
        shares: Floats = np.array([level.share_of_failures for level in self.levels])
        return (
            Shortfall(fault, vertex, shares[rows[:, 2]], rows[:, 3] > 0, rows[:, 4] > 0)
            if len(rows)
            else None
        )

    def bottlenecks(self, feeder: int, new_ties: tuple[int, ...]) -> frozenset[int] | None:
        """The branches whose replacement might let a feeder be back-fed further. None if nothing limits."""
        if (feeder, new_ties) not in self._bottlenecks:
            layout = Layout(self.wiring, feeder, {2 * tie: SWITCHES for tie in new_ties})
            found = [each for circuit in self._hardest if (each := _at_risk(layout, circuit)) is not None]
            self._bottlenecks[feeder, new_ties] = frozenset().union(*found) if found else None
        return self._bottlenecks[feeder, new_ties]

    def _rows_of(self, feeder: int, devices: Devices, replaced: frozenset[int]) -> Ints:
        """A row for each fault, zone and level with a shortfall: those three, is_shed and is_remote."""
        first = 2 * self.wiring.branch_count
        ties = tuple(end // 2 for end, _ in devices if end >= first and end % 2)
        if (at_risk := self.bottlenecks(feeder, ties)) is None:
            return _NO_ROWS
        if replaced := replaced & at_risk:
            unchanged = self._rows_of(feeder, devices, _NOTHING)
            if not len(unchanged) or all(replaced.isdisjoint(each.limiting) for each in self._solutions):
                return unchanged
        if (key := (feeder, devices, replaced)) not in self._rows:
            rows = self._both_stages(Layout(self.wiring, feeder, dict(devices)), ties, replaced)
            self._rows[key] = np.array(rows, dtype=np.int64).reshape(-1, 5) if rows else _NO_ROWS
        return self._rows[key]

    def _both_stages(
        self, layout: Layout, ties: tuple[int, ...], replaced: frozenset[int]
    ) -> list[tuple[int, ...]]:
        """A zone that the crew must shed is not restored by remote control in the meantime."""
        wiring, manual, first = self.wiring, SWITCHES | OPERABLE, 2 * self.wiring.branch_count
        changed = (e for e, bits in layout.devices.items() if e < first and (bits ^ wiring.bits[e]) & manual)
        switches = layout.feeder, *((end, layout.devices[end] & manual) for end in changed)
        if (zones := self._zones.get(switches)) is None:
            cuts = layout.zones()
            zones = self._zones[switches] = _Zones(
                [cut for cut in cuts if not all(wiring.never_fails[element] for element in cut.isolated)],
                frozenset(each for cut in cuts if (each := min(cut.isolated)) < wiring.vertex_count),
            )
        if (shed := self._shed.get(key := (switches, ties, replaced))) is None:
            is_covered = all(layout.is_covered(circuit, remotely=False) for circuit in self._hardest)
            for solutions in self._solutions:
                solutions.start_layout()
            shed = self._shed[key] = {
                (cut.top, level): left
                for cut in (() if is_covered else reversed(zones.failing))
                for level, left in self._left_off(layout, cut, replaced).items()
            }
        restorable, late = self._remote_stage(layout, zones, shed, replaced)
        rows: list[tuple[int, ...]] = []
        for (fault, level), left in shed.items():
            is_remote = restorable.get(fault, _NOTHING)
            rows += [(fault, each, level, True, each in is_remote) for each in left & zones.vertices]
        for (fault, level), left in late.items():
            delayed = (left - shed.get((fault, level), _NOTHING)) & zones.vertices
            rows += [(fault, each, level, False, True) for each in delayed]
        return rows

    def _remote_stage(
        self, layout: Layout, zones: _Zones, shed: Shed, replaced: frozenset[int]
    ) -> tuple[dict[int, frozenset[int]], Shed]:
        """For each fault that sheds, what remote control could reach; and for any, what it must leave off."""
        restorable: dict[int, frozenset[int]] = {}
        late: Shed = {}
        if not shed and all(layout.is_covered(circuit, remotely=True) for circuit in self._hardest):
            return restorable, late
        if not any(layout.is_remote(2 * side.branch + 1) for side in layout.sides):
            return restorable, late
        cells, by_cell = layout.remote_cells(), dict[tuple[int, int], list[int]]()
        ties = (self.wiring.vertex_count + tie for tie in layout.new_ties)
        for fault in (*(cut.top for cut in zones.failing), *(tie for tie in ties if tie in cells)):
            by_cell.setdefault(cells[fault], []).append(fault)
        shedding = {fault for fault, _ in shed}
        for cell, faults in by_cell.items():
            key = cell, layout.devices_that_decide(*cell), replaced, not shedding.isdisjoint(faults)
            if (known := self._remote.get(key)) is None:
                cut = layout.remote_cut(*cell)
                outage = layout.outage(cut) if key[-1] else None
                dead = frozenset(outage.dead if outage else ())
                known = self._remote[key] = dead, self._left_off(layout, cut, replaced, outage)
            for fault in faults:
                restorable[fault] = known[0]
                for level, left in known[1].items():
                    late[fault, level] = left
        return restorable, late

    def _left_off(
        self, layout: Layout, cut: Cut, replaced: frozenset[int], outage: Outage | None = None
    ) -> dict[int, frozenset[int]]:
        """By level at which there are any: the vertices that only the limits keep off after this cut."""
        found, parts, cleared = {}, layout.tied_parts(cut), set[int]()
        for level in self._highest_first if parts != {} else ():
            if level in cleared:
                continue
            circuit = self._weighed[level]
            if parts is None or layout.ample_ties(parts, circuit) is None:
                outage = outage or layout.outage(cut)
                has_ties = bool(layout.new_ties)
                if left := self._solutions[level].left_off(
                    outage, replaced, is_remote=cut.is_remote, has_ties=has_ties
                ):
                    found[level] = left
                    continue
            cleared |= self._milder[level]
        return found


def _at_risk(layout: Layout, circuit: Circuit) -> set[int] | None:
    """`Capacity.bottlenecks` at one level."""
    wiring, gross, lines = layout.wiring, circuit.gross_kw, circuit.lines
    load_kw = layout.load_kw(circuit)
    if layout.is_plain and all(circuit.headroom(*side[1:]) >= load_kw for side in layout.sides):
        return None
    most = {side.branch: load_kw for side in layout.sides}
    for head in {wiring.head[vertex] for side in layout.sides for vertex in (side.near, side.far)}:
        extra = 0 if layout.is_plain or wiring.feeder_of[head] != layout.feeder else load_kw
        most.update({wiring.line[bus]: gross[bus] + extra for bus in wiring.under.get(head, ())})
    for side in layout.sides:
        for bus in wiring.route(side.near):
            most[wiring.line[bus]] = max(most[wiring.line[bus]], load_kw - gross[bus])
        most.update({wiring.line[bus]: gross[bus] + load_kw for bus in wiring.route(side.far)})
    lowest = min((circuit.lowest_pu(*side[1:], load_kw) for side in layout.sides), default=1)
    return {
        branch
        for branch, kw in most.items()
        if branch != NONE
        and circuit.safe_kw(lines[branch], lowest)
        < min(kw, circuit.safe_kw(circuit.replaced[branch], lowest))
    }
