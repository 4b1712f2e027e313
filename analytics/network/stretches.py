"""Stretches: runs of spans with no switch, station or tee between them.

A GIS may draw one line as many spans. A crew replaces them as one job, with one fixed cost.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from analytics.common import Flags
from analytics.network.forest import NONE
from analytics.network.graph import MAY_SERVE, Network


class Stretches:
    """Groups any of a network's branches, by their numbers, into stretches."""

    def __init__(self, network: Network, has_switch: Flags) -> None:
        """`has_switch` is by branch end: 2b at the from_node of branch b, and 2b + 1 at its to_node."""
        vertex = network.station
        is_junction = network.nodes.select(~MAY_SERVE & (network.nodes["kind"] == "junction")).to_series()
        is_plain = np.append(False, is_junction.fill_null(False).to_numpy())
        is_plain &= np.bincount(vertex, minlength=len(is_plain)) == 2
        is_plain[vertex[has_switch]] = False
        ends = np.flatnonzero(is_plain[vertex])
        one, other = ends[np.argsort(vertex[ends], kind="stable")].reshape(-1, 2).T
        facing = np.full(len(vertex), NONE)
        facing[one], facing[other] = other, one
        self._facing: list[int] = facing.tolist()
        """By end: the end of the next span of its stretch, if there is one."""

    def among(self, branches: Iterable[int]) -> list[list[int]]:
        """The longest runs of these branches, each in its order along the line."""
        left, runs = set(branches), []
        for first in sorted(left):
            if first in left:
                left.remove(first)
                before, after = (list(self._taken_beyond(end, left)) for end in (2 * first, 2 * first + 1))
                runs.append([*reversed(before), first, *after])
        return runs

    def _taken_beyond(self, end: int, left: set[int]) -> Iterator[int]:
        while (facing := self._facing[end]) != NONE and facing // 2 in left:
            left.remove(facing // 2)
            yield facing // 2
            end = facing ^ 1
