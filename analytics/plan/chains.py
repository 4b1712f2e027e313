"""The effect of works on one section, which needs nothing but that section.

A tie that ends on an inner node cuts the chain there and changes no other section, so the network's
saving is exactly the sum of these.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations, pairwise

import numpy as np
import polars as pl

from analytics.common import DAYS_PER_YEAR, HOURS_PER_YEAR, Floats
from analytics.plan.grid import Case, Grid, Work

MOST_TIES_A_SECTION = 2


@dataclass(frozen=True)
class Chain:
    branch_ids: list[str]
    inner_nodes: list[str]
    """Node i lies between branches i and i + 1."""
    passed_kw: Floats
    """By branch: the load of the inner nodes before it."""
    lengths_km: Floats
    rates: Floats
    new_rates: Floats
    repairs_per_year: float
    share_of_year: float

    def losses(self, replaced: Sequence[Sequence[int]], cuts: Sequence[int]) -> Floats:
        """The kW cut off a year, for each set of replaced branches, with ties at these inner nodes."""
        rates = np.tile(self.rates, (len(replaced), 1))
        for row, branches in zip(rates, replaced, strict=True):
            row[list(branches)] = self.new_rates[list(branches)]
        total = np.zeros(len(rates))
        for first, last in pairwise([0, *sorted(cut + 1 for cut in cuts), len(self.rates)]):
            part, passed = rates[:, first:last], self.passed_kw[first:last]
            whole, weighted = part.sum(axis=1, keepdims=True), part * passed
            in_repair = part / (self.repairs_per_year + whole - part)
            apart = passed * (2 * part.cumsum(axis=1) - whole) - 2 * weighted.cumsum(axis=1)
            apart += weighted.sum(axis=1, keepdims=True)
            total += (in_repair * apart).sum(axis=1) / (1 + in_repair.sum(axis=1))
        return self.share_of_year * total


@dataclass
class Chains:
    """The sections whose every branch has a rate, under one case."""

    grid: Grid
    case: Case
    _built: dict[str, Chain] = field(default_factory=dict)

    def __post_init__(self) -> None:
        basis = self.case.rate_basis
        rows = (
            self.grid.sections.branches.filter(~pl.col("is_spur"))
            .join(self.grid.branches, on="branch_id")
            .filter(pl.col(basis).is_not_null().all().over("section_id"))
            .sort("section_id", "position")
            .select(
                "section_id",
                "branch_id",
                "next_node",
                "position",
                "load_kw",
                "length_km",
                basis,
                f"new_{basis}",
            )
        )
        sections, branches, nodes, positions = (rows[:, column].to_list() for column in range(4))
        self._branches, self._nodes, self._numbers = branches, nodes, rows[:, 4:].to_numpy()
        places = [(section, position - 1) for section, position in zip(sections, positions, strict=True)]
        self.branch_places = dict(zip(branches, places, strict=True))
        self.node_places = {
            node: place for node, place in zip(nodes, places, strict=True) if node is not None
        }
        self._ends = {
            section: (row - position + 1, row + 1)
            for row, (section, position) in enumerate(zip(sections, positions, strict=True))
        }

    def __getitem__(self, section_id: str) -> Chain:
        if section_id not in self._built:
            rows = slice(*self._ends[section_id])
            beyond, lengths, rates, new_rates = self._numbers[rows].T
            self._built[section_id] = Chain(
                self._branches[rows],
                self._nodes[rows][:-1],
                beyond[0] - beyond,
                lengths,
                rates,
                new_rates,
                HOURS_PER_YEAR / self.grid.repair_hours,
                self.case.days_per_year / DAYS_PER_YEAR,
            )
        return self._built[section_id]

    def touched(self, work: Work) -> dict[str, list[int]]:
        """By section: the branches that the work replaces, or the inner nodes at which it ends."""
        places = self.node_places if work.ends else self.branch_places
        found: dict[str, list[int]] = {}
        for name in work.ends or work.branch_ids:
            if name in places:
                found.setdefault(places[name][0], []).append(places[name][1])
        return found

    def loss(self, section_id: str, works: Sequence[Work]) -> float:
        replaced, cuts = (
            [
                place
                for work in works
                if bool(work.ends) == is_tie
                for place in self.touched(work).get(section_id, [])
            ]
            for is_tie in (False, True)
        )
        return float(self[section_id].losses([replaced], cuts)[0])

    def states(self, section_id: str, works: dict[int, Work]) -> Iterator[tuple[tuple[int, ...], float]]:
        """Every mix of these numbered works that a section may have, with the kW a year that it saves."""
        chain = self[section_id]
        places = {number: self.touched(work)[section_id] for number, work in works.items()}
        ties = [number for number, work in works.items() if work.ends]
        renewals = [(), *((number,) for number in works if number not in ties)]
        replaced = [places[each[0]] if each else [] for each in renewals]
        before = chain.losses([[]], [])[0]
        for count in range(MOST_TIES_A_SECTION + 1):
            for tied in combinations(ties, count):
                losses = chain.losses(replaced, [place for number in tied for place in places[number]])
                for renewal, loss in zip(renewals, losses.tolist(), strict=True):
                    if renewal or tied:
                        yield (*renewal, *tied), before - loss
