"""The yearly cost of double failures on a ring or a group of spurs, with any set of works."""

from collections.abc import Sequence

import numpy as np

from analytics.common import Flags, Floats, Ints
from analytics.network.forest import NONE
from analytics.network.ranges import Members, expand, in_batches
from analytics.network.tree import SOURCE, components, depth_first_tree
from analytics.risk.offer import NOTHING, Offer, Trial
from analytics.risk.rings import Rings, cut_off_with_others


class RingCosts:
    """Today's double failures. Two branches of a ring stay a cut unless a tie has one end between them."""

    def __init__(self, offer: Offer) -> None:
        self.offer, model = offer, offer.model
        self.rings = rings = model.today.rings
        self.count = rings.count
        self._ring_of = dict(zip(rings.branch.tolist(), rings.ring.tolist(), strict=True))
        self._beyond = model.overlap_years * model.costs.outage_hours * rings.beyond(model.per_hour)
        self._splits = {number: rings.split_by(*ends) for number, ends in offer.tie_ends.items()}
        self._labels = np.random.default_rng(0).integers(2**62, size=len(offer.works))

    def touched_by(self, number: int) -> set[int]:
        branches = self.offer.renewals.get(number, ())
        return {*self._splits.get(number, ()), *(self._ring_of[b] for b in branches if b in self._ring_of)}

    def costs(self, trials: Sequence[Trial]) -> list[float]:
        sizes = np.diff(self.rings.bounds)[[ring for ring, _ in trials]]
        return [cost for batch in in_batches(sizes) for cost in self._costs(trials[batch])]

    def _costs(self, trials: Sequence[Trial]) -> list[float]:
        ring, bounds = np.array([ring for ring, _ in trials]), self.rings.bounds
        copy, row = expand(bounds[ring], bounds[ring + 1])
        arcs = [
            (place, number, *self._splits[number][each])
            for place, (each, done) in enumerate(trials)
            for number in done
            if number in self._splits
        ]
        place, number, start, stop = np.array(arcs, dtype=np.int64).reshape(-1, 4).T
        # Each tie marks the arc between its ends, and branches with the same marks are a ring of their own.
        marks, first = np.zeros(len(copy), dtype=np.int64), np.searchsorted(copy, place)
        np.bitwise_xor.at(marks, np.append(first + start, first + stop), np.tile(self._labels[number], 2))
        marks = np.bitwise_xor.accumulate(marks)
        order = np.lexsort((marks, copy))
        copy, row, marks = copy[order], row[order], marks[order]
        parts = np.cumsum((np.diff(copy, prepend=0) != 0) | (np.diff(marks, prepend=0) != 0))
        rates = self.offer.rates_in(trials, copy, self.rings.branch[row])
        cut_off = rates * cut_off_with_others(parts, rates, self._beyond[row])
        return list(np.bincount(copy, cut_off, len(trials)).tolist())


class SpurCosts:
    """The double failures that ties bring: a tied spur no longer has a single way in, but two may fail.

    Those rings hold only ties and branches that were the one way in, so the rest shrinks to points, and the
    meshed core to the source. Spurs between which a tie is on offer are one part.
    """

    def __init__(self, offer: Offer) -> None:
        self.offer, model = offer, offer.model
        network, tree = offer.with_ties.network, model.system.network.tree
        holds = ~tree.is_bridge
        self._point = components(network.vertex_count, tree.from_vertex[holds], tree.to_vertex[holds])
        self._sides = self._point[np.column_stack([network.from_vertex, network.to_vertex])]
        self._value = (
            model.overlap_years * model.costs.outage_hours * np.bincount(self._point, model.per_hour)
        )
        self._value[SOURCE] = 0
        is_root = (tree.parent != NONE) & (self._point != SOURCE) & (self._point[tree.parent] == SOURCE)
        spur = tree.forest.nearest(is_root).clip(0)  # by vertex; the source stands for none
        self._bridges = np.flatnonzero(tree.is_bridge)
        self._members = Members(spur[tree.child[self._bridges]], network.vertex_count)
        self._spurs_of = {
            number: [each for each in spur[ends].tolist() if each != SOURCE]
            for number, ends in offer.tie_ends.items()
            if self._point[ends[0]] != self._point[ends[1]]
        }
        links = np.array([(each[0], each[-1]) for each in self._spurs_of.values()], dtype=np.int64).reshape(
            -1, 2
        )
        self.count, self._group = network.vertex_count, components(network.vertex_count, *links.T)
        self._rings: dict[frozenset[int], tuple[Flags, Ints, Floats]] = {
            NOTHING: (np.zeros(0, dtype=bool), np.zeros(0, dtype=np.int64), np.zeros(0))
        }
        """By set of ties, for each branch of their rings: whether it starts one, it, and what is beyond."""
        tied = self._bridges[np.isin(spur[tree.child[self._bridges]], links)]
        self._group_of = dict(zip(tied.tolist(), self._group[spur[tree.child[tied]]].tolist(), strict=True))

    def touched_by(self, number: int) -> set[int]:
        if number in self._spurs_of:
            return {int(self._group[self._spurs_of[number][0]])}
        return {self._group_of[b] for b in self.offer.renewals.get(number, ()) if b in self._group_of}

    def costs(self, trials: Sequence[Trial]) -> list[float]:
        layouts = [frozenset(done & self._spurs_of.keys()) for _, done in trials]
        missing = [ties for ties in dict.fromkeys(layouts) if ties not in self._rings]
        sizes = [
            sum(self._members.sizes[spur] for tie in ties for spur in self._spurs_of[tie]) for ties in missing
        ]
        for batch in in_batches(np.array(sizes)):
            self._find_rings(missing[batch])
        costs: list[float] = []
        for batch in in_batches(np.array([len(self._rings[ties][0]) for ties in layouts])):
            found = [self._rings[ties] for ties in layouts[batch]]
            is_first, branch, beyond = map(np.concatenate, zip(*found, strict=True))
            copy = np.repeat(np.arange(len(found)), [len(each[0]) for each in found])
            rates = self.offer.rates_in(trials[batch], copy, branch)
            cut_off = rates * cut_off_with_others(np.cumsum(is_first), rates, beyond)
            costs += np.bincount(copy, cut_off, len(found)).tolist()
        return costs

    def _find_rings(self, layouts: Sequence[frozenset[int]]) -> None:
        ties = [(copy, tie) for copy, done in enumerate(layouts) for tie in sorted(done)]
        spur_copy, spur = np.unique([(copy, s) for copy, tie in ties for s in self._spurs_of[tie]], axis=0).T
        place, bridge = self._members.of(spur)
        copy = np.append(spur_copy[place], [copy for copy, _ in ties])
        branch = np.append(self._bridges[bridge], [self.offer.tie_branch[tie] for _, tie in ties])
        sides, width = self._sides[branch], len(self._value)
        keys = np.append(SOURCE, np.where(sides == SOURCE, SOURCE, copy[:, None] * width + sides))
        points, vertex = np.unique(keys, return_inverse=True)
        rings = Rings(
            depth_first_tree(len(points), vertex[1::2], vertex[2::2], np.ones(len(branch), dtype=bool))
        )
        columns = (
            np.diff(rings.ring, prepend=-1) > 0,
            branch[rings.branch],
            rings.beyond(self._value[points % width]),
        )
        by_copy = Members(copy[rings.branch], len(layouts))
        for done, rows in zip(layouts, np.split(by_copy.order, by_copy.bounds[1:-1]), strict=True):
            self._rings[done] = columns[0][rows], columns[1][rows], columns[2][rows]
