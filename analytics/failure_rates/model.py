"""The failure-rate model: rate = base × a factor for each term × the frailty × the heat-wave multiplier.

It takes each branch's rate as constant but for heat waves, and its covariates as they are today. The
intervals are those of the chosen model, and leave out the choice of its terms.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import polars as pl

from analytics.common import Z_95, Floats, NotEnoughDataError
from analytics.failure_rates import frailty
from analytics.failure_rates.design import Design, build_design
from analytics.failure_rates.elimination import Candidate, best, eliminate
from analytics.failure_rates.exposure import HEAT_WAVE
from analytics.failure_rates.terms import Term, term_values
from analytics.poisson import two_sided_p

SPLINE_COVARIATES = ("log_length_km", "age_years")


@dataclass(frozen=True)
class Predictor:
    """The coefficients of a fitted model, which can rate any branch, even one that is not yet laid."""

    terms: pl.DataFrame
    """Each term with its coefficient, std_error, rate_ratio, ratio_lower, ratio_upper, p_value and its row
    of the covariances. Ratios are for one unit above reference_value; that of `intercept` is the reference
    branch's rate a year."""
    frailty_shape: float
    """The shape of the gamma frailty. It is infinite if a branch's own record does not move its rate."""

    def predict(self, covariates: pl.DataFrame, records: pl.DataFrame | None = None) -> pl.DataFrame:
        """Predict each branch's failure rate, with what `branch_rates` needs for its interval.

        The result has branch_id, log_rate (of failures a year), log_rate_variance, heat_covariance, frailty
        and frailty_variance. `covariates` has the columns that the model was fitted on.

        The rate is that outside heat waves if `heat_wave` is a term, else that of all days. `records` has
        branch_id, failures and expected_failures; a branch that is not in it has no history.
        """
        values = term_values(self.terms, covariates)
        with_terms = values @ np.array(self.terms["covariances"].to_list())
        is_heat = (self.terms["term"] == HEAT_WAVE).to_numpy()
        observed = expected = np.zeros(covariates.height)
        if records is not None:
            own = covariates.select("branch_id").join(
                records, on="branch_id", how="left", maintain_order="left"
            )
            observed, expected = own.select("failures", "expected_failures").fill_null(0).to_numpy().T
        factor = (1 + observed / self.frailty_shape) / (1 + expected / self.frailty_shape)
        return covariates.select(
            "branch_id",
            log_rate=values @ self.terms["coefficient"].to_numpy() + np.log(factor),
            # The longer a branch's own record, the less an error in the coefficients moves its rate.
            log_rate_variance=np.sum(with_terms * values, axis=1) / (1 + expected / self.frailty_shape) ** 2,
            heat_covariance=with_terms @ is_heat / (1 + expected / self.frailty_shape),
            frailty=factor,
            frailty_variance=1 / (self.frailty_shape + observed),
        )


@dataclass(frozen=True)
class FailureModel(Predictor):
    """A fitted failure model, with its predictions and the account of how its terms were chosen."""

    records: pl.DataFrame
    """branch_id, its failures, and the expected_failures of its covariates over the same days."""
    predictions: pl.DataFrame
    """The result of `predict` for the branches that it was fitted on."""
    exclusions: pl.DataFrame
    """Each term that was left out, and the reason."""
    candidates: pl.DataFrame
    """threshold, term_count, aic and is_chosen, for each threshold of the elimination."""


def fit_failure_model(
    covariates: pl.DataFrame,
    exposure: pl.DataFrame,
    *,
    non_negative: Collection[str] = (),
    splines: bool = False,
) -> FailureModel:
    """Fit the model by maximum likelihood, and choose its terms by backward elimination.

    `covariates` has branch_id and any number of numeric or text columns; `exposure` comes from
    `branch_exposure`. With `splines`, the effects of length and age may bend. The covariates in
    `non_negative` may raise a rate but not lower it. Name there any count of the failures on a branch's
    neighbours: among the branches of one feeder, that count is lowest for the branch that failed most, so
    a negative effect would be its own failures leaking back in.
    """
    covariates = covariates.sort("branch_id")
    design = build_design(covariates, exposure, SPLINE_COVARIATES if splines else ())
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

    predictor, records = _with_frailty(design, chosen, covariates["branch_id"])
    excluded = design.excluded | {
        name: "wrong_sign" if column in chosen.wrong_sign else "not_significant"
        for column, name in enumerate(names)
        if column not in chosen.columns
    }
    return FailureModel(
        predictor.terms,
        predictor.frailty_shape,
        records,
        predictor.predict(covariates, records),
        exclusions=pl.DataFrame(
            sorted(excluded.items()), {"term": pl.String, "reason": pl.String}, orient="row"
        ),
        candidates=pl.DataFrame(
            [(each.threshold, len(each.columns), each.fit.aic, each is chosen) for each in candidates],
            ["threshold", "term_count", "aic", "is_chosen"],
            orient="row",
        ),
    )


def _with_frailty(design: Design, chosen: Candidate, branch_ids: pl.Series) -> tuple[Predictor, pl.DataFrame]:
    """Fit the frailty on top of the chosen model; return the predictor and each branch's record."""

    def by_branch(values: Floats) -> Floats:
        return np.bincount(design.branch, values, len(branch_ids)).astype(float)

    matrix, scales = design.matrix[:, chosen.columns], design.scales[chosen.columns]
    means = np.exp(design.offset + matrix @ chosen.fit.coefficients)
    observed, expected = by_branch(np.floor(design.counts)), by_branch(means)
    shape = frailty.fit_shape(observed, expected)
    expected_terms = np.column_stack([by_branch(means * column) for column in matrix.T])
    covariance = frailty.widened_covariance(chosen.fit.covariance, expected_terms, shape) / np.outer(
        scales, scales
    )
    terms = [design.terms[column] for column in chosen.columns]
    table = _term_table(terms, chosen.fit.coefficients / scales, covariance, design.assumed)
    records = pl.DataFrame({"branch_id": branch_ids, "failures": observed, "expected_failures": expected})
    return Predictor(table, shape), records


def _term_table(
    terms: list[Term], coefficients: Floats, covariance: Floats, assumed: Term | None
) -> pl.DataFrame:
    """Build `Predictor.terms`. An `assumed` term gets the coefficient 1, and no standard error."""
    errors = np.sqrt(np.diag(covariance))
    if assumed:
        terms, coefficients, errors = [*terms, assumed], np.append(coefficients, 1), np.append(errors, np.nan)
        covariance = np.pad(covariance, (0, 1))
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
                "covariances": covariance.tolist(),
            }
        )
        .fill_nan(None)
        .with_columns(
            rate_ratio=coefficient.exp(),
            ratio_lower=(coefficient - margin).exp(),
            ratio_upper=(coefficient + margin).exp(),
        )
    )
