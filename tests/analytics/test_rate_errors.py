"""A section's index under the joint error of its rates, against a plain simulation."""

import numpy as np
import polars as pl
import pytest

from analytics.failure_rates.errors import RateErrors, as_arrays, at_the_top
from analytics.network import double_failure_rates

HOURS, DRAWS = 288, 4000
RNG = np.random.default_rng(0)
MEMBERS = pl.DataFrame({"branch_id": [f"{n:02}" for n in range(30)], "set": np.arange(30) // 10})
MEMBERS = MEMBERS.with_columns(rate_per_year=RNG.uniform(0.1, 1, 30))
COVARIANCE = np.array([[0.02, -0.01, 0], [-0.01, 0.03, 0], [0, 0, 0.01]])
LOADINGS = np.column_stack([np.ones(30), RNG.normal(size=30), np.zeros(30)])
ERRORS = RateErrors(
    MEMBERS["branch_id"], LOADINGS, LOADINGS, np.eye(3)[2], COVARIANCE, np.full(30, 0.5), np.arange(30)
)
EXPECTED = double_failure_rates(MEMBERS, by="set", repair_hours=HOURS)


def simulated(*, with_frailty):
    """By set and draw."""
    rng = np.random.default_rng(1)
    factors = np.exp((LOADINGS + np.eye(3)[2]) @ rng.multivariate_normal(np.zeros(3), COVARIANCE, DRAWS).T)
    factors *= rng.gamma(2, 0.5, factors.shape) if with_frailty else 1
    rows = {
        "draw": (DRAWS * MEMBERS["set"].to_numpy()[:, None] + np.arange(DRAWS)).ravel(),
        "rate_per_year": (MEMBERS["rate_per_year"].to_numpy()[:, None] * factors).ravel(),
    }
    indices = double_failure_rates(pl.DataFrame(rows), by="draw", repair_hours=HOURS)
    return indices["rate_per_year"].to_numpy().reshape(3, DRAWS)


def test_the_upper_index_is_the_top_of_its_own_interval_whatever_the_order_of_the_rows():
    upper = at_the_top(EXPECTED, MEMBERS, ERRORS, HOURS)
    assert upper["rate_per_year"].to_numpy() == pytest.approx(
        np.quantile(simulated(with_frailty=False), 0.975, axis=1), rel=0.05
    )
    assert upper.equals(at_the_top(EXPECTED, MEMBERS.reverse(), ERRORS, HOURS))
    without_heat = at_the_top(EXPECTED, MEMBERS, ERRORS, HOURS, in_heat_waves=False)
    assert (EXPECTED["rate_per_year"] < without_heat["rate_per_year"]).all()
    assert (without_heat["rate_per_year"] < upper["rate_per_year"]).all()


@pytest.mark.parametrize("factor", [0.5, 1, 2])
def test_the_chance_also_draws_the_frailties(factor):
    rate = factor * EXPECTED["rate_per_year"].median()
    chances = ERRORS.chances_above(*as_arrays(MEMBERS, "set", ERRORS)[1:], HOURS, rate)
    assert chances == pytest.approx((simulated(with_frailty=True) > rate).mean(axis=1), abs=0.04)
