"""Poisson regression by Newton's method, with or without a gamma frailty.

With constant rates, the likelihood of failure times censored on the right is that of a Poisson count
whose offset is the log of the exposure. It is concave, so Newton's method with step halving finds the
maximum in a handful of steps.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import gammaln, ndtr

from analytics.common import Floats, Ints

MAX_STEPS = 100
TOLERANCE = 1e-12
BLOCK_ROWS = 4096
_RIDGE = 1e-9  # keeps the information invertible when some mix of columns has no failures


@dataclass(frozen=True)
class Fit:
    """A fitted Poisson regression."""

    coefficients: Floats
    covariance: Floats
    log_likelihood: float
    converged: bool

    @property
    def p_values(self) -> Floats:
        """The p-value of each coefficient, by a two-sided Wald test against zero."""
        return two_sided_p(self.coefficients, np.sqrt(np.diag(self.covariance)))

    @property
    def aic(self) -> float:
        return 2 * len(self.coefficients) - 2 * self.log_likelihood


def two_sided_p(estimates: Floats, errors: Floats) -> Floats:
    p_values: Floats = 2 * ndtr(-np.abs(estimates / errors))
    return p_values


@dataclass(frozen=True)
class Frailty:
    """Runs of rows that share a hidden gamma factor with mean 1, which the likelihood integrates out."""

    starts: Ints
    """The first row of each run."""
    shape: float

    def sums(self, values: Floats) -> Floats:
        sums: Floats = np.add.reduceat(values, self.starts)
        return sums


def derivatives(
    design: Floats, counts: Floats, mean: Floats, frailty: Frailty | None = None
) -> tuple[Floats, Floats]:
    """The score and the information, where the rows' expected counts before any frailty are `mean`."""
    weights, starts = mean, frailty.starts if frailty else np.arange(len(mean))
    if frailty:
        observed, expected = (frailty.shape + frailty.sums(each) for each in (counts, mean))
        weights = mean * np.repeat(observed / expected, np.diff(starts, append=len(mean)))
    information = _RIDGE * np.eye(design.shape[1])
    for runs in _in_blocks(starts):
        rows = slice(starts[runs.start], starts[runs.stop] if runs.stop < len(starts) else None)
        weighted = design[rows] * weights[rows, None]
        information += weighted.T @ design[rows]
        if frailty:
            shared = np.add.reduceat(weighted, starts[runs] - rows.start) / np.sqrt(observed[runs, None])
            information -= shared.T @ shared
    return (counts - weights) @ design, information


def _in_blocks(starts: Ints) -> list[slice]:
    """Split the runs of rows into blocks that stay in the processor's cache, however large the design."""
    bounds = np.unique(np.searchsorted(starts, np.arange(0, starts[-1] + 1, BLOCK_ROWS))).tolist()
    return [slice(first, stop) for first, stop in pairwise([*bounds, len(starts)])]


def fit_poisson(
    design: Floats,
    counts: Floats,
    offset: Floats,
    start: Floats | None = None,
    frailty: Frailty | None = None,
) -> Fit:
    """Fit log E[count] = offset + design @ coefficients. The first column must be the intercept.

    With a frailty, the log-likelihood leaves out what depends only on its shape.
    """
    observed = frailty.shape + frailty.sums(counts) if frailty else counts

    def evaluate(coefficients: Floats) -> tuple[float, Floats]:
        log_mean = offset + design @ coefficients
        mean = np.exp(np.minimum(log_mean, 300))
        total = observed @ np.log1p(frailty.sums(mean) / frailty.shape) if frailty else mean.sum()
        return float(counts @ log_mean - total), mean

    coefficients = np.zeros(design.shape[1])
    coefficients[0] = np.log(counts.sum() / np.exp(offset).sum())
    if start is not None and evaluate(start)[0] > evaluate(coefficients)[0]:
        coefficients = start
    likelihood, mean = evaluate(coefficients)

    converged = False
    for _ in range(MAX_STEPS):
        score, information = derivatives(design, counts, mean, frailty)
        step = np.linalg.solve(information, score)
        if converged := bool(score @ step < TOLERANCE * counts.sum()):
            coefficients = coefficients + step
            break
        while (proposal := evaluate(coefficients + step))[0] < likelihood and np.abs(step).max() > 1e-12:
            step = step / 2
        coefficients = coefficients + step
        likelihood, mean = proposal

    constant = float(gammaln(counts[counts > 0] + 1).sum())
    covariance = np.linalg.inv(information).astype(np.float64)
    return Fit(coefficients, covariance, likelihood - constant, converged)
