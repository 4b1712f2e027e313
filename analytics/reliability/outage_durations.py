"""Who is out after which fault. Every such set is a subtree, or a difference of subtrees."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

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
    zones: Ints | None = None
    """The zone that each vertex of the forest stands for, where the vertices are not the zones themselves."""


def without(spells: Sequence[Spell], others: Sequence[Spell]) -> list[Spell]:
    """Those who are in the first spells and not in the others, which lie within them."""
    return [*spells, *(replace(spell, amounts=-spell.amounts) for spell in others)]


def by_fault(spells: Sequence[Spell], demand: Floats, beyond: dict[Forest, Floats] | None = None) -> Floats:
    """By zone: the demand that one fault in it puts out, times the amounts.

    `beyond` keeps the sums over each forest, for further calls with the same demand.
    """
    beyond, total = {} if beyond is None else beyond, np.zeros(len(demand))
    for spell in spells:
        if spell.forest not in beyond:
            beyond[spell.forest] = spell.forest.subtree_sums(
                demand if spell.zones is None else demand[spell.zones]
            )
        total += np.bincount(spell.faults, spell.amounts * beyond[spell.forest][spell.tops], len(demand))
    return np.maximum(total, 0)


def by_sufferer(spells: Sequence[Spell], rates: Floats) -> Floats:
    """By zone: the amounts that it suffers in a year, from faults at these rates by zone."""
    total = np.zeros(len(rates))
    for spell in spells:
        suffered = spell.forest.path_sums(
            np.bincount(spell.tops, spell.amounts * rates[spell.faults], len(spell.forest.parent))
        )
        total += suffered if spell.zones is None else np.bincount(spell.zones, suffered, len(rates))
    return np.maximum(total, 0)
