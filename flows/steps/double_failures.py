"""The double-failure rates of the sections and the cut groups, in heat waves and on other days."""

from functools import partial

import polars as pl

from analytics.network import double_failure_rates
from flows.analysis import Analysis, Context, Tables
from flows.steps.failure_rates import BRANCH_RATES
from flows.steps.hazard import HAZARD, stored_hazard
from flows.steps.network import SECTIONS


def _double_failures(context: Context, *, in_heat_waves: bool) -> pl.DataFrame:
    settings, hazard = context.settings.sections, stored_hazard(context)
    heat_share = hazard.share_of_year if hazard else 0
    rated = partial(
        double_failure_rates,
        by="set_id",
        repair_hours=settings.repair_hours_heat_wave if in_heat_waves else settings.repair_hours_normal,
        share_of_year=heat_share if in_heat_waves else 1 - heat_share,
    )
    sets = context.query("from intermediate.int_double_failure_sets").with_columns(
        rate_per_year="heat_wave_rate_per_year" if in_heat_waves else "normal_rate_per_year"
    )
    results = [rated(sets.filter(kind="section")), rated(sets.filter(kind="cut_group"), demand="customers")]
    return pl.concat(results, how="diagonal").rename({"cut_off_per_year": "customers_interrupted_per_year"})


def _on_normal_days(context: Context) -> Tables:
    return {"normal_double_failures": _double_failures(context, in_heat_waves=False)}


def _in_heat_waves(context: Context) -> Tables:
    return {"heat_wave_double_failures": _double_failures(context, in_heat_waves=True)}


NORMAL_DOUBLE_FAILURES = Analysis(
    "normal_double_failures",
    "Rating double failures on normal days",
    _on_normal_days,
    reads=("intermediate.int_double_failure_sets", "derived.hazard"),
    writes=("derived.normal_double_failures",),
    after=(SECTIONS, BRANCH_RATES),
)
HEAT_WAVE_DOUBLE_FAILURES = Analysis(
    "heat_wave_double_failures",
    "Rating double failures in heat waves",
    _in_heat_waves,
    reads=("intermediate.int_double_failure_sets", "derived.hazard"),
    writes=("derived.heat_wave_double_failures",),
    after=(SECTIONS, BRANCH_RATES, HAZARD),
)
