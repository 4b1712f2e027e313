"""Chooses each branch's failure rate: its given one, else the fitted one, else the default for its length."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.special import gammaincinv, ndtri

from analytics.common import DAYS_PER_YEAR, Floats


@dataclass(frozen=True)
class Hazard:
    """The heat-wave hazard: its days a year, and the factor by which it multiplies every failure rate."""

    days_per_year: float
    rate_multiplier: float
    log_multiplier_variance: float = 0.0
    """Above zero only when the multiplier is the failure model's own estimate."""

    @property
    def share_of_year(self) -> float:
        return self.days_per_year / DAYS_PER_YEAR

    @property
    def average_over_normal(self) -> float:
        """The rate over an average year, as a multiple of the rate outside heat waves."""
        return 1 + (self.rate_multiplier - 1) * self.share_of_year

    @property
    def share_of_failures(self) -> float:
        """The share of an average year's failures that come in heat waves."""
        return self.rate_multiplier * self.share_of_year / self.average_over_normal


def branch_rates(
    branches: pl.DataFrame,
    predictions: pl.DataFrame,
    *,
    hazard: Hazard | None,
    fitted_on_all_days: bool,
    default_rate_per_km_year: float | None = None,
) -> pl.DataFrame:
    """Work out each branch's rates in and out of heat waves and over an average year, with 95% bounds.

    The result has branch_id, rate_source (`given`, `fitted`, `default` or `none`), failure_rate_per_year,
    rate_lower_per_year, rate_upper_per_year, normal_rate_per_year, normal_rate_upper_per_year,
    heat_wave_rate_per_year and heat_wave_rate_upper_per_year.

    `branches` has branch_id, length_km and failure_rate_per_year; `predictions` comes from the failure
    model and may have no rows. Given and default rates are those outside heat waves, and have no
    interval. A model that is `fitted_on_all_days` already holds the heat waves, which are taken back out.
    Without a hazard, every day is a normal one and the heat-wave rates are empty.
    """
    known = hazard or Hazard(days_per_year=0, rate_multiplier=1)
    given = pl.col("failure_rate_per_year")
    fitted = pl.col("log_rate").exp() / (known.average_over_normal if fitted_on_all_days else 1)
    default = pl.col("length_km") * pl.lit(default_rate_per_km_year, pl.Float64)
    source = pl.coalesce(
        *(
            pl.when(rate.is_not_null()).then(pl.lit(name))
            for name, rate in {"given": given, "fitted": fitted, "default": default}.items()
        ),
        pl.lit("none"),
    )

    rated = branches.join(predictions, on="branch_id", how="left").sort("branch_id")

    def bound(probability: float, heat_weight: float) -> pl.Expr:
        """The ratio of a bound to the estimate. `heat_weight` is d log(rate) / d log(multiplier)."""
        weight = heat_weight if known.log_multiplier_variance else 0
        variance = (
            pl.col("log_rate_variance")
            + 2 * weight * pl.col("heat_covariance")
            + weight**2 * known.log_multiplier_variance
        )
        ratios = _quantiles(
            probability, *rated.select(variance, "frailty_variance").fill_null(0).to_numpy().T
        )
        return pl.when(source == "fitted").then(pl.Series(ratios)).otherwise(1)

    normal = pl.coalesce(given, fitted, default)
    heat_wave = normal * pl.lit(hazard.rate_multiplier if hazard else None, pl.Float64)
    average = normal * known.average_over_normal
    return rated.select(
        "branch_id",
        rate_source=source,
        failure_rate_per_year=average,
        rate_lower_per_year=average * bound(0.025, known.share_of_failures),
        rate_upper_per_year=average * bound(0.975, known.share_of_failures),
        normal_rate_per_year=normal,
        normal_rate_upper_per_year=normal * bound(0.975, 0),
        heat_wave_rate_per_year=heat_wave,
        heat_wave_rate_upper_per_year=heat_wave * bound(0.975, 1),
    )


def _quantiles(probability: float, log_variance: Floats, frailty_variance: Floats) -> Floats:
    """Approximate a quantile of a log-normal error times a gamma frailty with mean 1.

    The two widths, in logs, are added in squares.
    """
    shape = 1 / np.maximum(frailty_variance, 1e-12)
    frailty_width = np.where(frailty_variance > 0, np.log(gammaincinv(shape, probability) / shape), 0)
    z = ndtri(probability)
    ratios: Floats = np.exp(np.sign(z) * np.sqrt(z**2 * np.maximum(log_variance, 0) + frailty_width**2))
    return ratios
