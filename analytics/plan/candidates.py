"""The works worth considering for an eligible section: replacements of its weakest branches, and ties."""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl
from scipy.spatial import KDTree

from analytics.plan.chains import Chain, Chains
from analytics.plan.grid import Assumptions, Grid, Work

MOST_REPLACEMENTS, MOST_TIES, NEIGHBOURS, MOST_TIE_NODES = 6, 3, 3, 40


def generate_works(chains: Chains, section_ids: Sequence[str], assumptions: Assumptions) -> list[Work]:
    ties = _TieFinder(chains, assumptions)
    return [
        work
        for section_id in section_ids
        for offers, most in (
            (_replacements(section_id, chains[section_id], assumptions), MOST_REPLACEMENTS),
            (ties.offers(section_id), MOST_TIES),
        )
        for work in _shortlist(list(offers), most, {*assumptions.must_do}, {*assumptions.never_do})
    ]


def replacement_cost(lengths_km: Sequence[float], assumptions: Assumptions) -> float:
    return round(
        assumptions.cable_cost_per_km * sum(lengths_km)
        + assumptions.replacement_fixed_cost * len(lengths_km),
        2,
    )


def tie_cost(length_km: float, assumptions: Assumptions) -> float:
    return round(assumptions.cable_cost_per_km * length_km + assumptions.tie_fixed_cost, 2)


def _replacements(section_id: str, chain: Chain, assumptions: Assumptions) -> Iterator[tuple[Work, float]]:
    """The worst 1, 2, … branches; and, marked `v`, those that avoid most failures for the money."""
    gains = chain.rates - chain.new_rates
    costs = np.array([replacement_cost([length], assumptions) for length in chain.lengths_km.tolist()])
    possible = np.flatnonzero((gains > 0) & np.isfinite(costs))
    sets: dict[tuple[int, ...], str] = {}
    for mark, merit in (("", chain.rates), ("v", gains / np.maximum(costs, 1e-9))):
        order = possible[np.argsort(-merit[possible], kind="stable")].tolist()
        for count in sorted(
            {*range(1, 31), *np.geomspace(30, max(len(order), 30), 20).round().astype(int).tolist()}
        ):
            if count <= len(order):
                sets.setdefault(tuple(sorted(order[:count])), f"R-{section_id[2:]}-{count}{mark}")
    before, *after = chain.losses([[], *sets], [])
    for (branches, name), loss in zip(sets.items(), after, strict=True):
        lengths = chain.lengths_km[list(branches)].tolist()
        ids = tuple(sorted(chain.branch_ids[branch] for branch in branches))
        yield (
            Work(name, replacement_cost(lengths, assumptions), sum(lengths), ids, (), section_id),
            before - loss,
        )


def tie_points(grid: Grid) -> pl.DataFrame:
    """The nodes at which a tie may end: those on a chain, its ends included."""
    on_chain = grid.branches.join(
        grid.sections.branches.filter(~pl.col("is_spur")), on="branch_id", how="semi"
    )
    names = pl.concat([on_chain["from_node"], on_chain["to_node"]]).implode()
    return grid.nodes.filter(pl.col("node_id").is_in(names) | (pl.col("kind") == "primary")).sort("node_id")


class _TieFinder:
    def __init__(self, chains: Chains, assumptions: Assumptions) -> None:
        self.chains, self.assumptions = chains, assumptions
        placed = tie_points(chains.grid).drop_nulls("x")
        self.names, self.points = placed["node_id"].to_list(), placed.select("x", "y", "z").to_numpy()
        self.rows = {name: row for row, name in enumerate(self.names)}
        self.index = KDTree(self.points)
        self.joined = {
            frozenset(ends) for ends in chains.grid.branches.select("from_node", "to_node").iter_rows()
        }
        self._savings: dict[str, float] = {}

    def offers(self, section_id: str) -> Iterator[tuple[Work, float]]:
        """From inner nodes to the nearest nodes outside the section. A neighbour is no second way in."""
        inner = [node for node in self.chains[section_id].inner_nodes if node in self.rows]
        reach_m = 1000 * self.assumptions.longest_tie_km / self.assumptions.detour_factor
        own = set(inner)
        for node in inner[:: -(-len(inner) // MOST_TIE_NODES) or 1]:
            metres, rows = self.index.query(
                self.points[self.rows[node]], len(inner) + NEIGHBOURS + 2, distance_upper_bound=reach_m
            )
            near = [
                (self.names[row], far) for row, far in zip(rows, metres.tolist(), strict=True) if far < np.inf
            ]
            others = [
                pair for pair in near if pair[0] not in own and frozenset([node, pair[0]]) not in self.joined
            ]
            for other, far in others[:NEIGHBOURS]:
                ends, length = (
                    tuple(sorted([node, other])),
                    round(far * self.assumptions.detour_factor / 1000, 4),
                )
                work = Work(
                    f"T-{ends[0]}-{ends[1]}", tie_cost(length, self.assumptions), length, (), ends, section_id
                )
                yield work, self._saving(node) + self._saving(other)

    def _saving(self, node: str) -> float:
        if node not in self._savings and node in self.chains.node_places:
            section_id, place = self.chains.node_places[node]
            before, after = (self.chains[section_id].losses([[]], cuts)[0] for cuts in ([], [place]))
            self._savings[node] = before - after
        return self._savings.get(node, 0)


def _shortlist(offers: list[tuple[Work, float]], most: int, must: set[str], never: set[str]) -> list[Work]:
    """Of the works that no cheaper one beats, a spread from the best value to the greatest saving."""
    front: list[tuple[Work, float]] = []
    for work, saving in sorted(offers, key=lambda offer: (offer[0].cost, -offer[1], offer[0].work_id)):
        if work.work_id not in never and saving > (front[-1][1] if front else 0) * (1 + 1e-9):
            front.append((work, saving))
    if len(front) > most:
        best = max(range(len(front)), key=lambda row: front[row][1] / max(front[row][0].cost, 1e-9))
        rows = {0, *np.linspace(best, len(front) - 1, most - (best > 0)).round().astype(int).tolist()}
        front = [front[row] for row in sorted(rows)]
    return list(
        dict.fromkeys([*(work for work, _ in front), *(work for work, _ in offers if work.work_id in must)])
    )
