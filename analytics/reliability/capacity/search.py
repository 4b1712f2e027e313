"""Finds the switching that brings back the most load within the limits.

It first tries to feed each dead part whole through one tie. Failing that, a branch and bound grows the fed
area block by block. It tries every state that sums of load do not rule out, so its result is the best. An
area too large for it goes to `regrowth`.

Generation is back only once its block is, so each step on the way must keep within the limits too.
"""

from typing import NamedTuple

from analytics.reliability.capacity.pickup import Move, Pickup
from analytics.reliability.capacity.regrowth import by_regrowth
from analytics.reliability.capacity.sums import Sums

_MOST_BLOCK_STEPS = 2_000_000
"""Bounds the rounds of regrowth times the square of the blocks, so that a very large area gets fewer."""


class Effort(NamedTuple):
    """How long a search may go on: its steps, the states that a load flow refuses, and rounds of regrowth."""

    steps: int
    refusals: int
    rounds: int
    is_small_area_exact: bool = True


FULL, WITH_WORKS = Effort(1500, 4, 60), Effort(0, 0, 3)
REMOTE = Effort(60, 1, 0, is_small_area_exact=False)
"""The control room's stage gets a short search, as the crew's follows within the hour."""
_SMALL = Effort(20_000, 60, 40)


class Switching(NamedTuple):
    moves: tuple[Move, ...]
    is_proven_best: bool


def best_switching(pickup: Pickup, effort: Effort = FULL) -> Switching:
    sums = Sums(pickup)
    if (moves := _whole_parts(sums)) is not None:
        return Switching(moves, True)
    if effort.is_small_area_exact and not pickup.is_large:
        effort = _SMALL
    moves, is_proven = _branch_and_bound(sums, effort.steps, effort.refusals)
    if not is_proven:
        moves = max(
            by_regrowth(pickup, min(effort.rounds, _MOST_BLOCK_STEPS // len(pickup.blocks) ** 2)),
            moves,
            key=pickup.value_of,
        )
    has_generation = min(pickup.load_kw[pickup.first_dead :]) < 0
    return Switching(moves, len(moves) == len(pickup.blocks) or (is_proven and not has_generation))


def _whole_parts(sums: Sums) -> tuple[Move, ...] | None:
    """Feed each part through the first tie that can take it whole; None if that leaves load off."""
    pickup, state, done, fed = sums.pickup, sums.start, list[Move](), set[int]()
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
        if (added := sums.added(state, moves)) and pickup.is_feasible([*done, *moves]):
            state, done, fed = added, done + moves, fed | part
            waiting += [each for move in moves for each in pickup.onward[move.block] if each.is_open]
    return tuple(done) if len(fed) == len(pickup.blocks) else None


def _branch_and_bound(sums: Sums, steps: int, most_refusals: int) -> tuple[tuple[Move, ...], bool]:
    """The best moves that were found, and whether the search came to its end."""
    pickup, value = sums.pickup, sums.pickup.value
    neighbours = [[move.block for move in moves] for moves in pickup.onward]
    best: tuple[Move, ...] = ()
    most, refusals = -1.0, 0
    stack = [(pickup.entries[::-1], frozenset[int](), sums.start, 0.0, best)]
    for _ in range(steps):
        if not stack:
            break
        frontier, fed, state, restored, moves = stack.pop()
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
            stack.append((frontier, fed, state, restored, moves))
            if added := sums.added(state, [move]):
                block = move.block
                onward = frontier + pickup.onward[block]
                stack.append((onward, fed | {block}, added, restored + value[block], (*moves, move)))
        elif not moves or pickup.is_feasible(moves):
            best, most = moves, restored
        elif (refusals := refusals + 1) > most_refusals:
            return best, False
    return best, not stack
