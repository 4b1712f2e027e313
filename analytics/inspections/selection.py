"""Selects the best portfolio of inspections for given values, within the budget and the other limits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from analytics.common import Flags, Floats, Ints, NotEnoughDataError
from analytics.milp import Programme, Rows


@dataclass(frozen=True)
class Limits:
    """The budget and the other constraints on a portfolio of inspections. Arrays are by branch."""

    costs: Floats
    budget: float
    must: Flags
    """The branches that must be inspected."""
    never: Flags
    """The branches that may not be."""
    areas: Sequence[str | None] = ()
    minimums: Mapping[str, int] = field(default_factory=dict)
    """The fewest inspections in an area."""
    neighbours: Ints = field(default_factory=lambda: np.empty((0, 2), dtype=np.int64))
    """Pairs of branches that could be inspected in one visit, one pair in each row."""
    discount: float = 0
    """The share of their cost that two neighbours save in one visit. A branch has at most one partner."""

    @cached_property
    def is_optional(self) -> Flags:
        """By branch: whether it is free to be chosen, being neither required nor ruled out."""
        return ~self.must & ~self.never

    @property
    def is_open(self) -> Flags:
        """Another name for `is_optional`, kept for programs that use it."""
        return self.is_optional

    @cached_property
    def in_area(self) -> dict[str, Flags]:
        """By area that has a minimum: which branches are in it."""
        areas = np.array(self.areas, dtype=object)
        return {area: areas == area for area, least in sorted(self.minimums.items()) if least}

    @cached_property
    def pairs(self) -> Ints:
        """The neighbours that can be visited together at a discount."""
        return self.neighbours[~self.never[self.neighbours].any(axis=1) & (self.discount > 0)]

    def partners(self, chosen: Flags) -> Ints:
        """Pair up the chosen neighbours so as to save most."""
        import networkx as nx

        graph = nx.Graph()
        graph.add_weighted_edges_from(
            (a, b, self.costs[[a, b]].sum()) for a, b in self.pairs.tolist() if chosen[a] and chosen[b]
        )
        matchings = (nx.max_weight_matching(graph.subgraph(part)) for part in nx.connected_components(graph))
        return np.array(
            sorted(sorted(pair) for matching in matchings for pair in matching), dtype=np.int64
        ).reshape(-1, 2)


class Selector:
    """Selects portfolios: the top values if costs are equal and only the budget binds, else by MILP."""

    def __init__(self, limits: Limits) -> None:
        self.limits, self._optional = limits, np.flatnonzero(limits.is_optional)
        self._budget_left = limits.budget - float(limits.costs[limits.must].sum())
        costs = limits.costs[self._optional]
        self.is_top_k = not limits.in_area and not len(limits.pairs) and len(set(costs.tolist())) <= 1
        if self.is_top_k:
            self._count = (
                int(min(len(costs), self._budget_left / costs[0] + 1e-9)) if costs.any() else len(costs)
            )
        elif len(self._optional) + len(limits.pairs):
            self._programme = Programme(
                self._constraints(), np.ones(len(self._optional) + len(limits.pairs), dtype=bool)
            )
        self._check()

    def best(self, values: Floats, gap: float = 0) -> Flags:
        """For each row of values, which are not negative, the portfolio of greatest total."""
        chosen, optional_values = np.tile(self.limits.must, (len(values), 1)), values[:, self._optional]
        if self.is_top_k and self._count:
            last = -np.partition(-optional_values, self._count - 1, axis=1)[:, self._count - 1, None]
            is_taken = optional_values >= last
            for row in np.flatnonzero(is_taken.sum(axis=1) > self._count):  # of equals, the first are taken
                equals = np.flatnonzero(optional_values[row] == last[row])
                surplus = is_taken[row].sum() - self._count
                is_taken[row, equals[-surplus:]] = False
            chosen[:, self._optional] = is_taken
        elif not self.is_top_k and len(self._optional):
            for portfolio, each in zip(chosen, optional_values, strict=True):
                solution = self._programme.maximise(np.append(each, np.zeros(len(self.limits.pairs))), gap)
                if solution is None:
                    raise self._shortfall()
                portfolio[self._optional] = solution.chosen[: len(self._optional)]
        return chosen

    def best_totals(self, values: Floats) -> Floats:
        """For each row of values, the greatest total of any portfolio, to one part in 10,000."""
        forced, optional_values = values[:, self.limits.must].sum(axis=1), values[:, self._optional]
        if self.is_top_k and self._count:
            return np.asarray(
                forced + np.partition(optional_values, -self._count, axis=1)[:, -self._count :].sum(axis=1)
            )
        return np.asarray((values * self.best(values, gap=1e-4)).sum(axis=1))

    def _constraints(self) -> Rows:
        """Build the MILP's constraints. Its variables are the optional branches, and then the pairs."""
        limits, rows, count = self.limits, Rows(), len(self._optional)
        costs = np.append(
            limits.costs[self._optional], -limits.discount * limits.costs[limits.pairs].sum(axis=1)
        )
        cents, left = np.round(100 * costs), self._budget_left
        in_whole_cents = np.allclose(cents, 100 * costs, rtol=0, atol=1e-9)
        if in_whole_cents and (step := np.gcd.reduce(cents.astype(np.int64)) / 100):
            # Round the budget down to what some sum of costs can spend, which tightens the MILP's bounds.
            left = step * np.floor(left / step + 1e-9)
        rows.add(np.arange(len(costs)), costs, upper=left)
        for area, inside in limits.in_area.items():
            rows.add(
                np.flatnonzero(inside[self._optional]),
                1,
                lower=limits.minimums[area] - (inside & limits.must).sum(),
            )
        pairs_of: dict[int, list[int]] = {}
        for place, branch in enumerate(limits.pairs.ravel().tolist()):
            pairs_of.setdefault(branch, []).append(count + place // 2)
        for branch, pairs in pairs_of.items():
            if limits.must[branch]:
                rows.add(np.array(pairs), 1, upper=1)
            else:
                column = np.searchsorted(self._optional, branch)
                rows.add(np.array([column, *pairs]), np.append(-1, np.ones(len(pairs))), upper=0)
        return rows

    def _check(self) -> None:
        """Raise if the minimums by area, or the required inspections, plainly cannot be met."""
        limits = self.limits
        for area, inside in limits.in_area.items():
            if (count := (inside & ~limits.never).sum()) < limits.minimums[area]:
                raise NotEnoughDataError(
                    f"inspections.minimum_per_area asks for {limits.minimums[area]} in {area}, which has "
                    f"{count} branches that may be inspected. Lower it, or check the area's name."
                )
        saved = limits.discount * limits.costs[limits.partners(limits.must)].sum() if len(limits.pairs) else 0
        if self._budget_left + saved < -1e-9:
            raise self._shortfall()

    def _shortfall(self) -> NotEnoughDataError:
        limits = self.limits
        wanted = [f"{limits.minimums[area]} in {area}" for area in limits.in_area]
        wanted += [f"the {limits.must.sum()} of must_inspect"] if limits.must.any() else []
        needed = limits.costs[limits.must].sum() + sum(
            np.sort(limits.costs[inside & limits.is_optional])[
                : max(limits.minimums[area] - (inside & limits.must).sum(), 0)
            ].sum()
            for area, inside in limits.in_area.items()
        )
        return NotEnoughDataError(
            f"A budget of {limits.budget:g} cannot meet the minimums ({', '.join(wanted)}), which cost "
            f"{needed:g}. Raise inspections.budget, or lower them."
        )
