"""The failure model, the backtest that chooses its form, and the check that its rates are constant."""

import datetime as dt
import math

import polars as pl

from analytics.common import DAYS_PER_YEAR, score_table
from analytics.failure_rates import backtest, check_constancy, fit_failure_model
from analytics.failure_rates.ageing import mean_ageing, oldest_age
from analytics.failure_rates.exposure import AGE, Pieces, split_exposure
from analytics.failure_rates.rating import NewCable, predictor_from
from analytics.failure_rates.renewal import young_cable_failures
from flows.analysis import Analysis, Context, Need, Tables, from_settings, has_rows
from flows.steps.network import HAS_BRANCHES
from warehouse.checks.rates import check_signs, check_unmodelled_failures

NEIGHBOUR_COVARIATES = ("feeder_failures_per_year", "primary_failures_per_year")
HAS_BRANCH_FAILURES = has_rows("raw.failures", "branch_id in (select logged_id from derived.record_holders)")
_NEEDS = (
    HAS_BRANCHES,
    Need(has_rows("raw.failures"), "There is no failure log. Add a failures table."),
    Need(HAS_BRANCH_FAILURES, "No failure names a known branch. Add branch_id to the failures."),
)


_LOG = (
    "intermediate.int_period_covariates",
    "intermediate.int_days_by_weather",
    "intermediate.int_branch_failures",
)


def stored_log(context: Context) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """The branches' periods with their covariates, the observed days, and failures by branch and day."""
    return (
        context.query(
            "select * exclude (is_today) from intermediate.int_period_covariates where not is_today"
        ),
        context.query("from intermediate.int_days_by_weather"),
        context.query("select branch_id, day, failures from intermediate.int_branch_failures"),
    )


def model_inputs(context: Context) -> tuple[pl.DataFrame, Pieces]:
    """Today's covariates, and the past that the model is fitted to."""
    return context.query("from marts.branch_covariates"), split_exposure(*stored_log(context), context.as_of)


def _aged_to(periods: pl.DataFrame, day: dt.date, context: Context) -> pl.DataFrame:
    return periods.with_columns(pl.col(AGE) - (context.as_of - day).days / DAYS_PER_YEAR)


def _backtest(context: Context) -> Tables:
    branches, (periods, days, failures) = (
        context.query("from intermediate.int_backtest_branches"),
        stored_log(context),
    )
    earlier = periods.update(
        branches.select("branch_id", *NEIGHBOUR_COVARIATES), "branch_id", include_nulls=True
    )
    result = backtest(
        _aged_to(earlier, days["day"][-1] if days.height else context.as_of, context),
        branches,
        days,
        failures,
        non_negative=NEIGHBOUR_COVARIATES,
        selection=context.settings.failure_model.selection,
    )
    return {
        "model_scores": result.scores.with_columns(analysis=pl.lit("failure_model")),
        "backtest_curves": result.curves,
        "model_form": [{"splines": result.use_splines, "trees": result.use_trees}],
    }


def _failure_model(context: Context) -> Tables:
    (covariates, pieces), settings = model_inputs(context), context.settings
    [form] = context.query("from derived.model_form").to_dicts() or [{}]
    model = fit_failure_model(
        covariates,
        pieces.exposure,
        non_negative=NEIGHBOUR_COVARIATES,
        selection=settings.failure_model.selection,
        past=pieces.covariates,
        **form,
    )
    check_unmodelled_failures(context.db, context.findings)
    check_signs(model.terms, settings.inspections.insulation_scores, context.findings)
    shape = model.frailty_shape if math.isfinite(model.frailty_shape) else None
    insulation = from_settings(NewCable, settings.plan).insulation_code
    return {
        "branch_exposure": pieces.exposure.group_by("branch_id", "weather", maintain_order=True).sum(),
        "model_terms": model.terms.with_columns(frailty_shape=shape, frailty_power=model.frailty_power),
        "model_predictions": model.predictions.join(model.records, on="branch_id"),
        "model_exclusions": model.exclusions,
        "model_candidates": model.candidates,
        "model_ages": [
            {
                "oldest_age_years": oldest_age(pieces),
                "young_cable_failures": young_cable_failures(pieces, insulation),
            }
        ],
    }


def _constancy(context: Context) -> Tables:
    predictor, (_, days, failures) = (
        predictor_from(context.query("from derived.model_terms")),
        stored_log(context),
    )
    cohort = _aged_to(context.query("from intermediate.int_lasting_branches"), days["day"][0], context)
    ageing = mean_ageing(predictor, cohort, (days["day"][-1] - days["day"][0]).days / DAYS_PER_YEAR)
    branches = cohort.select("branch_id", installed_on=pl.lit(None, pl.Date))
    result = check_constancy(predictor, cohort, branches, days, failures, ageing_per_year=ageing)
    scores = score_table({"weibull": result.shape}, None).with_columns(analysis=pl.lit("constant_rate_check"))
    return {"model_scores": scores, "survival": result.survival}


BACKTEST = Analysis(
    "backtest",
    "Testing the failure models on later failures",
    _backtest,
    reads=(*_LOG, "intermediate.int_backtest_branches"),
    writes=("derived.model_scores", "derived.backtest_curves", "derived.model_form"),
    needs=_NEEDS,
)
FAILURE_MODEL = Analysis(
    "failure_model",
    "Fitting the failure model",
    _failure_model,
    reads=(*_LOG, "marts.branch_covariates", "marts.daily_failures", "derived.model_form"),
    writes=(
        "derived.branch_exposure",
        "derived.model_terms",
        "derived.model_predictions",
        "derived.model_exclusions",
        "derived.model_candidates",
        "derived.model_ages",
    ),
    needs=_NEEDS,
)
CONSTANCY = Analysis(
    "constant_rate_check",
    "Checking that the rates are constant",
    _constancy,
    reads=(*_LOG, "intermediate.int_lasting_branches", "derived.model_terms"),
    writes=("derived.model_scores", "derived.survival"),
    after=(FAILURE_MODEL,),
    is_light=True,
)
