"""What ties change in double failures, without a search of the whole network for each set of new ones.

Each tie *passes* the branches on the way between its ends in normal running. Two branches of a ring still cut
off what lies between them if the same ties pass both. If not, a tie mends that failure, but only for the load
that it certainly has room for: the rest still counts as cut off.

The risk is a sum over three kinds of *group*:

- Each of today's rings. - The new rings that new ties make of spurs, together where they share a branch. -
Each ring that an existing tie mends (see `last_ties`), unless the tie has room for all the ring's load. So a
tie counts the same before it is built and after. Where two existing ties are left, they are taken to be
enough.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from analytics.common import Floats, Ints
from analytics.compiled import Records, frugal, inner, kernel, record, records
from analytics.network.forest import NONE
from analytics.network.graph import Network
from analytics.network.ranges import expand
from analytics.network.system import System
from analytics.network.tree import components
from analytics.outages.backfeed.circuit import Circuit
from analytics.outages.last_ties import LastTies
from analytics.outages.rings import Rings

# Branches and nodes go by their places in the layout, where those beyond a branch are a range.
ROW = record(line=int, first=int, stop=int, tie=int)  # `tie` numbers an existing tie; NONE for other branches
TIE = record(line=int, one=int, other=int, mark=int)  # `mark` is a random hash, to tell sets of ties apart
PAIR = record(  # two failed branches, and the share of what lies between two rows that stays cut off
    one=int, other=int, one_line=int, other_line=int, share=float
)


class Groups(NamedTuple):
    rows: Records
    """The branches of each group in turn, each after those that it lies beyond."""
    bounds: Ints
    ring_count: int
    """The number of today's rings, which are the first groups."""
    own_ties: Ints
    """By group: the existing tie that mends it, or NONE."""
    ties: Records
    """The new ties, and then the existing ones that are held to their capacity."""
    load_kw: Floats
    """By row and level of load: what lies beyond it. Without ratings there are no levels."""
    room_kw: Floats
    """By tie, end and level of load: what the tie can certainly feed in at that end."""


