"""Finds the cables whose rating may limit a back-feed, so that renewing them could restore more."""

from collections.abc import Iterator

import numpy as np

from analytics.common import Floats, Ints
from analytics.network.layout import OUTSIDE
from analytics.network.ranges import expand
from analytics.outages.backfeed.circuit import Circuit

_FOR_LOSSES = 1.03
"""About how much a load flow adds to the sum of the load."""


class _Ties:
    """Each side of each open branch, with what it would carry if it fed the whole feeder on that side."""

    def __init__(self, circuit: Circuit) -> None:
        layout, system, links = circuit.layout, circuit.system, circuit.layout.tables.links
        links = links[links["is_open"]]
        self.circuit, self.end, self.leads_out = circuit, links["near_end"], links["far"] == OUTSIDE
        self.near, self.far = (layout.place[system.station[end]] for end in (self.end, self.end ^ 1))
        self.line = layout.place[system.network.vertex_count + self.end // 2]
        self.feeder = layout.feeder_of[system.station[self.end]]
        self._heads = layout.place[layout.tree.parent == 0]

    def load_kw(self, gross_kw: Floats) -> Floats:
        layout = self.circuit.layout
        feeders = layout.feeder_of[layout.element_at[self._heads]]
        load_kw: Floats = np.bincount(feeders, gross_kw[self._heads], len(layout.sizes))[self.feeder]
        return load_kw

    def flows(self, ties: Ints, gross_kw: Floats) -> Iterator[tuple[Ints, Ints, Floats]]:
        """Walk these ties' back-feed routes. Yield at each step the ties, their lines, and the kW."""
        load_kw = self.load_kw(gross_kw)
        yield ties, self.line[ties], load_kw[ties]
        for start, sign in ((self.near, -1), (self.far, 1)):
            tie, node = ties, start[ties]
            while len(tie):
                yield tie, self.circuit.line[node], load_kw[tie] + sign * gross_kw[node]
                above = self.circuit.above[node]
                tie, node = tie[above > 0], above[above > 0]


def possible_limits(circuit: Circuit) -> tuple[Ints, Ints, Ints]:
    """Rows of a feeder, a line whose renewal might let it be back-fed further, and the open branch for that.

    Lines and branches are by place. The list errs on the side of too many lines.
    """
    ties, levels, gross_kw = _Ties(circuit), range(len(circuit.levels)), circuit.gross_kw.max(axis=0)
    old, new = (
        np.min([circuit.safe_kw(level, circuit.lowest_pu, renewed=renewed) for level in levels], axis=0)
        for renewed in (False, True)
    )
    safe_kw = np.where(new > old, old, np.inf)
    weak = np.flatnonzero(~ties.leads_out | (circuit.electrics.room_kw[ties.end] < ties.load_kw(gross_kw)))
    found = [np.array([tie, line])[:, kw > safe_kw[line]] for tie, line, kw in ties.flows(weak, gross_kw)]
    tight = np.flatnonzero(gross_kw > safe_kw[circuit.line])  # these may overload off the route too
    for head in (circuit.head[ties.near[weak]], circuit.head[ties.far[weak]]):
        stop = circuit.electrics.sites["stop"][head] * (head > 0)
        row, at = expand(np.searchsorted(tight, head), np.searchsorted(tight, stop))
        found.append(np.array([weak[row], circuit.line[tight[at]]]))
    tie, line = np.hstack(found)
    return ties.feeder[tie], line, ties.line[tie]


def limiting_cables(circuit: Circuit, feeders: Ints) -> list[tuple[int, ...]]:
    """The sets of branches that, replaced together, would let one tie carry one of these feeders.

    There is a set for each feeder, tie and level of load, since replacing one thin cable may only make the
    next one the limit.
    """
    ties, found = _Ties(circuit), dict[tuple[int, int], set[int]]()
    branch_at = circuit.layout.element_at - circuit.system.network.vertex_count
    wanted = np.flatnonzero(ties.leads_out & np.isin(ties.feeder, feeders))
    for level, gross_kw in enumerate(circuit.gross_kw):
        old, new = (circuit.safe_kw(level, circuit.limits.source_pu, renewed=each) for each in (False, True))
        for tie, line, kw in ties.flows(wanted, gross_kw):
            is_thin = old[line] < np.minimum(_FOR_LOSSES * kw, new[line])
            for each, branch in zip(tie[is_thin].tolist(), branch_at[line[is_thin]].tolist(), strict=True):
                found.setdefault((level, each), set()).add(branch)
    return sorted({tuple(sorted(branches)) for branches in found.values()})
