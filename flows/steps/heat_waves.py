"""Which windows and days were heat waves."""

import polars as pl

from analytics.common import SCORE_COLUMNS
from analytics.heat_waves import HeatWaves, find_heat_waves
from analytics.heat_waves.learning import FEATURE_COLUMNS
from flows.analysis import Analysis, Context, Need, Tables, columns, has_rows

_DAYS = """
    select
        day,
        any_value(mean) filter (series = 'temperature') as temperature,
        any_value(mean) filter (series = 'load') as load,
        any_value(cable_failures) as failures
    from intermediate.int_daily_moments
    left join marts.daily_failures using (day)
    where is_complete
    group by day
"""


def observed_days(context: Context) -> pl.DataFrame:
    """Each observed day with its cable_failures and is_heat_wave, which is empty in an unmeasured season."""
    days = context.query(
        "select day, cable_failures, is_heat_wave, is_before_backtest from marts.daily_failures "
        "join intermediate.int_observed_days using (day) left join derived.heat_wave_days using (day) "
        "order by day"
    )
    in_season = pl.col("day").dt.month().is_in(context.settings.heat_waves.season_months)
    return days.with_columns(is_heat_wave=in_season & pl.col("is_heat_wave"))


def heat_wave_inputs(context: Context) -> list[pl.DataFrame]:
    queries = ("from intermediate.int_heat_wave_windows", "from marts.heat_wave_features", _DAYS)
    return [context.query(query) for query in queries]


def _heat_waves(context: Context) -> Tables:
    _note_stuck_sensors(context)
    settings = context.settings.heat_waves
    found = find_heat_waves(
        *heat_wave_inputs(context),
        season_months=settings.season_months,
        window_days=settings.window_days,
        miss_weight=settings.miss_weight,
        as_of=context.as_of,
    )
    _note_limits(context, found)
    facts = ("model", "why_rule", "threshold_c", "days_per_year")
    return {
        "heat_wave_periods": found.periods,
        "heat_wave_days": found.days,
        "heat_wave_climate": pl.DataFrame([{name: getattr(found, name) for name in facts}]),
        "heat_wave_scores": found.scores,
        "heat_wave_terms": found.features,
    }


def _note_stuck_sensors(context: Context) -> None:
    stuck = (
        "select series, count(*), min(day) from intermediate.int_daily_moments where has_stuck_sensor group "
        "by 1"
    )
    for series, count, first in context.query(stuck).iter_rows():
        context.findings.add(
            "warning",
            "stuck_sensor",
            f"A {series} sensor shows one unchanging value on {count:,} days, the first on {first}. Its "
            "readings on those days were not used. Check the sensor.",
            table_name="load" if series == "load" else "weather",
            value=str(first),
            occurrences=count,
        )


def _note_limits(context: Context, found: HeatWaves) -> None:
    if found.why_rule:
        message = f"Heat waves come from the 90th-percentile rule, not from a learned model. {found.why_rule}"
        context.findings.add("info", "heat_waves_by_rule", message, table_name="failures")
    blind = found.periods.filter(pl.col("is_heat_wave").is_null() & pl.col("failures").is_not_null())
    if blind.height:
        context.findings.add(
            "warning",
            "unmeasured_windows",
            f"{blind.height:,} windows of the season, the first from {blind['period_start'][0]}, have too "
            "few readings to be judged. They count neither as heat waves nor as normal days. Add the "
            "readings.",
            table_name="weather",
            occurrences=blind.height,
        )


HAS_HEAT = f"({has_rows('raw.weather')} or ({has_rows('raw.load')} and {has_rows('raw.failures')}))"
HEAT_WAVES = Analysis(
    "heat_waves",
    "Learning the heat waves",
    _heat_waves,
    needs=(Need(HAS_HEAT, "There is no weather. Add a weather table."),),
    writes={
        "heat_wave_periods": columns(
            date="period_start period_end",
            whole="season failures failure_threshold",
            number="probability",
            flag="is_whole is_heat_wave",
            text="model",
        ),
        "heat_wave_days": columns(date="day", flag="is_heat_wave"),
        "heat_wave_climate": columns(text="model why_rule", number="threshold_c days_per_year"),
        "heat_wave_scores": SCORE_COLUMNS,
        "heat_wave_terms": FEATURE_COLUMNS,
    },
)
