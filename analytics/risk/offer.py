"""The works on offer in the numbers of a risk model, and what they do to its rates."""

from collections.abc import Sequence

import numpy as np

from analytics.common import Floats, Ints
from analytics.risk.model import RiskModel
from analytics.risk.works import MONITORING, NEW_TIE, REPLACE, Work

Trial = tuple[int, frozenset[int]]
"""A part, and the numbers of the works that are done on it."""
NOTHING: frozenset[int] = frozenset()


class Offer:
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
