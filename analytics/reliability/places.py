"""Where a new device is worth trying: anywhere on a short feeder, and on a long one where it divides best."""

import numpy as np

from analytics.common import Flags, Floats
from analytics.network.forest import NONE, Forest
from analytics.network.tree import SOURCE, SpanningTree, depth_first_tree
from analytics.reliability.cutouts import FeederCutter
from analytics.reliability.system import System

PLACES_PER_FEEDER = 64
_MOST_HALVINGS = 12


def element_tree(system: System) -> SpanningTree:
    """Normal running, with the elements as vertices and the branch ends as edges."""
    branch = system.network.vertex_count + np.arange(len(system.station)) // 2
    return depth_first_tree(len(system.rates), system.station, branch, ~system.is_open)


def promising_ends(cutter: FeederCutter, is_possible: Flags, demand: Floats) -> Flags:
    """Of the possible ends, all those of a feeder that has few; of another, its open points and a spread.

    The spread comes from halving: each stretch gets the place with the most failures on one side times
    `demand`, which is by vertex, on the other. That makes two stretches, and so on.
    """
    system = cutter.whole
    feeder = np.repeat(cutter.of_branch, 2)
    is_long = (np.bincount(feeder, is_possible, cutter.count) > PLACES_PER_FEEDER)[feeder]
    if not is_long.any():
        return is_possible
    tree, demand = element_tree(system), np.pad(demand, (0, len(system.rates) - len(demand)))
    is_cut = (tree.parent == SOURCE) | (tree.parent == NONE)
    is_chosen = np.zeros(len(feeder), dtype=bool)
    for _ in range(_MOST_HALVINGS):
        room = PLACES_PER_FEEDER - np.bincount(feeder, is_chosen, cutter.count)
        ends = np.flatnonzero(is_possible & is_long & ~is_chosen & (tree.child != NONE) & (room[feeder] > 0))
        forest, below = Forest(np.where(is_cut, NONE, tree.parent)), tree.child[ends]
        rates, served = forest.subtree_sums(system.rates), forest.subtree_sums(demand)
        top = forest.nearest(is_cut)[below]
        merit = rates[below] * (served[top] - served[below]) + (rates[top] - rates[below]) * served[below]
        ranked = np.argsort(-merit, kind="stable")
        best = ranked[np.sort(np.unique(top[ranked], return_index=True)[1])]
        for end in ends[best[merit[best] >= merit.max(initial=0) / 50]].tolist():
            if room[feeder[end]] > 0:
                room[feeder[end]] -= 1
                is_chosen[end] = is_cut[tree.child[end]] = True
    is_tried: Flags = is_possible & (~is_long | is_chosen | system.is_open | (system.station == SOURCE))
    return is_tried
