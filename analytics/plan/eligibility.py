"""Finds the sections that are eligible for the resilience programme, and the works that would help them.

A section is eligible if its index (see `grid`) gives a return period under the threshold. A replacement
lowers the index by lowering a rate. A tie that ends on an inner node, or on a spur of one, splits the
section's chain there, and the section then has the index of its worst part. That holds only for the load that
the tie can carry: see `carried`.
"""

import copy
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from analytics.common import DAYS_PER_YEAR, HOURS_PER_YEAR, Flags, Floats, Ints
from analytics.network.forest import NONE
from analytics.plan.grid import Case, Grid
from analytics.works.change import Change
from analytics.works.kinds import change_of
from analytics.works.work import Work

_ALL_SETS_UP_TO, _MOST_SETS, _MOST_CUTS, _MOST_TRIES = 10, 64, 12, 4
Rooms = Mapping[tuple[str, str], float]
"""By a new tie's id and one of its ends: the kW that it can certainly feed in. No entry means no limit."""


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
        self.grid = grid
        members = grid.outcome(case).members.join(grid.branches, on="branch_id")
        members = members.sort("section_id", "position", "branch_id")
        chains = members.filter(~pl.col("is_spur")).drop_nulls("next_node")
        self.inner_nodes = {
            node: (section, 2 * position - 1)
            for node, section, position in chains.select("next_node", "section_id", "position").rows()
        }
        """By node inside a section's chain: the section, and its position as in `_Section.positions`."""
        self._node_positions = self._with_spurs(self.inner_nodes)
        self._counted = members if grid.include_spurs else members.filter(~pl.col("is_spur"))
        self._section_of = dict(self._counted.select("branch_id", "section_id").rows())
        """The section of each branch that counts in an index."""
        self._set_case(case)

    def in_case(self, case: Case) -> "Eligibility":
        """The eligibility of the same sections in another case."""
        other = copy.copy(self)
        other._set_case(case)
        return other

    def _set_case(self, case: Case) -> None:
        self.case, self.today, rate = case, self.grid.outcome(case), self.grid.column_for(case.rate_basis)
        eligible = self.today.sections.filter("is_eligible")
        eligible = eligible.sort("rate_per_year", descending=True, maintain_order=True)
        self.section_ids: list[str] = eligible["section_id"].to_list()
        """The eligible sections, the highest index first."""
        self._rank = {name: rank for rank, name in enumerate(self.section_ids)}
        self._members = (
            self._counted.join(eligible, on="section_id", how="semi", maintain_order="left")
            .select(
                "section_id", "branch_id", "position", "from_node", rate, pl.coalesce(f"new_{rate}", rate)
            )
            .rows_by_key("section_id")
        )

    def _with_spurs(self, positions: dict[str, tuple[str, int]]) -> dict[str, tuple[str, int]]:
        """Add the nodes on spurs, each with the position of the inner node to which its spur is attached."""
        network = self.grid.network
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
        found = {self._section_of[name] for name in change.renewed if name in self._section_of}
        for tie in change.ties:
            one, other = self._node_positions.get(tie.from_node), self._node_positions.get(tie.to_node)
            found.update(place[0] for place in (one, other) if place and one != other)
        return sorted(found, key=lambda name: (self._rank.get(name, len(self._rank)), name)) if found else []

    def rooms_of(self, change: Change, rooms: Rooms) -> Iterator[tuple[str, float]]:
        """Each eligible section in which a tie of this change ends, with the kW that it can feed in."""
        for tie in change.ties:
            for node in (tie.from_node, tie.to_node):
                if (section := self._node_positions.get(node, ("", 0))[0]) in self._rank:
                    yield section, rooms.get((tie.branch_id, node), math.inf)

    def lowered_by(self, change: Change) -> list[str]:
        """List the eligible sections whose index a change lowers, worst first."""
        return self.eligible_among(self.touched_by(change))

    def eligible_among(self, section_ids: Iterable[str]) -> list[str]:
        return [name for name in section_ids if name in self._rank]

    def branches_of(self, section_id: str) -> list[str]:
        """List the branches that count in an eligible section's index."""
        return self._section(section_id).branch_ids

    def _section(self, section_id: str) -> _Section:
        names, places, nodes, rates, new_rates = zip(*self._members[section_id], strict=True)
        positions = [
            2 * position - 2 if position else self._node_positions[node][1]
            for position, node in zip(places, nodes, strict=True)
        ]
        return _Section(list(names), np.array(positions), np.array(rates), np.array(new_rates))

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
        cells = [
            (n, row_of[name])
            for n, work in enumerate(replacements)
            for name in row_of.keys() & work.branch_ids
        ]
        covers = csr_array(
            (np.ones(len(cells)), np.array(cells, dtype=int).reshape(-1, 2).T),
            (len(replacements), len(row_of)),
        )
        costs = np.array([work.cost for work in replacements])
        sets = _sets_to_try(covers @ (section.rates - section.new_rates), costs)
        is_new, choices = sets @ covers > 0, list(self._tie_choices(section_id, by_cost))
        rates = np.where(is_new, section.new_rates, section.rates)
        indices = np.array([self._by_part(section, rates, cuts).max(axis=0) for _, cuts in choices])
        totals = np.add.outer([sum(tie.cost for tie in ties) for ties, _ in choices], sets @ costs)

        factor = 1.0  # the true index over its estimate in `indices`, as the last try found it
        for _ in range(_MOST_TRIES):
            totals[factor * indices * self.grid.threshold_years > 1] = math.inf
            choice, row = np.unravel_index(totals.argmin(), totals.shape)
            if totals[choice, row] == math.inf:
                break
            ties, cuts = choices[choice]
            index = self._index(section, is_new[row], cuts)
            if index * self.grid.threshold_years <= 1:
                return [*ties, *(replacements[each] for each in np.flatnonzero(sets[row]))], index
            factor = index / float(indices[choice, row])
        return None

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

    def _by_part(self, section: _Section, rates: Floats, cuts: set[int]) -> Floats:
        """By part of the section and row of rates: its index, as in `double_failure_rates`."""
        indices = []
        for first, last in pairwise([-1, *sorted(cuts), math.inf]):
            part = rates[:, (section.positions > first) & (section.positions < last)]
            others = part.sum(axis=1, keepdims=True) - part
            in_repair = part / (HOURS_PER_YEAR / self.grid.repair_hours + others)
            indices.append((in_repair * others).sum(axis=1) / (1 + in_repair.sum(axis=1)))
        return np.array(indices) * self.case.days_per_year / DAYS_PER_YEAR

    def _index(self, section: _Section, is_new: Flags, cuts: set[int]) -> float:
        """The index of the section's worst part, on the case's rate basis."""
        rates = np.where(is_new, section.new_rates, section.rates)
        indices = self._by_part(section, rates[None], cuts)[:, 0]
        if errors := self.grid.errors_on(self.case.rate_basis):
            rows = errors.rows(pl.Series(section.branch_ids), is_new)
            for part, (first, last) in enumerate(pairwise([-1, *sorted(cuts), math.inf])):
                if indices[part]:
                    own = np.flatnonzero((section.positions > first) & (section.positions < last))
                    indices[part] *= errors.upper_factors(
                        0 * own, rows[own], rates[own], self.grid.repair_hours
                    )[0]
        return float(indices.max())


def _sets_to_try(gains: Floats, costs: Floats) -> Flags:
    """Choose the sets of replacements to try, as rows of flags.

    With few replacements, that is every set. With many, it is each of the best alone, and the best 1, 2, …
    both by the fall in rate and by that fall over cost. With very many, the larger counts are spaced out.
    """
    count = len(costs)
    if count <= _ALL_SETS_UP_TO:
        subsets: Flags = (np.arange(2**count)[:, None] >> np.arange(count)) & 1 == 1
        return subsets
    ranks = [
        np.argsort(np.argsort(-score, kind="stable")) for score in (gains, gains / np.maximum(costs, 1e-9))
    ]
    few = np.arange(min(count, _MOST_SETS))
    counts = np.union1d(few, np.geomspace(len(few), count, _MOST_SETS).round())
    return np.vstack([ranks[0] == few[:, None], *(rank < counts[:, None] for rank in ranks)])
