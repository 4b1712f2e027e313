"""Chooses a regression's terms by backward elimination at several p-value thresholds, and then by AIC.

Every threshold removes terms in the same order and only stops at a different point, so one path of
fits serves them all.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np

from analytics.common import Floats
from analytics.poisson import Fit

THRESHOLDS = (0.2, 0.1, 0.05, 0.01, 0.001)

Fitter = Callable[[list[int], Floats | None], Fit]
"""Fits the given columns, from a starting point if there is one."""


@dataclass(frozen=True)
class Candidate:
    """The model at which the elimination stops for one p-value threshold."""

    threshold: float
    columns: list[int]
    fit: Fit
    wrong_sign: frozenset[int]
    """The columns removed so far for a negative effect that they may not have."""


def eliminate(
    fitter: Fitter,
    columns: Sequence[int],
    *,
    kept: Collection[int],
    non_negative: Collection[int] = (),
    thresholds: Sequence[float] = THRESHOLDS,
) -> list[Candidate]:
    """Remove the least significant column, one at a time, and return the model at each threshold.

    The columns in `kept` are never removed for their p-value. One in `non_negative` is removed first if its
    coefficient is negative.
    """
    columns, remaining_thresholds = list(columns), sorted(thresholds)
    candidates: list[Candidate] = []
    wrong_sign: set[int] = set()
    start = None
    while True:
        fit = fitter(columns, start)
        p_values = np.where([column in kept for column in columns], -1.0, fit.p_values)
        is_wrong = np.array([column in non_negative for column in columns]) & (fit.coefficients < 0)
        if is_wrong.any():
            worst = int(np.argmin(np.where(is_wrong, p_values, np.inf)))
            wrong_sign.add(columns[worst])
        else:
            worst = int(np.argmax(p_values))
            while remaining_thresholds and p_values[worst] <= remaining_thresholds[-1]:
                candidates.append(Candidate(remaining_thresholds.pop(), columns, fit, frozenset(wrong_sign)))
            if not remaining_thresholds:
                return candidates
        # The other coefficients move to where the quadratic approximation says they will end up.
        shift = fit.covariance[worst] * fit.coefficients[worst] / fit.covariance[worst, worst]
        start = np.delete(fit.coefficients - shift, worst)
        columns = columns[:worst] + columns[worst + 1 :]


def best(candidates: Sequence[Candidate]) -> Candidate:
    """Pick the model with the lowest AIC; between equal models, that of the strictest threshold."""
    return min(candidates, key=lambda candidate: (candidate.fit.aic, candidate.threshold))
