"""The failure model, and the rate that each branch ends up with."""

import polars as pl

from analytics.common import NotEnoughDataError
from analytics.failure_rates import branch_exposure, branch_rates, fit_failure_model
from flows.step import Analysis, Context, Need, Tables, has_rows, is_set
from flows.steps.heat_waves import observed_days, stored_hazard

NEIGHBOUR_COVARIATES = ("feeder_failures_per_year", "primary_failures_per_year")
_UNMODELLED_SHARE_TO_NOTE = 0.05
_HAS_BRANCHES = Need(has_rows("derived.branches"), "There are no branches. Add a branches table.")
_HAS_BRANCH_FAILURES = has_rows("raw.failures semi join derived.branches using (branch_id)")


def model_inputs(context: Context) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The covariates and the exposure that the model is fitted to."""
    exposure = branch_exposure(
        context.query("select branch_id, installed_on from intermediate.int_branches"),
        observed_days(context),
        context.query(
            "select branch_id, day, failures from intermediate.int_failures where is_in_branch_model"
        ),
    )
    return context.query("from marts.branch_covariates"), exposure


def _failure_model(context: Context) -> Tables:
    covariates, exposure = model_inputs(context)
    model = fit_failure_model(covariates, exposure, non_negative=NEIGHBOUR_COVARIATES)

    logged = context.query("select sum(cable_failures)::bigint from marts.daily_failures").item()
    if (unmodelled := logged - int(exposure["failures"].sum())) > _UNMODELLED_SHARE_TO_NOTE * logged:
        context.findings.add(
            "warning",
            "unmodelled_failures",
            f"{unmodelled:,} of the {logged:,} cable and joint failures are on no branch that was "
            "there at the "
            "time. If they belong to today's branches, the fitted rates are too low. Link them by branch_id.",
            table_name="failures",
            column_name="branch_id",
        )
    return {
        "branch_exposure": exposure,
        "model_terms": model.terms,
        "model_predictions": model.predictions,
        "model_exclusions": model.exclusions,
        "model_candidates": model.candidates,
    }


def _branch_rates(context: Context) -> Tables:
    branches = context.query(
        "select branch_id, known.length_km, known.failure_rate_per_year, file, part, line "
        "from intermediate.int_branches as known join raw.branches using (branch_id)"
    )
    rates = branch_rates(
        branches,
        context.query("from derived.model_predictions"),
        hazard=stored_hazard(context),
        fitted_on_all_days=context.query("from derived.model_terms where term = 'heat_wave'").is_empty(),
        default_rate_per_km_year=context.settings.failure_model.default_rate_per_km_year,
    )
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


FAILURE_MODEL = Analysis(
    "failure_model",
    "Fitting the failure model",
    _failure_model,
    needs=(
        _HAS_BRANCHES,
        Need(has_rows("raw.failures"), "There is no failure log. Add a failures table."),
        Need(_HAS_BRANCH_FAILURES, "No failure names a known branch. Add branch_id to the failures."),
    ),
    writes={
        "branch_exposure": {"branch_id": str, "weather": str, "years": float, "failures": int},
        "model_terms": {
            **dict.fromkeys(["term", "covariate", "kind", "level", "reference_level"], str),
            **dict.fromkeys(["reference_value", "coefficient", "std_error", "p_value"], float),
            **dict.fromkeys(["rate_ratio", "ratio_lower", "ratio_upper"], float),
        },
        "model_predictions": {
            "branch_id": str,
            "log_rate": float,
            "log_rate_variance": float,
            "heat_covariance": float,
        },
        "model_exclusions": {"term": str, "reason": str},
        "model_candidates": {"threshold": float, "term_count": int, "aic": float, "is_chosen": bool},
    },
)
BRANCH_RATES = Analysis(
    "branch_rates",
    "Rating the branches",
    _branch_rates,
    needs=(
        _HAS_BRANCHES,
        Need(
            f"{_HAS_BRANCH_FAILURES} or {is_set('failure_model.default_rate_per_km_year')} "
            f"or {has_rows('raw.branches', 'failure_rate_per_year is not null')}",
            "There is nothing to take a rate from. Add failures by branch, give "
            "failure_rate_per_year, or set "
            "failure_model.default_rate_per_km_year.",
        ),
    ),
    writes={
        "branch_rates": {
            "branch_id": str,
            "rate_source": str,
            "failure_rate_per_year": float,
            "rate_lower_per_year": float,
            "rate_upper_per_year": float,
            "normal_rate_per_year": float,
            "normal_rate_upper_per_year": float,
            "heat_wave_rate_per_year": float,
            "heat_wave_rate_upper_per_year": float,
        }
    },
)