class TiedRings:
    """The groups of `today`'s network, in a system that has new ties after today's branches."""

    def __init__(self, today: Network, system: System, circuit: Circuit | None) -> None:
        self.layout, self.tree, self.count = system.layout, today.tree, today.vertex_count
        layout, rings, first_tie = self.layout, today.view(Rings.of), len(today.from_vertex)
        ends = system.station[2 * first_tie :].reshape(-1, 2)
        split = [(tie, ring) for tie, pair in enumerate(ends.tolist()) for ring in rings.split_by(*pair)]
        tie, bridge = self._bridges_passed(ends)
        bridges, bridge = np.unique(bridge, return_inverse=True)
        joined = components(len(ends) + len(bridges), tie, len(ends) + bridge)
        group = rings.count + np.unique(joined[len(ends) :], return_inverse=True)[1]
        order = np.lexsort((self.tree.depth_order[bridges], group))
        self.branch, self.group = np.append(rings.branch, bridges[order]), np.append(rings.ring, group[order])
        """By row of `Groups.rows`: its branch, and its group."""
        self._side = np.zeros(len(self.branch), dtype=np.int64)
        """By row: as in `LastTies`; 0 in the other groups."""
        passes = [np.reshape(split, (-1, 2)), np.column_stack([tie, group[bridge]])]

        ties, own_ties = (
            np.arange(first_tie, first_tie + len(ends)),
            np.full(group.max(initial=rings.count - 1) + 1, NONE),
        )
        number_of = np.full(first_tie, NONE)
        if circuit and circuit.rules.limit_every_tie:
            existing = np.flatnonzero(today.is_open[1::2])
            number_of[existing], ties = len(ties) + np.arange(len(existing)), np.append(ties, existing)
            weak, crossings = self._add_weak_ties(today.view(LastTies), circuit, len(own_ties), ends)
            passes, own_ties = [*passes, crossings], np.append(own_ties, number_of[weak])
        self.passes = np.unique(np.vstack(passes), axis=0).astype(np.int64)
        """Rows of a new tie, and a group that it changes."""

        line, size = (each[self.count + self.branch] for each in (layout.place, layout.beyond))
        one, other = layout.place[system.station.reshape(-1, 2)[ties]].T
        hashes = np.random.default_rng(0).integers(1, 2**63, len(ties))
        load_kw, room_kw = np.zeros((len(line), 0)), np.zeros((len(ties), 2, 0))
        if circuit:
            load_kw = np.column_stack(
                [self.beyond(np.abs(kw[layout.place[: self.count]])) for kw in circuit.load_kw]
            )
            room_kw = _room_kw(circuit)[ties]
        self.groups = Groups(
            records(ROW, len(line), line=line, first=line, stop=line + size, tie=number_of[self.branch]),
            np.searchsorted(self.group, np.arange(len(own_ties) + 1)),
            rings.count,
            own_ties,
            records(TIE, len(ties), line=layout.place[self.count + ties], one=one, other=other, mark=hashes),
            load_kw,
            room_kw,
        )

    def _bridges_passed(self, ends: Ints) -> Ints:
        """Two rows: a tie, and a bridge that it passes. The tie's ends climb the tree until they meet."""
        tree = self.tree
        behind_bridge = tree.forest.nearest(np.append(tree.is_bridge, False)[tree.branch_to]).clip(0)
        tie, at, found = np.arange(len(ends)), behind_bridge[ends], [np.zeros((2, 0), dtype=np.int64)]
        while (is_apart := at[:, 0] != at[:, 1]).any():
            tie, at = tie[is_apart], at[is_apart]
            deeper = np.arange(len(at)), tree.rank[at].argmax(axis=1)
            found.append(np.array([tie, tree.branch_to[at[deeper]]]))
            at[deeper] = behind_bridge[tree.parent[at[deeper]]]
        return np.hstack(found)

    def _add_weak_ties(
        self, last: LastTies, circuit: Circuit, first_group: int, ends: Ints
    ) -> tuple[Ints, Ints]:
        """Add the groups of the ties that lack room. Return those ties, and `passes` for the new `ends`."""
        layout, rings = self.layout, np.arange(len(last.ties))
        outer = np.column_stack([last.ring.searchsorted(rings), last.ring.searchsorted(rings, "right") - 1])
        elements = self.count + last.branch[outer]
        load_kw = (circuit.gross_kw[:, layout.place[elements]] * last.side[outer]) @ [1, -1]
        is_weak = (_room_kw(circuit)[last.ties].min(axis=1) < load_kw.T).any(axis=1)
        rows, group = is_weak[last.ring], first_group + np.cumsum(is_weak) - 1
        self.branch, self._side = (
            np.append(self.branch, last.branch[rows]),
            np.append(self._side, last.side[rows]),
        )
        self.group = np.append(self.group, group[last.ring[rows]])

        # What lies between a ring's outer branches is two ranges of places.
        first = layout.place[elements[is_weak]]
        ranges = np.sort(np.hstack([first, first + layout.beyond[elements[is_weak]]])).reshape(-1, 2)
        places = layout.place[ends.ravel()]
        order = np.argsort(places, kind="stable")
        number, at = expand(*places[order].searchsorted(ranges.T))
        return last.ties[is_weak], np.column_stack([order[at] // 2, first_group + number // 2])

    def beyond(self, values: Floats) -> Floats:
        """By row: a sum of `values` (by vertex), such that two rows of a ring cut off the difference."""
        fed = self.layout.tree.forest.subtree_sums(np.pad(values, (0, len(self.layout.place) - len(values))))
        by_side = self._side * fed[self.count + self.branch]
        found: Floats = np.where(self._side, by_side, self.tree.beyond(values)[self.branch])
        return found

    def to_vertices(self, weights: Floats) -> Floats:
        """By vertex: the sum of `weights` (by row) times what one unit at that vertex adds to `beyond`."""
        fed = np.bincount(self.count + self.branch, weights * self._side, len(self.layout.place))
        child = self.tree.child[self.branch]
        reached = np.bincount(child.clip(0), weights * (self._side == 0) * (child != NONE), self.count)
        sums: Floats = self.layout.tree.forest.path_sums(fed)[: self.count]
        return sums + self.tree.forest.path_sums(reached)

    def partly_mended(self, weights: Floats) -> "Pairs":
        """The pairs that all the ties together mend only in part. `weights` is by level of load."""
        groups, (tie, group) = self.groups, self.passes[np.argsort(self.passes[:, 1], kind="stable")].T
        bounds, tie = np.searchsorted(group, np.arange(len(groups.bounds))), tie.copy()
        numbers = np.union1d(group[group < groups.ring_count], np.flatnonzero(groups.own_ties != NONE))
        found = [partly_mended(groups, n, tie[bounds[n] : bounds[n + 1]], weights) for n in numbers.tolist()]
        return Pairs(self, np.concatenate([np.zeros(0, PAIR), *found]))


def _room_kw(circuit: Circuit) -> Floats:
    """By branch, end and level: what it can certainly feed in at that end, if it is open."""
    return np.ascontiguousarray(circuit.headroom_kw.clip(0).T).reshape(-1, 2, len(circuit.levels))


class Pairs:
    """The double failures that ties mend only in part."""

    def __init__(self, groups: TiedRings, pairs: Records) -> None:
        self.groups, self.pairs = groups, pairs
        self.one, self.other = (
            groups.layout.element_at[pairs[f"{n}_line"]] - groups.count for n in ("one", "other")
        )
        """By pair: its branches."""

    def by_branch(self, rates: Floats, values: Floats) -> Floats:
        """What these pairs add to `Rings.by_branch`."""
        beyond, pairs = self.groups.beyond(values), self.pairs
        cut_off = pairs["share"] * (beyond[pairs["one"]] - beyond[pairs["other"]]).clip(0)
        matrix = csr_array((cut_off, (self.one, self.other)), (len(rates), len(rates)))
        found: Floats = matrix @ rates + matrix.T @ rates
        return found

    def by_vertex(self, rates: Floats) -> Floats:
        """What these pairs add to `Rings.pair_rates_by_vertex`."""
        pairs, count = self.pairs, len(self.groups.branch)
        products = pairs["share"] * rates[self.one] * rates[self.other]
        by_row = np.bincount(pairs["one"], products, count) - np.bincount(pairs["other"], products, count)
        return self.groups.to_vertices(by_row).clip(0)


@inner
def is_beyond(row: Records, place: int) -> bool:
    return bool(row.first <= place < row.stop)


@inner
def passes(tie: Records, row: Records) -> bool:
    return is_beyond(row, tie.one) != is_beyond(row, tie.other)


@kernel
def partly_mended(groups: Groups, ring: int, new_ties: Ints, weights: Floats) -> Records:
    """The pairs of a ring that its own tie, or these new ones, mend in part. A pair uses its best tie."""
    rows, first, last = groups.rows, groups.bounds[ring], groups.bounds[ring + 1] - 1
    own, count = groups.own_ties[ring], 0
    ties, room_kw = np.full(len(new_ties) + (own != NONE), own), np.empty((len(new_ties) + 2, len(weights)))
    for at in range(len(ties)):
        ties[at] = new_ties[at] if at < len(new_ties) else own
        _find_room(groups, ties[at], first, last, room_kw[at])
    most = (last - first) * (last - first + 1) // 2
    for row in rows[first : last + 1]:
        most += (last - first) * (row.tie != NONE)
    found, best_kw = np.empty(most, PAIR), room_kw[-1]
    for one in range(first, last):
        for other in range(one + 1, last + 1):
            mending, mended_by = 0, NONE
            for at, tie in enumerate(ties):
                if passes(groups.ties[tie], rows[one]) != passes(groups.ties[tie], rows[other]):
                    for level in range(len(weights)):
                        best_kw[level] = max(room_kw[at, level], best_kw[level] if mending else 0.0)
                    mending, mended_by = mending + 1, tie
            if not mending or (own != NONE and mended_by != own):
                continue
            _set_pair(found[count], groups, one, other, rows[one].line, rows[other].line, best_kw, weights)
            count += found[count].share > 0

            # If one of the two is an open point, that is the last tie when the new one fails in its place.
            for tie, line in ((rows[one].tie, rows[other].line), (rows[other].tie, rows[one].line)):
                if tie != NONE and own == NONE and mending == 1:
                    _find_room(groups, tie, one, other, best_kw)
                    _set_pair(
                        found[count], groups, one, other, line, groups.ties[mended_by].line, best_kw, weights
                    )
                    count += found[count].share > 0
    return found[:count].copy()


@frugal
def _find_room(groups: Groups, tie: int, one: int, other: int, room_kw: Floats) -> None:
    """Set `room_kw`, by level, to what a tie can feed into what lies between two rows."""
    for level in range(len(room_kw)):
        room_kw[level] = np.inf
        for end, place in enumerate((groups.ties[tie].one, groups.ties[tie].other)):
            if is_beyond(groups.rows[one], place) != is_beyond(groups.rows[other], place):
                room_kw[level] = min(room_kw[level], groups.room_kw[tie, end, level])


@frugal
def _set_pair(
    pair: Records,
    groups: Groups,
    one: int,
    other: int,
    one_line: int,
    other_line: int,
    room_kw: Floats,
    weights: Floats,
) -> None:
    pair.one, pair.other, pair.one_line, pair.other_line, pair.share = one, other, one_line, other_line, 0
    for level in range(len(weights)):
        between_kw = groups.load_kw[one, level] - groups.load_kw[other, level]
        if room_kw[level] < between_kw:
            pair.share += weights[level] * (1 - room_kw[level] / between_kw)
