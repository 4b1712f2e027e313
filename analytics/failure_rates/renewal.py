"""The covariates that a branch would have if it were laid anew along the same route."""

from collections.abc import Mapping

import polars as pl


def renewed(
    covariates: pl.DataFrame, *, insulation: str, drum_km: float, others: Mapping[str, float | str]
) -> pl.DataFrame:
    """Return the covariates that each branch would have once its cable is replaced.

    It then has no age, one insulation throughout, and a joint between like cables after each drum length. A
    count or share that was unknown stays so. `others` sets any further covariates.
    """
    length = pl.col("log_length_km").exp()
    joints = (length / drum_km).ceil() - 1
    values = {
        "unlike_joints": pl.lit(0),
        "like_joints": joints,
        "joints": joints,
        "joints_per_km": joints / length,
    }
    for name in covariates.columns:
        if name.startswith("insulation_") and name.endswith(("_share", "_km")):
            code, _, unit = name.removeprefix("insulation_").rpartition("_")
            values[name] = (length if unit == "km" else pl.lit(1.0)) * (code == insulation)
    return covariates.with_columns(
        *(pl.when(pl.col(name).is_not_null()).then(value).alias(name) for name, value in values.items()),
        age_years=0.0,
    ).with_columns(pl.lit(value).alias(name) for name, value in others.items())
