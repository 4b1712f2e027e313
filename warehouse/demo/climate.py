"""Five years of synthetic weather with heat waves, and the load that follows it."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.signal import lfilter
from scipy.special import ndtr

from warehouse.demo.truth import DAYS, END, HEAT_WAVE_LENGTHS_DAYS, START, TIMEZONE

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Climate:
    is_heat_wave: NDArray[np.bool_]
    """By day from START."""
    mean_temperature_c: Floats


def draw_climate(rng: np.random.Generator) -> Climate:
    """Draw the weather, with heat waves from mid-June to August, more in some years than in others."""
    is_heat_wave = np.zeros(DAYS, dtype=bool)
    years = np.arange(START.year, END.year + 1)
    for index, length in enumerate(rng.permutation(HEAT_WAVE_LENGTHS_DAYS)):
        while True:
            year = years[index] if index < len(years) else rng.choice(years)
            first = (dt.date(year, 6, 15) - START).days + rng.integers(70)
            if not is_heat_wave[first - 3 : first + length + 3].any():
                is_heat_wave[first : first + length] = True
                break
    ordinary = (
        13.5 + 10.5 * np.cos(2 * np.pi * (np.arange(DAYS) - 200) / 365.25) + _ar1_noise(DAYS, 0.7, 1.6, rng)
    )
    return Climate(is_heat_wave, np.where(is_heat_wave, 30 + _ar1_noise(DAYS, 0.7, 0.9, rng), ordinary))


def draw_gusts(rng: np.random.Generator) -> Floats:
    """By day: its strongest gust, in m/s. Winters are windier."""
    season = 1 + 0.12 * np.cos(2 * np.pi * np.arange(DAYS) / 365.25)
    gusts: Floats = (
        (season * (8.5 - 2.8 * np.log(-np.log(ndtr(_ar1_noise(DAYS, 0.3, 1, rng)))))).clip(1).round(1)
    )
    return gusts


def gale_forecast() -> pl.DataFrame:
    """Three days beyond the log, with a gale on the second."""
    first = dt.datetime.combine(END + dt.timedelta(days=1), dt.time(12))
    noons = pl.datetime_range(first, first + dt.timedelta(days=2), "1d", time_zone=TIMEZONE, eager=True)
    return pl.DataFrame({"measured_at": noons, "gust_ms": [11.0, 27.0, 14.0]})


def weather_table(climate: Climate, gusts_ms: Floats, rng: np.random.Generator) -> pl.DataFrame:
    times, day, hour = _clock("10m")
    mean_c = np.interp(day + hour / 24, np.arange(DAYS) + 0.5, climate.mean_temperature_c)
    swing = np.cos(2 * np.pi * (hour - 15) / 24)
    temperature = mean_c + (2.5 + 0.1 * mean_c) * swing + _ar1_noise(len(day), 0.97, 0.4, rng)
    humidity = (
        88
        - 1.2 * mean_c
        - 13 * swing
        + _ar1_noise(DAYS, 0.6, 8, rng)[day]
        + _ar1_noise(len(day), 0.97, 2, rng)
    )
    return pl.DataFrame(
        {
            "measured_at": times,
            "temperature_c": temperature.round(1),
            "humidity_pct": humidity.clip(8, 100).round(),
            "gust_ms": (gusts_ms[day] * (0.7 + 0.3 * swing)).round(1),
        }
    )


def load_table(climate: Climate, average_mw: float, rng: np.random.Generator) -> pl.DataFrame:
    """A daily and weekly shape, with air conditioning that builds up over several hot days."""
    times, day, hour = _clock("15m")
    felt_c = lfilter([0.6], [1, -0.4], climate.mean_temperature_c)
    by_day = (1 + 0.045 * np.maximum(felt_c - 20, 0) + 0.008 * np.maximum(12 - felt_c, 0)) * (
        1 + _ar1_noise(DAYS, 0.5, 0.015, rng)
    )
    by_day *= np.where((np.arange(DAYS) + START.weekday()) % 7 >= 5, 0.86, 1)
    shape = 1 + 0.25 * np.cos(2 * np.pi * (hour - 15) / 24) + 0.07 * np.cos(4 * np.pi * (hour - 9) / 24)
    load = by_day[day] * shape * (1 + _ar1_noise(len(day), 0.9, 0.01, rng))
    return pl.DataFrame({"measured_at": times, "load_mw": (load * average_mw / load.mean()).round(2)})


def _clock(step: str) -> tuple[pl.Series, NDArray[np.int64], Floats]:
    """Every instant at this step, with its local day from START and its local hour."""
    times = pl.datetime_range(
        START, END + dt.timedelta(days=1), step, closed="left", time_zone=TIMEZONE, eager=True
    )
    day = (times.dt.date() - START).dt.total_days()
    return times, day.to_numpy(), times.dt.hour().to_numpy() + times.dt.minute().to_numpy() / 60


def _ar1_noise(count: int, memory: float, spread: float, rng: np.random.Generator) -> Floats:
    """Autocorrelated noise, AR(1)."""
    noise: Floats = lfilter([spread * np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=count))
    return noise
