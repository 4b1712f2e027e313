"""How a network's failure rates change, year by year: its cables age, and its heat waves may grow."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from analytics.common import DAYS_PER_YEAR, Floats
from analytics.hazards.heat import HeatCalendar


@dataclass(frozen=True)
class Outlook:
    """Ageing and heat in each year of a horizon, from year 0. After the last year, nothing changes."""

    ageing: Floats
    """By branch and year: its rate over today's, at today's heat."""
    new_ageing: Floats
    """By branch and whole years since it was replaced: its rate over that of a new cable."""
    more_heat_wave_days: Floats
    """By year: how many more heat-wave days it has than today."""

    @classmethod
    def steady(cls, branch_count: int) -> Self:
        """The outlook in which every year is like today."""
        return cls(np.ones((branch_count, 1)), np.ones((branch_count, 1)), np.zeros(1))

    @property
    def is_steady(self) -> bool:
        return bool(
            (self.ageing == 1).all() and (self.new_ageing == 1).all() and not self.more_heat_wave_days.any()
        )

    def at_todays_heat(self) -> Self:
        return replace(self, more_heat_wave_days=0 * self.more_heat_wave_days)


def more_heat_wave_days(
    days_by_year: Mapping[int, float], today: float, this_year: int, years: int, first_year: int | None = None
) -> Floats:
    """By year: its heat-wave days less today's, interpolated between today and `days_by_year`.

    The years start at `first_year`, or else at the year after `this_year`.
    """
    later = sorted((year, days) for year, days in days_by_year.items() if year > this_year)
    if not later:
        return np.full(years, days_by_year[max(days_by_year)] - today if days_by_year else 0.0)
    points = np.transpose([(this_year, today), *later])
    more: Floats = np.interp((first_year or this_year + 1) + np.arange(years), *points) - today
    return more


class Heat(NamedTuple):
    """What each year's heat waves do, by year."""

    days: Floats
    growth: Floats
    """The failure rate of the year's average day, over today's."""
    overlap_years: Floats
    """As `RiskModel.overlap_years`."""
    overlap_share: Floats
    """The share of the double failures that come in heat waves."""

    @classmethod
    def of(cls, calendar: HeatCalendar, more_days: Floats) -> Self:
        days = np.clip(calendar.days_per_year + more_days, 0, DAYS_PER_YEAR)
        each = {value: replace(calendar, days_per_year=value) for value in set(days.tolist())}
        averages = np.array([each[value].average_over_normal for value in days.tolist()])
        hot, other = np.transpose([each[value].overlap for value in days.tolist()])
        return cls(
            days, averages / calendar.average_over_normal, (hot + other) / averages**2, hot / (hot + other)
        )


class Growth(NamedTuple):
    """Each year's rates over today's, with both age and heat.

    Every cable of a programme ages as if it had been laid in the programme's first year, so that what a set
    of works saves in a year does not depend on when each was built. This understates the benefit of the works
    that are built later.
    """

    table: Floats
    """A column a year. A row for each element as it is, one for each once replaced, and one for a tie."""
    vertex_count: int
    heat: Heat

    @classmethod
    def of(cls, outlook: Outlook, calendar: HeatCalendar, new_rates: Floats, vertex_count: int) -> Self:
        heat = Heat.of(calendar, outlook.more_heat_wave_days)
        growth = cls(np.zeros((2 * (vertex_count + len(new_rates)) + 1, len(heat.days))), vertex_count, heat)
        np.multiply(outlook.ageing, heat.growth, out=growth.old)
        since_laid = (np.arange(len(heat.days)) - 1).clip(0)
        np.multiply(outlook.new_ageing[:, since_laid], heat.growth, out=growth.new)
        growth.tie[:] = new_rates @ growth.new / new_rates.sum() if new_rates.any() else heat.growth
        return growth

    @property
    def by_element(self) -> Floats:
        """The growth by state (as it is, or replaced), element and year. A node's is zero."""
        return self.table[:-1].reshape(2, -1, self.table.shape[1])

    @property
    def old(self) -> Floats:
        """By branch and year."""
        return self.by_element[0, self.vertex_count :]

    @property
    def new(self) -> Floats:
        """By branch and year, once it is replaced."""
        return self.by_element[1, self.vertex_count :]

    @property
    def tie(self) -> Floats:
        """By year, for a new tie."""
        return self.table[-1, :]
