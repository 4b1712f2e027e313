"""The cost of a feeder's single faults, with any set of works.

One effect is left out. In the crew model, a new breaker where there was no switch adds a switch to the
neighbours' back-feed route, which makes that a little likelier to be out for planned work.
"""

from array import array
from collections.abc import Sequence

import numpy as np

from analytics.common import Flags, Floats, Ints
from analytics.network.ranges import in_batches
from analytics.reliability import Assessment
from analytics.reliability.feeder_copies import FeederCopier
from analytics.risk.candidate_works import NO_WORKS, CandidateWorks, Variant, sums_by
from analytics.risk.memory import KnownCosts, marks_of, sums_of_marks
from analytics.risk.works import REMOTE_CONTROL, REPLACE


class FeederCosts:
    """Costs the single faults of each feeder, for variants with different works.

    The cost is linear in the failure rates. So only a new layout, which is a feeder with a set of new ties
    and devices, needs an assessment. Under capacity limits a layout also has the replacements that may let it
    be back-fed further, on whichever feeder they lie.
    """

    def __init__(self, candidates: CandidateWorks) -> None:
        self.candidates, model = candidates, candidates.model
        self.copier = FeederCopier(model.system, candidates.with_ties)
        self.count, self._feeder_of = self.copier.count, self.copier.of_branch.tolist()
        at_nodes = model.ends_at_nodes([candidates.works[number] for number in candidates.tie_branch])
        self._ends = {
            number: at_nodes.get(work.node_id or "", [])
            if work.kind == REMOTE_CONTROL
            else [model.end_of(work)]
            for number, work in enumerate(candidates.works)
            if work.node_id is not None
        }
        self._rate_changes = frozenset(candidates.rate_changes)
        self._relieved: dict[int, set[int]] = {}
        """By branch: the feeders that might be back-fed further once it is replaced."""
        if capacity := model.capacity:
            ties: list[list[int]] = [[] for _ in range(self.count)]
            for tie in candidates.capacity_tie.values():
                for feeder in capacity.wiring.feeders_at(tie):
                    ties[feeder].append(tie)
            for feeder, own in enumerate(ties):
                for branch in capacity.shortfalls.bottlenecks(feeder, tuple(own)):
                    self._relieved.setdefault(branch, set()).add(feeder)
        self._replacements = frozenset(n for n in self._rate_changes if candidates.works[n].kind == REPLACE)
        width = candidates.weights.shape[1] + 2
        self._feeder_marks = marks_of(range(self.count))
        self._assessed = KnownCosts(np.zeros(0, dtype=np.uint64), np.zeros((0, width)))
        """By layout: its costs with no change of rates, where its branches start in `_of_a_fault`, and
        whether it falls short of capacity."""
        self._of_a_fault = array("d")
        """The cost of one fault on each branch of each layout."""
        weights, of_nodes = candidates.weights, model.system.rates[: model.vertex_count]
        self._faults = np.vstack(
            [np.outer(of_nodes, weights.sum(axis=0)), (candidates.rates[:, :, None] * weights).sum(axis=1)]
        )
        self._faults_if_new = candidates.new_rates @ weights
        """The weighted sums over the years: by element, and by branch once it is replaced."""

    def _relieved_by(self, number: int) -> set[int]:
        branches = (
            self.candidates.rate_changes[number] if self.candidates.works[number].kind == REPLACE else ()
        )
        return {feeder for branch in branches for feeder in self._relieved.get(branch, ())}

    def _with_relief(self, layout: Variant, done: frozenset[int]) -> Variant:
        """A layout that falls short, with those of the replacements that may help it."""
        (feeder, works), capacity = layout, self.candidates.model.capacity
        if not capacity or not (relieving := done & self._replacements):
            return layout
        tie_of, replaces = self.candidates.capacity_tie, self.candidates.rate_changes
        at_risk = capacity.shortfalls.bottlenecks(
            feeder, tuple(sorted(tie_of[each] for each in works if each in tie_of))
        )
        return feeder, works | {each for each in relieving if not at_risk.isdisjoint(replaces[each])}

    def _assessments(self, variants: Sequence[Variant]) -> Floats:
        """By variant: its layout's row of `_assessed`."""
        layouts = [(feeder, done - self._rate_changes) for feeder, done in variants]
        rows = self._of_layouts(layouts)
        if short := np.flatnonzero(rows[:, -1]).tolist():
            rows[short] = self._of_layouts([self._with_relief(layouts[n], variants[n][1]) for n in short])
        return rows

    def _of_layouts(self, layouts: Sequence[Variant]) -> Floats:
        feeders = np.array([feeder for feeder, _ in layouts])
        marks = sums_of_marks(self.candidates.marks, [done for _, done in layouts])

        def compute(places: Ints) -> Floats:
            batches = (places[batch].tolist() for batch in in_batches(self.copier.sizes[feeders[places]]))
            return np.vstack([self._assess([layouts[each] for each in batch]) for batch in batches])

        return self._assessed.of(self._feeder_marks[feeders] + marks, compute)

    def touched_by(self, number: int) -> set[int]:
        """The feeders whose single faults this work changes."""
        if number in self.candidates.rate_changes:
            own = {self._feeder_of[branch] for branch in self.candidates.rate_changes[number]}
            return own | self._relieved_by(number)
        ends = (
            [2 * self.candidates.tie_branch[number] + 1]
            if number in self.candidates.tie_branch
            else self._ends[number]
        )
        return {feeder for end in ends for feeder in self.copier.feeders_affected_by(end)}

    def costs(self, variants: Sequence[Variant]) -> Floats:
        """By variant and weighting of the years: the cost of its single faults."""
        model, position = self.candidates.model, self.copier.position_of_branch
        assessed, changes = self._assessments(variants), self.candidates.changes_in(variants)
        is_own = (
            self.copier.of_branch[changes.branch] == np.array([each[0] for each in variants])[changes.variant]
        )
        variant, branch, is_replaced, caught = (column[is_own] for column in changes)
        of_a_fault = np.frombuffer(self._of_a_fault)[
            assessed[variant, -2].astype(np.int64) + position[branch]
        ]
        before = self._faults[model.vertex_count + branch]
        after = np.where(is_replaced[:, None], self._faults_if_new[branch], before)
        saved = (before - after) * (of_a_fault + model.costs.per_repair)[:, None] + after * (
            caught * of_a_fault
        )[:, None]
        costs: Floats = assessed[:, :-2] - sums_by(variant, saved, len(variants))
        return costs

    def _assess(self, layouts: Sequence[Variant]) -> Floats:
        """Assess these layouts together, each on a copy of its feeder. Returns their rows of `_assessed`."""
        model, works, tie_branch = self.candidates.model, self.candidates.works, self.candidates.tie_branch
        width, ties = len(self.candidates.with_ties.station) + 1, []
        new_devices: dict[tuple[str, bool], list[int]] = {}
        replaced: dict[int, frozenset[int]] = {}
        for copy, (_, done) in enumerate(layouts):
            for number in sorted(done):
                if number in tie_branch:
                    ties.append((copy, tie_branch[number]))
                elif number in self._rate_changes:
                    replaced[copy] = replaced.get(copy, NO_WORKS).union(self.candidates.rate_changes[number])
                else:
                    keys = new_devices.setdefault((works[number].kind, works[number].is_remote), [])
                    keys += [copy * width + end for end in self._ends[number]]
        feeders = np.array([feeder for feeder, _ in layouts])
        copies = self.copier.copies_of(feeders, np.array(ties, dtype=np.int64).reshape(-1, 2))
        ends, end_keys = copies.system.ends, copies.end_copy * width + copies.end_origin
        controlled = new_devices.pop((REMOTE_CONTROL, False), [])
        for (kind, is_remote), keys in new_devices.items():
            ends = ends.with_device(kind, _is_among(end_keys, keys), remote=is_remote)
        system = copies.system.equipped(ends.with_remote_control(_is_among(end_keys, controlled)))
        if model.capacity:
            system = model.capacity.limit_copies(
                copies, system, feeders, self.candidates.capacity_numbers, replaced
            )
        falls_short = np.zeros(len(layouts))
        if system.shortfall:
            falls_short[copies.copy[system.shortfall.fault]] = 1
        cost_of_a_fault = Assessment(system, model.restoration).cost_of_a_fault(
            copies.of_vertices(model.cost_per_interruption), copies.of_vertices(model.cost_per_hour)
        )
        by_element = self._faults[copies.origin] * (cost_of_a_fault + model.costs.per_repair)[:, None]
        first = system.network.vertex_count
        starts = len(self._of_a_fault) + copies.first_branch - first
        self._of_a_fault.frombytes(cost_of_a_fault[first:].tobytes())
        return np.column_stack([sums_by(copies.copy, by_element, len(layouts)), starts, falls_short])


def _is_among(keys: Ints, wanted: list[int]) -> Flags:
    listed = np.sort(np.array([*wanted, np.iinfo(np.int64).max]))
    is_listed: Flags = listed[np.searchsorted(listed, keys)] == keys
    return is_listed
