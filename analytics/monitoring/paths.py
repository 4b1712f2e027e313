"""The reliability of the most reliable path: from some nodes, between all, or for many portfolios at once.

Every branch counts, open or closed. Of parallel branches the more reliable serves. A path that does not exist
has reliability zero.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from analytics.common import Floats, Ints

TINY = 1e-300
MOST_NODES_IN_MEMORY = 6_000
_MOST_NEIGHBOURS = 4


@dataclass(frozen=True)
class Graph:
    """The network for path searches, with nodes and branches numbered in the order of their ids.

    Unlike in `analytics.network.Network`, the primaries stay separate nodes.
    """

    nodes: pl.DataFrame
    branches: pl.DataFrame
    start: Ints
    end: Ints

    @classmethod
    def from_frames(cls, nodes: pl.DataFrame, branches: pl.DataFrame) -> Self:
        """Build a graph from tables of nodes and branches.

        `nodes` has node_id and kind, and may have customers and average_load_kw. `branches` has branch_id,
        from_node and to_node. Other columns are kept.
        """
        nodes, branches = nodes.sort("node_id"), branches.sort("branch_id")
        start, end = (
            branches[side]
            .replace_strict(nodes["node_id"], np.arange(nodes.height), return_dtype=pl.Int64)
            .to_numpy()
            for side in ("from_node", "to_node")
        )
        return cls(nodes, branches, start, end)

    @property
    def size(self) -> int:
        return self.nodes.height

    @cached_property
    def _links(self) -> tuple[Ints, Ints, Ints]:
        """Each pair of neighbours, both ways round, and the pair of each branch in each direction."""
        codes = np.concatenate([self.start * self.size + self.end, self.end * self.size + self.start])
        distinct, link = np.unique(codes, return_inverse=True)
        return distinct // self.size, distinct % self.size, link

    def _best_of_links(self, reliabilities: Floats) -> Floats:
        best = np.zeros(len(self._links[0]))
        np.maximum.at(best, self._links[2], np.tile(reliabilities, 2))
        return best

    def trees(self, reliabilities: Floats, sources: Ints, *, together: bool = False) -> tuple[Floats, Ints]:
        """By source and node: the best path's reliability, and the node before it (negative if none).

        With `together` there is one row, for the best path from any of the sources.
        """
        near, far, _ = self._links
        lengths = TINY - np.log(np.maximum(self._best_of_links(reliabilities), TINY))
        bounds = np.searchsorted(near, np.arange(self.size + 1))
        matrix = csr_array((lengths, far.astype(np.int32), bounds.astype(np.int32)), (self.size, self.size))
        distances, before, *_ = dijkstra(matrix, indices=sources, return_predecessors=True, min_only=together)
        return np.atleast_2d(np.exp(-distances)), np.atleast_2d(before).astype(np.int64)

    def all_pairs(self, reliabilities: Floats) -> tuple[Floats, Ints]:
        """The reliability of the best path between every two nodes, and each node's index in that matrix.

        A distribution network is mostly chains. Their nodes are taken out one by one, with their neighbours
        joined directly; the few that remain are solved, and the others are put back in reverse.
        """
        links: list[dict[int, float]] = [{} for _ in range(self.size)]
        for near, far, value in zip(
            *(each.tolist() for each in self._links[:2]),
            self._best_of_links(reliabilities).tolist(),
            strict=True,
        ):
            if near != far:
                links[near][far] = value
        removed: dict[int, dict[int, float]] = {}
        for most in (2, 2, *range(3, _MOST_NEIGHBOURS + 1)):
            for node, around in enumerate(links):
                if node not in removed and len(around) <= most:
                    removed[node] = around
                    _bypass(node, links)
        core = [node for node in range(self.size) if node not in removed]
        position = np.argsort([*core, *reversed(removed)])
        best, positions = np.zeros((self.size, self.size)), position.tolist()
        for node in core:
            best[positions[node], [positions[other] for other in links[node]]] = list(links[node].values())
        if core:
            block = csr_array(best[: len(core), : len(core)])
            block.data = TINY - np.log(block.data)
            best[: len(core), : len(core)] = np.exp(-dijkstra(block))
        for row, node in enumerate(reversed(removed), start=len(core)):
            own = best[row, :row]
            for other, value in removed[node].items():
                np.maximum(own, value * best[positions[other], :row], out=own)
            best[:row, row], best[row, row] = own, 1
        return best, position

    def all_pairs_of_many(self, reliabilities: Floats) -> Floats:
        """The best paths between all nodes for many portfolios at once, by the Floyd–Warshall algorithm.

        `reliabilities` are by branch and portfolio, and the result is by node, node and portfolio.
        """
        best = np.repeat(np.eye(self.size)[:, :, None], reliabilities.shape[1], axis=2)
        for start, end, values in zip(self.start, self.end, reliabilities, strict=True):
            best[start, end] = best[end, start] = np.maximum(best[start, end], values)
        around = np.empty_like(best)
        for via in np.flatnonzero(np.bincount(self._links[0]) > 1):  # no path goes through a leaf
            np.maximum(best, np.multiply(best[via, :, None], best[via], out=around), out=best)
        return best

    def centrality(self, reliabilities: Floats, sources: Ints | None = None) -> Floats:
        """By node: its closeness, the number of other nodes over the sum of 1 / reliability to them.

        Given `sources`, it is estimated from those alone. With islands the sum is over the nodes in reach,
        and the result is scaled by their share.
        """
        sources = np.arange(self.size) if sources is None else sources
        inverse, reached = np.zeros((2, self.size))
        for chunk in np.array_split(sources, len(sources) * self.size // 2_000_000 + 1):
            best, before = self.trees(reliabilities, chunk)
            inverse += np.where(before >= 0, 1 / np.maximum(best, TINY), 0).sum(axis=0)
            reached += (before >= 0).sum(axis=0)
        others = np.maximum(len(sources) - np.isin(np.arange(self.size), sources), 1)
        closeness: Floats = reached / np.maximum(inverse, 1) * reached / others
        return closeness


def _bypass(node: int, links: list[dict[int, float]]) -> None:
    """Remove a node, and link each pair of its neighbours directly if the path through it was better."""
    for one, first in links[node].items():
        del links[one][node]
        for other, second in links[node].items():
            if other != one and first * second >= links[one].get(other, 0):
                links[one][other] = first * second
