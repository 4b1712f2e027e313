"""Explains each fitted rate as a product: a base rate, a factor for each covariate, and the frailty."""

import numpy as np
import polars as pl

from analytics.failure_rates.terms import UNKNOWN_LEVEL, term_values

FACTOR_COLUMNS: dict[str, type] = {
    "branch_id": str,
    "kind": str,
    "covariate": str,
    "value": float,
    "reference_value": float,
    "level": str,
    "reference_level": str,
    "factor": float,
}


def fitted_factors(terms: pl.DataFrame, covariates: pl.DataFrame, predictions: pl.DataFrame) -> pl.DataFrame:
    """List the factors of each branch's fitted rate, as rows of FACTOR_COLUMNS.

    A branch's factors multiply to exp(log_rate). All the terms of one covariate make one factor. The kinds
    are `base`, `covariate` and `own_record`, which is the frailty.
    """
    covariates = covariates.join(predictions, on="branch_id", how="semi")
    logs = term_values(terms, covariates) * terms["coefficient"].to_numpy()
    parts = []
    for (name,), own in terms.with_row_index().group_by("covariate", maintain_order=True):
        factor = pl.Series(np.exp(logs[:, own["index"].to_numpy()].sum(axis=1)))
        if own["kind"][0] == "intercept":
            parts.append(covariates.select("branch_id", kind=pl.lit("base"), factor=factor))
        elif own["kind"][0] != "weather":
            facts = _describe(str(name), own)
            parts.append(covariates.select("branch_id", kind=pl.lit("covariate"), factor=factor, **facts))
    if (predictions["frailty"] != 1).any():
        record = {"value": "failures", "reference_value": "expected_failures", "factor": "frailty"}
        parts.append(predictions.select("branch_id", kind=pl.lit("own_record"), **record))
    return pl.concat([pl.DataFrame(schema=FACTOR_COLUMNS), *parts], how="diagonal_relaxed")


def _describe(name: str, terms: pl.DataFrame) -> dict[str, pl.Expr]:
    """Columns that set a branch's value of one covariate beside the reference value or level."""
    column = pl.selectors.by_name(name).as_expr()
    if terms["kind"][0] == "level":
        level = column.cast(pl.String).fill_null(UNKNOWN_LEVEL)
        return {
            "covariate": pl.lit(name),
            "level": level,
            "reference_level": pl.lit(terms["reference_level"][0]),
        }
    means = terms.filter(kind="number")["reference_value"]
    value, mean = column.cast(pl.Float64), pl.lit(means[0] if len(means) else None, pl.Float64)
    if name == "log_length_km":
        return {"covariate": pl.lit("length_km"), "value": value.exp(), "reference_value": mean.exp()}
    return {"covariate": pl.lit(name), "value": value, "reference_value": mean}
