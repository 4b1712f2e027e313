"""Backward elimination at several p-value thresholds, of which the best AIC wins.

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
    """Where the elimination stops at one threshold."""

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
    """Remove the least significant column, one at a time, sparing those in `kept`."""
    columns, waiting = list(columns), sorted(thresholds)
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
            while waiting and p_values[worst] <= waiting[-1]:
                candidates.append(Candidate(waiting.pop(), columns, fit, frozenset(wrong_sign)))
            if not waiting:
                return candidates
        # The other coefficients move to where the quadratic approximation says they will end up.
        shift = fit.covariance[worst] * fit.coefficients[worst] / fit.covariance[worst, worst]
        start = np.delete(fit.coefficients - shift, worst)
        columns = columns[:worst] + columns[worst + 1 :]


def best(candidates: Sequence[Candidate]) -> Candidate:
    """The lowest AIC; between equal models, the strictest threshold."""
    return min(candidates, key=lambda candidate: (candidate.fit.aic, candidate.threshold))
