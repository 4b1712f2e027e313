"""Shortlists the branch ends at which to value a new device, since a long feeder has too many to try."""

import numpy as np

from analytics.common import Flags, Floats
from analytics.network.forest import NONE, Forest
from analytics.network.system import System
from analytics.network.tree import SOURCE

LOCATIONS_PER_FEEDER = 64
_MOST_HALVINGS = 12


def candidate_ends(system: System, is_possible: Flags, demand: Floats) -> Flags:
    """By end: whether to value a new device there, out of the ends flagged in `is_possible`.

    A feeder with few possible ends keeps them all. Any other keeps its head, its open points and a selection
    made by repeated halving: each stretch is split where the failures on one side times `demand` (by vertex)
    on the other is greatest. Each of the two halves is then split in the same way.
    """
    layout, count = system.layout, len(system.layout.sizes)
    feeder = np.repeat(layout.feeder_of[system.network.vertex_count :], 2)
    is_long = (np.bincount(feeder, is_possible, count) > LOCATIONS_PER_FEEDER)[feeder]
    if not is_long.any():
        return is_possible
    tree, demand = layout.tree, np.pad(demand, (0, len(system.rates) - len(demand)))
    is_cut = (tree.parent == SOURCE) | (tree.parent == NONE)
    is_chosen = np.zeros(len(feeder), dtype=bool)
    for _ in range(_MOST_HALVINGS):
        quota = LOCATIONS_PER_FEEDER - np.bincount(feeder, is_chosen, count)
        ends = np.flatnonzero(is_possible & is_long & ~is_chosen & (tree.child != NONE) & (quota[feeder] > 0))
        forest, below = Forest(np.where(is_cut, NONE, tree.parent)), tree.child[ends]
        rates, served = forest.subtree_sums(system.rates), forest.subtree_sums(demand)
        top = forest.nearest(is_cut)[below]
        score = rates[below] * (served[top] - served[below]) + (rates[top] - rates[below]) * served[below]
        ranked = np.argsort(-score, kind="stable")
        best = ranked[np.sort(np.unique(top[ranked], return_index=True)[1])]
        for end in ends[best[score[best] >= score.max(initial=0) / 50]].tolist():
            if quota[feeder[end]] > 0:
                quota[feeder[end]] -= 1
                is_chosen[end] = is_cut[tree.child[end]] = True
    is_tried: Flags = is_possible & (~is_long | is_chosen | system.is_open | (system.station == SOURCE))
    return is_tried
