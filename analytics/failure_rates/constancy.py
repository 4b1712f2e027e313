"""Checks that failure rates are constant but for heat and age, by Kaplan–Meier and Weibull fits.

Time is counted in normal days: a heat-wave day is as many as the multiplier says, and a gap is none.
"""

import warnings
from dataclasses import dataclass

import numpy as np
import polars as pl

from analytics.common import DAYS_PER_YEAR, Z_95, Floats, NotEnoughDataError
from analytics.failure_rates.exposure import WEATHER, weather_ratios
from analytics.failure_rates.model import Predictor

FEWEST_FAILURES = 20
CURVE_POINTS = 120


@dataclass(frozen=True)
class Constancy:
    """The evidence on whether failure rates stayed constant over the observed years."""

    shape: dict[str, float]
    """The Weibull shape, shape_lower and shape_upper. Above 1, rates rose over the observed years."""
    survival: pl.DataFrame
    """By day, the share of branches yet to fail: observed (Kaplan–Meier), lower, upper, and expected."""


def check_constancy(
    model: Predictor,
    covariates: pl.DataFrame,
    branches: pl.DataFrame,
    days: pl.DataFrame,
    failures: pl.DataFrame,
    *,
    ageing_per_year: float = 0,
) -> Constancy:
    """Compare the observed times to failure with those of a model with constant rates.

    `branches`, `days` and `failures` are as for `branch_exposure`, and `covariates` as for
    `fit_failure_model`. Only the branches that were in service from the first day take part. The covariates
    are those of the first day, and the log of each rate is expected to grow by `ageing_per_year` from then
    on.
    """
    years = (pl.col("day") - pl.col("day").min()).dt.total_days() / DAYS_PER_YEAR
    normal_years_per_day = (
        weather_ratios(model.terms) / DAYS_PER_YEAR * (ageing_per_year * (years - 0.5)).exp()
    )
    days = (
        days.sort("day")
        .with_columns(weather=WEATHER)
        .select(
            "day",
            end=normal_years_per_day.cum_sum(),
            middle=normal_years_per_day.cum_sum() - normal_years_per_day / 2,
        )
    )
    cohort = branches.filter((pl.col("installed_on") <= days["day"][0]).fill_null(True)).select("branch_id")
    events = (
        failures.filter(pl.col("failures") > 0).join(cohort, on="branch_id").join(days, on="day").sort("day")
    )
    if (count := round(events["failures"].sum())) < FEWEST_FAILURES:
        raise NotEnoughDataError(
            f"The branches that were there from the start have {count} failures; the check needs "
            f"{FEWEST_FAILURES}."
        )

    first = cohort.join(events.group_by("branch_id").agg(pl.col("end").min()), on="branch_id", how="left")
    points = days.gather_every(max(days.height // CURVE_POINTS, 1))
    predicted = model.predict(covariates.join(cohort, on="branch_id").sort("branch_id"))
    rates = predicted["log_rate"].exp().to_numpy()
    shape = 1 / predicted["frailty_variance"].clip(1e-9).to_numpy()
    survival = _kaplan_meier(first["end"], days["end"][-1], points["end"].to_numpy())
    expected = np.array([np.exp(-shape * np.log1p(years * rates / shape)).mean() for years in points["end"]])
    by_day = events.group_by("middle", maintain_order=True).agg(pl.col("failures").sum())
    times, counts = by_day.to_numpy().T
    return Constancy(
        _weibull_shape(times, counts, days["end"][-1]),
        survival.with_columns(day=points["day"], expected=expected),
    )


def _kaplan_meier(first_failures: pl.Series, end: float, times: Floats) -> pl.DataFrame:
    from lifelines import KaplanMeierFitter

    fit = KaplanMeierFitter().fit(
        first_failures.fill_null(end).to_numpy(), first_failures.is_not_null().to_numpy()
    )
    rows = np.searchsorted(fit.timeline, times, side="right") - 1
    lower, upper = fit.confidence_interval_.to_numpy()[rows].T
    return pl.DataFrame(
        {"observed": fit.survival_function_.to_numpy()[rows, 0], "lower": lower, "upper": upper}
    )


def _weibull_shape(times: Floats, counts: Floats, end: float) -> dict[str, float]:
    """Fit a Weibull shape, with its 95% interval, to the times of all the failures.

    Every failure counts, not just each branch's first, or weak branches failing early would pass for a
    falling rate. All the branches together are one repairable unit, at risk again from each failure to the
    next.
    """
    from lifelines import WeibullFitter
    from lifelines.exceptions import ConvergenceError

    # A day's failures are spread over a minute, as lifelines wants each to follow the one before.
    moments = np.repeat(times, np.diff(np.cumsum(counts).round(), prepend=0).astype(int))
    moments = moments + np.arange(len(moments)) * 1e-6 / len(moments)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            fit = WeibullFitter().fit(
                np.append(moments, end) / end * len(moments),
                np.arange(len(moments) + 1) < len(moments),
                entry=np.append(0, moments) / end * len(moments),
                initial_point=np.ones(2),
            )
    except ConvergenceError:
        raise NotEnoughDataError(
            "The Weibull fit did not converge: the failures are bunched in time."
        ) from None
    spread = np.exp(Z_95 * np.sqrt(fit.variance_matrix_.loc["rho_", "rho_"]) / fit.rho_)
    shape = round(float(fit.rho_), 4)
    return {"shape": shape, "shape_lower": round(shape / spread, 4), "shape_upper": round(shape * spread, 4)}
