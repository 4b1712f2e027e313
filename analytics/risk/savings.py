"""What sets of works save in a year, worked out for the few parts of the network that they touch.

The risk is exactly a sum over parts: the single faults of each feeder, the double failures of each ring, and
those that ties from spurs would bring. A part's saving depends only on the works that touch it, and is
remembered. Many are worked out at once, as each call has a fixed cost of some milliseconds.

One effect is left out. In the crew model, a new breaker where there was no switch makes the neighbours' way
round one switch longer, and so a little likelier to be out for planned work.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from analytics.common import Flags, Floats, Ints
from analytics.network.forest import NONE
from analytics.network.ranges import Members, expand, in_batches
from analytics.network.tree import SOURCE, components, depth_first_tree
from analytics.reliability import Assessment
from analytics.reliability.cutouts import FeederCutter
from analytics.risk.model import RiskModel
from analytics.risk.rings import Rings, cut_off_with_others
from analytics.risk.works import MONITORING, NEW_TIE, REMOTE_CONTROL, REPLACE, Work

Trial = tuple[int, frozenset[int]]
"""A part, and the numbers of the works that are done on it."""
NOTHING: frozenset[int] = frozenset()


class Savings:
    """Parts are numbered: the feeders, then the rings, then the groups of spurs. A tie's ends need supply."""

    def __init__(self, model: RiskModel, works: Sequence[Work]) -> None:
        self.works, offer = works, _Offer(model, works)
        feeders = _Feeders(offer)
        self.cutter = feeders.cutter
        self._kinds: list[_Feeders | _Rings | _Spurs] = [feeders, _Rings(offer), _Spurs(offer)]
        self._firsts = np.cumsum([0, *(kind.count for kind in self._kinds)]).tolist()
        self.parts_of = [
            tuple(
                first + part
                for kind, first in zip(self._kinds, self._firsts, strict=False)
                for part in sorted(kind.touched_by(number))
            )
            for number in range(len(works))
        ]
        self._costs: dict[Trial, float] = {}

    def of(self, trials: Sequence[Trial]) -> list[float]:
        """The yearly saving of each trial."""
        costs = self._costs
        wanted = dict.fromkeys([*trials, *((part, NOTHING) for part, _ in trials)])
        missing = [trial for trial in wanted if trial not in costs]
        for kind, first in zip(self._kinds, self._firsts, strict=False):
            if own := [trial for trial in missing if first <= trial[0] < first + kind.count]:
                costs.update(zip(own, kind.costs([(part - first, done) for part, done in own]), strict=True))
        return [costs[trial[0], NOTHING] - costs[trial] for trial in trials]

    def total(self, done: Collection[int]) -> float:
        """The yearly saving of these works together."""
        on_part: dict[int, set[int]] = {}
        for number in done:
            for part in self.parts_of[number]:
                on_part.setdefault(part, set()).add(number)
        return sum(self.of([(part, frozenset(numbers)) for part, numbers in sorted(on_part.items())]))


class _Offer:
    """The works on offer, in the model's numbers. Each tie is a branch after the network's own."""

    def __init__(self, model: RiskModel, works: Sequence[Work]) -> None:
        self.model, self.works = model, works
        ties = [number for number, work in enumerate(works) if work.kind == NEW_TIE]
        self.with_ties = model.with_ties([works[number] for number in ties])
        self.tie_branch = {number: len(model.new_rates) + row for row, number in enumerate(ties)}
        self.tie_ends = {number: [model.vertex_of[node] for node in works[number].ends] for number in ties}
        self.renewals = {
            number: [model.branch_of[name] for name in work.branch_ids]
            for number, work in enumerate(works)
            if work.kind in (REPLACE, MONITORING)
        }
        """By work that changes rates: its branches."""
        self.rates = self.with_ties.rates[model.vertex_count :]
        self._old, self._new = self.rates.tolist(), model.new_rates.tolist()

    def changed_rates(self, done: frozenset[int]) -> list[tuple[int, float, float]]:
        """Each branch whose rate these works change, with the fall in its repairs and in its faults."""
        repairs: dict[int, float] = {}
        caught: dict[int, float] = {}
        for number in done:
            for branch in self.renewals.get(number, ()):
                work = self.works[number]
                caught[branch] = max(caught.get(branch, 0), work.caught_share)
                if work.equipment is None:
                    repairs[branch] = self._new[branch]
        return [
            (branch, old - left, old - left * (1 - share))
            for branch, share in caught.items()
            for old, left in [(self._old[branch], repairs.get(branch, self._old[branch]))]
        ]

    def rates_in(self, trials: Sequence[Trial], copy: Ints, branch: Ints) -> Floats:
        """The rate of each of these branches in its trial."""
        rates, width = self.rates[branch], len(self.rates)
        falls = [
            (row * width + each, fall)
            for row, (_, done) in enumerate(trials)
            for each, _, fall in self.changed_rates(done)
        ]
        if falls:
            keys, amounts = map(np.array, zip(*sorted(falls), strict=True))
            place = np.searchsorted(keys, copy * width + branch).clip(max=len(keys) - 1)
            rates -= amounts[place] * (keys[place] == copy * width + branch)
        return rates


