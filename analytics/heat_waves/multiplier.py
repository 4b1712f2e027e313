"""The heat-wave multiplier of the whole system, for logs that do not say which branch failed."""

import math
from dataclasses import dataclass

import numpy as np

from analytics.common import Z_95, Flags, Floats, NotEnoughDataError

MINIMUM_FAILURES = 5


@dataclass(frozen=True)
class Multiplier:
    """The failure rate in heat waves over that on other days, with its confidence interval."""

    value: float
    lower: float
    upper: float


def system_multiplier(failures: Floats, is_heat_wave: Flags, z: float = Z_95) -> Multiplier:
    """Estimate the heat-wave multiplier from the whole system's count of failures on each observed day.

    Storms bunch failures, so the interval widens with the spread of the daily counts (quasi-Poisson).
    """
    hot, other = failures[is_heat_wave], failures[~is_heat_wave]
    if min(hot.sum(), other.sum()) < MINIMUM_FAILURES:
        raise NotEnoughDataError(
            f"The log has {hot.sum():.0f} failures in heat waves and {other.sum():.0f} outside them; the "
            f"multiplier needs {MINIMUM_FAILURES} of each. Set heat_waves.rate_multiplier."
        )
    expected = np.where(is_heat_wave, hot.mean(), other.mean())
    dispersion = max(1.0, float(np.sum((failures - expected) ** 2 / expected)) / max(len(failures) - 2, 1))
    spread = math.exp(z * math.sqrt(dispersion * (1 / hot.sum() + 1 / other.sum())))
    ratio = float(hot.mean() / other.mean())
    return Multiplier(ratio, ratio / spread, ratio * spread)
