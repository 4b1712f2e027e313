"""The failure model, the backtest that chooses its form, and the check that its rates are constant."""

import math

import polars as pl

from analytics.common import SCORE_COLUMNS, score_table
from analytics.failure_rates import Predictor, backtest, branch_exposure, check_constancy, fit_failure_model
from analytics.failure_rates.backtest import SPLINES
from flows.analysis import Analysis, Context, Need, Tables, columns, has_rows
from flows.steps.heat_waves import observed_days

NEIGHBOUR_COVARIATES = ("feeder_failures_per_year", "primary_failures_per_year")
_UNMODELLED_SHARE_TO_NOTE = 0.05
HAS_BRANCHES = Need(has_rows("derived.branches"), "There are no branches. Add a branches table.")
HAS_BRANCH_FAILURES = has_rows("raw.failures semi join derived.branches using (branch_id)")
_NEEDS = (
    HAS_BRANCHES,
    Need(has_rows("raw.failures"), "There is no failure log. Add a failures table."),
    Need(HAS_BRANCH_FAILURES, "No failure names a known branch. Add branch_id to the failures."),
)


def _log(context: Context) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """The branches, the observed days, and the failures on both."""
    return (
        context.query("select branch_id, installed_on, length_km from intermediate.int_branches"),
        observed_days(context),
        context.query(
            "select branch_id, day, failures from intermediate.int_failures where is_in_branch_model"
        ),
    )


def model_inputs(context: Context) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The covariates and the exposure that the model is fitted to."""
    return context.query("from marts.branch_covariates"), branch_exposure(*_log(context))


def stored_predictor(context: Context) -> Predictor | None:
    terms = context.query("from derived.model_terms")
    return Predictor(terms, terms["frailty_shape"][0] or math.inf) if terms.height else None


def _backtest(context: Context) -> Tables:
    earlier = context.query("from intermediate.int_neighbour_failures where is_for_backtest")
    covariates = context.query("from marts.branch_covariates").update(
        earlier, on="branch_id", include_nulls=True
    )
    branches, days, failures = _log(context)
    expert = context.query(
        "select branch_id, likelihood_lower + likelihood_upper as expert_score from derived.expert_likelihood"
    )
    result = backtest(
        covariates,
        branches.join(expert, on="branch_id", how="left"),
        days,
        failures,
        non_negative=NEIGHBOUR_COVARIATES,
    )
    return {"backtest_scores": result.scores, "backtest_curves": result.curves}


def _failure_model(context: Context) -> Tables:
    covariates, exposure = model_inputs(context)
    splines = context.query("from derived.backtest_scores").filter(model=SPLINES, is_chosen=True).height > 0
    model = fit_failure_model(covariates, exposure, non_negative=NEIGHBOUR_COVARIATES, splines=splines)

    logged = context.query("select sum(cable_failures)::bigint from marts.daily_failures").item()
    if (unmodelled := logged - int(exposure["failures"].sum())) > _UNMODELLED_SHARE_TO_NOTE * logged:
        context.findings.add(
            "warning",
            "unmodelled_failures",
            f"{unmodelled:,} of the {logged:,} cable and joint failures are on no branch that was there at "
            "the time. If they belong to today's branches, the fitted rates are too low. Link them by "
            "branch_id.",
            table_name="failures",
            column_name="branch_id",
        )
    shape = model.frailty_shape if math.isfinite(model.frailty_shape) else None
    return {
        "branch_exposure": exposure,
        "model_terms": model.terms.with_columns(frailty_shape=shape),
        "model_predictions": model.predictions.join(model.records, on="branch_id"),
        "model_exclusions": model.exclusions,
        "model_candidates": model.candidates,
    }


def _constancy(context: Context) -> Tables:
    predictor = stored_predictor(context)
    assert predictor
    result = check_constancy(predictor, context.query("from marts.branch_covariates"), *_log(context))
    return {"constancy_scores": score_table({"weibull": result.shape}, None), "survival": result.survival}


BACKTEST = Analysis(
    "backtest",
    "Testing the failure models on later failures",
    _backtest,
    needs=_NEEDS,
    writes={
        "backtest_scores": SCORE_COLUMNS,
        "backtest_curves": columns(text="model", number="network_pct by_branches_pct by_length_pct"),
    },
)
FAILURE_MODEL = Analysis(
    "failure_model",
    "Fitting the failure model",
    _failure_model,
    needs=_NEEDS,
    writes={
        "branch_exposure": columns(text="branch_id weather", number="years", whole="failures"),
        "model_terms": columns(
            text="term covariate kind level reference_level",
            number=(
                "reference_value coefficient std_error p_value rate_ratio ratio_lower ratio_upper "
                "frailty_shape"
            ),
        )
        | {"covariances": pl.List(pl.Float64)},
        "model_predictions": columns(
            text="branch_id",
            number=(
                "log_rate log_rate_variance heat_covariance frailty frailty_variance failures "
                "expected_failures"
            ),
        ),
        "model_exclusions": columns(text="term reason"),
        "model_candidates": columns(number="threshold aic", whole="term_count", flag="is_chosen"),
    },
)
CONSTANCY = Analysis(
    "constant_rate_check",
    "Checking that the rates are constant",
    _constancy,
    after=(FAILURE_MODEL,),
    writes={
        "constancy_scores": SCORE_COLUMNS,
        "survival": columns(date="day", number="observed lower upper expected"),
    },
)
