"""The yearly cost of a feeder's single faults, with any set of works.

One effect is left out. In the crew model, a new breaker where there was no switch makes the neighbours' way
round one switch longer, and so a little likelier to be out for planned work.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analytics.common import Flags, Floats, Ints
from analytics.network.ranges import in_batches
from analytics.reliability import Assessment
from analytics.reliability.cutouts import FeederCutter
from analytics.risk.offer import Offer, Trial
from analytics.risk.works import REMOTE_CONTROL


class FeederCosts:
    """Single faults. Their cost is linear in the rates, so only new ties and devices need an assessment."""

    def __init__(self, offer: Offer) -> None:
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


def _is_among(keys: Ints, wanted: list[int]) -> Flags:
    listed = np.sort(np.array([*wanted, np.iinfo(np.int64).max]))
    is_listed: Flags = listed[np.searchsorted(listed, keys)] == keys
    return is_listed
