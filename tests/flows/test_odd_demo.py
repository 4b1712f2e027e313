"""The small demo with its failure dates shuffled, a stuck thermometer, and a forecast."""

import polars as pl
import pytest

from tests.reports.pages import report_text
from tests.stepwise import CHOOSING, Stepwise
from tests.support import gridkeep, sql

pytestmark = pytest.mark.slow
NOT_ASKED = ("maintenance", "monitoring", "backfeed", "new_devices", "reliability", "constant_rate_check")


@pytest.fixture(scope="module")
def odd(once):
    return once("odd demo", make)


def make(folder):
    gridkeep("demo", folder, "--no-refresh")
    failures, weather = folder / "input/failures.csv", folder / "input/weather.csv"
    pl.read_csv(failures).with_columns(pl.col("started_at", "restored_at").shuffle(0)).write_csv(failures)
    readings, time = pl.read_csv(weather), pl.col("measured_at")
    forecast = readings.filter(time.str.starts_with("2024-05")).with_columns(time.str.replace("2024", "2025"))
    stuck = pl.when(time.str.starts_with("2021-07-1")).then(45.0).otherwise("temperature_c")
    pl.concat([readings.with_columns(temperature_c=stuck), forecast]).write_csv(weather)
    Stepwise(folder, without=(*CHOOSING, *NOT_ASKED)).published()


def test_shuffled_failures_show_no_heat_effect(odd):
    assert sql(odd, "select rate_multiplier, multiplier_source from marts.heat_wave_hazard").row(0) == (
        1,
        "no_effect",
    )
    assert sql(odd, "from marts.branch_risk where heat_wave_rate_per_year <> normal_rate_per_year").is_empty()
    assert "no heat effect" in report_text(odd, "resilience_plan")


def test_a_stuck_thermometer_makes_no_heat_wave(odd):
    assert (
        sql(odd, "select occurrences from marts.data_findings where check_name = 'stuck_sensor'").item() == 10
    )
    assert sql(odd, "from marts.heat_wave_days where mean_temperature_c > 40").is_empty()


def test_weather_beyond_the_log_is_judged_but_not_counted(odd):
    ahead = sql(odd, "from marts.heat_wave_periods where season = 2025")
    assert (ahead["failures"].count(), ahead["is_heat_wave"].count() >= 10) == (0, True)
