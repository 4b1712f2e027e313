"""Faults against the weather, the sizes of storms, the weights of maps, and works that exclude each other."""

import datetime as dt

import numpy as np
import polars as pl
import pytest

from analytics.causes.given import map_weights
from analytics.hazards.storms import storm_numbers, storm_sizes
from analytics.hazards.weather import days_out_of_step, fit_days, misrecorded_gusts

DAYS = 1461


def days_of(seed, doubling_ms=3):
    """Faults that double with each such step in the gust."""
    rng = np.random.default_rng(seed)
    gust = rng.gamma(6, 1.5, DAYS)
    mean = 2 ** ((gust - 9) / doubling_ms)
    first = dt.date(2020, 1, 1)
    days = pl.DataFrame(
        {
            "day": pl.date_range(first, first + dt.timedelta(DAYS - 1), eager=True),
            "gust_ms": gust,
            "failures": rng.poisson(3 * mean * rng.gamma(8, 1 / 8, DAYS)),
        }
    )
    return days.with_columns(**dict.fromkeys(("wind_ms", "rain_mm", "snow_cm"), pl.lit(None, pl.Float64)))


@pytest.mark.parametrize("seed", range(3))
def test_gusts_that_bring_faults_are_found_and_those_that_do_not_are_not(seed):
    days = days_of(seed)
    fit, counts = fit_days(days), days["failures"].to_numpy()
    lower, upper = fit.interval
    assert fit.is_explained and fit.expected.sum() == pytest.approx(counts.sum(), rel=1e-3)
    assert 0.88 < ((counts >= lower) & (counts <= upper)).mean() < 0.98
    assert days.filter(storm_numbers(counts.astype(float), fit) > 0)["gust_ms"].median() > 15
    assert not fit_days(days_of(seed, doubling_ms=np.inf)).is_explained


def test_a_forecast_beyond_the_worst_gust_is_not_extrapolated():
    days = days_of(0)
    days[-1, "gust_ms"], days[-1, "failures"] = 90, None
    assert fit_days(days).expected[-1] <= 2 * days["failures"].max() + 1e-6


@pytest.mark.parametrize("shift", [-1, 0, 1])
def test_weather_a_day_out_of_step_is_noticed(shift):
    assert days_out_of_step(days_of(1).with_columns(pl.col("gust_ms").shift(-shift))) == shift


def test_a_wild_gust_is_misrecorded_only_on_a_quiet_day():
    days = days_of(2)
    assert not misrecorded_gusts(days).any()
    days[100, "gust_ms"], days[100, "failures"], days[101, "failures"] = 70, 1, 1
    days[200, "gust_ms"], days[200, "failures"] = 45, 900
    assert np.flatnonzero(misrecorded_gusts(days)).tolist() == [100]


def test_the_sizes_of_storms_keep_the_logs_faults_and_last_longer_as_they_grow():
    faults = np.round(5 * (1 + np.random.default_rng(0).pareto(1.5, 30)))
    sizes = storm_sizes(faults, 60 * np.sqrt(faults), years=5)
    assert sizes["faults"].dot(sizes["per_year"]) == pytest.approx(faults.sum() / 5)
    assert sizes["faults"].is_unique().all() and sizes["hours"].is_sorted()
    assert sizes["hours"].to_numpy() == pytest.approx(np.sqrt(sizes["faults"].to_numpy()))
    assert (sizes["is_beyond_the_log"] == (sizes["faults"] > faults.max())).all()


def test_the_weights_of_maps_are_those_of_the_trapezoid_rule():
    assert map_weights(np.array([20.0, 100, 500])) == pytest.approx([0.02, 0.024, 0.006])
    assert map_weights(np.array([50.0])) == pytest.approx([0.02])
