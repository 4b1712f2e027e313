"""Encodes covariates as the numeric terms of a regression.

A number is centred on its mean over the branches. An empty one sits at that mean and sets an indicator,
`<name>_unknown`. A category gets an indicator, `<name>=<level>`, for each level but its reference, which is
the level with the most failures. A bend, `<name>><knot>`, is how far a number lies above a knot: with the
number itself, bends make a linear spline. A step, `<name>>=<knot>`, is whether it has reached a knot. A
skewed amount may also enter as `log(<name>)`, which is log(1 + amount / unit), so that its effect can level
off.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import polars as pl

from analytics.common import Floats

MAX_LEVELS, _FEWEST_AMOUNTS = 50, 20
UNKNOWN_LEVEL = "(unknown)"


@dataclass(frozen=True)
class Term:
    """One column of the regression, and the covariate that it comes from."""

    name: str
    covariate: str
    kind: str
    """`number`, `bend`, `log`, `step`, `unknown`, `level`, `weather` or `intercept`."""
    values: Floats
    """By branch, or by piece of its past, measured from `reference_value`."""
    reference_value: float = 0.0
    level: str | None = None
    reference_level: str | None = None


def encode(
    covariates: pl.DataFrame, today: pl.DataFrame, failures: Floats, spline_covariates: Collection[str] = ()
) -> list[Term]:
    """Encode every column as terms, in their order but with the `unknown` indicators last.

    `today` has the branches as they are, which give the means. What is unknown only of the past gets no
    indicator, as that would mark the retired branches, and hide their failures from the others' rates.
    Of several collinear terms the first is kept, so an indicator gives way to a real covariate.
    """
    terms = [
        term
        for column in covariates.iter_columns()
        for term in (
            _numeric_terms(column, today[column.name])
            if column.dtype.is_numeric()
            else _category_terms(column, failures)
        )
    ]
    terms += [
        term
        for name in spline_covariates
        if name in covariates.columns
        for term in _spline_terms(covariates[name], failures)
    ]
    if spline_covariates:
        terms += [
            term
            for column in covariates
            if column.dtype.is_float() and column.name not in spline_covariates
            for term in _log_terms(column)
        ]
    return sorted(terms, key=lambda term: term.kind == "unknown")


def _numeric_terms(column: pl.Series, today: pl.Series) -> list[Term]:
    values, present = (each.cast(pl.Float64).to_numpy() for each in (column, today))
    known, is_known_today = np.isfinite(values), np.isfinite(present)
    if not known.any():
        return []
    mean = float(present[is_known_today].mean() if is_known_today.any() else values[known].mean())
    terms = [Term(column.name, column.name, "number", np.where(known, values - mean, 0.0), mean)]
    if not (known.all() or is_known_today.all()):
        terms.append(Term(f"{column.name}_unknown", column.name, "unknown", (~known).astype(float)))
    return terms


def _spline_terms(column: pl.Series, failures: Floats) -> list[Term]:
    """The bends of a linear spline, with knots that leave a quarter of the failures in each piece."""
    values = column.cast(pl.Float64).to_numpy()
    known = np.isfinite(values)
    if not failures[known].any():
        return []
    knots = np.quantile(values[known], [0.25, 0.5, 0.75], weights=failures[known], method="inverted_cdf")
    return [
        Term(f"{column.name}>{knot:g}", column.name, "bend", _above(values, knot), float(knot))
        for knot in np.unique(knots.round(2))
    ]


def _log_terms(column: pl.Series) -> list[Term]:
    """The logarithm of an amount with a mean over twice its median, in units of a low value above 0."""
    values = column.cast(pl.Float64).to_numpy()
    known = values[np.isfinite(values)]
    if len(np.unique(known)) < _FEWEST_AMOUNTS or known.min() < 0 or known.mean() <= 2 * np.median(known):
        return []
    unit = float(f"{np.quantile(known[known > 0], 0.25):.2g}")
    return [Term(f"log({column.name})", column.name, "log", np.log1p(_above(values, 0) / unit), unit)]


def _above(values: Floats, knot: float) -> Floats:
    return np.maximum(np.nan_to_num(values - knot), 0)


def term_values(terms: pl.DataFrame, covariates: pl.DataFrame) -> Floats:
    """Evaluate a model's terms outside heat waves: a row for each branch, a column for each term."""
    columns = []
    for kind, name, level, reference in terms.select(
        "kind", "covariate", "level", "reference_value"
    ).iter_rows():
        if kind in ("intercept", "weather"):
            columns.append(np.full(covariates.height, float(kind == "intercept")))
        elif kind == "level":
            columns.append((covariates[name].cast(pl.String).fill_null(UNKNOWN_LEVEL) == level).to_numpy())
        elif kind == "log":
            columns.append(np.log1p(_above(covariates[name].cast(pl.Float64).to_numpy(), 0) / reference))
        else:
            values = covariates[name].cast(pl.Float64).to_numpy()
            forms = {
                "number": np.nan_to_num(values - reference),
                "unknown": np.isnan(values),
                "step": values >= reference,
            }
            columns.append(forms.get(kind, _above(values, reference)))
    return np.column_stack(columns).astype(float)


def _category_terms(column: pl.Series, failures: Floats) -> list[Term]:
    labels = column.cast(pl.String).fill_null(UNKNOWN_LEVEL)
    levels = (
        pl.DataFrame({"level": labels, "failures": failures})
        .group_by("level")
        .agg(pl.col("failures").sum(), pl.len())
        .sort("failures", "len", "level", descending=[True, True, False])
    )
    reference = levels["level"][0]
    commonest = levels.slice(1).sort("len", "level", descending=[True, False]).head(MAX_LEVELS)
    return [
        Term(
            f"{column.name}={level}",
            column.name,
            "level",
            (labels == level).to_numpy().astype(float),
            level=level,
            reference_level=reference,
        )
        for level in sorted(commonest["level"])
    ]
