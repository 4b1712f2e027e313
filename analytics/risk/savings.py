"""The saving of sets of works, worked out for just the parts of the network that they affect.

The risk is exactly a sum over parts. A part is a feeder (for its single faults), a ring (for its double
failures) or a group of spurs (for the double failures that new ties would bring). A part's saving depends
only on the works that affect it, and is cached. Ask for many at once, as each call takes some milliseconds
however little it does.
"""

from collections.abc import Callable, Sequence
from itertools import compress
from operator import itemgetter

import numpy as np

from analytics.common import Floats, Ints
from analytics.risk.candidate_works import NO_WORKS, CandidateWorks, Variant
from analytics.risk.double_failure_costs import RingCosts, SpurCosts
from analytics.risk.feeder_costs import FeederCosts
from analytics.risk.memory import Keys, Memory, marks_of, sums_of_marks
from analytics.risk.model import RiskModel
from analytics.risk.works import Work


class Savings:
    """Computes and caches the saving of any set of candidate works on one part.

    Parts are numbered: the feeders, then the rings, then the groups of spurs. Both ends of a candidate tie
    must have supply. A saving is summed over the years of the model's outlook, once for each column of
    `weights`.
    """

    def __init__(
        self, model: RiskModel, works: Sequence[Work], weights: Floats, memory: Memory | None = None
    ) -> None:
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
        self.marks, spurs = candidates.marks, self._first_parts[2]
        self.part_marks = marks_of(range(spurs + 1))[np.arange(self._first_parts[3]).clip(max=spurs)]
        """The groups of spurs share one: their numbers depend on the candidates, and their costs do not."""
        self.terms = float(model.calendar.days_per_year), weights.tolist()
        self._known = (memory or Memory()).under(self.terms, weights.shape[1])

    def of(self, variants: Sequence[Variant]) -> Floats:
        """By variant and weighting: what it saves against its part with no works."""
        parts = np.fromiter(map(itemgetter(0), variants), np.int64, len(variants))
        sets = list(map(itemgetter(1), variants))
        return self.of_marked(
            parts, sums_of_marks(self.marks, sets), lambda rows: [sets[n] for n in rows.tolist()]
        )

    def of_marked(self, parts: Ints, marks: Keys, works_of: Callable[[Ints], list[frozenset[int]]]) -> Floats:
        """`of`, from the sum of each variant's `marks`. `works_of` spells out those not yet known."""
        bare, number = np.unique(parts, return_inverse=True)
        parts = np.append(parts, bare)

        def compute(places: Ints) -> Floats:
            sets = works_of(places[places < len(number)])
            sets += [NO_WORKS] * (len(places) - len(sets))
            costs = np.empty((len(places), self._known.width))
            for cost_model, first in zip(self._cost_models, self._first_parts, strict=False):
                own = parts[places] - first
                if (is_own := (own >= 0) & (own < cost_model.count)).any():
                    variants = zip(own[is_own].tolist(), compress(sets, is_own.tolist()), strict=True)
                    costs[is_own] = cost_model.costs(list(variants))
            return costs

        costs = self._known.of(self.part_marks[parts] + np.pad(marks, (0, len(bare))), compute)
        saved: Floats = costs[len(number) + number] - costs[: len(number)]
        return saved
