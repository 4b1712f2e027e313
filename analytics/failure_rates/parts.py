"""A branch that the noding split is rated whole, and its rate is then shared among its parts by length.

`parts` has a row for each part: its branch_id, the input_branch_id of the whole, and its share of the length.
"""

import polars as pl


def shared_rates(rates: pl.DataFrame, parts: pl.DataFrame) -> pl.DataFrame:
    """The rates, with each split branch's row replaced by a row for each of its parts."""
    shared = _for_parts(rates, parts).with_columns(pl.col("^.*_per_year$") * pl.col("share").fill_null(1))
    return shared.drop("share").sort("branch_id")


def shared_factors(factors: pl.DataFrame, parts: pl.DataFrame) -> pl.DataFrame:
    """The rates' factors. Each part has the whole branch's, and then its share of the length."""
    shared = _for_parts(factors, parts)
    last = shared.drop_nulls("share").unique("branch_id", maintain_order=True)
    shares = last.select("branch_id", kind=pl.lit("part"), factor="share")
    return pl.concat([shared.drop("share"), shares], how="diagonal_relaxed")


def as_wholes(rows: pl.DataFrame, parts: pl.DataFrame) -> pl.DataFrame:
    """A row for each branch of the input. A split branch gets the row of its first part."""
    whole = pl.col("branch_id").replace(parts["branch_id"], parts["input_branch_id"])
    return rows.with_columns(whole).unique("branch_id", keep="first", maintain_order=True)


def _for_parts(rows: pl.DataFrame, parts: pl.DataFrame) -> pl.DataFrame:
    by_whole = parts.select("share", branch_id="input_branch_id", part="branch_id")
    joined = rows.join(by_whole, on="branch_id", how="left", maintain_order="left_right")
    return joined.with_columns(branch_id=pl.coalesce("part", "branch_id")).drop("part")
