"""Storms: runs of days with far more faults than calm weather brings, and a few sizes that stand for them."""

import numpy as np
import polars as pl

from analytics.common import Floats, Ints
from analytics.hazards.weather import DailyFit

_CALM_QUANTILE, _TIMES_THE_CALM, _FEWEST_FAULTS = 0.999, 3, 4
_SIZES, _FEWEST_FOR_A_FIT = 3, 5
_TAIL, _MOST_TIMES_THE_WORST = np.array([4, 20]), 3
"""The return periods of storms beyond the worst seen, in lengths of the log; and a limit on their size."""


def storm_faults(failures: Floats, fit: DailyFit) -> float:
    """The fewest faults that make a day a storm: several times a calm day's, and more than chance brings."""
    calm = float(np.median(fit.expected[np.isfinite(failures)]))
    beyond_chance = float(fit.quantile(_CALM_QUANTILE, calm)) + 1
    return float(np.ceil(max(beyond_chance, _TIMES_THE_CALM * calm, _FEWEST_FAULTS)))


def storm_numbers(failures: Floats, fit: DailyFit) -> Ints:
    """By day: the number of its storm, from 1, or 0 for none. `failures` is NaN where no log was kept."""
    is_stormy = np.nan_to_num(failures) >= storm_faults(failures, fit)
    numbers: Ints = np.cumsum(is_stormy & ~np.append(False, is_stormy[:-1])) * is_stormy
    return numbers


def storm_sizes(faults: Floats, minutes: Floats, years: float) -> pl.DataFrame:
    """A row for each size of storm: its faults, per_year, hours, and whether it is_beyond_the_log.

    `faults` and `minutes` are by past storm: `minutes` is how long its faults lasted, or NaN. Past storms are
    grouped in geometric bands of size. One or two larger sizes follow a Pareto tail, and the frequencies are
    scaled so that a year has as many storm faults as in the log.
    """
    bounds = np.geomspace(faults.min(), faults.max(), _SIZES + 1)[1:-1]
    size = np.unique(np.searchsorted(bounds, faults), return_inverse=True)[1]
    counts = np.bincount(size)
    sizes, per_year = np.bincount(size, faults) / counts, counts / years
    if len(faults) >= _FEWEST_FOR_A_FIT:
        largest = np.sort(faults)[len(faults) // 2 :]
        tail = faults.max() * np.minimum(
            _TAIL ** np.log(largest / largest[0])[1:].mean(), _MOST_TIMES_THE_WORST
        )
        tail, size = np.unique(tail, return_inverse=True)
        rarer = np.bincount(size, -np.diff(1 / _TAIL / years, append=0))
        sizes, per_year = np.append(sizes, tail), np.append(per_year, rarer)
        per_year *= faults.sum() / years / (sizes @ per_year)
    return pl.DataFrame(
        {
            "faults": sizes,
            "per_year": per_year,
            "hours": _hours(sizes, faults, minutes / 60),
            "is_beyond_the_log": np.arange(len(sizes)) >= len(counts),
        }
    ).fill_nan(None)


def _hours(sizes: Floats, faults: Floats, hours: Floats) -> Floats:
    """By size of storm: how long its faults last, fitted as a power of the size.

    The exponent is at most 1, as it would be if one crew mended the faults in turn.
    """
    faults, hours = faults[hours > 0], hours[hours > 0]
    if not len(faults):
        return np.full(len(sizes), np.nan)
    power = 0.0
    if len(faults) >= _FEWEST_FOR_A_FIT and np.ptp(faults):
        power = float(np.polyfit(np.log(faults), np.log(hours), 1, w=np.sqrt(faults))[0].clip(0, 1))
    grown: Floats = sizes**power * (faults @ hours) / (faults @ faults**power)
    return grown
