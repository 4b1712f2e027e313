"""The saving of sets of works, worked out for just the parts of the network that they affect.

The risk is exactly a sum over parts. A part is a feeder (for its single faults), a ring (for its double
failures) or a group of spurs (for the double failures that new ties would bring). A part's saving depends
only on the works that affect it, and is cached. Ask for many at once, as each call takes some milliseconds
however little it does.
"""

from collections.abc import Sequence

import numpy as np

from analytics.common import Floats
from analytics.risk.candidate_works import NO_WORKS, CandidateWorks, Variant
from analytics.risk.double_failure_costs import RingCosts, SpurCosts
from analytics.risk.feeder_costs import FeederCosts
from analytics.risk.model import RiskModel
from analytics.risk.works import Work


class Savings:
    """Computes and caches the saving of any set of candidate works on one part.

    Parts are numbered: the feeders, then the rings, then the groups of spurs. Both ends of a candidate tie
    must have supply. A saving is summed over the years of the model's outlook, once for each column of
    `weights`.
    """

    def __init__(self, model: RiskModel, works: Sequence[Work], weights: Floats) -> None:
        self.works, candidates = works, CandidateWorks(model, works, weights)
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
        self._costs, self._row_of = np.zeros((1024, weights.shape[1])), dict[Variant, int]()

    def of(self, variants: Sequence[Variant]) -> Floats:
        """By variant and weighting: what it saves against its part with no works."""
        row_of = self._row_of
        wanted = dict.fromkeys([*variants, *((part, NO_WORKS) for part, _ in variants)])
        missing = [variant for variant in wanted if variant not in row_of]
        if (needed := len(row_of) + len(missing)) > len(self._costs):
            self._costs = np.pad(self._costs, ((0, needed), (0, 0)))
        for cost_model, first in zip(self._cost_models, self._first_parts, strict=False):
            if own := [variant for variant in missing if first <= variant[0] < first + cost_model.count]:
                rows = range(len(row_of), len(row_of) + len(own))
                self._costs[rows.start : rows.stop] = cost_model.costs(
                    [(part - first, done) for part, done in own]
                )
                row_of.update(zip(own, rows, strict=True))
        before, after = [row_of[part, NO_WORKS] for part, _ in variants], [row_of[each] for each in variants]
        saved: Floats = self._costs[before] - self._costs[after]
        return saved
