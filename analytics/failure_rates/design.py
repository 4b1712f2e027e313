"""Builds the design matrix of the failure model, leaving out the terms that the data cannot support."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from analytics.common import Flags, Floats, Ints, NotEnoughDataError
from analytics.failure_rates.exposure import AGE, HEAT_WAVE, UNKNOWN
from analytics.failure_rates.terms import Term, encode
from analytics.poisson import BLOCK_ROWS, Fit, Frailty, fit_poisson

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
    """The terms, with each piece's values on a day outside heat waves."""
    matrix: Floats
    scales: Floats
    counts: Floats
    """By row: its failures, and its part of the half failure of a class that had none."""
    observed: Floats
    offset: Floats
    piece: Ints
    """By row: its place in the terms' values."""
    branch: Ints
    """By row: the branch's row in today's covariates. The cable that was there before has a later number."""
    kept: list[int]
    """The columns that elimination never removes: the intercept, the weather and the length."""
    assumed: Term | None
    """The length term, when there are too few failures to fit it and its exponent is taken to be 1."""
    excluded: dict[str, str]
    """Why each other term was left out."""

    @cached_property
    def starts(self) -> Ints:
        """The first row of each branch."""
        return np.flatnonzero(np.diff(self.branch, prepend=-1))

    def frailty(self, shape: float) -> Frailty | None:
        return Frailty(self.starts, shape) if np.isfinite(shape) else None

    def fit(self, columns: list[int], start: Floats | None = None, shape: float = np.inf) -> Fit:
        """Fit the regression on these columns alone, from any `start`, with a frailty of this shape."""
        return fit_poisson(self.matrix[:, columns], self.counts, self.offset, start, self.frailty(shape))

    def means(self, columns: list[int], fit: Fit) -> Floats:
        """By row: the failures that a fit expects, before any frailty."""
        means: Floats = np.exp(self.offset + self.matrix[:, columns] @ fit.coefficients)
        return means

    def by_branch(self, values: Floats) -> Floats:
        """Sum the rows of each branch that has any."""
        sums: Floats = np.add.reduceat(values, self.starts)
        return sums


