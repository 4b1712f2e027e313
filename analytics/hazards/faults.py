"""`Faults`: how often one hazard makes each element fail, today and in the years ahead."""

from dataclasses import dataclass, field

import numpy as np

from analytics.common import Flags, Floats

CABLES, STATIONS = "cables", "stations"
"""Only the faults of `cables`, which heat drives and which take days to mend, overlap in double failures."""


@dataclass(frozen=True)
class Faults:
    """Arrays are by element. A growth is a rate over today's, by element (or one row for all) and year."""

    hazard: str
    rates: Floats
    """A year."""
    new_rates: Floats | None = None
    """Once a branch is renewed; else that changes nothing."""
    tie_rate_per_km: float = 0
    growth: Floats = field(default_factory=lambda: np.ones((1, 1)))
    new_growth: Floats | None = None
    tie_growth: Floats | None = None
    """By year. Without these two, new cable follows `growth`, or its mean."""

    def today(self, is_renewed: Flags, tie_lengths_km: list[float]) -> Floats:
        """The rates with these elements renewed. New ties come last, and fail only once renewed."""
        ties = self.tie_rate_per_km * np.array(tie_lengths_km)
        new = self.rates if self.new_rates is None else self.new_rates
        return np.where(is_renewed, np.append(new, ties), np.append(self.rates, 0 * ties))

    def growth_by_year(self, is_renewed: Flags, years: int) -> Floats:
        """By element, new ties last, and by year."""
        count, growth = len(self.rates), np.empty((len(is_renewed), years))
        new = self.growth if self.new_growth is None else self.new_growth
        growth[:count] = np.where(is_renewed[:count, None], new, self.growth)
        growth[count:] = self.growth.mean(axis=0) if self.tie_growth is None else self.tie_growth
        return growth
