"""The heat-wave days a year and the multiplier that the rates use: from the settings, else from the data."""

from analytics.common import Floats
from analytics.failure_rates import Hazard
from analytics.hazards.outlook import more_heat_wave_days
from analytics.heat_waves.hazard import NO_EFFECT, choose_hazard, daily_flags
from analytics.risk import HeatCalendar
from flows.analysis import Analysis, Context, Need, Tables, has_rows, is_set
from flows.steps.heat_waves import HAS_HEAT

CALENDAR_READS = ("derived.hazard", "derived.heat_wave_days")


def stored_hazard(context: Context) -> Hazard | None:
    rows = context.query("select days_per_year, rate_multiplier, log_multiplier_variance from derived.hazard")
    return Hazard(*rows.row(0)) if rows.height else None


def stored_calendar(context: Context) -> HeatCalendar:
    settings, hazard = context.settings, stored_hazard(context)
    return HeatCalendar(
        hazard.days_per_year if hazard else 0,
        hazard.rate_multiplier if hazard else 1,
        settings.sections.repair_hours_heat_wave,
        settings.sections.repair_hours_normal,
        settings.heat_waves.mean_length_days,
        daily_flags(context.query("from derived.heat_wave_days"), context.as_of),
    )


def stored_heat_path(context: Context, start_year: int | None = None) -> Floats:
    """For each year of the horizon, or of one from `start_year`: its heat-wave days less today's."""
    settings, hazard = context.settings, stored_hazard(context)
    days_by_year, today = (settings.heat_waves.days_by_year, hazard.days_per_year) if hazard else ({}, 0)
    start_year = start_year or context.years.start_year
    return more_heat_wave_days(
        days_by_year, today, context.as_of.year, settings.plan.horizon_years, start_year
    )


def _hazard(context: Context) -> Tables:
    hazard = choose_hazard(
        context.query("from derived.heat_wave_climate"),
        context.query("from intermediate.int_days_by_weather"),
        context.query("from derived.model_terms where term = 'heat_wave'"),
        days_per_year=context.settings.heat_waves.days_per_year,
        rate_multiplier=context.settings.heat_waves.rate_multiplier,
    )
    if hazard.multiplier_source == NO_EFFECT:
        message = (
            f"Found no heat effect: failures in heat waves are {hazard.estimated_multiplier:.2f} times those "
            f"on other days (95% interval {hazard.multiplier_lower:.2f} to {hazard.multiplier_upper:.2f}), "
            "so the rates take none. To assume one, set heat_waves.rate_multiplier."
        )
        context.findings.add("warning", "no_heat_effect", message, table_name="failures")
    return {"hazard": [vars(hazard)]}


HAZARD = Analysis(
    "heat_wave_hazard",
    "Settling heat-wave days and multiplier",
    _hazard,
    reads=("derived.heat_wave_climate", "derived.model_terms", "intermediate.int_days_by_weather"),
    writes=("derived.hazard",),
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
)
