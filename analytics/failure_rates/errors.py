"""The joint error of the branches' rates, and the error that it gives a section's index.

The coefficients and the heat multiplier are shared by all branches, so their errors add up along a section.
Each branch's frailty is its own, so those mostly cancel. The draws are the same in every run.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from analytics.common import HOURS_PER_YEAR, Flags, Floats, Ints

_DRAWS, _BRANCHES_AT_ONCE, _TOP_OF_INTERVAL = 1000, 250, 0.975


@dataclass(frozen=True)
class RateErrors:
    """The errors of the branches' log rates, as linear functions of the errors of some terms.

    The terms are the failure model's, and last a heat multiplier that was estimated apart from the model.
    """

    branch_ids: pl.Series
    loadings: Floats
    """By branch and term: the slope of the log of its rate outside heat waves."""
    new_loadings: Floats
    """`loadings` once the branch is replaced."""
    heat_loadings: Floats
    """By term: the slope of the log of the multiplier."""
    covariance: Floats
    frailty_variance: Floats
    """By branch: the variance of its frailty, as a gamma factor with mean 1, given its record."""
    wholes: Ints
    """By branch: a number that the parts of one split branch share, as they do its frailty."""

    def rows(self, branch_ids: pl.Series, is_new: Flags | bool = False) -> Ints:
        """These branches' `rows` for the other methods. An unlisted one is like the average new cable."""
        count = len(self.branch_ids)
        numbers = np.array([self._row_of.get(name, -1) for name in branch_ids.to_list()], dtype=np.int64)
        return np.where(numbers < 0, 2 * count, numbers + count * is_new)

    @cached_property
    def _row_of(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.branch_ids.to_list())}

    def upper_factors(
        self, sets: Ints, rows: Ints, rates: Floats, repair_hours: float, *, in_heat_waves: bool = True
    ) -> Floats:
        """By set: the upper 95% bound of its rate of double failures, over its rate at these branch `rates`.

        `sets` numbers each branch's set from 0, in rising order. Each frailty stays at its estimate.
        """
        factors = [np.zeros(0)]
        for batch in _in_batches(sets):
            plain = _double_failure_rate(sets[batch], rates[batch, None], repair_hours)[:, 0]
            drawn = _double_failure_rate(
                sets[batch], self._drawn(rows[batch], rates[batch], in_heat_waves), repair_hours
            )
            upper = np.quantile(drawn, _TOP_OF_INTERVAL, axis=1)
            factors.append(np.divide(upper, plain, out=np.ones(len(plain)), where=plain > 0))
        return np.concatenate(factors)

    def chances_above(
        self, sets: Ints, rows: Ints, rates: Floats, repair_hours: float, rate: float
    ) -> Floats:
        """By set: the chance that it truly has more than this `rate` of double failures in a heat wave."""
        rng, chances = np.random.default_rng(1), [np.zeros(0)]
        for batch in _in_batches(sets):
            _, first, whole = np.unique(self.wholes[rows[batch]], return_index=True, return_inverse=True)
            variance = np.maximum(self.frailty_variance[rows[batch][first], None], 1e-12)
            frailties = rng.gamma(1 / variance, variance, (len(first), _DRAWS))[whole]
            drawn = _double_failure_rate(
                sets[batch], self._drawn(rows[batch], rates[batch], True) * frailties, repair_hours
            )
            chances.append((drawn > rate).mean(axis=1))
        return np.concatenate(chances)

    def _drawn(self, rows: Ints, rates: Floats, in_heat_waves: bool) -> Floats:
        """By branch and draw: its rate, with the drawn errors of the terms."""
        drawn: Floats = np.exp((self._all_loadings[rows] + in_heat_waves * self.heat_loadings) @ self._shifts)
        drawn *= rates[:, None]
        return drawn

    @cached_property
    def _all_loadings(self) -> Floats:
        return np.vstack([self.loadings, self.new_loadings, self.new_loadings.mean(axis=0)])

    @cached_property
    def _shifts(self) -> Floats:
        """By term and draw: its error. Antithetic pairs with the exact covariance need fewer draws."""
        half = np.random.default_rng(0).standard_normal((_DRAWS // 2, len(self.covariance)))
        left, _, right = np.linalg.svd(half, full_matrices=False)
        variances, axes = np.linalg.eigh(self.covariance)
        shifts = (axes * np.sqrt(variances.clip(0))) @ axes.T @ (left @ right).T * np.sqrt(len(half))
        return np.hstack([shifts, -shifts])


def _in_batches(sets: Ints) -> Iterator[slice]:
    first = 0
    while first < len(sets):
        stop = int(np.searchsorted(sets, sets[min(first + _BRANCHES_AT_ONCE, len(sets) - 1)], "right"))
        yield slice(first, stop)
        first = stop


def _double_failure_rate(sets: Ints, rates: Floats, repair_hours: float) -> Floats:
    """By set and draw: the formula of `network.double_failure_rates`."""
    own = sets - sets[0]
    summing = csr_array((np.ones(len(own)), (own, np.arange(len(own)))))
    others = (summing @ rates)[own] - rates
    in_repair = rates / (HOURS_PER_YEAR / repair_hours + others)
    index: Floats = summing @ (in_repair * others) / (1 + summing @ in_repair)
    return index


def at_the_top(
    rated: pl.DataFrame,
    members: pl.DataFrame,
    errors: RateErrors,
    repair_hours: float,
    *,
    in_heat_waves: bool = True,
) -> pl.DataFrame:
    """The result of `double_failure_rates` for these `members`, at the top of each set's 95% interval.

    `members` has branch_id, rate_per_year and the set's column, and may have is_new.
    """
    if rated.is_empty():
        return rated
    by = rated.columns[0]
    names, sets, rows, rates = as_arrays(members, by, errors)
    factors = errors.upper_factors(sets, rows, rates, repair_hours, in_heat_waves=in_heat_waves)
    return rated.with_columns(
        pl.exclude(by) * pl.col(by).replace_strict(names, factors, return_dtype=pl.Float64)
    )


def as_arrays(members: pl.DataFrame, by: str, errors: RateErrors) -> tuple[pl.Series, Ints, Ints, Floats]:
    """The names of the sets; and the `sets`, `rows` and `rates` that `RateErrors` takes."""
    members = members.sort(by, "branch_id")
    is_new = members["is_new"].to_numpy() if "is_new" in members else False
    return (
        members[by].unique(maintain_order=True),
        members[by].rle_id().cast(pl.Int64).to_numpy(),
        errors.rows(members["branch_id"], is_new),
        members["rate_per_year"].fill_null(0).to_numpy(),
    )
