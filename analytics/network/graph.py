"""The network as arrays, with every primary substation merged into one source.

Nodes and branches are numbered in the order of their ids, so no result depends on the order of the rows.
Parallel branches stay distinct.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self, TypeVar, cast

import numpy as np
import polars as pl

from analytics.common import Flags, Floats, Ints
from analytics.network.tree import SOURCE, SpanningTree, depth_first_tree

View = TypeVar("View")
DEMAND = ("customers", "load_kw")
_HAS_LOAD = (pl.col("load_kw") > 0).fill_null(False)
MAY_SERVE = pl.coalesce(pl.col("customers") > 0, pl.col("kind") != "junction", True) | _HAS_LOAD
"""An expression on `Network.nodes` that is false only where a node is known to serve nobody."""


@dataclass(frozen=True)
class Network:
    """A network as a graph, with all primary substations merged. Build one with `from_frames`.

    Vertex 0 is the source, which stands for every primary, and vertex i + 1 is row i of `nodes`.
    """

    nodes: pl.DataFrame
    branches: pl.DataFrame
    from_vertex: Ints
    to_vertex: Ints
    primaries: frozenset[str] = frozenset()

    @classmethod
    def from_frames(cls, nodes: pl.DataFrame, branches: pl.DataFrame) -> Self:
        """Build a network from tables of nodes and branches.

        `nodes` has node_id and kind, and may have customers and average_load_kw. `branches` has
        branch_id, from_node and to_node, and may have normally_open and overhead.
        """
        nodes = _with_defaults(nodes, customers=None, average_load_kw=None).select(
            "node_id",
            "kind",
            pl.col("customers").cast(pl.Float64),
            load_kw=pl.col("average_load_kw").cast(pl.Float64),
        )
        branches = _with_defaults(branches, normally_open=False).sort("branch_id")
        is_primary = pl.col("kind").eq_missing("primary")
        stations = nodes.filter(~is_primary).sort("node_id")
        vertices = pl.concat(
            [
                nodes.filter(is_primary).select("node_id", vertex=pl.lit(SOURCE, pl.Int64)),
                stations.select("node_id", vertex=pl.int_range(1, pl.len() + 1, dtype=pl.Int64)),
            ]
        )
        return cls(
            stations,
            branches,
            _vertices_of(branches["from_node"], vertices),
            _vertices_of(branches["to_node"], vertices),
            frozenset(nodes.filter(is_primary)["node_id"]),
        )

    @property
    def vertex_count(self) -> int:
        return self.nodes.height + 1

    @cached_property
    def station(self) -> Ints:
        """By branch end, 2b at the from_node of branch b and 2b + 1 at its to_node: its vertex."""
        return np.column_stack([self.from_vertex, self.to_vertex]).ravel()

    @cached_property
    def is_open(self) -> Flags:
        """By branch end: whether it is a normally open point."""
        is_open = np.zeros(len(self.station), dtype=bool)
        is_open[1::2] = self.branches["normally_open"].fill_null(False).to_numpy()
        return is_open

    @property
    def is_overhead(self) -> Flags:
        """By branch: whether it is an overhead line."""
        return _with_defaults(self.branches, overhead=False)["overhead"].fill_null(False).to_numpy()

    def by_branch(self, column: str, default: float) -> list[float]:
        """An optional column of the branches, with `default` wherever it is missing or empty."""
        stated = _with_defaults(self.branches, **{column: None})[column]
        return stated.cast(float).fill_null(default).to_list()

    @cached_property
    def cost_factors(self) -> list[float]:
        """By branch: how many times the unit costs it takes to work on it."""
        return self.by_branch("cost_factor", 1)

    def view(self, make: Callable[["Network"], View]) -> View:
        """Return `make(self)`, cached, so that all the systems that share this graph share the result."""
        if make not in self._views:
            self._views[make] = make(self)
        return cast("View", self._views[make])

    @cached_property
    def _views(self) -> dict[object, object]:
        return {}

    @cached_property
    def tree(self) -> SpanningTree:
        """The spanning tree over every branch, open or closed."""
        everything = np.ones(self.branches.height, dtype=bool)
        return depth_first_tree(self.vertex_count, self.from_vertex, self.to_vertex, everything)

    def demand(self, column: str) -> Floats:
        """By vertex: its `customers` or `load_kw`; NaN throughout when no node states any."""
        if self.nodes[column].null_count() == self.nodes.height:
            return np.full(self.vertex_count, np.nan)
        return np.concatenate([[0.0], self.nodes[column].fill_null(0).to_numpy()])


def demand_columns(values: dict[str, Floats]) -> list[pl.Series]:
    """Turn sums of `Network.demand` into the columns customers (whole) and load_kw, null where unknown."""
    customers, load_kw = (pl.Series(name, values[name], nan_to_null=True) for name in DEMAND)
    return [customers.round().cast(pl.Int64), load_kw]


def _with_defaults(frame: pl.DataFrame, **defaults: bool | None) -> pl.DataFrame:
    return frame.with_columns(
        pl.lit(value).alias(name) for name, value in defaults.items() if name not in frame.columns
    )


def _vertices_of(node_ids: pl.Series, vertices: pl.DataFrame) -> Ints:
    found = node_ids.to_frame("node_id").join(
        vertices, on="node_id", how="left", validate="m:1", maintain_order="left"
    )
    if unknown := found.filter(pl.col("vertex").is_null())["node_id"].head(5).to_list():
        raise ValueError(f"Branches end at nodes that are not listed: {unknown}")
    return found["vertex"].to_numpy()