def build_design(
    covariates: pl.DataFrame,
    exposure: pl.DataFrame,
    spline_covariates: Collection[str] = (),
    past: pl.DataFrame | None = None,
    *,
    keeps_sums: bool = False,
) -> Design:
    """Encode the covariates as terms, and drop those that are constant, collinear or poorly supported.

    The rows of `covariates` must be in the order of branch_id. `past` is `Pieces.covariates`, and `exposure`
    must then be `Pieces.exposure`. With `keeps_sums` a term stays although it is a sum of others, for a
    search that only adds terms.
    """
    if past is None:
        past = covariates.with_columns(is_former=False, years_ago=0.0)
        exposure = exposure.join(past.select("branch_id").with_row_index("piece"), on="branch_id")
    rows = _without_failure_free_unknown_days(_with_branch_numbers(exposure, covariates, past))
    piece, counts = rows["piece"].to_numpy(), rows["failures"].cast(pl.Float64).to_numpy()
    total = round(counts.sum())
    if total < MINIMUM_FAILURES:
        raise NotEnoughDataError(
            f"Only {total} unplanned cable or joint failures fall on known branches while they were "
            f"observed; a fit needs {MINIMUM_FAILURES}. Add more of the log, or set "
            "failure_model.default_rate_per_km_year."
        )

    size = past.height
    candidates = encode(
        past.select(covariates.columns).drop("branch_id"),
        covariates,
        np.bincount(piece, counts, size).astype(float),
        spline_covariates,
    )
    for term in candidates:
        if term.name == AGE:  # a cable of unknown age grew older too
            term.values[:] -= (past["years_ago"] * past[AGE].is_null()).to_numpy()
    length = next((term for term in candidates if term.name == LOG_LENGTH), None)
    assumed = length if total < FAILURES_TO_FIT_LENGTH else None
    mandatory = [Term(name, name, "weather", np.zeros(size)) for name in (HEAT_WAVE, UNKNOWN)]
    mandatory += [length] if length and not assumed else []
    mandatory_names = {term.name for term in mandatory}
    terms = mandatory + [term for term in candidates if term is not length]

    def column_of(term: Term) -> Floats:
        is_weather = term.kind == "weather"
        return (rows["weather"] == term.name).to_numpy().astype(float) if is_weather else term.values[piece]

    log_years = np.log(rows["years"].to_numpy())
    by_length = np.exp(log_years + (length.values[piece] if length else 0))
    named_columns = ((term.name, column_of(term)) for term in terms)
    padded, excluded = _screen_sparse(named_columns, counts, by_length * total / by_length.sum())
    if HEAT_WAVE in excluded:  # with no heat term the rate is that of all days, so none is set apart
        excluded[UNKNOWN] = excluded[HEAT_WAVE]
    terms = [term for term in terms if term.name not in excluded]

    matrix = np.ones((len(counts), len(terms) + 1), order="F")  # the largest array, so it is never copied
    columns = {term.name: matrix[:, number] for number, term in enumerate(terms, start=1)}
    for term in terms:
        columns[term.name][:] = column_of(term)
    excluded |= _collinear(columns, mandatory_names if keeps_sums else columns)
    terms = [term for term in terms if term.name not in excluded]
    scales = np.array([1.0, *(columns[term.name].std() for term in terms)])
    for number, term in enumerate(terms, start=1):
        matrix[:, number] = columns[term.name] / scales[number]
    design = Design(
        terms=[Term(INTERCEPT, INTERCEPT, "intercept", np.ones(size)), *terms],
        matrix=matrix[:, : len(scales)],
        scales=scales,
        counts=padded,
        observed=counts,
        offset=log_years + (assumed.values[piece] if assumed else 0),
        piece=piece.astype(np.int64),
        branch=rows["branch"].to_numpy(),
        kept=[0, *(column for column, term in enumerate(terms, start=1) if term.name in mandatory_names)],
        assumed=assumed,
        excluded={name: reason for name, reason in excluded.items() if name not in (HEAT_WAVE, UNKNOWN)},
    )
    return _keep_strongest_terms(design, total // FAILURES_PER_TERM)


def _with_branch_numbers(exposure: pl.DataFrame, today: pl.DataFrame, past: pl.DataFrame) -> pl.DataFrame:
    """The exposure in the order of `Design.branch`, and with that column."""
    row = pl.col("branch_id").replace_strict(today["branch_id"], range(today.height), default=None)
    is_gone = row.is_null() | pl.col("is_former")
    gone = today.height + pl.struct("branch_id", "is_former").rank("dense").cast(pl.Int64)
    numbers = past.select(pl.when(is_gone).then(gone).otherwise(row).cast(pl.Int64)).to_series()
    return exposure.with_columns(branch=numbers.gather(exposure["piece"])).sort("branch", "piece", "weather")


def _without_failure_free_unknown_days(rows: pl.DataFrame) -> pl.DataFrame:
    """Drop the days of unknown weather if they had no failure, as their own rate would then be zero."""
    has_heat = (rows["weather"] == HEAT_WAVE).any()
    if has_heat and rows.filter(weather=UNKNOWN)["failures"].sum() == 0:
        return rows.filter(pl.col("weather") != UNKNOWN)
    return rows


def _screen_sparse(
    columns: Iterable[tuple[str, Floats]], counts: Floats, expected: Floats
) -> tuple[Floats, dict[str, str]]:
    """Find the terms that are constant or rest on too few failures; return adjusted counts and those terms.

    A class of branches that should have failed and never did would get a rate of zero. It is given half
    a failure instead, which is what Jeffreys' prior does to a Poisson rate.
    """
    observed, counts, excluded = counts, counts.copy(), {}
    for name, values in columns:
        if np.ptp(values) <= 1e-12 * np.abs(values).max():
            excluded[name] = "constant"
            continue
        sides: list[Flags] = [values > values.min(), values < values.max()]
        least = 1 if name == UNKNOWN else FAILURES_PER_CONTRAST
        if any(max(observed @ side, expected @ side) < least for side in sides):
            excluded[name] = "too_few_failures"
            continue
        for side in sides:
            if counts @ side == 0:
                counts[side] = 0.5 * expected[side] / expected[side].sum()
    return counts, excluded


def _collinear(columns: dict[str, Floats], combined: Collection[str]) -> dict[str, str]:
    """Find the columns that those before them explain: a constant, any mix of `combined`, and one other."""
    if not columns:
        return {}
    residual = _correlations(list(columns.values()))
    excluded = {}
    for index, name in enumerate(columns):
        if residual[index, index] < 1e-7:
            excluded[name] = "collinear"
            continue
        rest = residual - np.outer(residual[index], residual[index]) / residual[index, index]
        if name in combined:
            residual = rest
        else:
            residual[twins := np.flatnonzero(np.diag(rest) < 1e-7), twins] = 0
    return excluded


def _correlations(columns: list[Floats]) -> Floats:
    """As `np.corrcoef`, which would copy all the columns twice."""
    means, products = np.array([[each.mean()] for each in columns]), np.zeros((len(columns),) * 2)
    for start in range(0, len(columns[0]), BLOCK_ROWS):
        centred = np.array([each[start : start + BLOCK_ROWS] for each in columns]) - means
        products += centred @ centred.T
    correlations: Floats = products / np.sqrt(np.outer(np.diag(products), np.diag(products)))
    return correlations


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
