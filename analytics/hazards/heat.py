"""How often two branches are out at once, given the lengths and spacing of real heat waves.

With m(t) the multiplier and r(t) the repair rate of the day's weather, a branch that fails at the rate f on
normal days is out with the chance f u(t), where du/dt = m - r u. Two branches then overlap 2 f1 f2 K times a
year, K being the mean of m u. That is first order in the rates: against the full Markov chain it is 1% high
for eight like branches whose rates sum to 0.2 a year, 8% at 1.2 and 20% at 3.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from analytics import defaults
from analytics.common import DAYS_PER_YEAR, HOURS_PER_YEAR
from analytics.failure_rates import Hazard

_FEWEST_YEARS, _SHORTEST_SEASON_DAYS = 3, 90


class Overlap(NamedTuple):
    """The overlap factor K of the module's formula, in years, split by the weather at the second failure."""

    heat_waves: float
    other_days: float


@dataclass(frozen=True)
class HeatCalendar:
    """The heat waves of an average year, and their effect on failure rates and repair times.

    The default has no heat waves.
    """

    days_per_year: float = 0
    rate_multiplier: float = 1
    repair_hours_heat_wave: float = defaults.REPAIR_HOURS_HEAT_WAVE
    repair_hours_normal: float = defaults.REPAIR_HOURS_NORMAL
    mean_length_days: float = defaults.MEAN_LENGTH_DAYS
    observed: Sequence[bool] = ()
    """Whether each of a run of past days was in a heat wave. That gives the waves' lengths and spacing, and
    `days_per_year` how many there are. Without it, they last `mean_length_days` and come far apart."""

    @property
    def average_over_normal(self) -> float:
        """The rate over an average year, as a multiple of the rate outside heat waves."""
        return Hazard(self.days_per_year, self.rate_multiplier).average_over_normal

    @property
    def days_variance(self) -> float:
        """The variance of the heat-wave days between years.

        It is observed if there are three years or more. Otherwise waves are taken to come at random.
        """
        year = (np.arange(len(self.observed)) // DAYS_PER_YEAR).astype(int)
        is_whole_season = np.bincount(year) >= _SHORTEST_SEASON_DAYS
        days = np.bincount(year, np.array(self.observed, dtype=float))[is_whole_season]
        if len(days) < _FEWEST_YEARS or not days.any():
            return self.days_per_year * self.mean_length_days
        return float(days.var(ddof=1) * (1 + 1 / len(days)) * (self.days_per_year / days.mean()) ** 2)

    @cached_property
    def overlap(self) -> Overlap:
        """The overlap factor K. It is exact: within a run of like days, u moves exponentially to m / r."""
        runs: list[tuple[bool, float]] = [
            (is_hot, len(list(days))) for is_hot, days in groupby(self.observed)
        ]
        if not any(self.observed):
            runs = [(True, self.mean_length_days)]
        normal_repair_years = self.repair_hours_normal / HOURS_PER_YEAR
        u, in_heat, aftermath = normal_repair_years, 0.0, 0.0
        for is_hot, days in [*runs, (False, math.inf)]:
            repair_years = self.repair_hours_heat_wave / HOURS_PER_YEAR if is_hot else normal_repair_years
            steady_u = repair_years * (self.rate_multiplier if is_hot else 1)
            settled = -math.expm1(-days / DAYS_PER_YEAR / repair_years)
            if is_hot:
                unavailable = steady_u * days / DAYS_PER_YEAR + (u - steady_u) * repair_years * settled
                in_heat += self.rate_multiplier * unavailable
            else:
                aftermath += (u - steady_u) * repair_years * settled
            u += (steady_u - u) * settled
        per_year = self.days_per_year / sum(days for is_hot, days in runs if is_hot)
        normal_days = normal_repair_years * (1 - self.days_per_year / DAYS_PER_YEAR)
        return Overlap(in_heat * per_year, max(normal_days + aftermath * per_year, 0))
