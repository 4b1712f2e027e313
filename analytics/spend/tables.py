"""Converts between the spend analysis and its tables: its SAIFI weights in, and its fitted models out."""

import polars as pl

from analytics.spend.effects import Effects, by_feeder


def saifi_weights(pairs: pl.DataFrame) -> dict[tuple[str | None, str | None], float] | None:
    """What one interruption adds to SAIFI, by feeder and cause. None unless every pair's `saifi` is known."""
    if pairs["saifi"].null_count() or not pairs["saifi"].sum() > 0:
        return None
    return {
        (feeder, cause): saifi for feeder, cause, saifi in pairs.select("feeder_id", "cause", "saifi").rows()
    }


def fitted_models(effects: Effects) -> pl.DataFrame:
    """A row for each feeder and mapped cause, with its method, its level and has_evidence."""
    method = pl.DataFrame({"method": [effects.method]})
    return pl.concat(
        by_feeder(each.panel, method, level=each.fit.level, has_evidence=each.has_evidence)
        for each in effects.mapped
    )
