"""The forecast of the horizon's years, with and without the works."""

import polars as pl

from analytics.plan.forecast import Forecaster
from analytics.plan.study import chosen_among
from flows.analysis import Analysis, Context, Tables
from flows.steps.failure_rates import BRANCH_RATES, stored_rating, stored_trends
from flows.steps.heat import stored_calendar, stored_heat_path
from flows.steps.risk import STUDY_READS, stored_study
from flows.steps.works import terms_of
from warehouse.checks.rates import check_outlook


def _forecast(context: Context) -> Tables:
    stages = context.query("select stage from derived.risk_summary")["stage"]
    trends, rating = stored_trends(context), stored_rating(context)
    forecaster = Forecaster(
        context.query("from derived.branch_rates")["failure_rate_per_year"].fill_null(0).to_numpy(),
        trends,
        stored_calendar(context),
        stored_heat_path(context),
        stored_study(context).model if "today" in stages else None,
        *terms_of(context),
    )
    chosen = chosen_among(context.query("from derived.work_candidates where plan_year > 0").to_dicts())
    planned = {each.work: each.plan_year - 1 for each in chosen} if "after_all" in stages else None
    check_outlook(context.settings, rating.hazard is not None, rating.covariates, context.findings)
    has_curve = context.settings.failure_model.expected_life_years and rating.covariates["age_years"].count()
    ageing = "fitted" if rating.age_terms.height else "standard" if has_curve else "none"
    return {
        "risk_forecast": forecaster.table(planned).with_columns(pl.col("year") + context.years.start_year),
        "forecast_basis": [{"ageing": ageing, "is_new_rate_fitted": rating.is_new_rate_fitted}],
    }


FORECAST = Analysis(
    "forecast",
    "Forecasting the years ahead",
    _forecast,
    reads=(*STUDY_READS, "derived.risk_summary", "derived.work_candidates", "derived.filed_states"),
    writes=("derived.risk_forecast", "derived.forecast_basis"),
    after=(BRANCH_RATES,),
)
