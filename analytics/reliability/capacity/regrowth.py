"""A good switching for a dead area that is too large to search whole.

The fed area grows from all its ties at once, always where that leaves most to spare. Then one limb after
another is cut back and grown again in another order, and the result is kept if it is no worse.
"""

import heapq
import random
from collections.abc import Collection, Sequence
from itertools import count

from analytics.reliability.capacity.pickup import Move, Pickup
from analytics.reliability.capacity.sums import Sums

_CORRECTIONS, _FEW_ROUNDS, _NOISE = 6, 10, 0.5


def by_regrowth(pickup: Pickup, rounds: int) -> tuple[Move, ...]:
    """The moves, which a load flow has confirmed. The draws are seeded, so the result is always the same."""
    sums, draw = Sums(pickup), random.Random(0)
    if rounds < _FEW_ROUNDS:
        sums.allow_for_losses()
    best = _confirmed(sums, _grown(sums, ()))
    moves, most = best, pickup.value_of(best)
    for _ in range(rounds):
        if len(moves) == len(pickup.blocks):
            break
        trial = _grown(sums, moves, draw, _cuts(moves, draw))
        if (value := pickup.value_of(trial)) >= most - 1e-9:
            moves, most = trial, value
    return best if moves is best else max(best, _confirmed(sums, moves), key=pickup.value_of)


def _confirmed(sums: Sums, moves: tuple[Move, ...]) -> tuple[Move, ...]:
    """These moves, or as many of them as a load flow allows."""
    pickup = sums.pickup
    for _ in range(_CORRECTIONS):
        feed, buses = pickup.feed(moves)
        if not moves or pickup.circuit.is_surely_within(feed):
            return moves
        if pickup.circuit.is_within(reading := pickup.read(feed)):
            return moves
        sums.calibrate(feed, buses, reading)
        moves = _grown(sums, moves)
    return ()


def _cuts(moves: Sequence[Move], draw: random.Random) -> set[int]:
    """The blocks at which to cut back a few limbs. Some are at a tie."""
    ties = [move for move in moves if move.is_open]
    return {draw.choice(draw.choice([ties, moves, moves])).block for _ in range(draw.randint(1, 3)) if moves}


def _grown(
    sums: Sums, kept: Sequence[Move], draw: random.Random | None = None, cuts: Collection[int] = ()
) -> tuple[Move, ...]:
    """Those of the `kept` moves that still fit and lie beyond no cut, and then all that can be added.

    A draw gives each tie a handicap, and may put large loads first. What was cut comes last.
    """
    pickup, state, moves, order = sums.pickup, sums.start, list[Move](), count()
    favour: dict[int, float] = {}
    """By block that is fed: the handicap of the tie that feeds it."""

    per_kw = draw.choice([0, _NOISE]) / (max(pickup.value) or 1) if draw else 0

    def handicap(move: Move) -> float:
        inherited = favour.get(pickup.block_of.get(move.parent, -1))
        return inherited if inherited is not None else _NOISE * draw.random() if draw else 0

    for move in kept:
        is_reached = move.parent < pickup.first_dead or pickup.block_of[move.parent] in favour
        if is_reached and move.block not in cuts and (added := sums.added(state, [move])):
            state, favour[move.block] = added, handicap(move)
            moves.append(move)
    frontier = [*pickup.entries, *(each for move in moves for each in pickup.onward[move.block])]
    queue = [(-1.0, next(order), handicap(move), move) for move in frontier]
    while queue:
        _, _, extra, move = heapq.heappop(queue)
        if move.block in favour or not (added := sums.added(state, [move])):
            continue
        key = added.use + extra - per_kw * pickup.value[move.block] + 2 * (move.block in cuts)
        if queue and key > queue[0][0]:
            heapq.heappush(queue, (key, next(order), extra, move))
            continue
        state, favour[move.block] = added, extra
        moves.append(move)
        for each in pickup.onward[move.block]:
            heapq.heappush(queue, (-1.0, next(order), extra, each))
    return tuple(moves)
