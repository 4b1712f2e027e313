"""Finds the switching that brings back the most load within the limits.

It first tries to feed each dead part whole through one tie. Failing that, a branch and bound grows the fed
area block by block. It tries every state that sums of load do not rule out, so its result is the best. A
problem too large for it goes to `optimisation`.

Generation is back only once its block is, so each step on the way must keep within the limits too.
"""

from collections.abc import Sequence
from typing import NamedTuple

from analytics.network.forest import NONE
from analytics.reliability.capacity.optimisation import by_milp
from analytics.reliability.capacity.pickup import Move, Pickup

_MOST_STEPS, _MOST_REFUSALS = 4000, 24


class Switching(NamedTuple):
    moves: tuple[Move, ...]
    is_proven_best: bool


class _Sums(NamedTuple):
    """By bus, without losses. The last entry is the source's."""

    flow_kw: list[float]
    fall: list[float]
    """The greatest fall in the square of the voltage from it to any bus beyond."""


def best_switching(pickup: Pickup) -> Switching:
    search = _Search(pickup)
    if (moves := search.whole_parts()) is not None:
        return Switching(moves, True)
    moves, is_proven = search.branch_and_bound()
    if not is_proven:
        other, is_proven = by_milp(pickup)
        moves = search.completed(max(moves, other, key=pickup.value_of))
    has_generation = min(pickup.load_kw[pickup.first_dead :]) < 0
    return Switching(moves, len(moves) == len(pickup.blocks) or (is_proven and not has_generation))


class _Search:
    def __init__(self, pickup: Pickup) -> None:
        self.pickup, live = pickup, pickup.live
        padding = len(pickup.load_kw) - pickup.first_dead
        self.parent = live.parent + [NONE] * padding
        self.lines = live.lines + [pickup.entries[0].line] * padding
        self.start = _Sums(live.flows() + [0.0] * (padding + 1), [0.0] * (len(self.parent) + 1))
        flow, fall = self.start
        for bus in reversed(range(pickup.first_dead)):
            through = live.lines[bus].fall_per_kw * flow[bus] + fall[bus]
            fall[live.parent[bus]] = max(fall[live.parent[bus]], through)

    def _added(self, sums: _Sums, moves: Sequence[Move]) -> _Sums | None:
        """The sums with these blocks fed, each from the first or one after it; None if they break a limit."""
        parent, lines, load_kw = self.parent, self.lines, self.pickup.load_kw
        flow, fall, fed = sums.flow_kw.copy(), sums.fall.copy(), self.pickup.fed(moves)
        for bus, above, line in fed:
            parent[bus], lines[bus], flow[bus], fall[bus] = above, line, load_kw[bus], 0
        for bus, above, line in fed[:0:-1]:
            if abs(flow[bus]) > line.most_kw:
                return None
            flow[above] += flow[bus]
            fall[above] = max(fall[above], line.fall_per_kw * flow[bus] + fall[bus])
        bus, added, through = moves[0].bus, flow[moves[0].bus], 0.0
        flow[bus] = 0
        while bus != NONE:
            line, kw = lines[bus], flow[bus] + added
            if abs(kw) > line.most_kw:
                return None
            if through > fall[bus]:
                fall[bus] = through
            flow[bus], through, bus = kw, line.fall_per_kw * kw + fall[bus], parent[bus]
        return _Sums(flow, fall) if through <= self.pickup.circuit.most_fall else None

    def whole_parts(self) -> tuple[Move, ...] | None:
        """Feed each part through the first tie that can take it whole; None if that leaves load off."""
        pickup, sums, done, fed = self.pickup, self.start, list[Move](), set[int]()
        waiting = list(pickup.entries)
        for entry in waiting:
            if entry.block in fed:
                continue
            moves, part = [entry], {entry.block}
            for move in moves:
                for onward in pickup.onward[move.block]:
                    if not onward.is_open and onward.block not in part:
                        part.add(onward.block)
                        moves.append(onward)
            if (added := self._added(sums, moves)) and pickup.is_feasible([*done, *moves]):
                sums, done, fed = added, done + moves, fed | part
                waiting += [each for move in moves for each in pickup.onward[move.block] if each.is_open]
        return tuple(done) if len(fed) == len(pickup.blocks) else None

    def completed(self, moves: tuple[Move, ...]) -> tuple[Move, ...]:
        """These moves, and then any further block that still fits."""
        pickup, sums, fed = self.pickup, self.start, {move.block for move in moves}
        for move in moves:
            if not (added := self._added(sums, [move])):
                return moves
            sums = added
        waiting = [*pickup.entries, *(each for move in moves for each in pickup.onward[move.block])]
        for move in waiting:
            added = None if move.block in fed else self._added(sums, [move])
            if added and pickup.is_feasible([*moves, move]):
                sums, moves, fed = added, (*moves, move), fed | {move.block}
                waiting += pickup.onward[move.block]
        return moves

    def branch_and_bound(self) -> tuple[tuple[Move, ...], bool]:
        """The best moves that were found, and whether the search came to its end."""
        pickup, value = self.pickup, self.pickup.value
        neighbours = [[move.block for move in moves] for moves in pickup.onward]
        best: tuple[Move, ...] = ()
        most, refusals = -1.0, 0
        stack = [(pickup.entries[::-1], frozenset[int](), self.start, 0.0, best)]
        for _ in range(_MOST_STEPS):
            if not stack:
                break
            frontier, fed, sums, restored, moves = stack.pop()
            frontier = [move for move in frontier if move.block not in fed]
            reachable = list(dict.fromkeys(move.block for move in frontier))
            seen, bound = {*fed, *reachable}, restored
            for block in reachable:
                bound += value[block]
                for other in neighbours[block]:
                    if other not in seen:
                        seen.add(other)
                        reachable.append(other)
            if bound <= most + 1e-9:
                continue
            if frontier:
                move = frontier.pop()
                stack.append((frontier, fed, sums, restored, moves))
                if added := self._added(sums, [move]):
                    block = move.block
                    onward = frontier + pickup.onward[block]
                    stack.append((onward, fed | {block}, added, restored + value[block], (*moves, move)))
            elif not moves or pickup.is_feasible(moves):
                best, most = moves, restored
            elif (refusals := refusals + 1) > _MOST_REFUSALS:
                return best, False
        return best, not stack
