"""How failure rates grow with age, year by year, and how uncertain a sum of such rates is.

A fitted effect of age is carried ten years beyond the oldest ages in the data, and held flat after that. No
branch is forecast to get better with age. Where no effect was fitted, Ofgem's curve can stand in.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import polars as pl

from analytics.common import Floats
from analytics.failure_rates.exposure import AGE, Pieces
from analytics.failure_rates.model import Predictor
from analytics.failure_rates.terms import term_values

YEARS_BEYOND_THE_DATA = 10
_OLDEST_QUANTILE = 0.99
_WORST_HEALTH, _LEAST_HEALTH_IN_CURVE = 15, 4


def oldest_age(pieces: Pieces) -> float | None:
    """The age below which 99% of the observed past lies; None if no age is known."""
    ages = pieces.covariates.get_column(AGE, default=pl.Series(dtype=pl.Float64))
    return None if not ages.count() else (ages.quantile(_OLDEST_QUANTILE) or 0) + 1


def health_score(age_years: Floats, expected_life_years: float, years_ahead: Floats | float = 0) -> Floats:
    """The health score of Ofgem's common methodology: 0.5 when new, and 5.5 at the expected life.

    Today's score is at most 5.5. In the years ahead it keeps its rate of growth, slowed where the score is
    already high, up to a cap of 15.
    """
    rate = np.log(11) / np.maximum(age_years, expected_life_years)
    today = 0.5 * np.exp(rate * age_years)
    slowing = np.interp(today, (2, 5.5), (1, 1.5))
    score: Floats = today * np.exp(np.minimum(rate * years_ahead / slowing, np.log(_WORST_HEALTH / today)))
    return score


def failure_curve(health: Floats) -> Floats:
    """The chance of failure at a health score in Ofgem's methodology, divided by its constant K."""
    scaled = 1.087 * np.maximum(health, _LEAST_HEALTH_IN_CURVE)
    curve: Floats = 1 + scaled + scaled**2 / 2 + scaled**3 / 6
    return curve


def standard_ageing(ages: Floats, years: Floats, expected_life_years: float) -> Floats:
    """By branch and each of these years from now: its rate over today's, on Ofgem's curve."""
    later, now = (
        failure_curve(health_score(ages[:, None], expected_life_years, ahead)) for ahead in (years, 0)
    )
    return later / now


def age_term_changes(terms: pl.DataFrame, ages: Floats, years: Floats, oldest: float) -> Floats:
    """By branch, year from now and term of age: how much the term's value has changed by then."""
    limit = np.maximum(ages, oldest + YEARS_BEYOND_THE_DATA)[:, None]
    later = np.minimum(ages[:, None] + years, limit)
    values = term_values(terms, pl.DataFrame({AGE: later.ravel()})).reshape(*later.shape, -1)
    return values - term_values(terms, pl.DataFrame({AGE: ages}))[:, None]


def fitted_ageing(terms: pl.DataFrame, changes: Floats) -> Floats:
    """By branch and year: its rate over today's, from the result of `age_term_changes`."""
    ratios: Floats = np.exp(np.maximum.accumulate(changes @ terms["coefficient"].to_numpy(), axis=1).clip(0))
    return ratios


def mean_ageing(model: Predictor, covariates: pl.DataFrame, years: float) -> float:
    """The yearly growth in the log of these branches' total rate, as they grow this much older."""
    now, later = (
        model.predict(covariates.with_columns(pl.col(AGE) + ahead))["log_rate"].exp().to_numpy().sum()
        for ahead in (0, years)
    )
    return float(np.log(later / now) / years) if now and years else 0


@dataclass(frozen=True)
class Trends:
    """The coming years of some branches' rates, at today's heat. Each array is by branch first."""

    branch_ids: pl.Series
    ageing: Floats
    """By year: the rate over today's."""
    new_ageing: Floats
    """By whole years since it was replaced: the rate over that of a new cable."""
    loadings: Floats
    """By coefficient of the failure model: the change in the log of today's rate, for one unit more of it."""
    age_loadings: Floats
    """By year and age coefficient (the first ones of `loadings`): what ageing has added to the loading."""
    covariance: Floats
    """The covariance of the coefficients."""
    own_variance: Floats
    """The variance of the branch's frailty, over the frailty's square."""

    def of(self, branch_ids: pl.Series) -> Self:
        """The trends of these branches, in the order given."""
        if branch_ids.equals(self.branch_ids):
            return self
        rows = branch_ids.replace_strict(self.branch_ids, range(len(self.branch_ids)), return_dtype=pl.Int64)
        at = rows.cast(pl.Int64).to_numpy()
        by_branch = "ageing", "new_ageing", "loadings", "age_loadings", "own_variance"
        return replace(self, branch_ids=branch_ids, **{name: getattr(self, name)[at] for name in by_branch})

    def error_of_sum(self, amounts: Floats, first_year: int = 0) -> Floats:
        """By year: the standard error of a sum over the branches of `amounts`, which follow their rates."""
        slopes, years = amounts.T @ self.loadings, slice(first_year, first_year + amounts.shape[1])
        slopes[:, : self.age_loadings.shape[2]] += np.einsum(
            "by,byc->yc", amounts, self.age_loadings[:, years]
        )
        variance = np.einsum("yc,cd,yd->y", slopes, self.covariance, slopes) + self.own_variance @ amounts**2
        error: Floats = np.sqrt(variance.clip(0))
        return error
