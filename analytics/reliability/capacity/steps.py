"""A back-feed as switching steps, from the normal state. Closing what tripped is not among them."""

from collections.abc import Sequence, Set
from typing import NamedTuple

from analytics.network.forest import NONE
from analytics.reliability.capacity.layout import Cut, Edge, Layout
from analytics.reliability.capacity.wiring import OPERABLE


class Step(NamedTuple):
    end: int
    purpose: str
    """`isolate` and `split` open the switch, and `backfeed` closes it."""
    is_remote: bool


def switching_steps(
    layout: Layout, cut: Cut, ties: Sequence[int], split: Sequence[Edge], fed: Set[int]
) -> list[Step]:
    """Isolate the zone, open the branches at which the dead area is `split`, and close the ties.

    `fed` has the elements that are back-fed, or the first of each part. The fuse of a lateral that stays dead
    is left in.
    """
    wiring, count, isolating = layout.wiring, layout.wiring.vertex_count, []
    for element in sorted(cut.isolated, key=wiring.rank.__getitem__):
        first = 2 * (element - count)
        for end in wiring.ends_at[element] if element < count else (first, first + 1):
            other = count + end // 2 if element < count else wiring.station[end]
            if other in cut.isolated or (end & 1 and wiring.is_open[end // 2]) or wiring.rank[other] == NONE:
                continue
            is_lateral = wiring.parent[other] == element and wiring.is_bridge[end]
            if not is_lateral or layout.bits(end) & OPERABLE or {other, wiring.station[end ^ 1]} & fed:
                isolating.append(end)

    def switch_of(edge: Edge) -> int:
        ends = (end for end in (2 * edge.branch, 2 * edge.branch + 1) if layout.bits(end) & OPERABLE)
        return max(ends, key=lambda end: (layout.is_remote(end), wiring.station[end] in fed))

    purposes = {
        "isolate": isolating,
        "split": list(map(switch_of, split)),
        "backfeed": [2 * tie + 1 for tie in ties],
    }
    return [Step(end, purpose, layout.is_remote(end)) for purpose, ends in purposes.items() for end in ends]
