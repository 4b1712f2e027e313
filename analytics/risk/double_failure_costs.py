"""The cost of double failures on a ring or a group of spurs, with any set of works."""

from collections.abc import Sequence

import numpy as np

from analytics.common import Flags, Floats, Ints
from analytics.network.forest import NONE
from analytics.network.ranges import Members, expand, in_batches
from analytics.network.tree import SOURCE, components, depth_first_tree
from analytics.risk.candidate_works import NO_WORKS, CandidateWorks, Variant
from analytics.risk.rings import Rings, cut_off_with_others


class RingCosts:
    """Costs the double failures of today's rings, for variants with different works.

    Two branches of a ring still cut off what lies between them, unless a new tie has just one end there.
    Under capacity limits they then cut off what that cannot carry.
    """

    def __init__(self, candidates: CandidateWorks) -> None:
        self.candidates, model = candidates, candidates.model
        self.rings = rings = model.today.rings
        self.count = rings.count
        self._ring_of = dict(zip(rings.branch.tolist(), rings.ring.tolist(), strict=True))
        self._cost_beyond = model.costs.outage_hours * rings.beyond(model.cost_per_hour)
        self._splits = {number: rings.split_by(*ends) for number, ends in candidates.tie_ends.items()}
        self._labels = (candidates.marks >> 2).astype(np.int64)

    def touched_by(self, number: int) -> set[int]:
        """The rings that this work splits, or in which it changes a rate."""
        branches = self.candidates.rate_changes.get(number, ())
        return {*self._splits.get(number, ()), *(self._ring_of[b] for b in branches if b in self._ring_of)}

    def costs(self, variants: Sequence[Variant]) -> Floats:
        """By variant and weighting of the years: the cost of its double failures."""
        sizes = np.diff(self.rings.bounds)[[ring for ring, _ in variants]]
        return np.vstack([self._costs(variants[batch]) for batch in self.candidates.batches(sizes)])

    def _costs(self, variants: Sequence[Variant]) -> Floats:
        ring, bounds = np.array([ring for ring, _ in variants]), self.rings.bounds
        copy, row = expand(bounds[ring], bounds[ring + 1])
        arcs = [
            (position, number, *self._splits[number][each])
            for position, (each, done) in enumerate(variants)
            for number in done
            if number in self._splits
        ]
        position, number, start, stop = np.array(arcs, dtype=np.int64).reshape(-1, 4).T
        # Each tie marks the arc between its ends, and branches with the same marks are a ring of their own.
        marks, first = np.zeros(len(copy), dtype=np.int64), np.searchsorted(copy, position)
        np.bitwise_xor.at(marks, np.append(first + start, first + stop), np.tile(self._labels[number], 2))
        marks = np.bitwise_xor.accumulate(marks)
        order = np.lexsort((marks, copy))
        copy, row, marks = copy[order], row[order], marks[order]
        parts = np.cumsum((np.diff(copy, prepend=0) != 0) | (np.diff(marks, prepend=0) != 0))
        rates = self.candidates.rates_in(variants, copy, self.rings.branch[row])
        cut_off = rates * cut_off_with_others(parts, rates, self._cost_beyond[row])
        if (uncarried := self.candidates.model.uncarried) and arcs:
            tie_of, ties = self.candidates.capacity_tie, dict[int, set[int]]()
            for variant, work, *_ in arcs:
                ties.setdefault(variant, set()).add(tie_of[work])
            case, (one, other, share) = uncarried.in_rings([(variants[n][0], own) for n, own in ties.items()])
            owner = np.array(list(ties))[case]
            start = np.searchsorted(copy, owner) - bounds[ring[owner]]
            first, second = np.argsort(order)[[start + one, start + other]]
            costs = 2 * share * (self._cost_beyond[one] - self._cost_beyond[other])
            np.add.at(cut_off, first, costs[:, None] * rates[first] * rates[second])
        return self.candidates.weighted(copy, cut_off, len(variants))


