"""The double-failure rates of the sections and the cut groups, in heat waves and on other days."""

from functools import partial

import polars as pl

from analytics.network import double_failure_rates
from flows.analysis import Analysis, Context, Tables
from flows.steps.failure_rates import BRANCH_RATES
from flows.steps.hazard import HAZARD, stored_hazard
from flows.steps.network import SECTIONS


def _double_failures(context: Context, weather: str) -> Tables:
    settings, hazard = context.settings.sections, stored_hazard(context)
    heat_share = hazard.share_of_year if hazard else 0
    repair_hours, share = {
        "heat_wave": (settings.repair_hours_heat_wave, heat_share),
        "normal": (settings.repair_hours_normal, 1 - heat_share),
    }[weather]
    basis = "rate_upper" if settings.rate_basis == "upper" else "rate"
    rates = f"(select branch_id, {weather}_{basis}_per_year as rate_per_year from derived.branch_rates)"

    sections = context.query(
        f"select section_id as set_id, rate_per_year from derived.section_branches join {rates} using "
        f"(branch_id) where {settings.include_spurs} or not is_spur"
    )
    groups = context.query(
        f"select cut_group_id as set_id, rate_per_year, customers from derived.cut_groups join {rates} "
        "using (branch_id)"
    )
    results = [
        double_failure_rates(sets, by="set_id", repair_hours=repair_hours, share_of_year=share, demand=demand)
        for sets, demand in ((sections, None), (groups, "customers"))
    ]
    rated = pl.concat(results, how="diagonal").rename({"cut_off_per_year": "customers_interrupted_per_year"})
    return {f"{weather}_double_failures": rated}


def _analysis(weather: str, title: str, *after: Analysis) -> Analysis:
    name = f"{weather}_double_failures"
    columns = {"set_id": str, "rate_per_year": float, "customers_interrupted_per_year": float}
    return Analysis(
        name, title, partial(_double_failures, weather=weather), writes={name: columns}, after=after
    )


NORMAL_DOUBLE_FAILURES = _analysis("normal", "Rating double failures on normal days", SECTIONS, BRANCH_RATES)
HEAT_WAVE_DOUBLE_FAILURES = _analysis(
    "heat_wave", "Rating double failures in heat waves", SECTIONS, BRANCH_RATES, HAZARD
)
