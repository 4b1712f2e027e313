"""The failure-rate model: rate = base × a factor for each term × the heat-wave multiplier.

It takes each branch's rate as constant but for heat waves, and its covariates as they are today. The
intervals are those of the chosen model: they leave out the choice of terms, and any difference between
branches that the covariates do not show.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import polars as pl

from analytics.common import Z_95, Floats, NotEnoughDataError
from analytics.failure_rates.design import Design, build_design
from analytics.failure_rates.elimination import best, eliminate
from analytics.failure_rates.exposure import HEAT_WAVE
from analytics.failure_rates.poisson import two_sided_p
from analytics.failure_rates.terms import Term


@dataclass(frozen=True)
class FailureModel:
    terms: pl.DataFrame
    """Each term with its coefficient, std_error, rate_ratio, ratio_lower, ratio_upper and p_value. Ratios
    are for one unit above reference_value; that of `intercept` is the reference branch's rate a year."""
    predictions: pl.DataFrame
    """branch_id, log_rate, log_rate_variance, and heat_covariance with the heat-wave coefficient. The rate
    is that outside heat waves if `heat_wave` is a term, else that of all days."""
    exclusions: pl.DataFrame
    """Each term that was left out, and the reason."""
    candidates: pl.DataFrame
    """threshold, term_count, aic and is_chosen, for each threshold of the elimination."""


def fit_failure_model(
    covariates: pl.DataFrame, exposure: pl.DataFrame, *, non_negative: Collection[str] = ()
) -> FailureModel:
    """Fit the model by maximum likelihood, and choose its terms by backward elimination.

    `covariates` has branch_id and any number of numeric or text columns; `exposure` comes from
    `branch_exposure`. The covariates in `non_negative` may raise a rate but not lower it. Name there any
    count of the failures on a branch's neighbours: among the branches of one feeder, that count is lowest
    for the branch that failed most, so a negative effect would be its own failures leaking back in.
    """
    covariates = covariates.sort("branch_id")
    design = build_design(covariates, exposure)
    names = [term.name for term in design.terms]
    candidates = eliminate(
        design.fit,
        range(len(names)),
        kept=design.kept,
        non_negative=[column for column, name in enumerate(names) if name in non_negative],
    )
    chosen = best(candidates)
    if not chosen.fit.converged:
        raise NotEnoughDataError("The fit did not converge. Offer fewer covariates, or more of the log.")

    scales = design.scales[chosen.columns]
    coefficients = chosen.fit.coefficients / scales
    covariance = chosen.fit.covariance / np.outer(scales, scales)
    terms = [design.terms[column] for column in chosen.columns]
    excluded = design.excluded | {
        name: "wrong_sign" if column in chosen.wrong_sign else "not_significant"
        for column, name in enumerate(names)
        if column not in chosen.columns
    }
    return FailureModel(
        terms=_term_table(terms, coefficients, np.sqrt(np.diag(covariance)), design.assumed),
        predictions=_predict(design, terms, coefficients, covariance).insert_column(
            0, covariates["branch_id"]
        ),
        exclusions=pl.DataFrame(
            sorted(excluded.items()), {"term": pl.String, "reason": pl.String}, orient="row"
        ),
        candidates=pl.DataFrame(
            [(each.threshold, len(each.columns), each.fit.aic, each is chosen) for each in candidates],
            ["threshold", "term_count", "aic", "is_chosen"],
            orient="row",
        ),
    )


def _term_table(
    terms: list[Term], coefficients: Floats, errors: Floats, assumed: Term | None
) -> pl.DataFrame:
    if assumed:
        terms, coefficients, errors = [*terms, assumed], np.append(coefficients, 1), np.append(errors, np.nan)
    coefficient, margin = pl.col("coefficient"), Z_95 * pl.col("std_error")
    return (
        pl.DataFrame(
            {
                "term": [term.name for term in terms],
                "covariate": [term.covariate for term in terms],
                "kind": [term.kind for term in terms],
                "level": pl.Series([term.level for term in terms], dtype=pl.String),
                "reference_level": pl.Series([term.reference_level for term in terms], dtype=pl.String),
                "reference_value": [term.reference_value for term in terms],
                "coefficient": coefficients,
                "std_error": errors,
                "p_value": two_sided_p(coefficients, errors),
            }
        )
        .fill_nan(None)
        .with_columns(
            rate_ratio=coefficient.exp(),
            ratio_lower=(coefficient - margin).exp(),
            ratio_upper=(coefficient + margin).exp(),
        )
    )


def _predict(design: Design, terms: list[Term], coefficients: Floats, covariance: Floats) -> pl.DataFrame:
    values = np.column_stack([term.values for term in terms])
    with_terms = values @ covariance
    is_heat = np.array([term.name == HEAT_WAVE for term in terms])
    return pl.DataFrame(
        {
            "log_rate": values @ coefficients + (design.assumed.values if design.assumed else 0),
            "log_rate_variance": np.sum(with_terms * values, axis=1),
            "heat_covariance": with_terms @ is_heat,
        }
    )
