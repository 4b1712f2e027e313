"""The heat-wave days a year and the multiplier that the rates use: from the settings, else from the data."""

from typing import NamedTuple

import polars as pl

from analytics.common import NotEnoughDataError
from analytics.failure_rates import Hazard
from analytics.heat_waves import system_multiplier
from flows.analysis import Analysis, Context, Need, Tables, columns, has_rows, is_set
from flows.steps.heat_waves import HAS_HEAT, observed_days


class _Multiplier(NamedTuple):
    rate_multiplier: float
    multiplier_source: str
    estimated_multiplier: float | None = None
    multiplier_lower: float | None = None
    multiplier_upper: float | None = None
    log_multiplier_variance: float = 0


def stored_hazard(context: Context) -> Hazard | None:
    rows = context.query("select days_per_year, rate_multiplier, log_multiplier_variance from derived.hazard")
    return Hazard(*rows.row(0)) if rows.height else None


def _hazard(context: Context) -> Tables:
    settings = context.settings.heat_waves
    climate = context.query(
        "select days_per_year, if(why_rule is null, 'learned', model) as days_source from "
        "derived.heat_wave_climate"
    )
    if climate.is_empty() and None in (settings.days_per_year, settings.rate_multiplier):
        raise NotEnoughDataError(
            "No heat waves could be found in the weather. Set heat_waves.days_per_year and "
            "heat_waves.rate_multiplier."
        )
    if settings.days_per_year is not None:
        climate = pl.DataFrame({"days_per_year": settings.days_per_year, "days_source": "setting"})
    stated = settings.rate_multiplier
    multiplier = _Multiplier(stated, "setting") if stated else _estimate(context)
    return {"hazard": climate.hstack(pl.DataFrame([multiplier._asdict()]))}


def _estimate(context: Context) -> _Multiplier:
    """The failure model's estimate, else that of the daily totals. An effect that chance explains is none."""
    days = observed_days(context).drop_nulls("is_heat_wave")
    totals = system_multiplier(days["cable_failures"].to_numpy(), days["is_heat_wave"].to_numpy())
    estimate = _Multiplier(totals.value, "system_totals", totals.value, totals.lower, totals.upper)
    fitted = context.query(
        "select rate_ratio, 'failure_model', rate_ratio as estimate, ratio_lower, ratio_upper, std_error ^ 2 "
        "from derived.model_terms where term = 'heat_wave'"
    )
    # The totals allow for failures that come in bunches, which the branch model does not.
    if fitted.height and totals.lower > 1:
        estimate = _Multiplier(*fitted.row(0))
    if estimate.multiplier_lower and estimate.multiplier_lower > 1:
        return estimate
    context.findings.add(
        "warning",
        "no_heat_effect",
        f"Found no heat effect: failures in heat waves are {estimate.rate_multiplier:.2f} times those on "
        f"other days (95% interval {estimate.multiplier_lower:.2f} to {estimate.multiplier_upper:.2f}), so "
        "the rates take none. To assume one, set heat_waves.rate_multiplier.",
        table_name="failures",
    )
    return estimate._replace(rate_multiplier=1, multiplier_source="no_effect", log_multiplier_variance=0)


HAZARD = Analysis(
    "heat_wave_hazard",
    "Settling heat-wave days and multiplier",
    _hazard,
    needs=(
        Need(
            f"{is_set('heat_waves.days_per_year')} or {HAS_HEAT}",
            "The heat-wave days a year are unknown. Add a weather table, or set heat_waves.days_per_year "
            "and heat_waves.rate_multiplier.",
        ),
        Need(
            f"{is_set('heat_waves.rate_multiplier')} or ({HAS_HEAT} and {has_rows('raw.failures')})",
            "The effect of heat waves is unknown. Add weather and failures, or set "
            "heat_waves.rate_multiplier.",
        ),
    ),
    writes={
        "hazard": columns(
            text="days_source multiplier_source",
            number="days_per_year rate_multiplier estimated_multiplier multiplier_lower multiplier_upper "
            "log_multiplier_variance",
        )
    },
)
