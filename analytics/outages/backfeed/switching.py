"""Finds the switching that brings back the most load within the limits.

It first tries to feed each dead part whole through one tie. Failing that, a branch and bound tries every
state that the limits do not rule out, so its result is the best. Where there are too many states, a local
search improves the best one found: it cuts off a subtree, and restores greedily in another order.

Generation is back only once its block is, so each step on the way must keep within the limits too.
"""

from typing import NamedTuple

import numpy as np

from analytics.common import Ints
from analytics.compiled import Records, frugal, inlined, inner, kernel, record
from analytics.network.forest import NONE
from analytics.outages.backfeed.dead_area import DeadArea
from analytics.outages.backfeed.feeding import feed, true_use, unfeed

_STEPS, _ROUNDS = 4e7, 4e4
"""The effort allowed, which makes a large area take about as long as a small one.

The branch and bound gets `_STEPS` over the cube of the area's switches. The local search gets `_ROUNDS` over
their square, or fewer where the blocks are large.
"""
_MOST_STEPS, _MOST_ROUNDS = 20_000, 60
_LAST = 2**30
_NEAR = 0.8
"""The share of a limit above which the losses might matter. The final state gets a load flow in any case."""
_BUSES_A_STEP = 8
"""A load flow, or a bound, counts as a step for every so many buses."""

SEARCH = record(
    steps=int,  # how many are left
    most_use=float,  # a state that reaches this share of a limit by sums of load is refused outright
    is_learning=bool,  # whether a state that a load flow refuses lowers `most_use`
)


class Moves(NamedTuple):
    """The state so far, as a stack of the ways that were taken, and the ways that could come next."""

    ways: Ints
    counts: Ints
    """By depth of the stack: how many buses have supply."""
    restored_kw: np.ndarray
    """By depth: the load restored. Generation counts as no load."""
    frontier: Ints
    lengths: Ints
    """By depth: how much of the frontier had been found."""
    safe_use: np.ndarray
    """By depth: the share of a limit up to which sums of load are trusted without another load flow."""
    search: Records
    """One record of SEARCH."""


@kernel
def best_switching(area: DeadArea) -> tuple[int, bool, bool]:
    """Put the area, which has just been given its level, in the best state that is found.

    Return how many buses that state feeds, whether it is proven best, and whether it feeds each part whole.
    """
    size, entries = area.dead_count + 1, len(area.ways) - area.first_entry
    moves = Moves(
        np.empty(size, np.int64),
        np.empty(size, np.int64),
        np.zeros(size),
        np.empty(len(area.ways), np.int64),
        np.empty(size, np.int64),
        np.zeros(size),
        np.zeros(1, SEARCH),
    )
    moves.counts[0], moves.lengths[0] = len(area.buses) - area.dead_count, entries
    moves.safe_use[0], moves.search[0].most_use = _NEAR if area.limits.is_ac else 1, np.inf
    for entry in range(entries):
        moves.frontier[entry] = area.first_entry + entry
    if _feed_whole_parts(area, moves):
        return len(area.buses), True, True

    switches = float(entries)
    for way in area.ways[: area.first_entry]:
        switches += 0.5 * way.can_open
    best = np.empty(size, np.int64)
    moves.search[0].steps = min(_STEPS / switches**3, _MOST_STEPS)
    can_try_all = moves.search[0].steps > switches
    length, is_proven = _branch_and_bound(area, moves, best) if can_try_all else (0, False)
    rounds = int(
        min(_ROUNDS / switches**2, _MOST_ROUNDS) * min(_BUSES_A_STEP * switches / len(area.buses), 1)
    )
    moves.search[0].is_learning = True
    depth = _regrow(area, moves, best, length, 0 if is_proven else max(rounds, min(entries, 2)))
    for bus in area.buses[: area.dead_count]:
        is_proven = is_proven and bus.load_kw >= 0
    return moves.counts[depth], is_proven or moves.counts[depth] == len(area.buses), False