class SpurCosts:
    """Costs the double failures of the new rings that ties from spurs would create.

    A spur with a tie can be fed from two sides, so it takes two failures to cut it off. Such a ring holds
    only ties and branches that were the sole supply of something. So each meshed part is merged into one
    vertex, and the meshed core into the source. Spurs that a candidate tie joins form one group.
    """

    def __init__(self, candidates: CandidateWorks) -> None:
        self.candidates, model = candidates, candidates.model
        network, tree = candidates.with_ties.network, model.system.network.tree
        is_meshed = ~tree.is_bridge
        self._merged_vertex = components(
            network.vertex_count, tree.from_vertex[is_meshed], tree.to_vertex[is_meshed]
        )
        self._sides = self._merged_vertex[np.column_stack([network.from_vertex, network.to_vertex])]
        self._cost_if_cut_off = model.costs.outage_hours * np.bincount(
            self._merged_vertex, model.cost_per_hour
        )
        self._cost_if_cut_off[SOURCE] = 0
        is_root = (
            (tree.parent != NONE)
            & (self._merged_vertex != SOURCE)
            & (self._merged_vertex[tree.parent] == SOURCE)
        )
        spur = tree.forest.nearest(is_root).clip(0)  # by vertex; the source stands for none
        self._bridges = np.flatnonzero(tree.is_bridge)
        self._members = Members(spur[tree.child[self._bridges]], network.vertex_count)
        self._spurs_of = {
            number: [each for each in spur[ends].tolist() if each != SOURCE]
            for number, ends in candidates.tie_ends.items()
            if self._merged_vertex[ends[0]] != self._merged_vertex[ends[1]]
        }
        links = np.array([(each[0], each[-1]) for each in self._spurs_of.values()], dtype=np.int64).reshape(
            -1, 2
        )
        self.count, self._group = network.vertex_count, components(network.vertex_count, *links.T)
        self._rings: dict[frozenset[int], tuple[Flags, Ints, Floats]] = {
            NO_WORKS: (np.zeros(0, dtype=bool), np.zeros(0, dtype=np.int64), np.zeros(0))
        }
        """By set of ties, three arrays over the branches of the rings that they create: whether the branch
        starts a ring, its number, and the cost of cutting off what lies beyond it."""
        tied = self._bridges[np.isin(spur[tree.child[self._bridges]], links)]
        self._group_of = dict(zip(tied.tolist(), self._group[spur[tree.child[tied]]].tolist(), strict=True))

    def touched_by(self, number: int) -> set[int]:
        """The groups of spurs that this work ties, or in which it changes a rate."""
        if number in self._spurs_of:
            return {int(self._group[self._spurs_of[number][0]])}
        return {
            self._group_of[b] for b in self.candidates.rate_changes.get(number, ()) if b in self._group_of
        }

    def costs(self, variants: Sequence[Variant]) -> Floats:
        """By variant and weighting of the years: the cost of its double failures."""
        layouts = [frozenset(done & self._spurs_of.keys()) for _, done in variants]
        missing = [ties for ties in dict.fromkeys(layouts) if ties not in self._rings]
        sizes = [
            sum(self._members.sizes[spur] for tie in ties for spur in self._spurs_of[tie]) for ties in missing
        ]
        for batch in in_batches(np.array(sizes)):
            self._find_rings(missing[batch])
        costs = []
        for batch in self.candidates.batches(np.array([len(self._rings[ties][0]) for ties in layouts])):
            found = [self._rings[ties] for ties in layouts[batch]]
            is_first, branch, beyond = map(np.concatenate, zip(*found, strict=True))
            copy = np.repeat(np.arange(len(found)), [len(each[0]) for each in found])
            rates = self.candidates.rates_in(variants[batch], copy, branch)
            cut_off = rates * cut_off_with_others(np.cumsum(is_first), rates, beyond)
            costs.append(self.candidates.weighted(copy, cut_off, len(found)))
        return np.vstack(costs)

    def _find_rings(self, layouts: Sequence[frozenset[int]]) -> None:
        """Find and cache the rings that each set of ties creates, each on its own copy of the spurs."""
        ties = [(copy, tie) for copy, done in enumerate(layouts) for tie in sorted(done)]
        spur_copy, spur = np.unique([(copy, s) for copy, tie in ties for s in self._spurs_of[tie]], axis=0).T
        position, bridge = self._members.of(spur)
        copy = np.append(spur_copy[position], [copy for copy, _ in ties])
        branch = np.append(self._bridges[bridge], [self.candidates.tie_branch[tie] for _, tie in ties])
        sides, width = self._sides[branch], len(self._cost_if_cut_off)
        keys = np.append(SOURCE, np.where(sides == SOURCE, SOURCE, copy[:, None] * width + sides))
        merged_vertices, vertex = np.unique(keys, return_inverse=True)
        rings = Rings(
            depth_first_tree(
                len(merged_vertices), vertex[1::2], vertex[2::2], np.ones(len(branch), dtype=bool)
            )
        )
        columns = (
            np.diff(rings.ring, prepend=-1) > 0,
            branch[rings.branch],
            rings.beyond(self._cost_if_cut_off[merged_vertices % width]),
        )
        by_copy = Members(copy[rings.branch], len(layouts))
        for done, rows in zip(layouts, np.split(by_copy.order, by_copy.bounds[1:-1]), strict=True):
            self._rings[done] = columns[0][rows], columns[1][rows], columns[2][rows]
