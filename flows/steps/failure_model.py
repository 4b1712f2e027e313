"""The failure model, the backtest that chooses its form, and the check that its rates are constant."""

import math

import polars as pl

from analytics.common import score_table
from analytics.failure_rates import backtest, branch_exposure, check_constancy, fit_failure_model
from analytics.failure_rates.backtest import SPLINES
from analytics.failure_rates.rating import predictor_from
from flows.analysis import Analysis, Context, Need, Tables, has_rows
from flows.steps.network import HAS_BRANCHES
from warehouse.checks.rates import check_unmodelled_failures

NEIGHBOUR_COVARIATES = ("feeder_failures_per_year", "primary_failures_per_year")
HAS_BRANCH_FAILURES = has_rows("raw.failures", "branch_id in (select input_branch_id from derived.branches)")
_NEEDS = (
    HAS_BRANCHES,
    Need(has_rows("raw.failures"), "There is no failure log. Add a failures table."),
    Need(HAS_BRANCH_FAILURES, "No failure names a known branch. Add branch_id to the failures."),
)


def _log(context: Context) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """The branches, the observed days, and the failures on both."""
    return (
        context.query("select branch_id, installed_on, length_km from intermediate.int_input_branches"),
        context.query("from intermediate.int_days_by_weather"),
        context.query(
            "select branch_id, day, failures from intermediate.int_failures where is_in_branch_model and "
            "failures > 0"
        ),
    )


def model_inputs(context: Context) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The covariates and the exposure that the model is fitted to."""
    return context.query("from marts.branch_covariates"), branch_exposure(*_log(context))


def _backtest(context: Context) -> Tables:
    branches, (_, days, failures) = context.query("from intermediate.int_backtest_branches"), _log(context)
    covariates = context.query("from marts.branch_covariates")
    earlier = covariates.update(
        branches.select("branch_id", *NEIGHBOUR_COVARIATES), "branch_id", include_nulls=True
    )
    result = backtest(earlier, branches, days, failures, non_negative=NEIGHBOUR_COVARIATES)
    return {
        "model_scores": result.scores.with_columns(analysis=pl.lit("failure_model")),
        "backtest_curves": result.curves,
    }


def _failure_model(context: Context) -> Tables:
    covariates, exposure = model_inputs(context)
    winners = context.query(
        "select model from derived.model_scores where analysis = 'failure_model' and is_chosen"
    )
    model = fit_failure_model(
        covariates, exposure, non_negative=NEIGHBOUR_COVARIATES, splines=SPLINES in winners["model"]
    )
    check_unmodelled_failures(context.db, int(exposure["failures"].sum()), context.findings)
    shape = model.frailty_shape if math.isfinite(model.frailty_shape) else None
    return {
        "branch_exposure": exposure,
        "model_terms": model.terms.with_columns(frailty_shape=shape),
        "model_predictions": model.predictions.join(model.records, on="branch_id"),
        "model_exclusions": model.exclusions,
        "model_candidates": model.candidates,
    }


def _constancy(context: Context) -> Tables:
    predictor = predictor_from(context.query("from derived.model_terms"))
    result = check_constancy(predictor, context.query("from marts.branch_covariates"), *_log(context))
    scores = score_table({"weibull": result.shape}, None).with_columns(analysis=pl.lit("constant_rate_check"))
    return {"model_scores": scores, "survival": result.survival}


BACKTEST = Analysis(
    "backtest",
    "Testing the failure models on later failures",
    _backtest,
    needs=_NEEDS,
)
FAILURE_MODEL = Analysis(
    "failure_model",
    "Fitting the failure model",
    _failure_model,
    needs=_NEEDS,
)
CONSTANCY = Analysis(
    "constant_rate_check",
    "Checking that the rates are constant",
    _constancy,
    after=(FAILURE_MODEL,),
)
