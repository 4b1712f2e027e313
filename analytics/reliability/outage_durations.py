"""Describes which zones each fault puts out and for how long, without listing every pair of the two.

The zones that are out are always a subtree, or a difference of subtrees. So a list of `OutageDuration` terms,
some of them negative, describes them, and a sum over all faults takes one pass over each tree.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analytics.common import Floats, Ints
from analytics.network.forest import NONE, Forest


@dataclass(frozen=True)
class OutageDuration:
    """Outage time on subtrees: a fault in zone `faults[i]` adds `amounts[i]` to the subtree of `tops[i]`.

    An amount counts stages of the restoration or trips, or is a probability. The caller multiplies by hours.
    """

    forest: Forest
    faults: Ints
    tops: Ints
    amounts: Floats | float = 1.0
    zones: Ints | None = None
    """The zone that each vertex of the forest stands for, where the vertices are not the zones themselves."""


def of_single_zones(count: int, faults: Ints, zones: Ints, amounts: Floats) -> OutageDuration:
    """Outage time on single zones, out of `count`: a fault in `faults[i]` adds `amounts[i]` to `zones[i]`."""
    return OutageDuration(Forest(np.full(count, NONE)), faults, zones, amounts)


def without(durations: Sequence[OutageDuration], others: Sequence[OutageDuration]) -> list[OutageDuration]:
    """Subtract `others` from `durations`. The zones of `others` must lie within those of `durations`."""
    return [*durations, *(replace(duration, amounts=-duration.amounts) for duration in others)]


def by_fault(
    durations: Sequence[OutageDuration], demand: Floats, subtree_demand: dict[Forest, Floats] | None = None
) -> Floats:
    """By faulted zone: the demand that one fault in it interrupts, weighted by the amounts.

    `subtree_demand` keeps the sums over each forest, for further calls with the same demand.
    """
    subtree_demand, total = {} if subtree_demand is None else subtree_demand, np.zeros(len(demand))
    for duration in durations:
        if duration.forest not in subtree_demand:
            subtree_demand[duration.forest] = duration.forest.subtree_sums(
                demand if duration.zones is None else demand[duration.zones]
            )
        total += np.bincount(
            duration.faults, duration.amounts * subtree_demand[duration.forest][duration.tops], len(demand)
        )
    return np.maximum(total, 0)


def by_affected_zone(durations: Sequence[OutageDuration], rates: Floats) -> Floats:
    """By interrupted zone: the sum of its amounts in a year, from faults at these yearly rates by zone."""
    total = np.zeros(len(rates))
    for duration in durations:
        by_vertex = duration.forest.path_sums(
            np.bincount(duration.tops, duration.amounts * rates[duration.faults], len(duration.forest.parent))
        )
        total += by_vertex if duration.zones is None else np.bincount(duration.zones, by_vertex, len(rates))
    return np.maximum(total, 0)