@frugal
def _take(area: DeadArea, moves: Moves, depth: int, way: int, whole_part: bool, is_checked: bool) -> int:
    """Feed what a way leads to, if that is dead and the limits allow. Return the new depth."""
    count = moves.counts[depth]
    if area.buses[area.ways[way].far].is_fed:
        return depth
    stop, use = feed(area, way, count, whole_part)
    if stop == count:
        return depth
    search, moves.safe_use[depth + 1] = moves.search[0], moves.safe_use[depth]
    if is_checked and (use > moves.safe_use[depth] or whole_part):
        found = np.inf if use >= search.most_use else true_use(area, stop)
        search.steps -= stop // _BUSES_A_STEP
        if found > 1:
            search.most_use = min(search.most_use, use) if search.is_learning else search.most_use
            unfeed(area, count, stop)
            return depth
        moves.safe_use[depth + 1] = max(moves.safe_use[depth], use + (1 - found) / 2)
    restored_kw, length = moves.restored_kw[depth], moves.lengths[depth]
    for at in range(count, stop):
        bus = area.buses[area.order[at]]
        restored_kw += max(bus.load_kw, 0.0)
        for onward in range(bus.first_way, bus.stop_way):
            if not area.buses[area.ways[onward].far].is_fed:
                moves.frontier[length], length = onward, length + 1
    moves.ways[depth], moves.counts[depth + 1] = way, stop
    moves.restored_kw[depth + 1], moves.lengths[depth + 1] = restored_kw, length
    return depth + 1


@frugal
def _back_to(area: DeadArea, moves: Moves, depth: int, wanted: int) -> int:
    for last in range(depth, wanted, -1):
        unfeed(area, moves.counts[last - 1], moves.counts[last])
    return wanted


@inlined
def _feed_whole_parts(area: DeadArea, moves: Moves) -> bool:
    """Feed each part through the first tie that can take it whole. If that leaves any off, undo it."""
    depth = at = 0
    while at < moves.lengths[depth]:
        depth, at = _take(area, moves, depth, moves.frontier[at], True, True), at + 1
    is_whole: bool = moves.counts[depth] == len(area.buses)
    if not is_whole:
        _back_to(area, moves, depth, 0)
    return is_whole


@inlined
def _branch_and_bound(area: DeadArea, moves: Moves, best: Ints) -> tuple[int, bool]:
    """Search the states by taking, and then leaving out, each way of the frontier.

    The best state's ways go in `best`, and the area is left unfed. Return the number of those ways, and
    whether the search was complete.
    """
    taken_at = np.empty(len(best), np.int64)
    seen = np.zeros(len(best), np.int64)
    found = np.empty(len(best), np.int64)
    following = np.empty(len(moves.frontier), np.int64)  # the frontier's order. The newest ways come first
    for at in range(moves.lengths[0]):
        following[at] = at + 1 if at + 1 < moves.lengths[0] else NONE
    depth = at = length = 0
    most, must_bound = -1.0, False
    search = moves.search[0]
    while search.steps > 0:
        search.steps -= 1
        is_hopeless = must_bound and _bound_kw(area, moves, depth, following, at, seen, found) <= most + 1e-9
        if at != NONE and not is_hopeless:
            taken_at[depth], before = at, depth
            depth, at = _take(area, moves, depth, moves.frontier[at], False, True), following[at]
            for new in range(moves.lengths[before], moves.lengths[depth]):
                following[new], at = at, new
            must_bound = most >= 0 and depth == before
            continue
        if not is_hopeless and moves.restored_kw[depth] > most + 1e-9:
            search.steps -= moves.counts[depth] // _BUSES_A_STEP
            if true_use(area, moves.counts[depth]) <= 1:
                most, length = moves.restored_kw[depth], _keep(moves, depth, best)
        if not depth:
            return length, True
        depth = _back_to(area, moves, depth, depth - 1)
        at, must_bound = following[taken_at[depth]], True
    _back_to(area, moves, depth, 0)
    return length, False


