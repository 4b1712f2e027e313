"""How often the failures of two branches overlap, over the real calendar of heat waves.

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

from analytics import defaults
from analytics.common import DAYS_PER_YEAR, HOURS_PER_YEAR
from analytics.failure_rates import Hazard


class Overlap(NamedTuple):
    """K, in years, by the weather in which the second failure comes."""

    heat_waves: float
    other_days: float


@dataclass(frozen=True)
class HeatCalendar:
    """The default has no heat waves."""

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

    @cached_property
    def overlap(self) -> Overlap:
        """Exact: within a run of like days, u moves exponentially towards m / r."""
        runs: list[tuple[bool, float]] = [
            (is_hot, len(list(days))) for is_hot, days in groupby(self.observed)
        ]
        if not any(self.observed):
            runs = [(True, self.mean_length_days)]
        usual = self.repair_hours_normal / HOURS_PER_YEAR
        u, in_heat, aftermath = usual, 0.0, 0.0
        for is_hot, days in [*runs, (False, math.inf)]:
            repair = self.repair_hours_heat_wave / HOURS_PER_YEAR if is_hot else usual
            level = repair * (self.rate_multiplier if is_hot else 1)
            settled = -math.expm1(-days / DAYS_PER_YEAR / repair)
            if is_hot:
                in_heat += self.rate_multiplier * (
                    level * days / DAYS_PER_YEAR + (u - level) * repair * settled
                )
            else:
                aftermath += (u - level) * repair * settled
            u += (level - u) * settled
        per_year = self.days_per_year / sum(days for is_hot, days in runs if is_hot)
        normal_days = usual * (1 - self.days_per_year / DAYS_PER_YEAR)
        return Overlap(in_heat * per_year, max(normal_days + aftermath * per_year, 0))
