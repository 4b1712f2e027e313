"""Proposes new ties: between nearby nodes, where one could save enough to pay for itself.

A tie's length is the straight distance times `detour_factor`. No route is checked.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress, islice

import numpy as np
import polars as pl
from scipy.spatial import KDTree

from analytics.common import Floats, Ints
from analytics.network.tree import SOURCE
from analytics.plan.eligibility import Eligibility
from analytics.plan.grid import Assumptions
from analytics.risk.appraisal import Appraisal, feeder_effort
from analytics.risk.horizon import Horizon
from analytics.risk.model import RiskModel
from analytics.risk.valuation import one_by_one
from analytics.works.work import Work

Pair = tuple[int, int]

_NEAREST, _NEIGHBOURS, _MOST_NODES_A_SECTION = 24, 3, 40
_TIES_A_FEEDER, _MOST_TIES_A_FEEDER, _FEW_NODES = 4, 48, 60
_SAME_VOLTAGE = 1.1
_EFFORT_FOR_TIES = 25_000
"""With ratings, a feeder keeps this number ÷ its `feeder_effort` ties, but at least `_TIES_A_FEEDER`."""
_LEAST_SHARE_OF_COST = 0.4
"""A tie is proposed if it could save this share of its cost by itself, as remote control can add more."""


class TieFinder:
    """Finds candidate ties between the nodes that have coordinates and normal supply.

    A node is known by its row in `positions_m`.
    """

    def __init__(self, model: RiskModel, nodes: pl.DataFrame, assumptions: Assumptions) -> None:
        self.model = model
        self.assumptions = assumptions
        layout = model.system.layout
        names = model.system.names
        located = nodes.drop_nulls("x").sort("node_id")
        vertex = np.array([names.vertex_of[name] for name in located["node_id"].to_list()], dtype=np.int64)
        located, self.vertex = located.filter(layout.is_supplied[vertex]), vertex[layout.is_supplied[vertex]]
        self.names, self.positions_m = located["node_id"].to_list(), located.select("x", "y", "z").to_numpy()
        self.feeder = layout.feeder_of[self.vertex]
        self.sizes = layout.sizes
        self.reach_m = 1000 * assumptions.longest_tie_km / assumptions.detour_factor
        voltages_kv = model.capacity.ratings.voltage_kv if model.capacity else np.zeros(model.vertex_count)
        self._voltages_kv: list[float] = voltages_kv[self.vertex].tolist()
        self._adjacent = set(zip(names.end_nodes[::2], names.end_nodes[1::2], strict=True))

    def for_sections(self, eligibilities: Sequence[Eligibility]) -> list[Pair]:
        """Propose ties from the inner nodes of each eligible section to the nearest nodes outside it."""
        inner: dict[str, list[int]] = {name: [] for each in eligibilities for name in each.section_ids}
        for row, name in enumerate(self.names):
            inner.get(eligibilities[0].inner_nodes.get(name, ("",))[0], []).append(row)
        index = KDTree(self.positions_m)
        return [pair for rows in inner.values() if rows for pair in self._from_inside(rows, index)]

    def _from_inside(self, rows: list[int], index: KDTree) -> Iterator[Pair]:
        own, tried = {*rows, len(self.names)}, rows[:: -(-len(rows) // _MOST_NODES_A_SECTION)]
        _, near = index.query(self.positions_m[tried], len(rows) + 8, distance_upper_bound=self.reach_m)
        for row, found in zip(tried, near.tolist(), strict=True):
            others = (each for each in found if each not in own and self._may_join(row, each))
            yield from ((row, other) for other in islice(others, _NEIGHBOURS))

    def for_feeders(self, annuity: float) -> Iterator[Pair]:
        """Propose for each feeder the ties that could save most for their cost.

        `annuity` turns a yearly saving into its present value.
        """
        one, other = self._near_pairs()
        length_km = np.linalg.norm(self.positions_m[one] - self.positions_m[other], axis=1) / 1000
        costs = self.assumptions.cable_cost_per_km * self.assumptions.detour_factor * length_km
        saving = annuity * self._rough_saving_per_year(one, other)
        ratios = saving / np.maximum(costs + self.assumptions.tie_fixed_cost, 1e-9)
        least = _LEAST_SHARE_OF_COST * self.assumptions.least_benefit_per_cost
        order = np.argsort(-ratios, kind="stable")[: (ratios > least).sum()]
        quota = (self.sizes // 10).clip(_TIES_A_FEEDER, _MOST_TIES_A_FEEDER)
        quota = (quota if len(self.names) > _FEW_NODES else 0 * quota + _MOST_TIES_A_FEEDER).tolist()
        feeder, zone = self.feeder.tolist(), self.model.system.zones.of_element[self.vertex].tolist()
        seen, from_zone = set[Pair](), Counter[int]()  # at most two ties from a zone, to spread them out
        for start, end in zip(one[order].tolist(), other[order].tolist(), strict=True):
            has_room = quota[feeder[start]] and from_zone[zone[start]] < 2
            if has_room and (start, end) not in seen and self._may_join(start, end):
                seen.update([(start, end), (end, start)])
                quota[feeder[start]] -= 1
                from_zone[zone[start]] += 1
                yield start, end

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
        system, hits, events = model.today.system, model.events.hits, model.today.events
        in_events = (events.per_year * events.outage_hours)[hits["event"]] * hits["chance"]
        repair = system.repair_hours * system.rates + np.bincount(
            hits["element"], in_events, len(system.rates)
        )
        bridges = np.flatnonzero(tree.is_bridge)
        hours = repair[first + bridges] + repair[tree.parent[tree.child[bridges]]]
        repair_wait_costs[tree.child[bridges]] = hours * tree.beyond(model.cost_per_hour)[bridges]
        pairs = model.today.rings.pair_rates_by_vertex(model.today.cable_rates, model.cost_per_hour)
        double_failure_costs = 2 * model.overlap_years * model.costs.outage_hours * pairs
        cost_per_year = tree.forest.path_sums(repair_wait_costs) + double_failure_costs
        cost_per_year += _cost_of_limits(model)[model.system.layout.feeder_of[:first]]
        start, end = cost_per_year[self.vertex[one]], cost_per_year[self.vertex[other]]
        return np.where(self.feeder[one] == self.feeder[other], np.abs(start - end), start + end)

    def _may_join(self, one: int, other: int) -> bool:
        """Whether two nodes have the same voltage, and no branch between them yet."""
        first, second = self._voltages_kv[one], self._voltages_kv[other]
        if first > _SAME_VOLTAGE * second or second > _SAME_VOLTAGE * first:
            return False
        pair = self.names[one], self.names[other]
        return pair not in self._adjacent and pair[::-1] not in self._adjacent

    def laid(self, pairs: Sequence[Pair]) -> Iterator[tuple[tuple[str, str], float]]:
        """Each distinct pair's ends and length in km. A tie is fed from the end where a fault costs less."""
        rows = np.array(sorted({(min(pair), max(pair)) for pair in pairs}), dtype=np.int64).reshape(-1, 2)
        metres = np.linalg.norm(self.positions_m[rows[:, 0]] - self.positions_m[rows[:, 1]], axis=1)
        costs = self.model.today.outage_cost_of_a_fault[self.vertex[rows]]
        rows = np.where(costs[:, :1] > costs[:, 1:] * (1 + 1e-9), rows[:, ::-1], rows)
        for (one, other), length in zip(rows.tolist(), metres.tolist(), strict=True):
            yield (
                (self.names[one], self.names[other]),
                round(length * self.assumptions.detour_factor / 1000, 4),
            )


