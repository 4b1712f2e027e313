"""The gamma frailty: a factor by which a branch's own failure record moves its rate beyond its covariates.

Each branch has a hidden factor with mean 1 and shape k. One with y failures where m were expected then
has the factor (k + y) / (k + m). An infinite k means that the covariates say everything.
"""

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import gammaln

from analytics.common import Floats

_SIGNIFICANT_GAIN = 1.353
"""In log-likelihood: a 5% likelihood-ratio test of a variance that cannot be negative."""


def fit_shape(observed: Floats, expected: Floats) -> float:
    """Estimate the shape k by maximum likelihood; infinity if chance alone explains the counts' spread."""

    def loss(log_shape: float) -> float:
        shape = np.exp(log_shape)
        ways = gammaln(shape + observed) - gammaln(shape) - observed * log_shape
        return float(np.sum((shape + observed) * np.log1p(expected / shape) - ways - expected))

    best = minimize_scalar(loss, bounds=(-3, 8), method="bounded", options={"xatol": 1e-8})
    return round(float(np.exp(best.x)), 5) if -best.fun > _SIGNIFICANT_GAIN else np.inf


def widened_covariance(covariance: Floats, expected_terms: Floats, shape: float) -> Floats:
    """Add to the coefficients' Poisson covariance the uncertainty that the frailty brings.

    A row of `expected_terms` is one branch's sum of expected failures times each term's value.
    """
    influence = expected_terms @ covariance
    widened: Floats = covariance + influence.T @ influence / shape
    return widened
