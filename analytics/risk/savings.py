"""What sets of works save in a year, worked out for the few parts of the network that they touch.

The risk is exactly a sum over parts: the single faults of each feeder, the double failures of each ring, and
those that ties from spurs would bring. A part's saving depends only on the works that touch it, and is
remembered. Many are worked out at once, as each call has a fixed cost of some milliseconds.
"""

from collections.abc import Collection, Sequence

import numpy as np

from analytics.risk.feeder_costs import FeederCosts
from analytics.risk.model import RiskModel
from analytics.risk.offer import NOTHING, Offer, Trial
from analytics.risk.pair_costs import RingCosts, SpurCosts
from analytics.risk.works import Work


class Savings:
    """Parts are numbered: the feeders, then the rings, then the groups of spurs. A tie's ends need supply."""

    def __init__(self, model: RiskModel, works: Sequence[Work]) -> None:
        self.works, offer = works, Offer(model, works)
        feeders = FeederCosts(offer)
        self.cutter = feeders.cutter
        self._kinds: list[FeederCosts | RingCosts | SpurCosts] = [feeders, RingCosts(offer), SpurCosts(offer)]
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
