"""Chooses a regression's terms by BIC, in the likelihood that allows for the branches' frailty.

Without that allowance, branches that merely differ make noise look significant. A term costs the logarithm of
the number of failures. Age is expected to matter, and the forecast rests on it, so it need only pass a
one-sided test at 5%. The search starts from no terms. Each round finds the best set in a quadratic
approximation of the likelihood, by adding, dropping and swapping terms, and keeps it if a real fit agrees.

A joint's technology follows its cables' insulation and era, and an inspection's result their age. So those
are offered last, and must add something to the terms that were chosen without them.
"""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from analytics.common import Floats
from analytics.failure_rates import frailty
from analytics.failure_rates.design import Design
from analytics.failure_rates.exposure import AGE
from analytics.poisson import Fit, derivatives

_MOST_ROUNDS = 60
_OFFERED_LAST = re.compile(r"technology_.+_joints|inspection_result")
_ORDER_COST = 0.002
"""Between sets of terms that fit alike, this prefers those that were offered first."""


class Joint(NamedTuple):
    """Coefficients and a frailty that were fitted together."""

    columns: list[int]
    fit: Fit
    shape: float


def fit_jointly(
    design: Design, columns: list[int], start: Floats | None = None, shape: float = np.inf
) -> Joint:
    """Fit the coefficients and the frailty's shape in turn, until neither moves."""
    for _ in range(20):
        fit = design.fit(columns, start, shape)
        found = frailty.fit_shape(*map(design.by_branch, (design.observed, design.means(columns, fit))))
        if found == shape or abs(np.log(found) - np.log(shape)) < 1e-3:
            break
        start, shape = fit.coefficients, found
    return Joint(columns, fit, shape)


def select_by_bic(design: Design, non_negative: Collection[int]) -> tuple[Joint, set[int]]:
    """The chosen model, and those of `non_negative` that were left out with a negative effect."""
    costs = np.full(len(design.terms), np.log(design.counts.sum()) / 2) + _ORDER_COST * np.arange(
        len(design.terms)
    )
    for column in non_negative:
        if design.terms[column].name == AGE:
            costs[column] = min(costs[column], frailty.SIGNIFICANT_GAIN)
    is_bounded = np.isin(range(len(design.terms)), list(non_negative))
    is_late = np.array([bool(_OFFERED_LAST.fullmatch(term.covariate)) for term in design.terms])
    best, score = _search(
        design, fit_jointly(design, design.kept), is_bounded, np.where(is_late, np.inf, costs)
    )
    if is_late.any():
        is_offered = is_late | np.isin(range(len(costs)), best.columns)
        best, score = _search(design, best, is_bounded, np.where(is_offered, costs, np.inf))
    return best, set(np.flatnonzero(is_bounded & (score < 0)).tolist()) - set(best.columns)


def _search(design: Design, best: Joint, is_bounded: Floats, costs: Floats) -> tuple[Joint, Floats]:
    """The best model that keeps the terms of `best`, and its score: the likelihood's slope in every term."""
    kept = best.columns
    seen = {tuple(best.columns)}

    def value(columns: list[int], fit: Fit) -> float:
        is_usable = fit.converged and not (is_bounded[columns] & (fit.coefficients < 0)).any()
        return fit.log_likelihood - float(costs[columns].sum()) if is_usable else -np.inf

    for _ in range(_MOST_ROUNDS):
        means = design.means(best.columns, best.fit)
        score, information = derivatives(design.matrix, design.counts, means, design.frailty(best.shape))
        target = score + information[:, best.columns] @ best.fit.coefficients
        search = _Quadratic(information, target, kept, is_bounded, costs)
        for columns in search.proposals(best.columns):
            if tuple(columns) not in seen:
                seen.add(tuple(columns))
                fit = design.fit(columns, search.coefficients(columns), best.shape)
                if value(columns, fit) > value(best.columns, best.fit):
                    best = fit_jointly(design, columns, fit.coefficients, best.shape)
                    break
        else:
            break
    return best, score


class _Quadratic(NamedTuple):
    """The log-likelihood as target · b - b · information · b / 2, less a cost for each term."""

    information: Floats
    target: Floats
    kept: list[int]
    is_bounded: Floats
    costs: Floats

    def coefficients(self, columns: list[int]) -> Floats:
        solved: Floats = np.linalg.solve(self.information[np.ix_(columns, columns)], self.target[columns])
        return solved

    def proposals(self, columns: list[int]) -> Iterator[list[int]]:
        """The terms at which greedy moves end; then the best single moves, in case a fit rejects those."""
        first = moves = self._better_sets(columns)
        for _ in range(2 * len(self.target)):
            if not moves:
                break
            columns = moves[0]
            moves = self._better_sets(columns)
        yield from [columns, *first[:3]]

    def _better_sets(self, columns: list[int]) -> list[list[int]]:
        """The sets one move away that gain, the best first."""
        found = []
        for left_out in (None, *(column for column in columns if column not in self.kept)):
            base = [column for column in columns if column != left_out]
            explained = np.linalg.solve(self.information[np.ix_(base, base)], self.information[base])
            value = self.target[base] @ self.coefficients(base) / 2 - self.costs[base].sum()
            spread = np.diag(self.information) - (explained * self.information[base]).sum(axis=0)
            slope = self.target - self.target[base] @ explained
            is_open = (spread > 1e-6 * np.diag(self.information)) & ~(self.is_bounded & (slope < 0))
            gains = np.where(is_open, slope**2 / np.where(is_open, spread, 1) / 2 - self.costs, -np.inf)
            gains[columns] = -np.inf
            found.append((value, base))
            found += [(value + gains[k], sorted([*base, int(k)])) for k in np.argsort(-gains)[:3]]
        ranked = sorted(found, key=lambda pair: -round(pair[0] - found[0][0], 4))
        return [each for value, each in ranked if value > found[0][0] + 1e-3]
