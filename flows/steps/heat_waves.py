"""Which days were heat waves, and the hazard that the rates use: from the settings, else from the data."""

import datetime as dt
from typing import NamedTuple

import polars as pl

from analytics.common import NotEnoughDataError
from analytics.failure_rates import Hazard
from analytics.heat_waves import flag_heat_waves, system_multiplier
from flows.step import Analysis, Context, Need, Tables, has_rows, is_set

_HAS_WEATHER = has_rows("raw.weather")


class _Multiplier(NamedTuple):
    rate_multiplier: float
    multiplier_source: str
    multiplier_lower: float | None = None
    multiplier_upper: float | None = None
    log_multiplier_variance: float = 0


def observed_days(context: Context) -> pl.DataFrame:
    """Each observed day with its cable_failures and is_heat_wave, which is empty in an unmeasured season."""
    days = context.query(
        "select day, cable_failures, is_heat_wave "
        "from marts.daily_failures left join derived.heat_wave_days using (day) order by day"
    )
    in_season = pl.col("day").dt.month().is_in(context.settings.heat_waves.season_months)
    return days.with_columns(is_heat_wave=in_season & pl.col("is_heat_wave"))


def stored_hazard(context: Context) -> Hazard | None:
    rows = context.query("select days_per_year, rate_multiplier, log_multiplier_variance from derived.hazard")
    return Hazard(*rows.row(0)) if rows.height else None


def _heat_waves(context: Context) -> Tables:
    weather = context.query(
        "select day, mean_temperature_c as temperature_c from marts.daily_weather where is_complete"
    )
    found = flag_heat_waves(weather, context.settings.heat_waves.season_months)
    climate = pl.DataFrame({"threshold_c": found.threshold_c, "days_per_year": found.days_per_year})
    return {"heat_wave_days": found.days, "heat_wave_climate": climate}


def _hazard(context: Context) -> Tables:
    settings = context.settings.heat_waves
    climate = context.query(
        "select days_per_year, 'percentile_rule' as days_source from derived.heat_wave_climate"
    )
    if climate.is_empty() and None in (settings.days_per_year, settings.rate_multiplier):
        raise NotEnoughDataError(
            "No heat waves could be found in the weather. Set heat_waves.days_per_year and "
            "heat_waves.rate_multiplier."
        )
    if settings.days_per_year is not None:
        climate = pl.DataFrame({"days_per_year": settings.days_per_year, "days_source": "setting"})

    multiplier = _multiplier(context)
    if multiplier.multiplier_source != "setting" and multiplier.rate_multiplier < 1:
        multiplier = _Multiplier(1, "no_effect")  # hotter never comes out as safer
    return {"hazard": climate.hstack(pl.DataFrame(multiplier._asdict()))}


def _multiplier(context: Context) -> _Multiplier:
    if stated := context.settings.heat_waves.rate_multiplier:
        return _Multiplier(stated, "setting")
    fitted = context.query(
        "select rate_ratio, 'failure_model', ratio_lower, ratio_upper, std_error ^ 2 "
        "from derived.model_terms where term = 'heat_wave'"
    )
    if fitted.height:
        return _Multiplier(*fitted.row(0))
    days = observed_days(context).drop_nulls("is_heat_wave")
    estimate = system_multiplier(days["cable_failures"].to_numpy(), days["is_heat_wave"].to_numpy())
    return _Multiplier(estimate.value, "system_totals", estimate.lower, estimate.upper)


HEAT_WAVES = Analysis(
    "heat_waves",
    "Finding the heat waves",
    _heat_waves,
    needs=(Need(_HAS_WEATHER, "There is no weather. Add a weather table."),),
    writes={
        "heat_wave_days": {"day": dt.date, "temperature_c": float, "is_heat_wave": bool},
        "heat_wave_climate": {"threshold_c": float, "days_per_year": float},
    },
)
HAZARD = Analysis(
    "heat_wave_hazard",
    "Settling heat-wave days and multiplier",
    _hazard,
    needs=(
        Need(
            f"{is_set('heat_waves.days_per_year')} or {_HAS_WEATHER}",
            "The heat-wave days a year are unknown. Add a weather table, or set heat_waves.days_per_year "
            "and heat_waves.rate_multiplier.",
        ),
        Need(
            f"{is_set('heat_waves.rate_multiplier')} or ({_HAS_WEATHER} and {has_rows('raw.failures')})",
            "The effect of heat waves is unknown. Add weather and failures, or set "
            "heat_waves.rate_multiplier.",
        ),
    ),
    writes={
        "hazard": {
            "days_per_year": float,
            "days_source": str,
            "rate_multiplier": float,
            "multiplier_lower": float,
            "multiplier_upper": float,
            "multiplier_source": str,
            "log_multiplier_variance": float,
        }
    },
)
