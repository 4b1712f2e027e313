"""`Faults`: how often one hazard makes each element fail, today and in the years ahead."""

from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from analytics.common import Flags, Floats, Ints

CABLES, STATIONS, HEAT_WAVES = "cables", "stations", "heat_waves"
"""Only the faults of `cables`, which heat drives and which take days to mend, overlap in double failures."""
AS_IT_IS, RENEWED, HARDENED = STANDS = range(3)
"""How an element stands. To harden a line is to bury it."""


class Burden(NamedTuple):
    """What each node bears in a year, by vertex."""

    interruptions: Floats
    hours: Floats
    momentary: Floats
    momentary_hours: Floats
    repairs: Floats
    """Those made at it, or beside it."""

    @classmethod
    def total(cls, burdens: "list[Burden]", vertex_count: int) -> Self:
        return cls(*np.reshape(burdens, (len(burdens), len(cls._fields), vertex_count)).sum(axis=0))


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
    hardened_rates: Floats | None = None
    """Else as when renewed."""
    covered_factor: float = 1
    """What covered conductor leaves of a line's rate."""
    repair_hours: Floats | None = None
    """NaN where they are the element's own."""
    cable_repair_hours: float = np.nan
    """Of a buried line, or a new tie; else the default."""
    unplaced: Burden | None = None
    """From the faults that have no place in the network. No work changes it."""

    def today(self, stands: Ints, tie_lengths_km: list[float]) -> Floats:
        """The rates as each element stands. New ties come last, and fail only once renewed."""
        ties = self.tie_rate_per_km * np.array(tie_lengths_km)
        new = self.rates if self.new_rates is None else self.new_rates
        hardened = new if self.hardened_rates is None else self.hardened_rates
        rates: Floats = np.choose(
            stands, [np.append(self.rates, 0 * ties), np.append(new, ties), np.append(hardened, ties)]
        )
        return rates

    def hours_to_repair(self, stands: Ints, own_hours: Floats, is_node: Flags) -> Floats:
        """By element, new ties last; NaN for the default."""
        hours, count = own_hours.copy(), len(self.rates)
        if self.repair_hours is not None:
            hours[:count] = np.where(np.isnan(self.repair_hours), hours[:count], self.repair_hours)
        hours[((stands == HARDENED) & ~is_node) | (np.arange(len(hours)) >= count)] = self.cable_repair_hours
        return hours

    def growth_by_period(self, count: int, weights: Floats, *, is_renewed: bool) -> Floats:
        """For `count` elements, new ties last: the growth summed by `weights`, by year and period."""
        own = self.new_growth if is_renewed and self.new_growth is not None else self.growth
        of_ties = self.growth.mean(axis=0) if self.tie_growth is None else self.tie_growth
        summed = np.empty((count, weights.shape[1]))
        for rows, growth in ((slice(len(self.rates)), own), (slice(len(self.rates), None), of_ties[None])):
            summed[rows] = np.einsum(
                "ey,yp->ep", np.broadcast_to(growth, (len(growth), len(weights))), weights
            )
        return summed

    def growth_by_year(self, is_renewed: Flags, years: int) -> Floats:
        """By element, new ties last, and by year."""
        count, growth = len(self.rates), np.empty((len(is_renewed), years))
        new = self.growth if self.new_growth is None else self.new_growth
        growth[:count] = np.where(is_renewed[:count, None], new, self.growth)
        growth[count:] = self.growth.mean(axis=0) if self.tie_growth is None else self.tie_growth
        return growth
