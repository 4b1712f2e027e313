"""Who is out after which fault. Every such set is a subtree, or a difference of subtrees."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analytics.common import Floats, Ints
from analytics.network.forest import Forest


@dataclass(frozen=True)
class Spell:
    """A fault in zone `faults[i]` adds `amounts[i]` to every zone from `tops[i]` down."""

    forest: Forest
    faults: Ints
    tops: Ints
    amounts: Floats | float = 1.0


def by_fault(spells: Sequence[Spell], demand: Floats) -> Floats:
    """By zone: the demand that one fault in it puts out, times the amounts."""
    beyond = {forest: forest.subtree_sums(demand) for forest in {spell.forest for spell in spells}}
    total = np.zeros(len(demand))
    for spell in spells:
        total += np.bincount(spell.faults, spell.amounts * beyond[spell.forest][spell.tops], len(demand))
    return np.maximum(total, 0)


def by_sufferer(spells: Sequence[Spell], rates: Floats) -> Floats:
    """By zone: the amounts that it suffers in a year, from faults at these rates by zone."""
    total = np.zeros(len(rates))
    for spell in spells:
        total += spell.forest.path_sums(
            np.bincount(spell.tops, spell.amounts * rates[spell.faults], len(rates))
        )
    return np.maximum(total, 0)
