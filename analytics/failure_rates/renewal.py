"""A branch laid anew along the same route: its covariates, and whether the data can tell its rate."""

from collections.abc import Mapping

import polars as pl

from analytics.failure_rates.exposure import AGE, VINTAGE, Pieces

YOUNG_YEARS = 15
FEWEST_YOUNG_FAILURES = 5
INSPECTION_RESULT, NOT_INSPECTED = "inspection_result", "not inspected"


def _is_young(covariates: pl.DataFrame, insulation: str) -> pl.Expr:
    """Whether a row is young cable of the new kind. Where its age is unknown, its kind decides."""
    if (share := f"insulation_{insulation}_share") not in covariates:
        return (pl.col(AGE) < YOUNG_YEARS).fill_null(False)
    return (pl.col(AGE) < YOUNG_YEARS).fill_null(True) & (pl.col(share) >= 0.5).fill_null(
        pl.col(AGE).is_not_null()
    )


def young_cable_failures(pieces: Pieces, insulation: str) -> float | None:
    """The evidence on young cable: the greater of its failures and those expected of it at the mean rate.

    None if no age is known.
    """
    past = pieces.covariates
    if not past[AGE].count():
        return None
    facts = past.select(is_young=_is_young(past, insulation), km=pl.col("log_length_km").exp())
    rows = pieces.exposure.with_columns(facts[pieces.exposure["piece"]].get_columns())
    km_years, failures = (
        pl.col("km").fill_null(pl.col("km").mean()).fill_null(1) * pl.col("years"),
        pl.col("failures"),
    )
    at_mean_rate = failures.sum() * km_years.filter("is_young").sum() / km_years.sum()
    return float(rows.select(pl.max_horizontal(failures.filter("is_young").sum(), at_mean_rate)).item())


def renewed(
    covariates: pl.DataFrame, *, insulation: str, drum_km: float, others: Mapping[str, float | str]
) -> pl.DataFrame:
    """Return the covariates that each branch would have once its cable is replaced.

    It then has no age, one insulation throughout, the conductors and kinds of joint of today's young cable,
    a joint between like cables after each drum length, and no inspection. A count or share that was unknown
    stays so. `others` sets any further covariates.
    """
    length = pl.col("log_length_km").exp()
    joints = (length / drum_km).ceil() - 1
    values = {
        "unlike_joints": pl.lit(0),
        "like_joints": joints,
        "joints": joints,
        "joints_per_km": joints / length,
    }
    young = covariates.filter(_is_young(covariates, insulation)).drop_nulls(AGE)
    for name in covariates.columns:
        if (
            name.startswith("conductor_")
            and name.endswith("_share")
            and young[name].dtype.is_float()
            and young[name].count()
        ):
            values[name] = young.select(pl.col(name).mean()).to_series().item() * pl.lit(1.0)
            if (in_km := f"{name.removesuffix('share')}km") in covariates:
                values[in_km] = values[name] * length
        if name.startswith("technology_") and name.endswith("_joints") and covariates[name].dtype.is_float():
            values[name] = joints * (float(young[name].sum()) / (float(young["joints"].sum()) or 1))
        if name == INSPECTION_RESULT:
            values[name] = (
                pl.lit(None, pl.Float64) if covariates[name].dtype.is_float() else pl.lit(NOT_INSPECTED)
            )
        if name.startswith("insulation_") and name.endswith(("_share", "_km")):
            code, _, unit = name.removeprefix("insulation_").rpartition("_")
            values[name] = (length if unit == "km" else pl.lit(1.0)) * (code == insulation)
    return covariates.with_columns(
        *(pl.when(pl.col(name).is_not_null()).then(value).alias(name) for name, value in values.items()),
        *([(pl.col(VINTAGE) + pl.col(AGE)).max()] if VINTAGE in covariates else []),
        age_years=0.0,
    ).with_columns(pl.lit(value).alias(name) for name, value in others.items())