@frugal
def _bound_kw(
    area: DeadArea, moves: Moves, depth: int, following: Ints, at: int, seen: Ints, found: Ints
) -> float:
    """The load that would be back if all that the frontier leads to, from `at` on, could be fed."""
    bound: float = moves.restored_kw[depth]
    step, waiting, visited = moves.search[0].steps + 1, 0, 0
    while at != NONE:
        far, at = area.ways[moves.frontier[at]].far, following[at]
        if not area.buses[far].is_fed and seen[far] != step:
            seen[far], found[waiting], waiting = step, far, waiting + 1
    while waiting:
        bus, waiting = area.buses[found[waiting - 1]], waiting - 1
        bound, visited = bound + max(bus.load_kw, 0.0), visited + 1
        for way in range(bus.first_way, bus.stop_way):
            far = area.ways[way].far
            if not area.buses[far].is_fed and seen[far] != step:
                seen[far], found[waiting], waiting = step, far, waiting + 1
    moves.search[0].steps -= visited // _BUSES_A_STEP
    return bound


@frugal
def _keep(moves: Moves, depth: int, best: Ints) -> int:
    for at in range(depth):
        best[at] = moves.ways[at]
    return depth


@inlined
def _regrow(area: DeadArea, moves: Moves, best: Ints, length: int, rounds: int) -> int:
    """Improve the `length` ways in `best`, and feed them. Return the depth. The draws are seeded.

    Round 0 adds what it can, one tie after another. Round 1 starts afresh from all the ties, and feeds from
    the far end back, so that each tie first takes what no other could reach. Each later round cuts two
    subtrees off the best state so far, and grows it again in a random order, with the cut ways last.
    """
    most, draw, turn, depth, is_best = -1.0, 1, np.empty(len(area.ways), np.int64), 0, False
    for number in range(rounds + 1):
        is_last = number == rounds or moves.counts[depth] == len(area.buses)
        if is_last and is_best:
            break
        for way in range(len(turn)):
            draw = _next_draw(draw)
            if number > 1:
                turn[way] = draw % _LAST
            elif way >= area.first_entry:
                turn[way] = 1 if number == 0 else -_LAST
            else:
                turn[way] = 0 if number == 0 else -area.buses[area.ways[way].far].place
        for _ in range(2 if number > 1 and length and not is_last else 0):
            draw = _next_draw(draw)
            cut = draw % length
            while draw & 1024 and not area.ways[best[cut]].is_open:  # half of the cuts are at a tie
                cut -= 1
            turn[best[cut]] = _LAST
        depth = _back_to(area, moves, depth, 0)
        for way in best[: 0 if number == 1 and not is_last else length]:
            if turn[way] < _LAST and (way >= area.first_entry or area.buses[area.ways[way].near].is_fed):
                depth = _take(area, moves, depth, way, False, False)
        if is_last:
            break
        depth = _fill(area, moves, depth, turn)
        while true_use(area, moves.counts[depth]) > 1:
            depth = _back_to(area, moves, depth, depth - 1)
        is_best = moves.restored_kw[depth] > most + (1e-9 if number == 1 else -1e-9)
        if is_best:
            most, length = moves.restored_kw[depth], _keep(moves, depth, best)
    return depth


@inlined
def _fill(area: DeadArea, moves: Moves, depth: int, turn: Ints) -> int:
    """Take the frontier's ways, those of the lowest `turn` first and then the oldest, until none is left."""
    waiting, length, found = np.empty(len(turn), np.int64), 0, 0
    while True:
        for way in moves.frontier[found : moves.lengths[depth]]:
            if not area.buses[area.ways[way].far].is_fed:
                waiting[length], length = way, length + 1
        found, first = moves.lengths[depth], 0
        if not length:
            return depth
        for at in range(length):
            first = at if turn[waiting[at]] < turn[waiting[first]] else first
        way, length = waiting[first], length - 1
        for at in range(first, length):
            waiting[at] = waiting[at + 1]
        depth = _take(area, moves, depth, way, False, True)


@inner
def _next_draw(draw: int) -> int:
    return draw * 48271 % 2147483647
