"""Whom the limits keep waiting after each fault of one feeder, through both stages and at each level of load.

Everything is cached, since a search for works values the same feeders and outages many times.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analytics.common import Ints
from analytics.network.forest import NONE
from analytics.reliability.capacity.circuit import Circuit
from analytics.reliability.capacity.layout import Cut, Layout, Outage
from analytics.reliability.capacity.solutions import Solutions
from analytics.reliability.capacity.wiring import OPERABLE, SWITCHES, Wiring

Devices = tuple[tuple[int, int], ...]
"""The ends that differ from the system's, each with its bits."""
_NOTHING: frozenset[int] = frozenset()
NO_ROWS = np.zeros((0, 5), dtype=np.int64)


class _Zones(NamedTuple):
    failing: list[Cut]
    vertices: frozenset[int]
    """One of each zone."""


Shed = dict[tuple[int, int], frozenset[int]]
"""By fault and level: the vertices that are left off, if any."""


class Shortfalls:
    def __init__(self, wiring: Wiring, circuits: Sequence[Circuit]) -> None:
        self.wiring, self._weighed, levels = wiring, circuits, [circuit.level for circuit in circuits]
        self._solutions = [Solutions(circuit) for circuit in self._weighed]
        self._bottlenecks: dict[tuple[int, tuple[int, ...]], frozenset[int]] = {}
        self._may_fall_short: dict[tuple[int, int], bool] = {}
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

    def may_fall_short(self, feeder: int, new_tie: int = NONE) -> bool:
        """Whether a limit might bind, as the feeder is or with one new tie. If none does alone, none does."""
        if (found := self._may_fall_short.get((feeder, new_tie))) is None:
            layout = Layout(self.wiring, feeder, {} if new_tie == NONE else {2 * new_tie: SWITCHES})
            found = not all(layout.has_only_ample_ties(circuit) for circuit in self._hardest)
            self._may_fall_short[feeder, new_tie] = found
        return found

    def bottlenecks(self, feeder: int, new_ties: tuple[int, ...]) -> frozenset[int]:
        """The branches whose replacement might let a feeder be back-fed further."""
        if (feeder, new_ties) not in self._bottlenecks:
            layout = Layout(self.wiring, feeder, {2 * tie: SWITCHES for tie in new_ties})
            limiting = (circuit for circuit in self._hardest if not layout.has_only_ample_ties(circuit))
            self._bottlenecks[feeder, new_ties] = _NOTHING.union(*(_at_risk(layout, c) for c in limiting))
        return self._bottlenecks[feeder, new_ties]

    def rows_of(self, feeder: int, devices: Devices, replaced: frozenset[int]) -> Ints:
        """A row for each fault, zone and level with a shortfall: those three, is_shed and is_remote."""
        first = 2 * self.wiring.branch_count
        ties = tuple([end // 2 for end, _ in devices if end >= first and end % 2])
        if not any(self.may_fall_short(feeder, tie) for tie in ties or (NONE,)):
            return NO_ROWS
        if replaced := replaced and replaced & self.bottlenecks(feeder, ties):
            unchanged = self.rows_of(feeder, devices, _NOTHING)
            if not len(unchanged) or all(replaced.isdisjoint(each.limiting) for each in self._solutions):
                return unchanged
        if (key := (feeder, devices, replaced)) not in self._rows:
            rows = self._both_stages(Layout(self.wiring, feeder, dict(devices)), ties, replaced)
            self._rows[key] = np.array(rows, dtype=np.int64).reshape(-1, 5) if rows else NO_ROWS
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
            is_covered = all(layout.is_covered(circuit) for circuit in self._hardest)
            may_overload = layout.may_overload(self._hardest, remotely=False)
            for solutions in self._solutions:
                solutions.start_layout()
            shed = self._shed[key] = {
                (cut.top, level): left
                for cut in (() if is_covered else reversed(zones.failing))
                if may_overload(cut.top)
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
        if not any(layout.is_remote(2 * side.branch + 1) for side in layout.sides):
            return restorable, late
        may_overload = layout.may_overload(self._hardest, remotely=True)
        if not shed and not any(map(may_overload, self.wiring.first_elements[layout.feeder])):
            return restorable, late
        cells, by_cell = layout.remote_cells(), dict[tuple[int, int], list[int]]()
        ties = (self.wiring.vertex_count + tie for tie in layout.new_ties)
        for fault in (*(cut.top for cut in zones.failing), *(tie for tie in ties if tie in cells)):
            by_cell.setdefault(cells[fault], []).append(fault)
        shedding = {fault for fault, _ in shed}
        for cell, faults in by_cell.items():
            top, sheds = layout.remote_top(*cell), not shedding.isdisjoint(faults)
            if not (sheds or may_overload(top)):
                continue
            key = cell, layout.devices_that_decide(top), replaced, sheds
            if (known := self._remote.get(key)) is None:
                cut = layout.remote_cut(*cell)
                outage = layout.outage(cut) if sheds else None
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


def _at_risk(layout: Layout, circuit: Circuit) -> set[int]:
    """`Shortfalls.bottlenecks` at one level."""
    wiring, gross, lines = layout.wiring, circuit.gross_kw, circuit.lines
    load_kw = layout.load_kw(circuit)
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
