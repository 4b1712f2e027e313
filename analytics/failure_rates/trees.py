"""Boosted trees on top of the regression, in a form that can still be explained.

Each tree may split on one covariate only. Together they are then a staircase in each covariate, whose steps
become terms like any other, so a rate stays a product with one factor for each covariate.
"""

import numpy as np
import polars as pl

from analytics.common import Floats
from analytics.failure_rates.design import Design
from analytics.failure_rates.selection import Joint
from analytics.failure_rates.terms import Term

_QUANTILES = np.linspace(0, 1, 11)[1:-1]


def boosted_steps(design: Design, model: Joint, covariates: pl.DataFrame) -> list[tuple[Term, float]]:
    """Step terms in the pieces' covariates, each with its coefficient, that fit what the model misses.

    An empty value is below every step. A branch with a long record weighs less, as its frailty may explain
    it.
    """
    from sklearn.ensemble import HistGradientBoostingRegressor

    means = design.means(model.columns, model.fit)
    spread = np.repeat(1 + design.by_branch(means) / model.shape, np.diff(design.starts, append=len(means)))
    observed, expected, weights = (
        np.bincount(design.piece, each, covariates.height)
        for each in (design.observed, means, means / spread)
    )
    numbers = [column for column in covariates if column.dtype.is_numeric() and column.n_unique() > 2]
    if not numbers:
        return []
    values = [column.cast(pl.Float64).fill_nan(None).fill_null(-np.inf).to_numpy() for column in numbers]
    knots = [_knots(each, observed) for each in values]
    levels = np.column_stack([np.searchsorted(*pair, "right") for pair in zip(knots, values, strict=True)])
    trees = HistGradientBoostingRegressor(
        loss="poisson",
        learning_rate=0.1,
        max_iter=60,
        max_depth=2,
        l2_regularization=20,
        interaction_cst="no_interactions",
        early_stopping=False,
        random_state=0,
    )
    seen = expected > 0
    trees.fit(levels[seen], observed[seen] / expected[seen], sample_weight=weights[seen])

    steps = []
    for column, (name, own_knots) in enumerate(zip((each.name for each in numbers), knots, strict=True)):
        stairs = np.zeros((len(own_knots) + 1, len(numbers)))
        stairs[:, column] = range(len(stairs))
        for knot, rise in zip(own_knots.tolist(), np.diff(np.log(trees.predict(stairs))), strict=True):
            if abs(rise) > 1e-9:
                is_above = (values[column] >= knot).astype(float)
                steps.append((Term(f"{name}>={knot:g}", name, "step", is_above, knot), rise))
    return steps


def _knots(values: Floats, failures: Floats) -> Floats:
    """Points between the values, that leave about a tenth of the failures between each two."""
    distinct, place = np.unique(values, return_inverse=True)
    below = np.unique(np.searchsorted(np.cumsum(np.bincount(place, failures)), _QUANTILES * failures.sum()))
    below = below[(below < len(distinct) - 1) & np.isfinite(distinct[below])]
    return np.unique([float(f"{knot:.6g}") for knot in (distinct[below] + distinct[below + 1]) / 2])
