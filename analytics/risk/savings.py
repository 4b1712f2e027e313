"""The yearly saving of sets of works, worked out for just the parts of the network that they affect.

The risk is exactly a sum over parts. A part is a feeder (for its single faults), a ring (for its double
failures) or a group of spurs (for the double failures that new ties would bring). A part's saving depends
only on the works that affect it, and is cached. Ask for many at once, as each call takes some milliseconds
however little it does.
"""

from collections.abc import Sequence

import numpy as np

from analytics.risk.candidate_works import NO_WORKS, CandidateWorks, Variant
from analytics.risk.double_failure_costs import RingCosts, SpurCosts
from analytics.risk.feeder_costs import FeederCosts
from analytics.risk.model import RiskModel
from analytics.risk.works import Work


class Savings:
    """Computes and caches the yearly saving of any set of candidate works on one part.

    Parts are numbered: the feeders, then the rings, then the groups of spurs. Both ends of a candidate tie
    must have supply.
    """

    def __init__(self, model: RiskModel, works: Sequence[Work]) -> None:
        self.works, candidates = works, CandidateWorks(model, works)
        feeders = FeederCosts(candidates)
        self.copier = feeders.copier
        self._cost_models: list[FeederCosts | RingCosts | SpurCosts] = [
            feeders,
            RingCosts(candidates),
            SpurCosts(candidates),
        ]
        self._first_parts = np.cumsum([0, *(cost_model.count for cost_model in self._cost_models)]).tolist()
        self.parts_of = [
            tuple(
                first + part
                for cost_model, first in zip(self._cost_models, self._first_parts, strict=False)
                for part in sorted(cost_model.touched_by(number))
            )
            for number in range(len(works))
        ]
        """By work: the parts that it affects."""
        self._costs: dict[Variant, float] = {}

    def of(self, variants: Sequence[Variant]) -> list[float]:
        """The yearly saving of each variant, against its part with no works."""
        costs = self._costs
        wanted = dict.fromkeys([*variants, *((part, NO_WORKS) for part, _ in variants)])
        missing = [variant for variant in wanted if variant not in costs]
        for cost_model, first in zip(self._cost_models, self._first_parts, strict=False):
            if own := [variant for variant in missing if first <= variant[0] < first + cost_model.count]:
                costs.update(
                    zip(own, cost_model.costs([(part - first, done) for part, done in own]), strict=True)
                )
        return [costs[variant[0], NO_WORKS] - costs[variant] for variant in variants]
