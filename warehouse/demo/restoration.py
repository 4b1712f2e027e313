"""Whom a fault in the synthetic town interrupts, and how each gets supply back.

The nearest fuse or breaker opens. Remote switches bring back whoever they can part from the fault, the crew
whoever else has a way round it, and the rest wait for the repair.
"""

from collections import defaultdict
from functools import cache

import polars as pl


class Feeders:
    """The radial feeders. A node is known by its id, and a closed branch by the node that it feeds."""

    def __init__(self, tables: dict[str, pl.DataFrame]) -> None:
        branches, devices = tables["branches"], tables["devices"].filter(pl.col("kind") != "sensor")
        heads = branches.join(devices, left_on=["branch_id", "from_node"], right_on=["branch_id", "node_id"])
        closed, ties = heads.filter(~pl.col("normally_open")), heads.filter("normally_open")
        self._ends = {
            name: ends
            for name, *ends in branches.select("branch_id", "from_node", "to_node", "normally_open").rows()
        }
        self._customers: dict[str, int] = dict(tables["nodes"].select("node_id", "customers").rows())
        self._parent: dict[str, str] = dict(closed.select("to_node", "from_node").rows())
        self._children: dict[str, list[str]] = defaultdict(list)
        for node, parent in self._parent.items():
            self._children[parent].append(node)
        self._protected = set(closed.filter(pl.col("kind") != "disconnector")["to_node"])
        self._remote = set(closed.filter("remote")["to_node"])
        self._parting = self._protected | self._remote
        self._tied = {*ties["from_node"], *ties["to_node"]}
        self._remote_ties = set(ties.filter("remote")["branch_id"])
        self._beyond = cache(self._sum_beyond)

    def _sum_beyond(self, node: str) -> tuple[int, bool]:
        """The customers from this node on, and whether a tie can feed them."""
        parts = [(self._customers[node], node in self._tied), *map(self._beyond, self._children[node])]
        return sum(customers for customers, _ in parts), any(is_tied for _, is_tied in parts)

    def _first_above(self, node: str, among: set[str]) -> str:
        while node not in among:
            node = self._parent[node]
        return node

    def _back_fed_remotely(self, node: str) -> int:
        """The customers beyond this node whom a remote switch and a tie can feed. Open points are remote."""
        return sum(
            self._beyond(child)[0] * self._beyond(child)[1]
            if child in self._remote
            else self._back_fed_remotely(child)
            for child in self._children[node]
        )

    def of_branch(self, branch_id: str) -> tuple[int, int, int]:
        """The customers restored by remote control, by the crew's switching, and by the repair."""
        start, end, is_open = self._ends[branch_id]
        if branch_id in self._remote_ties:
            return self._beyond(self._first_above(start, self._protected))[0], 0, 0
        customers, is_tied = self._beyond(end)
        return self._steps(start if is_open else end, 0 if is_open or is_tied else customers)

    def of_station(self, node: str) -> tuple[int, int, int]:
        """The same for a fault in a substation."""
        cut_off = (customers for customers, is_tied in map(self._beyond, self._children[node]) if not is_tied)
        return self._steps(node, self._customers[node] + sum(cut_off))

    def _steps(self, node: str, waiting: int) -> tuple[int, int, int]:
        tripped = self._first_above(node, self._protected)
        parted = self._first_above(node, self._parting)
        out, by_hand = self._beyond(tripped)[0], self._beyond(parted)[0] - self._back_fed_remotely(parted)
        return out - by_hand, by_hand - waiting, waiting
