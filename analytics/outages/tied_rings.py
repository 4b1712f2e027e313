"""What new ties change in double failures, without a search of the whole network for each set of them.

Each tie *passes* the branches on the way between its ends in the spanning tree. Two branches of a ring still
cut off what lies between them if the same ties pass both. If not, a tie mends that failure, but only for the
load that it certainly has room for: the rest still counts as cut off.

A spur with a tie can be fed from two sides, so it takes two failures to cut it off. So the ties and the
single branches that they pass make new rings. Those that share a branch form one *group*, as each of today's
rings does.
"""

from typing import NamedTuple

import numpy as np

from analytics.common import Floats, Ints
from analytics.compiled import Records, inner, kernel, record, records
from analytics.network.system import System
from analytics.network.tree import components
from analytics.outages.backfeed.circuit import Circuit
from analytics.outages.rings import Rings

# Vertices go by their rank in the spanning tree, in which those beyond a branch are a range.
ROW = record(line=int, first=int, stop=int)  # a branch of a group, by its place
TIE = record(line=int, one=int, other=int, mark=int)


class Groups(NamedTuple):
    rows: Records
    """Those of each group in turn, each after those that it lies beyond. Today's rings come first."""
    bounds: Ints
    ring_count: int
    ties: Records
    load_kw: Floats
    """By row of a ring, and level of load: what lies beyond it. Without ratings there are no levels."""
    room_kw: Floats
    """By tie, end and level."""


class Pairs(NamedTuple):
    """Pairs of rows of `Rings`, each with the share of what lies between them that stays cut off."""

    one: Ints
    other: Ints
    share: Floats

    def by_branch(self, rings: Rings, rates: Floats, values: Floats) -> Floats:
        """What these pairs of today's `rings` add to `Rings.by_branch`."""
        beyond, found = rings.beyond(values), np.zeros(rates.shape)
        cut_off = self.share * (beyond[self.one] - beyond[self.other])
        ends = rings.branch[self.one], rings.branch[self.other]
        for one, other in (ends, ends[::-1]):
            np.add.at(found, one, (cut_off * rates[other].T).T)
        return found


