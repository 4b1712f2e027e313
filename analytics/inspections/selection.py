"""The best portfolio of inspections for one set of values, within the budget and the other limits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from analytics.common import Flags, Floats, Ints, NotEnoughDataError
from analytics.milp import Programme, Rows


@dataclass(frozen=True)
class Limits:
    """Arrays are by branch."""

    costs: Floats
    budget: float
    must: Flags
    never: Flags
    areas: Sequence[str | None] = ()
    minimums: Mapping[str, int] = field(default_factory=dict)
    """The fewest inspections in an area."""
    neighbours: Ints = field(default_factory=lambda: np.empty((0, 2), dtype=np.int64))
    discount: float = 0
    """The share of their cost that two neighbours save in one visit. A branch has at most one partner."""

    @cached_property
    def is_open(self) -> Flags:
        return ~self.must & ~self.never

    @cached_property
    def in_area(self) -> dict[str, Flags]:
        areas = np.array(self.areas, dtype=object)
        return {area: areas == area for area, least in sorted(self.minimums.items()) if least}

    @cached_property
    def pairs(self) -> Ints:
        """The neighbours that can be visited together at a discount."""
        return self.neighbours[~self.never[self.neighbours].any(axis=1) & (self.discount > 0)]

    def partners(self, chosen: Flags) -> Ints:
        """The pairs of chosen neighbours that save most."""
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
    def __init__(self, limits: Limits) -> None:
        self.limits, self._open = limits, np.flatnonzero(limits.is_open)
        self._left = limits.budget - float(limits.costs[limits.must].sum())
        costs = limits.costs[self._open]
        self.is_top_k = not limits.in_area and not len(limits.pairs) and len(set(costs.tolist())) <= 1
        if self.is_top_k:
            self._count = int(min(len(costs), self._left / costs[0] + 1e-9)) if costs.any() else len(costs)
        elif len(self._open) + len(limits.pairs):
            self._programme = Programme(
                self._rows(), np.ones(len(self._open) + len(limits.pairs), dtype=bool)
            )
        self._check()

    def best(self, values: Floats, gap: float = 0) -> Flags:
        """For each row of values, which are not negative, the portfolio of greatest total."""
        chosen, offered = np.tile(self.limits.must, (len(values), 1)), values[:, self._open]
        if self.is_top_k and self._count:
            last = -np.partition(-offered, self._count - 1, axis=1)[:, self._count - 1, None]
            picked = offered >= last
            for row in np.flatnonzero(picked.sum(axis=1) > self._count):  # of equals, the first are taken
                picked[row, np.flatnonzero(offered[row] == last[row])[self._count - picked[row].sum() :]] = (
                    False
                )
            chosen[:, self._open] = picked
        elif not self.is_top_k and len(self._open):
            for portfolio, each in zip(chosen, offered, strict=True):
                solution = self._programme.maximise(np.append(each, np.zeros(len(self.limits.pairs))), gap)
                if solution is None:
                    raise self._shortfall()
                portfolio[self._open] = solution.chosen[: len(self._open)]
        return chosen

    def most(self, values: Floats) -> Floats:
        """For each row of values, the greatest total of any portfolio, to one part in 10,000."""
        forced, offered = values[:, self.limits.must].sum(axis=1), values[:, self._open]
        if self.is_top_k and self._count:
            return np.asarray(
                forced + np.partition(offered, -self._count, axis=1)[:, -self._count :].sum(axis=1)
            )
        return np.asarray((values * self.best(values, gap=1e-4)).sum(axis=1))

    def _rows(self) -> Rows:
        """The variables are the open branches, and then the pairs."""
        limits, rows, count = self.limits, Rows(), len(self._open)
        costs = np.append(limits.costs[self._open], -limits.discount * limits.costs[limits.pairs].sum(axis=1))
        cents, left = np.round(100 * costs), self._left
        if np.allclose(cents, 100 * costs, rtol=0, atol=1e-9) and (
            step := np.gcd.reduce(cents.astype(np.int64)) / 100
        ):
            left = step * np.floor(
                left / step + 1e-9
            )  # what no sum of costs can spend only loosens the bounds
        rows.add(np.arange(len(costs)), costs, upper=left)
        for area, inside in limits.in_area.items():
            rows.add(
                np.flatnonzero(inside[self._open]),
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
                column = np.searchsorted(self._open, branch)
                rows.add(np.array([column, *pairs]), np.append(-1, np.ones(len(pairs))), upper=0)
        return rows

    def _check(self) -> None:
        limits = self.limits
        for area, inside in limits.in_area.items():
            if (count := (inside & ~limits.never).sum()) < limits.minimums[area]:
                raise NotEnoughDataError(
                    f"inspections.minimum_per_area asks for {limits.minimums[area]} in {area}, which has "
                    f"{count} branches that may be inspected. Lower it, or check the area's name."
                )
        saved = limits.discount * limits.costs[limits.partners(limits.must)].sum() if len(limits.pairs) else 0
        if self._left + saved < -1e-9:
            raise self._shortfall()

    def _shortfall(self) -> NotEnoughDataError:
        limits = self.limits
        wanted = [f"{limits.minimums[area]} in {area}" for area in limits.in_area]
        wanted += [f"the {limits.must.sum()} of must_inspect"] if limits.must.any() else []
        needed = limits.costs[limits.must].sum() + sum(
            np.sort(limits.costs[inside & limits.is_open])[
                : max(limits.minimums[area] - (inside & limits.must).sum(), 0)
            ].sum()
            for area, inside in limits.in_area.items()
        )
        return NotEnoughDataError(
            f"A budget of {limits.budget:g} cannot meet the minimums ({', '.join(wanted)}), which cost "
            f"{needed:g}. Raise inspections.budget, or lower them."
        )
