"""The fit and the forecast of a city with twenty years of history, and of ten cities."""

import datetime as dt
from unittest import mock

import numpy as np
import polars as pl

from flows.steps import failure_model
from flows.steps.forecast import FORECAST
from tests.benchmarks.measuring import Row, at_most, city, context_of, timed

COPIES = 4


def _twenty_years(context):
    """The city's five years of periods, days and failures, four times over."""
    periods, days, failures = failure_model.stored_log(context)
    span = days.height

    def repeated(frame, *dates):
        return pl.concat(
            frame.with_columns(pl.col(dates) - dt.timedelta(span * copy)) for copy in reversed(range(COPIES))
        )

    days = repeated(days, "day").with_columns(
        is_before_backtest=np.arange(COPIES * span) < 0.8 * COPIES * span
    )
    periods = repeated(periods, "first_day", "last_day").with_columns(pl.col("age_years") + 5 * (COPIES - 1))
    return periods, days, repeated(failures, "day")


def _seconds(scale):
    context = context_of(city(scale=scale))
    with mock.patch.object(failure_model, "stored_log", return_value=_twenty_years(context)):
        steps = failure_model.BACKTEST, failure_model.FAILURE_MODEL, FORECAST
        return [timed(lambda step=step: step.compute(context), 1 + (scale == 1))[0] for step in steps]


def rows():
    one, ten = _seconds(1), _seconds(10)
    parts = "{:.1f}, {:.1f} and {:.1f} s".format(*one)
    yield at_most(
        f"Backtest, fit and forecast of a city with 20 years of history ({parts})", sum(one), 10, "s"
    )
    growth = sum(ten) / sum(one)
    yield Row(
        "The same for ten cities",
        f"{sum(ten):.0f} s: {growth:.1f} times",
        "linear (up to 15 times)",
        growth <= 15,
    )