class _Feeders:
    """Single faults. Their cost is linear in the rates, so only new ties and devices need an assessment."""

    def __init__(self, offer: _Offer) -> None:
        self.offer, model = offer, offer.model
        self.cutter = FeederCutter(model.system, offer.with_ties)
        self.count, self._feeder_of = self.cutter.count, self.cutter.of_branch.tolist()
        at_nodes = model.ends_at_nodes([offer.works[number] for number in offer.tie_branch])
        self._ends = {
            number: at_nodes.get(work.node_id or "", [])
            if work.kind == REMOTE_CONTROL
            else [model.end_of(work)]
            for number, work in enumerate(offer.works)
            if work.node_id is not None
        }
        self._renewals = frozenset(offer.renewals)
        self._assessed: dict[Trial, tuple[float, Floats, int]] = {}
        """The cost at today's rates, that of a fault by element of its batch, and its first branch there."""

    def touched_by(self, number: int) -> set[int]:
        if number in self.offer.renewals:
            return {self._feeder_of[branch] for branch in self.offer.renewals[number]}
        ends = (
            [2 * self.offer.tie_branch[number] + 1] if number in self.offer.tie_branch else self._ends[number]
        )
        return {feeder for end in ends for feeder in self.cutter.sides(end)}

    def costs(self, trials: Sequence[Trial]) -> list[float]:
        layouts = [(feeder, frozenset(done - self._renewals)) for feeder, done in trials]
        missing = [layout for layout in dict.fromkeys(layouts) if layout not in self._assessed]
        for batch in in_batches(self.cutter.sizes[[feeder for feeder, _ in missing]]):
            self._assess(missing[batch])
        costs, per_repair, place = [], self.offer.model.costs.per_repair, self.cutter.place_of_branch
        for (feeder, done), layout in zip(trials, layouts, strict=True):
            cost, of_a_fault, first = self._assessed[layout]
            if len(done) > len(layout[1]):
                for branch, fewer_repairs, fewer_faults in self.offer.changed_rates(done):
                    if self._feeder_of[branch] == feeder:
                        cost -= (
                            fewer_faults * of_a_fault.item(first + place[branch]) + fewer_repairs * per_repair
                        )
            costs.append(cost)
        return costs

    def _assess(self, layouts: Sequence[Trial]) -> None:
        model, works, tie_branch = self.offer.model, self.offer.works, self.offer.tie_branch
        width, ties = len(self.offer.with_ties.station) + 1, []
        fitted: dict[tuple[str, bool], list[int]] = {}
        for copy, (_, done) in enumerate(layouts):
            for number in sorted(done):
                if number in tie_branch:
                    ties.append((copy, tie_branch[number]))
                else:
                    keys = fitted.setdefault((works[number].kind, works[number].is_remote), [])
                    keys += [copy * width + end for end in self._ends[number]]
        cut = self.cutter.cut(
            np.array([feeder for feeder, _ in layouts]), np.array(ties, dtype=np.int64).reshape(-1, 2)
        )
        ends, end_keys = cut.system.ends, cut.end_copy * width + cut.end_origin
        controlled = fitted.pop((REMOTE_CONTROL, False), [])
        for (kind, is_remote), keys in fitted.items():
            ends = ends.fitted(kind, _is_among(end_keys, keys), remote=is_remote)
        system = replace(cut.system, ends=ends.under_remote_control(_is_among(end_keys, controlled)))
        of_a_fault = Assessment(system, model.restoration).cost_of_a_fault(
            cut.of_vertices(model.per_interruption), cut.of_vertices(model.per_hour)
        )
        totals = np.bincount(cut.copy, system.rates * (of_a_fault + model.costs.per_repair), len(layouts))
        for layout, total, first in zip(layouts, totals.tolist(), cut.first_branch.tolist(), strict=True):
            self._assessed[layout] = total, of_a_fault, first


class _Rings:
    """Today's double failures. Two branches of a ring stay a cut unless a tie has one end between them."""

    def __init__(self, offer: _Offer) -> None:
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


class _Spurs:
    """The double failures that ties bring: a tied spur no longer has a single way in, but two may fail.

    Those rings hold only ties and branches that were the one way in, so the rest shrinks to points, and the
    meshed core to the source. Spurs between which a tie is on offer are one part.
    """

    def __init__(self, offer: _Offer) -> None:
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


def _is_among(keys: Ints, wanted: list[int]) -> Flags:
    listed = np.sort(np.array([*wanted, np.iinfo(np.int64).max]))
    return listed[np.searchsorted(listed, keys)] == keys
