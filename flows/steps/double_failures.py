"""The double-failure rates of the sections and the cut groups, in heat waves and on other days."""

from functools import partial

import polars as pl

from analytics.failure_rates.errors import as_arrays, at_the_top
from analytics.network import double_failure_rates
from flows.analysis import Analysis, Context, Tables
from flows.steps.failure_rates import BRANCH_RATES, TREND_READS, stored_errors
from flows.steps.heat import HAZARD, stored_hazard
from flows.steps.network import SECTIONS


def _double_failures(context: Context, *, in_heat_waves: bool) -> pl.DataFrame:
    settings, hazard, errors = context.settings.sections, stored_hazard(context), stored_errors(context)
    heat_share = hazard.share_of_year if hazard else 0
    hours = settings.repair_hours_heat_wave if in_heat_waves else settings.repair_hours_normal
    share, weather = (heat_share, "heat_wave") if in_heat_waves else (1 - heat_share, "normal")
    rated = partial(
        double_failure_rates, by="set_id", repair_hours=hours, share_of_year=share, demand="customers"
    )
    sets = context.query("from intermediate.int_double_failure_sets")
    at_estimates = sets.with_columns(rate_per_year=f"{weather}_rate_per_year")
    result = expected = rated(at_estimates)
    if settings.rate_basis == "each_upper":
        result = rated(sets.with_columns(rate_per_year=f"{weather}_rate_upper_per_year"))
    elif settings.rate_basis == "upper" and errors:
        result = at_the_top(expected, at_estimates, errors, hours, in_heat_waves=in_heat_waves)
    result = result.with_columns(expected_rate_per_year=expected["rate_per_year"])
    chance = (pl.col("expected_rate_per_year") * settings.threshold_years > 1).cast(float)
    if in_heat_waves and errors and share:
        names, numbers, rows, rates = as_arrays(at_estimates.filter(kind="section"), "set_id", errors)
        chances = errors.chances_above(numbers, rows, rates, hours, 1 / settings.threshold_years / share)
        drawn = pl.col("set_id").replace_strict(names, chances, default=None, return_dtype=pl.Float64)
        chance = pl.when(chance.is_not_null()).then(drawn)
    return result.with_columns(chance_eligible=chance, customers_interrupted_per_year="cut_off_per_year")


def _on_normal_days(context: Context) -> Tables:
    return {"normal_double_failures": _double_failures(context, in_heat_waves=False)}


def _in_heat_waves(context: Context) -> Tables:
    return {"heat_wave_double_failures": _double_failures(context, in_heat_waves=True)}


NORMAL_DOUBLE_FAILURES = Analysis(
    "normal_double_failures",
    "Rating double failures on normal days",
    _on_normal_days,
    reads=("intermediate.int_double_failure_sets", *TREND_READS),
    writes=("derived.normal_double_failures",),
    after=(SECTIONS, BRANCH_RATES),
    is_light=True,
)
HEAT_WAVE_DOUBLE_FAILURES = Analysis(
    "heat_wave_double_failures",
    "Rating double failures in heat waves",
    _in_heat_waves,
    reads=("intermediate.int_double_failure_sets", *TREND_READS),
    writes=("derived.heat_wave_double_failures",),
    after=(SECTIONS, BRANCH_RATES, HAZARD),
    is_light=True,
)
