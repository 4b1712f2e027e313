"""The candidate works translated into a risk model's branch and vertex numbers, and their effect on rates."""

from collections.abc import Sequence

import numpy as np

from analytics.common import Floats, Ints
from analytics.risk.model import RiskModel
from analytics.risk.works import MONITORING, NEW_TIE, REPLACE, Work

Variant = tuple[int, frozenset[int]]
"""One part of the network (see `savings`) with some works done: the part's number, and those of the works."""
NO_WORKS: frozenset[int] = frozenset()


class CandidateWorks:
    """The candidate works, each known by its position in `works`, with the branches and vertices it changes.

    Each candidate tie is numbered as a further branch, after the network's own.
    """

    def __init__(self, model: RiskModel, works: Sequence[Work]) -> None:
        self.model, self.works = model, works
        ties = [number for number, work in enumerate(works) if work.kind == NEW_TIE]
        self.with_ties = model.with_ties([works[number] for number in ties])
        self.tie_branch = {number: len(model.new_rates) + row for row, number in enumerate(ties)}
        self.tie_ends = {number: [model.vertex_of[node] for node in works[number].ends] for number in ties}
        self.rate_changes = {
            number: [model.branch_of[name] for name in work.branch_ids]
            for number, work in enumerate(works)
            if work.kind in (REPLACE, MONITORING)
        }
        """By replacement or monitoring work: the branches whose rates it changes."""
        self.rates = self.with_ties.rates[model.vertex_count :]
        self._old, self._new = self.rates.tolist(), model.new_rates.tolist()

    def changed_rates(self, done: frozenset[int]) -> list[tuple[int, float, float]]:
        """List each branch whose rate these works change, with the repairs and the faults saved a year.

        The two differ because monitoring turns a fault into a planned repair.
        """
        repairs: dict[int, float] = {}
        caught: dict[int, float] = {}
        for number in done:
            for branch in self.rate_changes.get(number, ()):
                work = self.works[number]
                caught[branch] = max(caught.get(branch, 0), work.caught_share)
                if work.equipment is None:
                    repairs[branch] = self._new[branch]
        return [
            (branch, old - remaining, old - remaining * (1 - share))
            for branch, share in caught.items()
            for old, remaining in [(self._old[branch], repairs.get(branch, self._old[branch]))]
        ]

    def rates_in(self, variants: Sequence[Variant], copy: Ints, branch: Ints) -> Floats:
        """The failure rate of each `branch[i]` once the works of `variants[copy[i]]` are done."""
        rates, width = self.rates[branch], len(self.rates)
        reductions = [
            (row * width + each, reduction)
            for row, (_, done) in enumerate(variants)
            for each, _, reduction in self.changed_rates(done)
        ]
        if reductions:
            keys, amounts = map(np.array, zip(*sorted(reductions), strict=True))
            position = np.searchsorted(keys, copy * width + branch).clip(max=len(keys) - 1)
            rates -= amounts[position] * (keys[position] == copy * width + branch)
        return rates
