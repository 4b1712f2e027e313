import datetime as dt

import numpy as np
import polars as pl
import pytest

from analytics.common import NotEnoughDataError
from analytics.heat_waves import flag_heat_waves, system_multiplier


def summer(hot_days, missing=()):
    """June and July at 20 degrees, but for some days of June."""
    days = pl.date_range(dt.date(2024, 6, 1), dt.date(2024, 7, 31), eager=True).to_frame("day")
    number = pl.int_range(1, pl.len() + 1)
    return days.with_columns(temperature_c=20.0 + 10 * number.is_in(hot_days)).filter(~number.is_in(missing))


def test_three_hot_days_in_a_row_are_a_heat_wave_and_two_are_not():
    found = flag_heat_waves(summer([3, 4, 10, 11, 12]), [6, 7])
    assert found.days.filter("is_heat_wave")["day"].dt.day().to_list() == [10, 11, 12]
    assert found.days_per_year == pytest.approx(3)


def test_a_missing_day_ends_a_run():
    with pytest.raises(NotEnoughDataError, match="No 3 days in a row"):
        flag_heat_waves(summer([10, 11, 13], missing=[12]), [6, 7])


def test_a_month_that_was_never_measured_is_named():
    with pytest.raises(NotEnoughDataError, match="August"):
        flag_heat_waves(summer([10, 11, 12]), [6, 7, 8])


def test_bunched_failures_widen_the_multipliers_interval():
    is_hot = np.arange(100) < 10
    even = system_multiplier(np.where(is_hot, 6.0, 2.0), is_hot)
    bunched = system_multiplier(np.where(is_hot, 60.0, 20.0) * (np.arange(100) % 10 == 0), is_hot)
    assert even.value == bunched.value == 3
    assert bunched.lower < even.lower < 3 < even.upper < bunched.upper
