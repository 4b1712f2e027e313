"""`Faults`: how often one hazard makes each element fail, today and in the years ahead."""

from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from analytics.common import Flags, Floats, Ints

CABLES, STATIONS, HEAT_WAVES = "cables", "stations", "heat_waves"
"""Only the faults of `cables`, which heat drives and which take days to mend, overlap in double failures."""
AS_IT_IS, RENEWED, HARDENED = STANDS = range(3)
"""The three states, or *stands*, in which works can leave an element. To harden a line is to bury it."""


class Burden(NamedTuple):
    """By vertex: the interruptions and outage hours a year from faults that have no place in the network."""

    interruptions: Floats
    hours: Floats
    momentary: Floats
    momentary_hours: Floats
    repairs: Floats
    """The node's share of the repairs."""

    @classmethod
    def total(cls, burdens: "list[Burden]", vertex_count: int) -> Self:
        return cls(*np.reshape(burdens, (len(burdens), len(cls._fields), vertex_count)).sum(axis=0))


@dataclass(frozen=True)
class Faults:
    """Arrays are by element. A growth is a rate over today's, by element (or one row for all) and year."""

    hazard: str
    rates: Floats
    """Failures a year."""
    new_rates: Floats | None = None
    """The rates once renewed; None if renewal does not change them."""
    tie_rate_per_km: float = 0
    growth: Floats = field(default_factory=lambda: np.ones((1, 1)))
    new_growth: Floats | None = None
    tie_growth: Floats | None = None
    """A new tie's, by year; None for the mean of `growth`. Without `new_growth`, renewals keep `growth`."""
    hardened_rates: Floats | None = None
    """The rates once hardened; None if they are those once renewed."""
    covered_factor: float = 1
    """The factor on a line's rate once it has covered conductor."""
    repair_hours: Floats | None = None
    """The hours to repair this hazard's faults; NaN where the element's own repair time applies."""
    cable_repair_hours: float = np.nan
    """The hours to repair a buried line or a new tie; NaN for the default."""
    unplaced: Burden | None = None
    """The effect of the faults that have no place in the network. No work changes it."""

    def today(self, stands: Ints, tie_lengths_km: list[float]) -> Floats:
        """Today's rate of each element in its stand. New ties come last, and fail only once laid."""
        ties = self.tie_rate_per_km * np.array(tie_lengths_km)
        new = self.rates if self.new_rates is None else self.new_rates
        hardened = new if self.hardened_rates is None else self.hardened_rates
        rates: Floats = np.choose(
            stands, [np.append(self.rates, 0 * ties), np.append(new, ties), np.append(hardened, ties)]
        )
        return rates

    def hours_to_repair(self, stands: Ints, own_hours: Floats, is_node: Flags) -> Floats:
        """By element, new ties last: the hours to repair this hazard's faults; NaN for the default."""
        hours, count = own_hours.copy(), len(self.rates)
        if self.repair_hours is not None:
            hours[:count] = np.where(np.isnan(self.repair_hours), hours[:count], self.repair_hours)
        hours[((stands == HARDENED) & ~is_node) | (np.arange(len(hours)) >= count)] = self.cable_repair_hours
        return hours

    @property
    def _growths(self) -> tuple[Floats, Floats, Floats]:
        """As an element is, once it is renewed, and of a new tie."""
        new = self.growth if self.new_growth is None else self.new_growth
        of_ties = self.growth.mean(axis=0) if self.tie_growth is None else self.tie_growth
        return self.growth, new, of_ties[None]

    def growth_by_period(self, elements: Ints, weights: Floats) -> tuple[Floats, Ints]:
        """A table of the growths, summed with `weights` (year × period), and these elements' rows in it.

        The rows are by whether the element is renewed. The elements after those of `rates` are new ties.
        """
        old, new, tie = (
            np.einsum("ey,yp->ep", np.broadcast_to(each, (len(each), len(weights))), weights)
            for each in self._growths
        )
        rows = elements.clip(max=len(old) - 1), len(old) + elements.clip(max=len(new) - 1)
        return np.vstack([old, new, tie]), np.where(elements < len(self.rates), rows, len(old) + len(new))

    def growth_by_year(self, is_renewed: Flags, years: int) -> Floats:
        """By element, new ties last, and by year: the rate over today's."""
        count, growth, (old, new, tie) = len(self.rates), np.empty((len(is_renewed), years)), self._growths
        growth[:count], growth[count:] = np.where(is_renewed[:count, None], new, old), tie
        return growth

    def grown_total(self, amounts: Floats, is_renewed: Flags, years: int) -> Floats:
        """`amounts @ growth_by_year`, without a row for each element where they all grow alike."""
        count, (old, new, tie) = len(self.rates), self._growths
        own, renewed = amounts[:count], is_renewed[:count]
        shares = (own * ~renewed, old), (own * renewed, new), (amounts[count:], tie)
        totals = (each @ growth if len(growth) > 1 else each.sum() * growth[0] for each, growth in shares)
        return sum(totals, np.zeros(years))
