"""Which windows and days were heat waves."""

import polars as pl

from analytics.heat_waves import find_heat_waves
from flows.analysis import Analysis, Context, Need, Tables, has_rows, without
from warehouse.checks.readings import check_stuck_sensors, check_unmeasured_windows

_INPUTS = (
    "intermediate.int_heat_wave_windows",
    "marts.heat_wave_features",
    "intermediate.int_heat_wave_daily",
)


def heat_wave_inputs(context: Context) -> list[pl.DataFrame]:
    """The windows, their features, and the days."""
    return [context.query(f"from {table}") for table in _INPUTS]


def _heat_waves(context: Context) -> Tables:
    check_stuck_sensors(context.db, context.findings)
    settings = context.settings.heat_waves
    found = find_heat_waves(
        *heat_wave_inputs(context),
        season_months=settings.season_months,
        window_days=settings.window_days,
        miss_weight=settings.miss_weight,
        as_of=context.as_of,
    )
    if found.why_rule:
        message = f"Heat waves come from the 90th-percentile rule, not from a learned model. {found.why_rule}"
        context.findings.add("info", "heat_waves_by_rule", message, table_name="failures")
    check_unmeasured_windows(found.periods, context.findings)
    return {
        "heat_wave_periods": found.periods,
        "heat_wave_days": found.days,
        "heat_wave_climate": without([vars(found)], "periods", "days", "features", "scores"),
        "heat_wave_terms": found.features,
        "model_scores": found.scores.with_columns(analysis=pl.lit("heat_waves")),
    }


HAS_HEAT = (
    f"({has_rows('raw.weather', 'temperature_c is not null')} or ({has_rows('raw.load')} and "
    f"{has_rows('raw.failures')}))"
)
HEAT_WAVES = Analysis(
    "heat_waves",
    "Learning the heat waves",
    _heat_waves,
    reads=(*_INPUTS, "intermediate.int_daily_moments"),
    writes=(
        "derived.heat_wave_periods",
        "derived.heat_wave_days",
        "derived.heat_wave_climate",
        "derived.heat_wave_terms",
        "derived.model_scores",
    ),
    needs=(Need(HAS_HEAT, "There is no weather with temperatures. Add a weather table."),),
    is_light=True,
)
