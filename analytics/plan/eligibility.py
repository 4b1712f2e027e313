"""Finds the sections that are eligible for the resilience programme, and the works that would help them.

A section is eligible if its index (see `grid`) gives a return period under the threshold. A replacement
lowers the index by lowering a rate. A tie that ends on an inner node, or on a spur of one, splits the
section's chain there, and the section then has the index of its worst part.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np
import polars as pl

from analytics.common import DAYS_PER_YEAR, HOURS_PER_YEAR, Flags, Floats, Ints
from analytics.network import Network
from analytics.network.forest import NONE
from analytics.plan.grid import Case, Grid
from analytics.works.change import Change
from analytics.works.kinds import change_of
from analytics.works.work import Work

_ALL_SETS_UP_TO, _MOST_CUTS = 10, 12


@dataclass(frozen=True)
class _Section:
    """The branches that count in one section's index, with their rates before and after replacement."""

    branch_ids: list[str]
    positions: Ints
    """Branch i of the chain is at 2i. The node after it, and that node's spurs, are at 2i + 1."""
    rates: Floats
    new_rates: Floats


class Eligibility:
    """The eligible sections of a grid in one case of the hazard, and how works affect their indices."""

    def __init__(self, grid: Grid, case: Case) -> None:
        self.grid, self.case, self.today = grid, case, grid.outcome(case)
        eligible = self.today.sections.filter("is_eligible")
        eligible = eligible.sort("rate_per_year", descending=True, maintain_order=True)
        self.section_ids: list[str] = eligible["section_id"].to_list()
        """The eligible sections, the highest index first."""
        self._rank = {name: rank for rank, name in enumerate(self.section_ids)}
        members = self.today.members.join(grid.branches, on="branch_id").sort(
            "section_id", "position", "branch_id"
        )
        chains = members.filter(~pl.col("is_spur")).drop_nulls("next_node")
        self.inner_nodes = {
            node: (section, 2 * position - 1)
            for node, section, position in chains.select("next_node", "section_id", "position").rows()
        }
        """By node inside a section's chain: the section, and its position as in `_Section.positions`."""
        self._node_positions = self._with_spurs(self.inner_nodes)
        self._section_of = dict(members.select("branch_id", "section_id").rows())
        counted = members if grid.include_spurs else members.filter(~pl.col("is_spur"))
        self._counted_branches = set(counted["branch_id"].to_list())
        self._members = counted.join(eligible, on="section_id", how="semi", maintain_order="left")

    def _with_spurs(self, positions: dict[str, tuple[str, int]]) -> dict[str, tuple[str, int]]:
        """Add the nodes on spurs, each with the position of the inner node to which its spur is attached."""
        network = Network.from_frames(self.grid.nodes, self.grid.branches)
        names, tree = [None, *network.nodes["node_id"].to_list()], network.tree
        is_meshed = tree.forest.subtree_sums(
            np.bincount(np.append(tree.from_vertex, tree.to_vertex), np.tile(tree.is_chord, 2), len(names))
        )
        attachments = tree.forest.nearest(is_meshed > 0).tolist()
        return {
            str(name): positions[str(names[attachment])]
            for name, attachment in zip(names, attachments, strict=True)
            if attachment != NONE and names[attachment] in positions
        }

    def touched_by(self, change: Change) -> list[str]:
        """List the sections that a change splits or renews branches of: eligible ones first, worst first."""
        found = {self._section_of[name] for name in change.renewed if name in self._counted_branches}
        for tie in change.ties:
            one, other = self._node_positions.get(tie.from_node), self._node_positions.get(tie.to_node)
            found.update(place[0] for place in (one, other) if place and one != other)
        return sorted(found, key=lambda name: (self._rank.get(name, len(self._rank)), name)) if found else []

    def lowered_by(self, change: Change) -> list[str]:
        """List the eligible sections whose index a change lowers, worst first."""
        return self.eligible_among(self.touched_by(change))

    def eligible_among(self, section_ids: Iterable[str]) -> list[str]:
        return [name for name in section_ids if name in self._rank]

    def branches_of(self, section_id: str) -> list[str]:
        """List the branches that count in an eligible section's index."""
        return self._section(section_id).branch_ids

    def _section(self, section_id: str) -> _Section:
        rows, basis = self._members.filter(section_id=section_id), self.case.rate_basis
        positions = [
            2 * position - 2 if position else self._node_positions[node][1]
            for position, node in rows.select("position", "from_node").rows()
        ]
        rates = rows.select(basis, pl.coalesce(f"new_{basis}", basis)).to_numpy().T
        return _Section(rows["branch_id"].to_list(), np.array(positions), *rates)

    def cheapest_to_end_eligibility(
        self, section_id: str, candidates: Sequence[Work]
    ) -> tuple[list[Work], float] | None:
        """Find the cheapest set of candidates that ends a section's eligibility, and its index after them.

        It tries up to two ties, with each of the sets of replacements from `_sets_to_try`. It returns None if
        none of those is enough.
        """
        section = self._section(section_id)
        row_of = {name: row for row, name in enumerate(section.branch_ids)}
        by_cost = sorted(candidates, key=lambda work: (work.cost, work.work_id))
        replacements = [work for work in by_cost if change_of(work).renewed]
        covers = np.array([[name in work.branch_ids for name in row_of] for work in replacements], dtype=bool)
        covers, costs = covers.reshape(-1, len(row_of)), np.array([work.cost for work in replacements])
        sets = _sets_to_try(covers @ (section.rates - section.new_rates), costs)
        rates, set_costs = np.where(sets @ covers, section.new_rates, section.rates), sets @ costs

        best, least = None, math.inf
        for ties, cuts in self._tie_choices(section_id, by_cost):
            if (tie_cost := sum(tie.cost for tie in ties)) < least:
                index = self._index(section, rates, cuts)
                totals = np.where(index * self.grid.threshold_years <= 1, tie_cost + set_costs, math.inf)
                if totals.min() < least:
                    row, least = int(totals.argmin()), float(totals.min())
                    replaced = [replacements[each] for each in np.flatnonzero(sets[row])]
                    best = [*ties, *replaced], float(index[row])
        return best

    def _tie_choices(self, section_id: str, by_cost: list[Work]) -> Iterator[tuple[list[Work], set[int]]]:
        """Yield each choice of no, one or two ties, with the positions at which they split the section."""
        cheapest: dict[frozenset[int], Work] = {}
        for work in by_cost:
            positions = [self._node_positions.get(node, ("", 0)) for node in work.ends]
            if cuts := frozenset(location for name, location in positions if name == section_id):
                cheapest.setdefault(cuts, work)
        for count, most in ((0, 0), (1, len(cheapest)), (2, _MOST_CUTS)):
            for chosen in combinations(list(cheapest)[:most], count):
                yield [cheapest[cuts] for cuts in chosen], set().union(*chosen)

    def _index(self, section: _Section, rates: Floats, cuts: set[int]) -> Floats:
        """For each row of rates: the index of the section's worst part, as in `double_failure_rates`."""
        index = np.zeros(len(rates))
        for first, last in pairwise([-1, *sorted(cuts), math.inf]):
            part = rates[:, (section.positions > first) & (section.positions < last)]
            others = part.sum(axis=1, keepdims=True) - part
            in_repair = part / (HOURS_PER_YEAR / self.grid.repair_hours + others)
            index = np.maximum(index, (in_repair * others).sum(axis=1) / (1 + in_repair.sum(axis=1)))
        return index * self.case.days_per_year / DAYS_PER_YEAR


def _sets_to_try(gains: Floats, costs: Floats) -> Flags:
    """Choose the sets of replacements to try, as rows of flags.

    With few replacements, that is every set. With many, it is each alone, and the best 1, 2, … both by the
    fall in rate and by that fall over cost.
    """
    count = len(costs)
    if count <= _ALL_SETS_UP_TO:
        subsets: Flags = (np.arange(2**count)[:, None] >> np.arange(count)) & 1 == 1
        return subsets
    ranks = [
        np.argsort(np.argsort(-score, kind="stable")) for score in (gains, gains / np.maximum(costs, 1e-9))
    ]
    return np.vstack([np.eye(count, dtype=bool), *(rank < np.arange(count + 1)[:, None] for rank in ranks)])
