"""The gamma frailty: a factor by which a branch's own failure record moves its rate beyond its covariates.

Each branch has a hidden factor with mean 1 and shape k. One with y failures where m were expected then
has the factor (k + y) / (k + m). An infinite k means that the covariates say everything. Where the branches
that should fail least differ most, k grows as a power of the rate that the covariates give.
"""

import numpy as np
import scipy
from scipy.special import gammaln

from analytics.common import Floats

SIGNIFICANT_GAIN = 1.353
"""The gain in log-likelihood that passes a 5% likelihood-ratio test of a non-negative parameter."""
_LOG_SHAPES = (-3, 8)


def _loss(log_shape: Floats | float, observed: Floats, expected: Floats) -> float:
    """The negative log-likelihood of the counts, less that with no frailty."""
    shape = np.asarray(np.exp(log_shape))
    failed = np.flatnonzero(observed)  # the gamma terms cancel for a count of zero
    own, count = shape[failed] if shape.ndim else shape, observed[failed]
    ways = gammaln(own + count) - gammaln(own) - count * np.log(own)
    return float(np.sum((shape + observed) * np.log1p(expected / shape) - expected) - ways.sum())


def fit_shape(observed: Floats, expected: Floats) -> float:
    """Estimate the shape k by maximum likelihood; infinity if chance alone explains the counts' spread."""
    best = scipy.optimize.minimize_scalar(
        _loss, None, _LOG_SHAPES, (observed, expected), "bounded", options={"xatol": 1e-8}
    )
    return round(float(np.exp(best.x)), 5) if -best.fun > SIGNIFICANT_GAIN else np.inf


def possible_variances(observed: Floats, expected: Floats) -> Floats:
    """By branch: the variance of its frailty, where the log is too short to show that there is any.

    A short log does not prove that there is no frailty. So 1/k is the mean of the variances whose standard
    deviations lie between 0 and 1, each weighted by its likelihood.
    """
    variances = np.linspace(0.025, 0.975, 20) ** 2
    losses = np.array([_loss(-np.log(each), observed, expected) for each in variances])
    shape = 1 / np.average(variances, weights=np.exp(losses.min() - losses))
    by_branch: Floats = 1 / (shape + observed)
    return by_branch


def shapes(shape: float, power: float, log_ratios: Floats) -> Floats:
    """Each branch's k, from the log of its covariates' rate over the reference branch's."""
    if not power:
        return np.full(len(log_ratios), shape)
    by_branch: Floats = np.exp(np.clip(np.log(shape) + power * log_ratios, *_LOG_SHAPES))
    return by_branch


def fit_power(observed: Floats, expected: Floats, log_ratios: Floats, shape: float) -> tuple[float, float]:
    """The reference branch's k and the power, if BIC favours one; else this `shape` and 0."""
    if not np.isfinite(shape):
        return shape, 0

    def loss(point: Floats) -> float:
        return _loss(np.log(shapes(np.exp(point[0]), point[1], log_ratios)), observed, expected)

    best = scipy.optimize.minimize(
        loss, [np.log(shape), 0.3], method="L-BFGS-B", bounds=[_LOG_SHAPES, (0, 1)]
    )
    if _loss(np.log(shape), observed, expected) - best.fun > max(
        np.log1p(observed.sum()) / 2, SIGNIFICANT_GAIN
    ):
        return round(float(np.exp(best.x[0])), 3), round(float(best.x[1]), 3)
    return shape, 0


def widened_covariance(covariance: Floats, expected_terms: Floats, shape: float) -> Floats:
    """Add to the coefficients' Poisson covariance the uncertainty that the frailty brings.

    A row of `expected_terms` is one branch's sum of expected failures times each term's value.
    """
    influence = expected_terms @ covariance
    widened: Floats = covariance + influence.T @ influence / shape
    return widened
