"""The new ties worth valuing: between near nodes, where one could save enough to pay for itself."""

from collections.abc import Iterator

import numpy as np
import polars as pl
from scipy.spatial import KDTree

from analytics.common import Floats, Ints
from analytics.network.tree import SOURCE
from analytics.plan.eligibility import Eligibility
from analytics.plan.grid import Assumptions
from analytics.reliability.cutouts import FeederCutter
from analytics.risk import RiskModel, Work

_NEAREST, _NEIGHBOURS, _MOST_NODES_A_SECTION = 24, 3, 40
_TIES_A_FEEDER, _MOST_TIES_A_FEEDER, _FEW_NODES = 4, 48, 60
_SHARE_OF_COST = 0.4
"""What a tie could save by itself must be at least this share of its cost: remote control can add to it."""


def tie_cost(length_km: float, assumptions: Assumptions) -> float:
    return round(assumptions.cable_cost_per_km * length_km + assumptions.tie_fixed_cost, 2)


class TieFinder:
    """Nodes are rows of `places`: those that have coordinates, and supply in normal running."""

    def __init__(self, model: RiskModel, nodes: pl.DataFrame, assumptions: Assumptions) -> None:
        self.model, self.assumptions, cutter = model, assumptions, FeederCutter(model.system)
        placed = nodes.drop_nulls("x").sort("node_id")
        vertex = np.array([model.vertex_of[name] for name in placed["node_id"].to_list()], dtype=np.int64)
        placed, self.vertex = placed.filter(cutter.is_supplied[vertex]), vertex[cutter.is_supplied[vertex]]
        self.names, self.places = placed["node_id"].to_list(), placed.select("x", "y", "z").to_numpy()
        self.feeder, self.sizes = cutter.of_vertex[self.vertex], cutter.sizes
        self.reach_m = 1000 * assumptions.longest_tie_km / assumptions.detour_factor
        self.joined = {frozenset(model.end_nodes[end : end + 2]) for end in range(0, len(model.end_nodes), 2)}

    def for_sections(self, eligibility: Eligibility) -> Iterator[Work]:
        """From each inner node of an eligible section to the nearest nodes outside it."""
        inner: dict[str, list[int]] = {name: [] for name in eligibility.section_ids}
        for row, name in enumerate(self.names):
            inner.get(eligibility.inner_nodes.get(name, ("",))[0], []).append(row)
        index = KDTree(self.places)
        for rows in filter(None, inner.values()):
            own, tried = set(rows), rows[:: -(-len(rows) // _MOST_NODES_A_SECTION)]
            metres, near = index.query(self.places[tried], len(rows) + 8, distance_upper_bound=self.reach_m)
            for row, found, is_near in zip(tried, near.tolist(), metres < np.inf, strict=True):
                others = [
                    each for each in found[: is_near.sum()] if each not in own and self._is_new(row, each)
                ]
                yield from (self._tie(row, other) for other in others[:_NEIGHBOURS])

    def anywhere(self, annuity: float) -> Iterator[Work]:
        """For each feeder, the ties to near nodes that could save most for their cost."""
        one, other = self._near_pairs()
        length_km = np.linalg.norm(self.places[one] - self.places[other], axis=1) / 1000
        costs = self.assumptions.cable_cost_per_km * self.assumptions.detour_factor * length_km
        merit = (
            annuity * self._most_saved(one, other) / np.maximum(costs + self.assumptions.tie_fixed_cost, 1e-9)
        )
        least = _SHARE_OF_COST * self.assumptions.least_benefit_per_cost
        order = np.argsort(-merit, kind="stable")[: (merit > least).sum()]
        room = (self.sizes // 10).clip(_TIES_A_FEEDER, _MOST_TIES_A_FEEDER)
        room[:] = room if len(self.names) > _FEW_NODES else _MOST_TIES_A_FEEDER
        zone = self.model.system.zones.of_element[self.vertex]  # two from each, so that they spread
        seen, from_zone = set(), np.zeros(zone.max(initial=0) + 1, dtype=np.int64)
        for start, end in zip(one[order].tolist(), other[order].tolist(), strict=True):
            pair, has_room = frozenset((start, end)), room[self.feeder[start]] and from_zone[zone[start]] < 2
            if has_room and pair not in seen and self._is_new(start, end):
                seen.add(pair)
                room[self.feeder[start]] -= 1
                from_zone[zone[start]] += 1
                yield self._tie(start, end)

    def _near_pairs(self) -> tuple[Ints, Ints]:
        """Each station with its nearest nodes. On a long feeder, also with the nearest of other feeders."""
        stations, rows = np.flatnonzero(self.vertex != SOURCE), np.arange(len(self.names))
        long_feeders = np.flatnonzero(np.bincount(self.feeder[stations]) > _NEAREST)
        searches = [(stations, rows, _NEAREST)]
        searches += [(rows[self.feeder == each], rows[self.feeder != each], 2) for each in long_feeders]
        pairs = [np.zeros((2, 0), dtype=np.int64)]
        for starts, ends, count in searches:
            if len(starts) and len(ends):
                index = KDTree(self.places[ends])
                metres, near = index.query(self.places[starts], count, distance_upper_bound=self.reach_m)
                pairs.append(np.array([starts[np.nonzero(metres < np.inf)[0]], ends[near[metres < np.inf]]]))
        one, other = np.hstack(pairs)
        return one[one != other], other[one != other]

    def _most_saved(self, one: Ints, other: Ints) -> Floats:
        """Roughly, in a year: the waits for repair on the way to each end, and the pairs that cut it off."""
        model, tree = self.model, self.model.system.network.tree
        first, waits = model.vertex_count, np.zeros(model.vertex_count)
        repair = (
            np.nan_to_num(model.system.repair_hours, nan=model.restoration.repair_hours) * model.system.rates
        )
        bridges = np.flatnonzero(tree.is_bridge)
        hours = repair[first + bridges] + repair[tree.parent[tree.child[bridges]]]
        waits[tree.child[bridges]] = hours * tree.beyond(model.per_hour)[bridges]
        pairs = model.today.rings.pairs_around(model.today.branch_rates, model.per_hour)
        at_stake = tree.forest.path_sums(waits) + 2 * model.overlap_years * model.costs.outage_hours * pairs
        start, end = at_stake[self.vertex[one]], at_stake[self.vertex[other]]
        return np.where(self.feeder[one] == self.feeder[other], np.abs(start - end), start + end)

    def _is_new(self, one: int, other: int) -> bool:
        """A neighbour is no second way in."""
        return frozenset((self.names[one], self.names[other])) not in self.joined

    def _tie(self, one: int, other: int) -> Work:
        """It hangs from the end at which its own faults cost less, and is open at the other."""
        metres = float(np.linalg.norm(self.places[one] - self.places[other]))
        length_km = round(metres * self.assumptions.detour_factor / 1000, 4)
        of_a_fault = self.model.today.outage_cost_of_a_fault
        ends = tuple(
            name for _, name in sorted((of_a_fault[self.vertex[r]], self.names[r]) for r in (one, other))
        )
        return Work(
            "T-{}-{}".format(*sorted(ends)), tie_cost(length_km, self.assumptions), length_km, ends=ends
        )
