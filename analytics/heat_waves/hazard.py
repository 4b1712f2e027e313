"""The heat-wave days a year and the multiplier that the rates use: as stated, else as the data shows."""

import datetime as dt
from dataclasses import dataclass, replace

import polars as pl

from analytics.common import NotEnoughDataError
from analytics.heat_waves.multiplier import system_multiplier

NO_EFFECT = "no_effect"


@dataclass(frozen=True)
class ChosenHazard:
    """The heat-wave days a year and the multiplier, and where each comes from."""

    days_per_year: float
    days_source: str
    rate_multiplier: float
    multiplier_source: str
    estimated_multiplier: float | None = None
    multiplier_lower: float | None = None
    multiplier_upper: float | None = None
    log_multiplier_variance: float = 0


def choose_hazard(
    climate: pl.DataFrame,
    days: pl.DataFrame,
    heat_wave_term: pl.DataFrame,
    *,
    days_per_year: float | None,
    rate_multiplier: float | None,
) -> ChosenHazard:
    """Take each figure as stated, else estimate it. An effect that chance explains counts as none.

    `climate` has days_per_year, model and why_rule, and no row if no heat waves were found. `days` has
    cable_failures and is_heat_wave. `heat_wave_term` is the failure model's, and has no row without one.
    """
    if climate.is_empty() and None in (days_per_year, rate_multiplier):
        raise NotEnoughDataError(
            "No heat waves could be found in the weather. Set heat_waves.days_per_year and "
            "heat_waves.rate_multiplier."
        )
    source = "setting"
    if days_per_year is None:
        found = climate.row(0, named=True)
        days_per_year = found["days_per_year"]
        source = "learned" if found["why_rule"] is None else found["model"]
    if rate_multiplier:
        return ChosenHazard(days_per_year, source, rate_multiplier, "setting")

    judged = days.drop_nulls("is_heat_wave")
    totals = system_multiplier(judged["cable_failures"].to_numpy(), judged["is_heat_wave"].to_numpy())
    basis, value, lower, upper, variance = "system_totals", totals.value, totals.lower, totals.upper, 0.0
    # The daily totals allow for failures that come in bunches, which the branch model does not.
    if heat_wave_term.height and totals.lower > 1:
        basis = "failure_model"
        value, lower, upper, variance = heat_wave_term.select(
            "rate_ratio", "ratio_lower", "ratio_upper", pl.col("std_error") ** 2
        ).row(0)
    estimate = ChosenHazard(days_per_year, source, value, basis, value, lower, upper, variance)
    if lower and lower > 1:
        return estimate
    return replace(estimate, rate_multiplier=1, multiplier_source=NO_EFFECT, log_multiplier_variance=0)


def daily_flags(days: pl.DataFrame, as_of: dt.date) -> list[bool]:
    """Whether each day, from the first of `days` to the last or `as_of`, was in a heat wave.

    `days` has day and is_heat_wave. A day that it lacks is a normal one.
    """
    flags: dict[dt.date, bool | None] = dict(days.select("day", "is_heat_wave").iter_rows())
    if not flags:
        return []
    first, last = min(flags), min(max(flags), as_of)
    return [bool(flags.get(first + dt.timedelta(number))) for number in range((last - first).days + 1)]
