"""Adjusts the rates of branches for works that have been built, but that their data does not yet show."""

from dataclasses import replace

import numpy as np
import polars as pl

from analytics.failure_rates.ageing import Trends

_RATES = pl.col("^.*_per_year$")


def with_built_works(
    rates: pl.DataFrame, new_rates: pl.DataFrame, built: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rates once the works count, and a row for each change: branch_id, kind and factor.

    `built` has a row for each branch and kind of change (`replace`, `monitoring` or `rate_factor`), with
    is_in_gis, caught_share, factor, and midway_rate: a normal rate half-way between those filed for the old
    cable and the new. A replaced branch takes its new rate until the GIS shows the work. After that it takes
    the new rate only if its own is not fitted, and is still the old cable's.
    """
    is_stale = (pl.col("rate_source") != "fitted") & (pl.col("normal_rate_per_year") > pl.col("midway_rate"))
    rows = built.join(rates.filter(pl.col("failure_rate_per_year") > 0), on="branch_id").sort("branch_id")
    replaced = rows.filter(pl.col("kind") == "replace", ~pl.col("is_in_gis") | is_stale).unique("branch_id")
    renewed = new_rates.join(replaced, on="branch_id", how="semi")
    monitored = rows.filter(kind="monitoring").group_by("branch_id").agg(factor=1 - pl.max("caught_share"))
    improved = rows.filter(kind="rate_factor").group_by("branch_id").agg(pl.col("factor").sort().product())
    changes = [
        replaced.join(renewed.select("branch_id", new="failure_rate_per_year"), on="branch_id").select(
            "branch_id", kind=pl.lit("renewed"), factor=pl.col("new") / pl.col("failure_rate_per_year")
        ),
        monitored.select("branch_id", kind=pl.lit("monitored"), factor="factor"),
        improved.select("branch_id", kind=pl.lit("improved"), factor="factor"),
    ]
    factors = pl.concat([monitored, improved]).group_by("branch_id").agg(pl.col("factor").product())
    changed = rates.update(renewed, on="branch_id").join(factors, "branch_id", "left", maintain_order="left")
    return (
        changed.with_columns(_RATES * pl.col("factor").fill_null(1)).drop("factor"),
        pl.concat(changes).sort("branch_id", maintain_order=True),
    )


def with_new_cables(trends: Trends, branch_ids: pl.Series) -> Trends:
    """The trends in which these branches age as new cable does."""
    is_new = trends.branch_ids.is_in(branch_ids.implode()).to_numpy()
    return replace(
        trends,
        ageing=np.where(is_new[:, None], trends.new_ageing, trends.ageing),
        own_variance=trends.own_variance * ~is_new,
    )
