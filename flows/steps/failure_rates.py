"""The rate that each branch ends up with."""

import datetime as dt
import math

import numpy as np
import polars as pl

from analytics.common import DAYS_PER_YEAR, Z_95, Floats
from analytics.failure_rates.ageing import Trends
from analytics.failure_rates.built import with_built_works, with_new_cables
from analytics.failure_rates.errors import RateErrors
from analytics.failure_rates.rating import NewCable, Rating
from analytics.heat_waves.hazard import NO_EFFECT
from flows.analysis import Analysis, Context, Need, Tables, from_settings, has_rows, is_set
from flows.steps.failure_model import HAS_BRANCH_FAILURES
from flows.steps.heat import stored_hazard
from flows.steps.network import HAS_BRANCHES
from warehouse.checks.rates import check_new_covariates, check_rate_sources

_NEW_CABLES = (
    "select branch_id from derived.rate_factors where kind = 'renewed' "
    "union select work_id from derived.built_works where kind = 'new_tie'"
)
"""The branches whose rate is a new cable's, though their own data does not say so."""


_RATING_READS = (
    "derived.model_terms",
    "derived.model_ages",
    "derived.model_predictions",
    "derived.hazard",
    "derived.built_works",
    "intermediate.int_branches",
    "marts.branch_covariates",
)
TREND_READS = (*_RATING_READS, "derived.branch_rates", "derived.rate_factors")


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


def years_ahead(as_of: dt.date, start_year: int, count: int) -> Floats:
    """Years from the as-of date to the start of each year of a horizon; 0 for a year that has begun."""
    rest_of_year = (dt.date(as_of.year, 12, 31) - as_of).days / DAYS_PER_YEAR
    return (rest_of_year + np.arange(start_year - as_of.year - 1, start_year - as_of.year - 1 + count)).clip(
        0
    )


def stored_trends(context: Context, start_year: int | None = None) -> Trends:
    """Every branch's rate over the calendar years of the plan's horizon, or of one from `start_year`."""
    start_year = start_year or context.years.start_year
    trends = stored_rating(context).trends(
        context.query("from derived.branch_rates"),
        context.query("from derived.model_predictions"),
        years_ahead(context.as_of, start_year, context.settings.plan.horizon_years),
    )
    return with_new_cables(trends, context.query(_NEW_CABLES)["branch_id"])


def stored_errors(context: Context) -> RateErrors | None:
    """The joint error of the rates. It reads no more than `stored_trends`."""
    bounds = context.query(
        "select multiplier_upper / multiplier_lower from derived.hazard "
        "where multiplier_source = 'system_totals'"
    ).to_series()
    return stored_rating(context).errors(
        context.query("from derived.branch_rates"),
        context.query("from derived.model_predictions"),
        from_settings(NewCable, context.settings.plan),
        context.query(_NEW_CABLES)["branch_id"],
        sum((math.log(ratio) / (2 * Z_95)) ** 2 for ratio in bounds if math.isfinite(ratio)),
    )


def rates_when_new(context: Context) -> pl.DataFrame:
    """Each branch's rates once it is replaced. One that a filed work has renewed keeps its own."""
    rates = context.query("from derived.branch_rates")
    already_new = rates.join(context.query(_NEW_CABLES), on="branch_id", how="semi")
    return _once_replaced(context, rates).update(already_new, on="branch_id")


def _once_replaced(context: Context, rates: pl.DataFrame) -> pl.DataFrame:
    rating, cable = stored_rating(context), from_settings(NewCable, context.settings.plan)
    if rating.terms.height:
        check_new_covariates(rating.covariates, context.settings.plan)
    return rating.rates_when_new(rates, cable)


def _branch_rates(context: Context) -> Tables:
    branches = context.query(
        "select branch_id, length_km, failure_rate_per_year from intermediate.int_input_branches"
    )
    predictions, rating = context.query("from derived.model_predictions"), stored_rating(context)
    rates = rating.rates(branches, predictions, may_lack=context.query(f"select {HAS_OTHER_HAZARDS}").item())
    check_rate_sources(context.db, rates, context.findings)
    factors = rating.factors(branches, predictions, rates)
    if (
        built := context.query(
            "from derived.built_works where kind in ('replace', 'monitoring', 'rate_factor')"
        )
    ).height:
        rates, changes = with_built_works(rates, _once_replaced(context, rates), built)
        position = pl.int_range(1, pl.len() + 1).over("branch_id")
        factors = pl.concat([factors, changes], how="diagonal").with_columns(position=position)
    return {"branch_rates": rates, "rate_factors": factors}


HAS_OTHER_HAZARDS = (
    f"{has_rows('raw.failures', 'coalesce(feeder_id, device_id) is not null')} and "
    f"{has_rows('meta.hazards', 'in_risk and is_logged')} or "
    f"{has_rows('meta.hazards', 'in_risk and is_given')} "
    "or " + has_rows("raw.nodes", "kind = 'primary' and failure_rate_per_year > 0")
)
HAS_RATES = Need(
    f"{HAS_BRANCH_FAILURES} or {is_set('failure_model.default_rate_per_km_year')} "
    f"or {has_rows('raw.branches', 'failure_rate_per_year is not null')} or ({HAS_OTHER_HAZARDS})",
    "There is nothing to take a rate from. Add failures by branch, device or feeder, give "
    "failure_rate_per_year, or set failure_model.default_rate_per_km_year.",
)
BRANCH_RATES = Analysis(
    "branch_rates",
    "Rating the branches",
    _branch_rates,
    reads=(
        *_RATING_READS,
        "intermediate.int_input_branches",
        "derived.branches",
        "meta.hazards",
        "raw.failures",
        "raw.nodes",
    ),
    writes=("derived.branch_rates", "derived.rate_factors"),
    needs=(HAS_BRANCHES, HAS_RATES),
)
