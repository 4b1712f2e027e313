"""The rate that each branch ends up with."""

import datetime as dt

import numpy as np

from analytics.common import DAYS_PER_YEAR
from analytics.failure_rates.ageing import Trends
from analytics.failure_rates.rating import Rating
from analytics.heat_waves.hazard import NO_EFFECT
from flows.analysis import Analysis, Context, Need, Tables, has_rows, is_set
from flows.steps.failure_model import HAS_BRANCH_FAILURES
from flows.steps.hazard import stored_hazard
from flows.steps.network import HAS_BRANCHES
from warehouse.checks.rates import check_rate_sources


def stored_rating(context: Context) -> Rating:
    return Rating(
        context.query("from derived.model_terms"),
        context.query("from marts.branch_covariates"),
        stored_hazard(context),
        NO_EFFECT in context.query("from derived.hazard")["multiplier_source"],
        context.settings.failure_model.default_rate_per_km_year,
        context.query(
            "select branch_id, input_branch_id, share from intermediate.int_branches "
            "where branch_id <> input_branch_id"
        ),
        expected_life_years=context.settings.failure_model.expected_life_years,
        **next(context.query("from derived.model_ages").iter_rows(named=True), {}),
    )


def stored_trends(context: Context) -> Trends:
    """Every branch's rate over the calendar years of the plan's horizon."""
    as_of = context.as_of
    rest_of_year = (dt.date(as_of.year, 12, 31) - as_of).days / DAYS_PER_YEAR
    return stored_rating(context).trends(
        context.query("from derived.branch_rates"),
        context.query("from derived.model_predictions"),
        rest_of_year + np.arange(context.settings.plan.horizon_years),
    )


def _branch_rates(context: Context) -> Tables:
    branches = context.query(
        "select branch_id, length_km, failure_rate_per_year from intermediate.int_input_branches"
    )
    predictions, rating = context.query("from derived.model_predictions"), stored_rating(context)
    rates = rating.rates(branches, predictions)
    check_rate_sources(context.db, rates, context.findings)
    return {"branch_rates": rates, "rate_factors": rating.factors(branches, predictions, rates)}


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
)
