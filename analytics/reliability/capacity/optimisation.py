"""The best switching of a large dead area, as a mixed-integer programme on sums of load.

Where a load flow then refuses the solution, the limits that it breaks are tightened by as much, and the
programme is solved again. Generation in the dead area counts as none.
"""

from collections import defaultdict

import numpy as np

from analytics import milp
from analytics.network.forest import NONE
from analytics.reliability.capacity.pickup import Inside, Move, Pickup

_ROUNDS, _MOST_NODES, _GAP, _MARGIN = 8, 300, 1e-4, 0.999
_PER_TIE = 1e-6
"""The share of the dead load that closing one more tie must bring back."""


def by_milp(pickup: Pickup) -> tuple[tuple[Move, ...], bool]:
    """The moves, and whether they are proven best."""
    circuit, most_kw, most_fall = pickup.circuit, dict[int, float](), pickup.circuit.most_fall
    for attempt in range(_ROUNDS):
        moves, is_proven = _Model(pickup, most_kw, most_fall).solve()
        feed, _ = pickup.feed(moves)
        if not moves or circuit.is_within(reading := pickup.read(feed)):
            return moves, is_proven and not attempt
        flows = feed.flows()
        fall = max(feed.along([line.fall_per_kw * kw for line, kw in zip(feed.lines, flows, strict=True)]))
        if reading is None:
            most_fall = min(most_fall, fall) / 2
            continue
        for bus in np.flatnonzero(reading.loading > circuit.most_loading).tolist():
            share = _MARGIN * circuit.most_loading / reading.loading[bus]
            most_kw[feed.lines[bus].branch] = abs(flows[bus]) * share
        if reading.voltage_pu is not None:
            true_fall = circuit.rules.source_voltage_pu**2 - reading.voltage_pu.min() ** 2
            if true_fall > circuit.most_fall:
                most_fall = _MARGIN * fall * circuit.most_fall / true_fall
    return (), False


class _Model:
    """Its variables: whether each arc is used, each arc's flow, and each bus's fall in voltage, all 0 to 1."""

    def __init__(self, pickup: Pickup, most_kw: dict[int, float], most_fall: float) -> None:
        self.pickup, self.most_kw, self.most_fall, self.rows = pickup, most_kw, most_fall, milp.Rows()
        self.load = np.maximum(pickup.load_kw, 0)
        self.total_kw = sum(pickup.value) or 1.0
        self.moves = [*pickup.entries, *(move for moves in pickup.onward for move in moves)]
        inner = [each for block in pickup.blocks for each in pickup.inside(block[0])]
        self.arcs = [Inside(move.bus, move.parent, move.line) for move in self.moves]
        self.arcs += [arc for each in inner for arc in (each, Inside(each.parent, each.bus, each.line))]
        self.count = len(self.arcs)
        self.into: dict[int, list[int]] = defaultdict(list)
        self.out_of: dict[int, list[int]] = defaultdict(list)
        for number, arc in enumerate(self.arcs):
            self.into[arc.bus].append(number)
            self.out_of[arc.parent].append(number)
        self._radial_flows()
        self._helpers()

    def _add(self, terms: list[tuple[int, float]], lower: float = -np.inf, upper: float = np.inf) -> None:
        columns, values = np.array(terms).T
        self.rows.add(columns.astype(np.int64), values, lower, upper)

    def _limit(self, arc: Inside) -> float:
        return self.most_kw.get(arc.line.branch, arc.line.most_kw)

    def _fall(self, bus: int) -> list[tuple[int, float]]:
        return [] if bus == NONE else [(2 * self.count + bus, -1)]

    def _radial_flows(self) -> None:
        count, first_dead = self.count, self.pickup.first_dead
        for bus in range(first_dead, len(self.load)):
            into, share = self.into[bus], self.load[bus] / self.total_kw
            self._add([(arc, 1) for arc in into], upper=1)
            flows = [(count + arc, 1.0) for arc in into] + [(count + arc, -1.0) for arc in self.out_of[bus]]
            self._add(flows + [(arc, -share) for arc in into], 0, 0)
        for number, arc in enumerate(self.arcs):
            self._add([(count + number, 1), (number, -min(self._limit(arc) / self.total_kw, 1))], upper=0)
            if arc.parent >= first_dead:
                others = [each for each in self.into[arc.parent] if self.arcs[each].line is not arc.line]
                self._add([(number, 1), *((each, -1) for each in others)], upper=0)
            if number >= len(self.moves):  # no switch: used, one way or the other, if its bus is fed
                back = len(self.moves) + ((number - len(self.moves)) ^ 1)
                self._add([(back, 1), *((each, -1) for each in self.into[arc.bus] if each != number)], 0, 0)
            slope = arc.line.fall_per_kw * self.total_kw / self.most_fall
            terms = [
                (2 * count + arc.bus, 1),
                *self._fall(arc.parent),
                (count + number, -slope),
                (number, -1),
            ]
            self._add(terms, lower=-1)

    def _helpers(self) -> None:
        """The helpers' limits. A helper that is already beyond one takes nothing more."""
        live, count = self.pickup.live, self.count
        flows, ties = live.flows(), defaultdict[int, list[int]](list)
        for number, move in enumerate(self.pickup.entries):
            bus = move.parent
            while bus != NONE:
                ties[bus].append(number)
                bus = live.parent[bus]
        falls = live.along([line.fall_per_kw * kw for line, kw in zip(live.lines, flows, strict=True)])
        head = live.along([(bus + 1) * (parent == NONE) for bus, parent in enumerate(live.parent)])
        sagging = {head[bus] for bus, fall in enumerate(falls) if fall > self.most_fall}
        for bus, (parent, line) in enumerate(zip(live.parent, live.lines, strict=True)):
            spare = self._limit(Inside(bus, parent, line)) - flows[bus]
            if ties[bus] and (spare < 0 or head[bus] in sagging):
                self._add([(tie, 1) for tie in ties[bus]], upper=0)
            elif ties[bus] and spare < self.total_kw:
                self._add([(count + tie, 1) for tie in ties[bus]], upper=spare / self.total_kw)
            if head[bus] not in sagging:
                slope = line.fall_per_kw / self.most_fall
                added = [(count + tie, -slope * self.total_kw) for tie in ties[bus]]
                self._add([(2 * count + bus, 1), *self._fall(parent), *added], lower=slope * flows[bus])

    def solve(self) -> tuple[tuple[Move, ...], bool]:
        values = np.zeros(2 * self.count + len(self.load))
        values[: self.count] = [self.load[arc.bus] / self.total_kw for arc in self.arcs]
        values[: len(self.moves)] -= [_PER_TIE * move.is_open for move in self.moves]
        is_whole = np.arange(len(values)) < self.count
        if not (solution := milp.Programme(self.rows, is_whole, _MOST_NODES).solve_at_once(values, _GAP)):
            return (), False
        chosen = {move for move, is_used in zip(self.moves, solution.chosen, strict=False) if is_used}
        moves = [move for move in self.pickup.entries if move in chosen]
        for move in moves:
            moves += [each for each in self.pickup.onward[move.block] if each in chosen]
        return tuple(moves), solution.bound - solution.value <= 2 * _GAP
