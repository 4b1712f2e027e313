"""Builds the design matrix of the failure model, leaving out the terms that the data cannot support."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from analytics.common import Flags, Floats, Ints, NotEnoughDataError
from analytics.failure_rates.exposure import HEAT_WAVE, UNKNOWN
from analytics.failure_rates.terms import Term, encode
from analytics.poisson import Fit, fit_poisson

INTERCEPT, LOG_LENGTH = "intercept", "log_length_km"
MINIMUM_FAILURES = 5
FAILURES_TO_FIT_LENGTH = 30
FAILURES_PER_TERM = 10
FAILURES_PER_CONTRAST = 3


@dataclass(frozen=True)
class Design:
    """A Poisson regression ready to fit: a row for each row of the exposure, a column for each term.

    Each column is divided by its standard deviation, which is in `scales`.
    """

    terms: list[Term]
    """The terms, with each branch's values on a day outside heat waves."""
    matrix: Floats
    scales: Floats
    counts: Floats
    offset: Floats
    branch: Ints
    """By row: the branch's row in the covariates."""
    kept: list[int]
    """The columns that elimination never removes: the intercept, the weather and the length."""
    assumed: Term | None
    """The length term, when there are too few failures to fit it and its exponent is taken to be 1."""
    excluded: dict[str, str]
    """Why each other term was left out."""

    def fit(self, columns: list[int], start: Floats | None = None) -> Fit:
        """Fit the regression on these columns alone, from `start` if it is given."""
        return fit_poisson(self.matrix[:, columns], self.counts, self.offset, start)


def build_design(
    covariates: pl.DataFrame, exposure: pl.DataFrame, spline_covariates: Collection[str] = ()
) -> Design:
    """Encode the covariates as terms, and drop those that are constant, collinear or poorly supported.

    The rows of `covariates` must be in the order of branch_id.
    """
    rows = exposure.join(covariates.select("branch_id").with_row_index("branch"), on="branch_id")
    rows = _without_failure_free_unknown_days(rows).sort("branch", "weather")
    branch, counts = rows["branch"].to_numpy(), rows["failures"].cast(pl.Float64).to_numpy()
    total = int(counts.sum())
    if total < MINIMUM_FAILURES:
        raise NotEnoughDataError(
            f"Only {total} unplanned cable or joint failures fall on known branches while they were "
            f"observed; a fit needs {MINIMUM_FAILURES}. Add more of the log, or set "
            "failure_model.default_rate_per_km_year."
        )

    size = covariates.height
    candidates = encode(
        covariates.drop("branch_id"), np.bincount(branch, counts, size).astype(float), spline_covariates
    )
    length = next((term for term in candidates if term.name == LOG_LENGTH), None)
    assumed = length if total < FAILURES_TO_FIT_LENGTH else None
    mandatory = [Term(name, name, "weather", np.zeros(size)) for name in (HEAT_WAVE, UNKNOWN)]
    mandatory += [length] if length and not assumed else []
    terms = mandatory + [term for term in candidates if term is not length]
    columns = {
        term.name: (rows["weather"] == term.name).to_numpy().astype(float)
        if term.kind == "weather"
        else term.values[branch]
        for term in terms
    }

    log_years = np.log(rows["years"].to_numpy())
    by_length = np.exp(log_years + (length.values[branch] if length else 0))
    counts, excluded = _screen_sparse(columns, counts, by_length * total / by_length.sum())
    if HEAT_WAVE in excluded:  # with no heat term the rate is that of all days, so none is set apart
        excluded[UNKNOWN] = excluded[HEAT_WAVE]
    terms = [term for term in terms if term.name not in excluded]
    excluded |= _collinear({term.name: columns[term.name] for term in terms})
    terms = [term for term in terms if term.name not in excluded]

    scales = np.array([1.0, *(columns[term.name].std() for term in terms)])
    matrix = np.asfortranarray(
        np.column_stack([np.ones(len(counts)), *(columns[t.name] for t in terms)]) / scales
    )
    mandatory_names = {term.name for term in mandatory}
    design = Design(
        terms=[Term(INTERCEPT, INTERCEPT, "intercept", np.ones(size)), *terms],
        matrix=matrix,
        scales=scales,
        counts=counts,
        offset=log_years + (assumed.values[branch] if assumed else 0),
        branch=branch.astype(np.int64),
        kept=[0, *(column for column, term in enumerate(terms, start=1) if term.name in mandatory_names)],
        assumed=assumed,
        excluded={name: reason for name, reason in excluded.items() if name not in (HEAT_WAVE, UNKNOWN)},
    )
    return _keep_strongest_terms(design, total // FAILURES_PER_TERM)


def _without_failure_free_unknown_days(rows: pl.DataFrame) -> pl.DataFrame:
    """Drop the days of unknown weather if they had no failure, as their own rate would then be zero."""
    has_heat = (rows["weather"] == HEAT_WAVE).any()
    if has_heat and rows.filter(weather=UNKNOWN)["failures"].sum() == 0:
        return rows.filter(pl.col("weather") != UNKNOWN)
    return rows


def _screen_sparse(
    columns: dict[str, Floats], counts: Floats, expected: Floats
) -> tuple[Floats, dict[str, str]]:
    """Find the terms that are constant or rest on too few failures; return adjusted counts and those terms.

    A class of branches that should have failed and never did would get a rate of zero. It is given half
    a failure instead, which is what Jeffreys' prior does to a Poisson rate.
    """
    observed, counts, excluded = counts, counts.copy(), {}
    for name, values in columns.items():
        if np.ptp(values) <= 1e-12 * np.abs(values).max():
            excluded[name] = "constant"
            continue
        sides: list[Flags] = [values > values.min(), values < values.max()]
        least = 1 if name == UNKNOWN else FAILURES_PER_CONTRAST
        if any(max(observed[side].sum(), expected[side].sum()) < least for side in sides):
            excluded[name] = "too_few_failures"
            continue
        for side in sides:
            if counts[side].sum() == 0:
                counts[side] = 0.5 * expected[side] / expected[side].sum()
    return counts, excluded


def _collinear(columns: dict[str, Floats]) -> dict[str, str]:
    """Find the columns that a constant and the columns before them already explain."""
    if not columns:
        return {}
    residual = np.atleast_2d(np.corrcoef(np.array(list(columns.values()))))
    excluded = {}
    for index, name in enumerate(columns):
        if residual[index, index] < 1e-7:
            excluded[name] = "collinear"
        else:
            residual = residual - np.outer(residual[index], residual[index]) / residual[index, index]
    return excluded


def _keep_strongest_terms(design: Design, limit: int) -> Design:
    """Keep at most `limit` optional terms: those with the largest score statistic."""
    optional = [column for column in range(len(design.terms)) if column not in design.kept]
    if len(optional) <= limit:
        return design
    base, extra = design.matrix[:, design.kept], design.matrix[:, optional]
    fit = design.fit(design.kept)
    mean = np.exp(design.offset + base @ fit.coefficients)
    extra = extra - base @ fit.covariance @ (base.T * mean) @ extra
    strength = ((design.counts - mean) @ extra) ** 2 / (mean @ extra**2)
    ranked = [optional[index] for index in np.argsort(-strength, kind="stable")]
    columns = design.kept + sorted(ranked[:limit])
    return replace(
        design,
        terms=[design.terms[column] for column in columns],
        matrix=design.matrix[:, columns],
        scales=design.scales[columns],
        excluded=design.excluded
        | {design.terms[column].name: "too_few_failures" for column in ranked[limit:]},
    )
