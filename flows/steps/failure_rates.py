"""The rate that each branch ends up with."""

import math

import polars as pl

from analytics.common import NotEnoughDataError
from analytics.failure_rates import Hazard, branch_rates
from analytics.failure_rates.factors import FACTOR_COLUMNS, fitted_factors
from flows.analysis import Analysis, Context, Need, Tables, columns, has_rows, is_set
from flows.steps.failure_model import HAS_BRANCH_FAILURES, HAS_BRANCHES
from flows.steps.hazard import stored_hazard


def _dismissed_heat(context: Context) -> float:
    """Where the fitted heat effect is put down to chance, those days' failures go back among the others."""
    rows = context.query(
        "select days_per_year, rate_ratio from derived.hazard, derived.model_terms "
        "where multiplier_source = 'no_effect' and term = 'heat_wave'"
    )
    return Hazard(*rows.row(0)).average_over_normal if rows.height else 1


def _is_fitted_on_all_days(context: Context) -> bool:
    return context.query("select term from derived.model_terms where term = 'heat_wave'").is_empty()


def rates_from(context: Context, branches: pl.DataFrame, predictions: pl.DataFrame) -> pl.DataFrame:
    """Rate these branches under the run's hazard and settings."""
    return branch_rates(
        branches,
        predictions.with_columns(pl.col("log_rate") + math.log(_dismissed_heat(context))),
        hazard=stored_hazard(context),
        fitted_on_all_days=_is_fitted_on_all_days(context),
        default_rate_per_km_year=context.settings.failure_model.default_rate_per_km_year,
    )


def _factors(context: Context, branches: pl.DataFrame, predictions: pl.DataFrame) -> pl.DataFrame:
    """Worked out apart from the rates, so that a dbt test can hold the two against each other."""
    given, fitted, default = (branches.filter(rate_source=name) for name in ("given", "fitted", "default"))
    per_km = pl.lit(context.settings.failure_model.default_rate_per_km_year, pl.Float64)
    parts = [
        pl.DataFrame(schema=FACTOR_COLUMNS),
        given.select("branch_id", kind=pl.lit("given"), factor="failure_rate_per_year"),
        default.select("branch_id", kind=pl.lit("default"), factor=per_km),
        default.select(
            "branch_id",
            kind=pl.lit("covariate"),
            covariate=pl.lit("length_km"),
            value="length_km",
            factor="length_km",
        ),
    ]
    if fitted.height:
        terms, covariates = (
            context.query("from derived.model_terms"),
            context.query("from marts.branch_covariates"),
        )
        factors = fitted_factors(terms, covariates, predictions.join(fitted, on="branch_id", how="semi"))
        dismissed = pl.when(kind="base").then(_dismissed_heat(context)).otherwise(1)
        parts.append(factors.with_columns(pl.col("factor") * dismissed))
    if hazard := stored_hazard(context):
        heated = pl.concat([given, default, *([] if _is_fitted_on_all_days(context) else [fitted])])
        facts = {"value": hazard.days_per_year, "factor": hazard.average_over_normal}
        parts.append(heated.select("branch_id", kind=pl.lit("heat_waves"), **facts))
    position = pl.int_range(1, pl.len() + 1).over("branch_id")
    return pl.concat(parts, how="diagonal_relaxed").with_columns(position=position)


def _branch_rates(context: Context) -> Tables:
    branches = context.query(
        "select branch_id, known.length_km, known.failure_rate_per_year, file, part, line "
        "from intermediate.int_branches as known join raw.branches using (branch_id)"
    )
    predictions = context.query("from derived.model_predictions")
    rates = rates_from(context, branches, predictions)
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
    sourced = branches.join(rates.select("branch_id", "rate_source"), on="branch_id")
    return {"branch_rates": rates, "rate_factors": _factors(context, sourced, predictions)}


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
        ),
        "rate_factors": FACTOR_COLUMNS | {"position": int},
    },
)
