"""The candidate works translated into a risk model's branch and vertex numbers, and their effect on rates."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analytics.common import Flags, Floats, Ints
from analytics.network.ranges import in_batches
from analytics.risk.memory import marks_of
from analytics.risk.model import RiskModel
from analytics.risk.works import MONITORING, NEW_TIE, REPLACE, Work

Variant = tuple[int, frozenset[int]]
"""One part of the network (see `savings`) with some works done: the part's number, and those of the works."""
NO_WORKS: frozenset[int] = frozenset()


class RateChanges(NamedTuple):
    """A row for each variant and branch whose rate its works change, in the order of both."""

    variant: Ints
    branch: Ints
    is_replaced: Flags
    caught_share: Floats
    """Of its failures, which monitoring turns into planned repairs."""


class CandidateWorks:
    """The candidate works, each known by its position in `works`, with the branches and vertices it changes.

    Each candidate tie is numbered as a further branch, after the network's own. Costs are summed over the
    years of the model's outlook, once for each column of `weights`.
    """

    def __init__(self, model: RiskModel, works: Sequence[Work], weights: Floats) -> None:
        self.model, self.works, self.weights = model, works, weights
        self.marks = marks_of(
            (each.work_id, each.scope, each.ends, each.length_km, each.is_remote, float(each.caught_share))
            for each in works
        )
        """By work: a number that follows from all of it that affects a saving, which its cost does not."""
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
        lengths_km = [works[number].length_km or 0 for number in ties]
        self.capacity_numbers = (
            model.capacity.numbers(self.with_ties, lengths_km) if model.capacity else np.zeros(0, int)
        )
        self.capacity_tie = dict(
            zip(ties, self.capacity_numbers[len(model.new_rates) :].tolist(), strict=False)
        )
        """Under capacity limits: each branch's number in `Capacity`, and by work each tie's."""
        growth, rates = model.growth, self.with_ties.rates[model.vertex_count :, None]
        self.rates = rates * np.vstack([growth.old, *[growth.tie] * len(ties)])
        self.new_rates = model.new_rates[:, None] * growth.new
        """Both are by branch and year."""
        self.overlap_weights = growth.heat.overlap_years[:, None] * weights

    def weighted(self, copy: Ints, cut_off: Floats, count: int) -> Floats:
        """Sum what double failures cut off, by year, into `count` sorted copies and over the years.

        A matrix product would round differently with the number of its rows.
        """
        by_year, first = np.zeros((count, cut_off.shape[1])), np.flatnonzero(np.diff(copy, prepend=-1))
        if len(first):
            by_year[copy[first]] = np.add.reduceat(cut_off, first)
        total = np.zeros((count, self.weights.shape[1]))
        for of_year, weights in zip(by_year.T, self.overlap_weights, strict=True):
            total += of_year[:, None] * weights
        return total

    def batches(self, sizes: Ints) -> list[slice]:
        """Batches of variants with this many branches each, small enough to value all their years at once."""
        return in_batches(sizes * len(self.weights))

    def changes_in(self, variants: Sequence[Variant]) -> RateChanges:
        rows = [
            (variant, branch, self.works[number].equipment is None, self.works[number].caught_share)
            for variant, (_, done) in enumerate(variants)
            for number in done
            for branch in self.rate_changes.get(number, ())
        ]
        variant, branch, is_replaced, caught = np.array(sorted(rows), dtype=float).reshape(-1, 4).T
        starts = np.flatnonzero(np.diff(variant, prepend=-1) + np.abs(np.diff(branch, prepend=-1)))
        return RateChanges(
            variant[starts].astype(np.int64),
            branch[starts].astype(np.int64),
            np.maximum.reduceat(is_replaced, starts) > 0,
            np.maximum.reduceat(caught, starts),
        )

    def rates_in(self, variants: Sequence[Variant], copy: Ints, branch: Ints) -> Floats:
        """By year, the failure rate of each `branch[i]` once the works of `variants[copy[i]]` are done."""
        rates: Floats = self.rates[branch]
        width, changes = len(self.rates), self.changes_in(variants)
        if len(keys := changes.variant * width + changes.branch):
            position = np.searchsorted(keys, copy * width + branch).clip(max=len(keys) - 1)
            rows = np.flatnonzero(keys[position] == copy * width + branch)
            change = position[rows]
            repairs = np.where(changes.is_replaced[change, None], self.new_rates[branch[rows]], rates[rows])
            rates[rows] = repairs * (1 - changes.caught_share[change, None])
        return rates


def sums_by(group: Ints, values: Floats, count: int) -> Floats:
    """Sum the rows of `values` into `count` groups."""
    return np.column_stack([np.bincount(group, column, count) for column in values.T])