def _cost_of_limits(model: RiskModel) -> Floats:
    """By feeder: what the capacity limits add to the yearly cost of its single faults."""
    added = model.today.single_fault_costs - model.today.without_limits.single_fault_costs
    return np.bincount(model.system.layout.feeder_of, added).astype(float)


def few_on_large_feeders(model: RiskModel, ties: list[Work], horizon: Horizon) -> list[Work]:
    """Keep only a few ties on a large rated feeder, where each takes hundreds of searches to value.

    The ties kept are those that marginal ranking takes first when the ratings are ignored. In that ranking,
    the first tie between two feeders is also credited with all that the ratings cost both of them.
    """
    system, effort = model.system, feeder_effort(model)
    vertices = [system.names.vertex_of[node] for tie in ties for node in tie.ends]
    ends = system.layout.feeder_of[vertices].reshape(-1, 2)
    feeder = ends[np.arange(len(ties)), effort[ends].argmax(axis=1)]
    quota = (_EFFORT_FOR_TIES // effort.clip(1)).clip(_TIES_A_FEEDER)
    is_kept = (np.bincount(feeder, minlength=len(quota)) <= quota)[feeder]
    if not model.capacity or is_kept.all():
        return ties
    others = np.flatnonzero(~is_kept)
    appraisal = Appraisal(replace(model, capacity=None), [ties[each] for each in others], horizon)
    feeder, ends, built = feeder[others], ends[others], appraisal.valuation.nothing_built()
    pair = np.sort(ends) @ [len(quota), 1]
    tied = np.sort(system.layout.feeders_at(np.flatnonzero(system.is_open))) @ [len(quota), 1]
    annuity = horizon.grown_annuity(model, (1, horizon.horizon_years))
    of_limits = annuity * _cost_of_limits(model)[ends].sum(axis=1) * (ends[:, 0] != ends[:, 1])
    of_limits[np.isin(pair, tied)] = 0
    for own in (np.flatnonzero(feeder == each) for each in np.unique(feeder)):
        for _ in range(quota[feeder[own[0]]]):
            own = own[built[own] < 0]
            gains = appraisal.gains(built, one_by_one(own)) + of_limits[own]
            best = own[(gains / appraisal.costs[own].clip(1e-9)).argmax()]
            built[best], of_limits[pair == pair[best]] = 0, 0
    is_kept[others[built == 0]] = True
    return list(compress(ties, is_kept))
