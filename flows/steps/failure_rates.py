"""The rate that each branch ends up with."""

import math

import polars as pl

from analytics.common import NotEnoughDataError
from analytics.failure_rates import Hazard, branch_rates
from flows.analysis import Analysis, Context, Need, Tables, columns, has_rows, is_set
from flows.steps.failure_model import HAS_BRANCH_FAILURES, HAS_BRANCHES
from flows.steps.hazard import stored_hazard


def rates_from(context: Context, branches: pl.DataFrame, predictions: pl.DataFrame) -> pl.DataFrame:
    """Rate these branches under the run's hazard and settings."""
    hazard = stored_hazard(context)
    fitted = context.query("select rate_ratio from derived.model_terms where term = 'heat_wave'")
    is_dismissed = context.query("from derived.hazard where multiplier_source = 'no_effect'").height > 0
    if hazard and fitted.height and is_dismissed:  # the heat-wave days' failures go back among the others
        all_days = Hazard(hazard.days_per_year, fitted.item()).average_over_normal
        predictions = predictions.with_columns(pl.col("log_rate") + math.log(all_days))
    return branch_rates(
        branches,
        predictions,
        hazard=hazard,
        fitted_on_all_days=fitted.is_empty(),
        default_rate_per_km_year=context.settings.failure_model.default_rate_per_km_year,
    )


def _branch_rates(context: Context) -> Tables:
    branches = context.query(
        "select branch_id, known.length_km, known.failure_rate_per_year, file, part, line "
        "from intermediate.int_branches as known join raw.branches using (branch_id)"
    )
    rates = rates_from(context, branches, context.query("from derived.model_predictions"))
    remedy = "Give failure_rate_per_year, or set failure_model.default_rate_per_km_year and give the length."
    unrated = branches.join(rates.filter(rate_source="none"), on="branch_id", how="semi")
    if unrated.height == branches.height:
        raise NotEnoughDataError(f"No rate was fitted, and none is given. {remedy}")
    message = f"This branch has no failure rate, so its section has none either. {remedy}"
    context.findings.add_rows("warning", "no_rate", message, unrated, table="branches", column="branch_id")
    if count := rates.filter(rate_source="default").height:
        message = (
            "The rate is failure_model.default_rate_per_km_year times the length. Add a failure "
            "log to fit one."
        )
        context.findings.add("info", "default_rate", message, table_name="branches", occurrences=count)
    return {"branch_rates": rates}


HAS_RATES = Need(
    f"{HAS_BRANCH_FAILURES} or {is_set('failure_model.default_rate_per_km_year')} "
    f"or {has_rows('raw.branches', 'failure_rate_per_year is not null')}",
    "There is nothing to take a rate from. Add failures by branch, give failure_rate_per_year, or set "
    "failure_model.default_rate_per_km_year.",
)
BRANCH_RATES = Analysis(
    "branch_rates",
    "Rating the branches",
    _branch_rates,
    needs=(HAS_BRANCHES, HAS_RATES),
    writes={
        "branch_rates": columns(
            text="branch_id rate_source",
            number="failure_rate_per_year rate_lower_per_year rate_upper_per_year normal_rate_per_year "
            "normal_rate_upper_per_year heat_wave_rate_per_year heat_wave_rate_upper_per_year",
        )
    },
)
