"""The failure-rate model: rate = base × a factor for each term × the frailty × the heat-wave multiplier.

Given the branches' past, it learns from the covariates as they were, and fits the frailty together with the
coefficients: a weak branch gathers repair joints, which would otherwise get the blame. The intervals are
those of the chosen model, and leave out the choice of its terms.
"""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import polars as pl

from analytics import defaults
from analytics.common import Z_95, Floats, NotEnoughDataError
from analytics.failure_rates import frailty
from analytics.failure_rates.design import Design, build_design
from analytics.failure_rates.elimination import best, eliminate
from analytics.failure_rates.exposure import AGE, HEAT_WAVE, VINTAGE
from analytics.failure_rates.selection import Joint, fit_jointly, select_by_bic
from analytics.failure_rates.terms import Term, term_values
from analytics.failure_rates.trees import boosted_steps
from analytics.poisson import two_sided_p

SPLINE_COVARIATES = ("log_length_km", AGE, VINTAGE)
Selection = Literal["bic", "aic"]


@dataclass(frozen=True)
class Predictor:
    """The coefficients of a fitted model, which can rate any branch, even one that is not yet laid."""

    terms: pl.DataFrame
    """Each term with its coefficient, std_error, rate_ratio, ratio_lower, ratio_upper, p_value and its row
    of the covariances. Ratios are for one unit above reference_value; that of `intercept` is the reference
    branch's rate a year."""
    frailty_shape: float
    """The shape of the gamma frailty. It is infinite if a branch's own record does not move its rate."""
    frailty_power: float = field(default=0, kw_only=True)
    """A branch's own shape is `frailty_shape` × (its covariates' rate / the reference branch's) ** this."""

    def log_ratios(self, values: Floats) -> Floats:
        """By branch: the log of its covariates' rate over the reference branch's, from the terms' values."""
        log_ratios: Floats = values[:, 1:] @ self.terms["coefficient"].to_numpy()[1:]
        return log_ratios

    def frailty_shapes(self, values: Floats) -> Floats:
        return frailty.shapes(self.frailty_shape, self.frailty_power, self.log_ratios(values))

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
        shapes = self.frailty_shapes(values)
        factor = (1 + observed / shapes) / (1 + expected / shapes)
        return covariates.select(
            "branch_id",
            log_rate=values @ self.terms["coefficient"].to_numpy() + np.log(factor),
            # The longer a branch's own record, the less an error in the coefficients moves its rate.
            log_rate_variance=np.sum(with_terms * values, axis=1) / (1 + expected / shapes) ** 2,
            heat_covariance=with_terms @ is_heat / (1 + expected / shapes),
            frailty=factor,
            frailty_variance=1 / (shapes + observed),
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
    """threshold, term_count, aic and is_chosen, for each threshold of the elimination. The model that BIC
    chooses is one row, with no threshold."""


def fit_failure_model(
    covariates: pl.DataFrame,
    exposure: pl.DataFrame,
    *,
    non_negative: Collection[str] = (),
    splines: bool = False,
    selection: Selection = defaults.SELECTION,
    past: pl.DataFrame | None = None,
    trees: bool = False,
) -> FailureModel:
    """Fit the model by maximum likelihood, and choose its terms.

    `covariates` has branch_id and any number of numeric or text columns; `exposure` comes from
    `branch_exposure`. With `splines`, the effects of length, age and year_laid may bend and skewed amounts
    enter as logarithms, and with `trees` any but that of age may step. Without either, year_laid is not used:
    in a short log it is age by another name. `selection` is `bic`, or `aic` for the published backward
    elimination. `past` has the covariates as they were at the time. If it is given, both `past` and
    `exposure` come from `exposure.split_exposure`.

    The covariates in `non_negative` may raise a rate but not lower it. Name there any count of the failures
    on a branch's neighbours: among the branches of one feeder, that count is lowest for the branch that
    failed most, so a negative effect would be its own failures leaking back in.
    """
    covariates, bent = covariates.sort("branch_id"), SPLINE_COVARIATES if splines else ()
    offered = covariates if splines else covariates.drop(VINTAGE, strict=False)
    design = build_design(offered, exposure, bent, past, keeps_sums=selection == "bic")
    names = [term.name for term in design.terms]
    bounded = [
        column
        for column, term in enumerate(design.terms)
        if term.covariate in non_negative and term.kind != "unknown"
    ]
    if VINTAGE in offered or (selection == "bic" and not splines):  # no cable gets better with age
        bounded += [
            n for n, term in enumerate(design.terms) if term.covariate == AGE and term.kind != "unknown"
        ]
    chosen, wrong_sign, candidates = _choose(design, bounded, selection)

    fixed = [(design.assumed, 1.0)] if design.assumed else []
    if trees:
        values = (covariates if past is None else past).drop(AGE, "years_ago", *non_negative, strict=False)
        steps = boosted_steps(design, chosen, values)
        stairs = sum((rise * step.values[design.piece] for step, rise in steps), np.zeros(len(design.piece)))
        design, fixed = replace(design, offset=design.offset + stairs), fixed + steps
    is_joint = trees or (past is not None and past["branch_id"].n_unique() < past.height)
    chosen = (fit_jointly if is_joint else _fit_in_turn)(design, chosen.columns, chosen.fit.coefficients)
    if not chosen.fit.converged:
        raise NotEnoughDataError("The fit did not converge. Offer fewer covariates, or more of the log.")

    predictor = Predictor(_term_table(design, chosen, fixed), chosen.shape)
    size, means = covariates.height, design.means(chosen.columns, chosen.fit)
    records = covariates.select(
        "branch_id",
        failures=np.bincount(design.branch, design.observed, size)[:size],
        expected_failures=np.bincount(design.branch, means, size)[:size],
    )
    if is_joint:
        log_ratios = predictor.log_ratios(term_values(predictor.terms, covariates))
        observed, expected = records.drop("branch_id").to_numpy().T
        shape, power = frailty.fit_power(observed, expected, log_ratios, chosen.shape)
        predictor = Predictor(predictor.terms, shape, frailty_power=power)
    excluded = design.excluded | {
        name: "wrong_sign" if column in wrong_sign else "not_significant"
        for column, name in enumerate(names)
        if column not in chosen.columns
    }
    return FailureModel(
        predictor.terms,
        predictor.frailty_shape,
        records,
        predictor.predict(covariates, records),
        pl.DataFrame(sorted(excluded.items()), {"term": pl.String, "reason": pl.String}, orient="row"),
        candidates,
        frailty_power=predictor.frailty_power,
    )


def _choose(
    design: Design, bounded: list[int], selection: Selection
) -> tuple[Joint, Collection[int], pl.DataFrame]:
    """The chosen model, the columns that were left out for their sign, and `FailureModel.candidates`."""
    schema = {"threshold": float, "term_count": int, "aic": float, "is_chosen": bool}
    if selection == "bic":
        found, wrong_sign = select_by_bic(design, bounded)
        row = None, len(found.columns), design.fit(found.columns, found.fit.coefficients).aic, True
        return found, wrong_sign, pl.DataFrame([row], schema, orient="row")
    candidates = eliminate(design.fit, range(len(design.terms)), kept=design.kept, non_negative=bounded)
    chosen = best(candidates)
    rows = [(each.threshold, len(each.columns), each.fit.aic, each is chosen) for each in candidates]
    return (
        Joint(chosen.columns, chosen.fit, np.inf),
        chosen.wrong_sign,
        pl.DataFrame(rows, schema, orient="row"),
    )


def _fit_in_turn(design: Design, columns: list[int], start: Floats) -> Joint:
    """The published Poisson fit, with the frailty on top. That is sound where no covariate ever changed."""
    fit = design.fit(columns, start)
    means = design.means(columns, fit)
    shape = frailty.fit_shape(design.by_branch(design.observed), design.by_branch(means))
    expected_terms = design.by_branch(means[:, None] * design.matrix[:, columns])
    widened = frailty.widened_covariance(fit.covariance, expected_terms, shape)
    return Joint(columns, replace(fit, covariance=widened), shape)


def _term_table(design: Design, chosen: Joint, fixed: list[tuple[Term, float]]) -> pl.DataFrame:
    """Build `Predictor.terms`. The `fixed` terms come with their coefficients, and get no standard error."""
    scales = design.scales[chosen.columns]
    terms = [*(design.terms[column] for column in chosen.columns), *(term for term, _ in fixed)]
    coefficients = np.append(chosen.fit.coefficients / scales, [value for _, value in fixed])
    covariance = np.pad(chosen.fit.covariance / np.outer(scales, scales), (0, len(fixed)))
    errors = np.append(np.sqrt(np.diag(covariance))[: len(scales)], [np.nan] * len(fixed))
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