class TiedRings:
    """The groups for today's `rings`, in a system that has new ties after today's branches."""

    def __init__(self, rings: Rings, system: System, circuit: Circuit | None) -> None:
        self.tree, tree, layout, count = rings.tree, rings.tree, system.layout, system.network.vertex_count
        first_tie = len(tree.child)
        ends = system.station[2 * first_tie :].reshape(-1, 2)
        split = [(tie, ring) for tie, pair in enumerate(ends.tolist()) for ring in rings.split_by(*pair)]
        tie, bridge = self._bridges_passed(ends)
        bridges, bridge = np.unique(bridge, return_inverse=True)
        joined = components(len(ends) + len(bridges), tie, len(ends) + bridge)
        group = rings.count + np.unique(joined[len(ends) :], return_inverse=True)[1]
        self.passes = np.unique(
            np.vstack([np.reshape(split, (-1, 2)), np.column_stack([tie, group[bridge]])]), axis=0
        )
        self.passes = self.passes.astype(np.int64)
        """Rows of a tie, and a group that it changes."""

        order = np.lexsort((tree.depth_order[bridges], group))
        self.branch, self.group = np.append(rings.branch, bridges[order]), np.append(rings.ring, group[order])
        """Both by row."""
        first = np.append(tree.rank, 0)[tree.child[self.branch]]
        stop = first + tree.beyond(np.ones(count))[self.branch].astype(np.int64)
        marks = np.random.default_rng(0).integers(1, 2**63, len(ends))
        one, other = tree.rank[ends].T
        load_kw, room_kw = np.zeros((len(rings.branch), 0)), np.zeros((len(ends), 2, 0))
        if circuit:
            load_kw = np.column_stack(
                [rings.beyond(np.abs(each[layout.place[:count]])) for each in circuit.load_kw]
            )
            at_ends = circuit.headroom_kw[:, 2 * first_tie :].clip(0)
            room_kw = at_ends.T.reshape(len(ends), 2, len(circuit.levels))
        self.groups = Groups(
            records(ROW, len(first), line=layout.place[count + self.branch], first=first, stop=stop),
            np.searchsorted(self.group, np.arange(self.group.max(initial=-1) + 2)),
            rings.count,
            records(TIE, len(ends), line=layout.place[count + first_tie :], one=one, other=other, mark=marks),
            load_kw,
            np.ascontiguousarray(room_kw),
        )

    def _bridges_passed(self, ends: Ints) -> Ints:
        """Two rows: ties, and the single branches that they pass. Both ends go up, the deeper one first."""
        tree = self.tree
        behind_bridge = tree.forest.nearest(np.append(tree.is_bridge, False)[tree.branch_to]).clip(0)
        tie, at, found = np.arange(len(ends)), behind_bridge[ends], [np.zeros((2, 0), dtype=np.int64)]
        while (is_apart := at[:, 0] != at[:, 1]).any():
            tie, at = tie[is_apart], at[is_apart]
            deeper = np.arange(len(at)), tree.rank[at].argmax(axis=1)
            found.append(np.array([tie, tree.branch_to[at[deeper]]]))
            at[deeper] = behind_bridge[tree.parent[at[deeper]]]
        return np.hstack(found)

    def partly_mended(self, weights: Floats) -> Pairs:
        """The pairs that all the ties together mend only in part. `weights` is by level of load."""
        tie, group = self.passes.T
        rings = np.unique(group[group < self.groups.ring_count]).tolist()
        found = [partly_mended(self.groups, ring, tie[group == ring], weights) for ring in rings]
        one, other, share = np.vstack([np.zeros((0, 3)), *found]).T
        return Pairs(one.astype(np.int64), other.astype(np.int64), share)


@inner
def is_beyond(row: Records, rank: int) -> bool:
    return bool(row.first <= rank < row.stop)


@inner
def passes(tie: Records, row: Records) -> bool:
    return is_beyond(row, tie.one) != is_beyond(row, tie.other)


@kernel
def partly_mended(groups: Groups, ring: int, ties: Ints, weights: Floats) -> Floats:
    """A row of `Pairs` for each pair of a ring that these ties mend in part. A pair uses its best tie."""
    rows, load_kw, first, last = groups.rows, groups.load_kw, groups.bounds[ring], groups.bounds[ring + 1] - 1
    room_kw, is_ample = np.empty((len(ties), len(weights))), True
    for number, tie in enumerate(ties):
        for level in range(len(weights)):
            room_kw[number, level] = np.inf
            for end, rank in enumerate((groups.ties[tie].one, groups.ties[tie].other)):
                if is_beyond(rows[first], rank) and not is_beyond(rows[last], rank):
                    room_kw[number, level] = min(room_kw[number, level], groups.room_kw[tie, end, level])
            is_ample &= room_kw[number, level] >= load_kw[first, level] - load_kw[last, level]
    size = 0 if is_ample else last - first + 1
    found, count = np.empty((size * size // 2, 3)), 0
    for one in range(first, first + size):
        for other in range(one + 1, last + 1):
            share = 0.0
            for level in range(len(weights)):
                best_kw, between_kw = -1.0, load_kw[one, level] - load_kw[other, level]
                for number, tie in enumerate(ties):
                    if passes(groups.ties[tie], rows[one]) != passes(groups.ties[tie], rows[other]):
                        best_kw = max(best_kw, room_kw[number, level])
                if 0 <= best_kw < between_kw:
                    share += weights[level] * (1 - best_kw / between_kw)
            if share > 0:
                found[count, 0], found[count, 1], found[count, 2], count = one, other, share, count + 1
    return found[:count]
