"""The chance that a monitored branch does not fail within a horizon, by quadrature.

The life F is exponential, and degradation can be detected after a share of it that is beta-distributed and
independent of F: that is what two gamma times with shapes that sum to 1 amount to. So the chance that
monitoring saves a branch of life F is the same for every failure rate, and is worked out once.

The paper stops at the first life: a branch that is saved once is safe for good. With repeated failures it is
mended and starts a new life, which monitoring must catch again.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, ndtri

from analytics import defaults
from analytics.common import Floats

_QUADRATURE_POINTS, _DELAY_POINTS, _MOST_RATES = 4, 64, 200


@dataclass(frozen=True)
class Degradation:
    """How a failure develops and is predicted. The fields are keys of [monitoring] in docs/settings.md."""

    undetectable_share: float = defaults.UNDETECTABLE_SHARE
    prediction_step_years: float = defaults.PREDICTION_STEP_YEARS
    delay_mean_years: float = defaults.DELAY_MEAN_YEARS
    delay_sd_years: float = defaults.DELAY_SD_YEARS
    warning_steps: float = defaults.WARNING_STEPS
    tolerance: float = defaults.TOLERANCE


@dataclass(frozen=True)
class Performance:
    """How well one monitoring system predicts a branch's remaining life.

    Each field has a value for each equal part of the prediction period, from detection to failure.
    """

    accuracy: Sequence[float]
    false_positive: Sequence[float] = (defaults.FALSE_POSITIVE,)
    false_negative: Sequence[float] = (defaults.FALSE_NEGATIVE,)

    def all_miss(self, count: int, settings: Degradation) -> float:
        """The chance that none of `count` predictions leads to the branch being taken out before it fails."""
        first, sure = (
            int(np.floor(count - settings.warning_steps / (1 + sign * settings.tolerance) + 1e-9))
            for sign in (-1, 1)
        )
        chance = 1.0
        for number in range(max(first, 0), count):
            accuracy, positive, negative = (
                values[number * len(values) // count]
                for values in (self.accuracy, self.false_positive, self.false_negative)
            )
            chance *= 1 - (1 - accuracy) * positive if number < sure else (1 - accuracy) * negative
        return chance


def monitored_reliability(
    rates: Floats,
    horizon_years: float,
    systems: Sequence[Performance],
    settings: Degradation | None = None,
    *,
    repeated: bool = False,
) -> Floats:
    """Work out the chance that each branch survives the horizon under each monitoring system.

    `rates` are failures a year. The result has a row for each branch and a column for each system. It follows
    the paper's model of one life, unless failures are `repeated`.
    """
    settings = settings or Degradation()
    step = settings.prediction_step_years
    edges = np.arange(int(np.ceil(horizon_years / step - 1e-9)) + 1) * step
    edges = edges if repeated else np.minimum(edges, horizon_years)
    nodes, weights = np.polynomial.legendre.leggauss(_QUADRATURE_POINTS)
    widths = np.diff(edges)[:, None]
    lives, weights = edges[:-1, None] + widths * (nodes + 1) / 2, widths * weights / 2

    # With the first prediction at step j and the failure in step c, there are c - j predictions.
    saves = 1 - np.array(
        [[system.all_miss(count, settings) for system in systems] for count in range(len(lives))]
    )
    gains, saved = np.diff(saves, axis=0), np.zeros((*lives.shape, len(systems)))
    for fewest in np.flatnonzero(np.abs(gains).max(axis=1, initial=0) > 0) + 1:
        latest = (np.arange(fewest, len(lives)) - fewest) * step
        saved[fewest:] += _detected_by(latest, lives[fewest:], settings)[:, :, None] * gains[fewest - 1]

    if repeated:
        return _over_repeated_lives(rates, horizon_years / step, step, lives, saved * weights[:, :, None])
    distinct, row = np.unique(rates, return_inverse=True)
    density = distinct[:, None] * np.exp(-np.outer(distinct, lives)) * weights.ravel()
    reliability: Floats = np.exp(-distinct * horizon_years)[:, None] + density @ saved.reshape(
        -1, len(systems)
    )
    return np.minimum(reliability, 1)[row]


def _over_repeated_lives(rates: Floats, steps: float, step: float, lives: Floats, saved: Floats) -> Floats:
    """Solve R(t) = exp(-λt) + ∫ λ exp(-λs) saved(s) R(t - s) ds, step by step, for a horizon of `steps`.

    With many rates it is solved for some, and the share of failures that is missed is interpolated.
    """
    solved = np.unique(rates[rates > 0])
    if not len(solved):
        return np.ones((len(rates), saved.shape[2]))
    if len(solved) > _MOST_RATES:
        solved = np.geomspace(solved[0], solved[-1], _MOST_RATES)
    renewals = np.einsum(
        "rjq,jqs->jrs", solved[:, None, None] * np.exp(-solved[:, None, None] * lives), saved
    )
    chances = np.ones((len(lives) + 1, *renewals.shape[1:]))
    for now in range(1, len(chances)):  # no life is saved within its first step
        since = (chances[now - 1 : 0 : -1] + chances[: now - 1][::-1]) / 2
        chances[now] = np.exp(-solved * now * step)[:, None] + (renewals[1:now] * since).sum(axis=0)
    before, last = -np.log(chances[-2:].clip(1e-300, 1))
    missed = (last + (steps - len(lives)) * (last - before)) / solved[:, None]
    by_rate = [np.interp(np.log(rates.clip(solved[0])), np.log(solved), column) for column in missed.T]
    reliability: Floats = np.exp(-rates[:, None] * np.transpose(by_rate))
    return reliability


def caught_share(rates: Floats, horizon_years: Floats, reliability: Floats) -> Floats:
    """The share of failures that monitoring catches, given a branch's `reliability` over the horizon."""
    expected, missed = rates * horizon_years, -np.log(reliability.clip(1e-300))
    caught: Floats = np.clip(
        1 - np.divide(missed, expected, out=np.ones(len(rates)), where=expected > 0), 0, 1
    )
    return caught * (reliability > 0)


def _detected_by(times: Floats, lives: Floats, settings: Degradation) -> Floats:
    """The chance that detection and its delay are over by each row's time, for each life in the row."""
    share, mean, spread = settings.undetectable_share, settings.delay_mean_years, settings.delay_sd_years

    def chance(left: Floats, life: Floats) -> Floats:
        detected: Floats = betainc(share, 1 - share, np.clip(left / life, 0, 1))
        return detected

    detected = chance(times[:, None] - mean, lives)
    if mean and spread:
        sigma = np.sqrt(np.log1p((spread / mean) ** 2))
        delays = mean * np.exp(sigma * ndtri((np.arange(_DELAY_POINTS) + 0.5) / _DELAY_POINTS) - sigma**2 / 2)
        near = times < mean + 30 * spread  # later on, the delay's spread makes no difference
        detected[near] = chance(times[near, None, None] - delays, lives[near, :, None]).mean(axis=2)
    return detected
