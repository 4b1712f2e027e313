"""Proposes new ties: between nearby nodes, where one could save enough to pay for itself.

A tie's length is the straight distance times `detour_factor`. No route is checked.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np
import polars as pl
from scipy.spatial import KDTree

from analytics.common import Floats, Ints
from analytics.network.tree import SOURCE
from analytics.plan.eligibility import Eligibility
from analytics.plan.grid import Assumptions
from analytics.reliability.feeder_copies import FeederCopier
from analytics.risk import RiskModel, Work

_NEAREST, _NEIGHBOURS, _MOST_NODES_A_SECTION = 24, 3, 40
_TIES_A_FEEDER, _MOST_TIES_A_FEEDER, _FEW_NODES = 4, 48, 60
_SAME_VOLTAGE = 1.1
_LEAST_SHARE_OF_COST = 0.4
"""A tie is proposed if it could save this share of its cost by itself, as remote control can add more."""


def tie_cost(length_km: float, assumptions: Assumptions) -> float:
    """The cost of a new tie of this length: its cable, and a fixed amount."""
    return round(assumptions.cable_cost_per_km * length_km + assumptions.tie_fixed_cost, 2)


class TieFinder:
    """Finds candidate ties between the nodes that have coordinates and normal supply.

    A node is known by its row in `positions_m`.
    """

    def __init__(self, model: RiskModel, nodes: pl.DataFrame, assumptions: Assumptions) -> None:
        self.model, self.assumptions, copier = model, assumptions, FeederCopier(model.system)
        located = nodes.drop_nulls("x").sort("node_id")
        vertex = np.array([model.vertex_of[name] for name in located["node_id"].to_list()], dtype=np.int64)
        located, self.vertex = located.filter(copier.is_supplied[vertex]), vertex[copier.is_supplied[vertex]]
        self.names, self.positions_m = located["node_id"].to_list(), located.select("x", "y", "z").to_numpy()
        self.feeder, self.sizes = copier.of_vertex[self.vertex], copier.sizes
        self._feeder_of = copier.of_element
        self.reach_m = 1000 * assumptions.longest_tie_km / assumptions.detour_factor
        voltages_kv = model.capacity.ratings.voltage_kv if model.capacity else np.zeros(model.vertex_count)
        self._voltages_kv: list[float] = voltages_kv[self.vertex].tolist()
        self._for_section: dict[tuple[int, ...], list[Work]] = {}
        self.adjacent_pairs = {
            frozenset(model.end_nodes[end : end + 2]) for end in range(0, len(model.end_nodes), 2)
        }

    def for_sections(self, eligibility: Eligibility) -> Iterator[Work]:
        """Propose ties from the inner nodes of each eligible section to the nearest nodes outside it."""
        inner: dict[str, list[int]] = {name: [] for name in eligibility.section_ids}
        for row, name in enumerate(self.names):
            inner.get(eligibility.inner_nodes.get(name, ("",))[0], []).append(row)
        index = KDTree(self.positions_m)
        for rows in map(tuple, filter(None, inner.values())):
            if rows not in self._for_section:  # it may be eligible in several cases
                self._for_section[rows] = list(self._from_inside(list(rows), index))
            yield from self._for_section[rows]

    def _from_inside(self, rows: list[int], index: KDTree) -> Iterator[Work]:
        own, tried = set(rows), rows[:: -(-len(rows) // _MOST_NODES_A_SECTION)]
        metres, near = index.query(self.positions_m[tried], len(rows) + 8, distance_upper_bound=self.reach_m)
        for row, found, is_near in zip(tried, near.tolist(), metres < np.inf, strict=True):
            others = (
                each for each in found[: is_near.sum()] if each not in own and self._may_join(row, each)
            )
            yield from (self._tie(row, other) for other in islice(others, _NEIGHBOURS))

    def for_feeders(self, annuity: float) -> Iterator[Work]:
        """Propose for each feeder the ties that could save most for their cost.

        `annuity` turns a yearly saving into its present value.
        """
        one, other = self._near_pairs()
        length_km = np.linalg.norm(self.positions_m[one] - self.positions_m[other], axis=1) / 1000
        costs = self.assumptions.cable_cost_per_km * self.assumptions.detour_factor * length_km
        ratios = (
            annuity
            * self._rough_saving_per_year(one, other)
            / np.maximum(costs + self.assumptions.tie_fixed_cost, 1e-9)
        )
        least = _LEAST_SHARE_OF_COST * self.assumptions.least_benefit_per_cost
        order = np.argsort(-ratios, kind="stable")[: (ratios > least).sum()]
        quota = (self.sizes // 10).clip(_TIES_A_FEEDER, _MOST_TIES_A_FEEDER)
        quota[:] = quota if len(self.names) > _FEW_NODES else _MOST_TIES_A_FEEDER
        zone = self.model.system.zones.of_element[self.vertex]  # two from each, so that they spread
        seen, from_zone = set(), np.zeros(zone.max(initial=0) + 1, dtype=np.int64)
        for start, end in zip(one[order].tolist(), other[order].tolist(), strict=True):
            pair, has_room = frozenset((start, end)), quota[self.feeder[start]] and from_zone[zone[start]] < 2
            if has_room and pair not in seen and self._may_join(start, end):
                seen.add(pair)
                quota[self.feeder[start]] -= 1
                from_zone[zone[start]] += 1
                yield self._tie(start, end)

    def _near_pairs(self) -> tuple[Ints, Ints]:
        """Pair each station with its nearest nodes, and on a long feeder also with other feeders' nearest."""
        stations, rows = np.flatnonzero(self.vertex != SOURCE), np.arange(len(self.names))
        long_feeders = np.flatnonzero(np.bincount(self.feeder[stations]) > _NEAREST)
        searches = [(stations, rows, _NEAREST)]
        searches += [(rows[self.feeder == each], rows[self.feeder != each], 2) for each in long_feeders]
        pairs = [np.zeros((2, 0), dtype=np.int64)]
        for starts, ends, count in searches:
            if len(starts) and len(ends):
                index = KDTree(self.positions_m[ends])
                metres, near = index.query(self.positions_m[starts], count, distance_upper_bound=self.reach_m)
                pairs.append(np.array([starts[np.nonzero(metres < np.inf)[0]], ends[near[metres < np.inf]]]))
        one, other = np.hstack(pairs)
        return one[one != other], other[one != other]

    def _rough_saving_per_year(self, one: Ints, other: Ints) -> Floats:
        """Estimate the most that a tie between each pair of nodes could save in a year.

        It counts the waits for repair upstream of each end, the double failures that cut that end off, and
        what the capacity limits cost its feeder.
        """
        model, tree = self.model, self.model.system.network.tree
        first, repair_wait_costs = model.vertex_count, np.zeros(model.vertex_count)
        repair = (
            np.nan_to_num(model.system.repair_hours, nan=model.restoration.repair_hours) * model.system.rates
        )
        bridges = np.flatnonzero(tree.is_bridge)
        hours = repair[first + bridges] + repair[tree.parent[tree.child[bridges]]]
        repair_wait_costs[tree.child[bridges]] = hours * tree.beyond(model.cost_per_hour)[bridges]
        pairs = model.today.rings.pair_rates_by_vertex(model.today.branch_rates, model.cost_per_hour)
        cost_per_year = (
            tree.forest.path_sums(repair_wait_costs)
            + 2 * model.overlap_years * model.costs.outage_hours * pairs
        )
        of_limits = model.today.single_fault_costs - model.today.without_limits.single_fault_costs
        cost_per_year += np.bincount(self._feeder_of, of_limits)[self._feeder_of[:first]]
        start, end = cost_per_year[self.vertex[one]], cost_per_year[self.vertex[other]]
        return np.where(self.feeder[one] == self.feeder[other], np.abs(start - end), start + end)

    def _may_join(self, one: int, other: int) -> bool:
        """Whether these nodes have one voltage and no branch yet. A tie beside one is no second supply."""
        first, second = self._voltages_kv[one], self._voltages_kv[other]
        if first > _SAME_VOLTAGE * second or second > _SAME_VOLTAGE * first:
            return False
        return frozenset((self.names[one], self.names[other])) not in self.adjacent_pairs

    def _tie(self, one: int, other: int) -> Work:
        """Make the tie between two nodes. It is fed from the end where a fault costs less."""
        metres = float(np.linalg.norm(self.positions_m[one] - self.positions_m[other]))
        length_km = round(metres * self.assumptions.detour_factor / 1000, 4)
        cost_of_a_fault = self.model.today.outage_cost_of_a_fault
        ends = tuple(
            name for _, name in sorted((cost_of_a_fault[self.vertex[r]], self.names[r]) for r in (one, other))
        )
        return Work(
            "T-{}-{}".format(*sorted(ends)), tie_cost(length_km, self.assumptions), length_km, ends=ends
        )
