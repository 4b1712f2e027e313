"""The calendar years of a programme."""

import datetime as dt
from typing import NamedTuple, Self

from warehouse.filings.format import Filing
from warehouse.settings.decision_keys import Plan


class PlanYears(NamedTuple):
    first_year: int
    start_year: int
    """The first year in which a work can still be built. Benefits are discounted to its start."""
    last_year: int
    """The last year that has a budget."""

    @classmethod
    def of(cls, plan: Plan, as_of: dt.date, filing: Filing | None) -> Self:
        """The years at `as_of`. Past years are closed only once a plan is filed; until then all are open."""
        first = plan.first_year or (filing.manifest.first_year if filing else as_of.year + 1)
        return cls(first, max(first, open_year(as_of)) if filing else first, first + plan.years - 1)


def open_year(as_of: dt.date) -> int:
    """The first year that is not over at the end of this day."""
    return (as_of + dt.timedelta(days=1)).year
