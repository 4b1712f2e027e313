"""The frailty, the backtest and the check of constant rates."""

import datetime as dt

import numpy as np
import polars as pl
import pytest

from analytics.common import NotEnoughDataError
from analytics.failure_rates import (
    backtest,
    branch_exposure,
    branch_rates,
    check_constancy,
    fit_failure_model,
)
from analytics.failure_rates.backtest import captured
from tests.analytics.fleets import TRUE, fleet

DAYS = pl.DataFrame(
    {"day": pl.date_range(dt.date(2015, 1, 1), dt.date(2024, 12, 31), eager=True)}
).with_columns(is_heat_wave=False, is_before_backtest=pl.col("day").dt.year() < 2023)


def logged(seed, *, bend=0.0, shape=1.0, like=None, **options):
    """Covariates, branches, days and failures. The rate may bend with age, or grow as a power of time.

    `like` is the seed of the fleet, if only the failures are to be drawn anew.
    """
    covariates, _, rates = fleet(seed if like is None else like, **options)
    rng = np.random.default_rng([seed, 1])
    rates = rates * np.exp(bend * np.abs(covariates["age_years"].to_numpy() - 30))
    rows = np.repeat(np.arange(len(rates)), rng.poisson(10 * rates))
    days = DAYS["day"].gather((DAYS.height * rng.uniform(size=len(rows)) ** (1 / shape)).astype(int))
    branches = covariates.select(
        "branch_id", installed_on=pl.lit(None, pl.Date), length_km=pl.col("log_length_km").exp()
    )
    return covariates, branches, DAYS, covariates[rows].select("branch_id", day=days, failures=1)


@pytest.mark.slow
def test_the_frailty_is_found_where_there_is_one_and_only_there():
    assert fit_failure_model(*fleet(0, size=6000, frailty=1.5)[:2]).frailty_shape == pytest.approx(
        1.5, rel=0.25
    )
    assert np.mean([np.isinf(fit_failure_model(*fleet(seed)[:2]).frailty_shape) for seed in range(40)]) >= 0.9


@pytest.mark.slow
def test_with_a_frailty_the_intervals_still_hold_the_truth():
    terms, branches = [], []
    for seed in range(60):
        covariates, exposure, true = fleet(seed, frailty=1.0)
        model = fit_failure_model(covariates, exposure)
        bounds = model.terms.select("term", "ratio_lower", "ratio_upper").rows_by_key("term", unique=True)
        terms += [
            bounds[name][0] < np.exp(value) < bounds[name][1]
            for name, value in TRUE.items()
            if name in bounds
        ]
        unrated = covariates.select(
            "branch_id", length_km=1.0, failure_rate_per_year=pl.lit(None, pl.Float64)
        )
        rates = branch_rates(unrated, model.predictions, hazard=None, fitted_on_all_days=False)
        branches.append(
            pl.Series(true).is_between(rates["rate_lower_per_year"], rates["rate_upper_per_year"]).mean()
        )
    assert 0.91 < np.mean(terms) < 0.99
    assert 0.93 < np.mean(branches) < 0.97


def test_a_branchs_factor_is_its_record_shrunk_towards_its_covariates():
    model = fit_failure_model(*fleet(1, frailty=1.0)[:2])
    shape, record = model.frailty_shape, model.records
    factors = (shape + record["failures"]) / (shape + record["expected_failures"])
    assert model.predictions["frailty"].to_list() == pytest.approx(factors.to_list())


def test_ties_share_their_failures_evenly():
    shares = captured(np.array([2, 1, 1, 0.0]), np.array([4, 0, 4, 2.0]), np.ones(4), np.array([25, 50, 100]))
    assert shares == pytest.approx([40, 60, 100])


@pytest.mark.parametrize(("bend", "use_splines"), [(0, False), (0.06, True)])
@pytest.mark.slow
def test_splines_are_used_only_where_they_win(bend, use_splines):
    result = backtest(*logged(0, bend=bend, frailty=2))
    assert result.use_splines == use_splines
    chosen = dict(result.scores.filter("is_chosen").select("metric", "value").rows())
    assert chosen["predicted_over_observed"] == pytest.approx(1, abs=0.12)
    assert (
        chosen["concordance"]
        > result.scores.filter(model="longest_first", metric="concordance")["value"].item()
    )


def test_later_failures_do_not_reach_what_the_backtest_predicts():
    *rest, failures = logged(1, frailty=2)
    doubled = failures.with_columns(failures=1 + (pl.col("day").dt.year() >= 2023))
    once, twice = (
        backtest(*rest, log).scores.filter(metric="predicted_over_observed") for log in (failures, doubled)
    )
    assert once["value"].to_list() == pytest.approx((2 * twice["value"]).to_list())


def test_a_backtest_on_a_handful_of_failures_is_refused():
    with pytest.raises(NotEnoughDataError, match="a backtest needs 10"):
        backtest(*logged(2, size=20, base=0.01))


@pytest.mark.parametrize("shape", [1.0, 1.5])
def test_the_weibull_shape_shows_a_rising_rate_and_is_not_fooled_by_frailty(shape):
    covariates, *log = logged(3, shape=shape, frailty=1.0)
    result = check_constancy(fit_failure_model(covariates, branch_exposure(*log)), covariates, *log)
    assert result.shape["shape_lower"] < shape < result.shape["shape_upper"] < 1.15 * shape
    assert ((result.survival["observed"] - result.survival["expected"]).abs().max() < 0.02) == (shape == 1)
