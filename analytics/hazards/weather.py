"""A hazard's faults on a day, from that day's weather and the day before's.

The fit is a Poisson regression, which keeps the totals. Days scatter far more than a Poisson count, so the
interval is that of a negative binomial. Each year is scored by a fit to the others, and the weather is used
only if it then beats both the month's mean and the season alone.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.special import xlogy

from analytics.common import DAYS_PER_YEAR, Flags, Floats, Ints
from analytics.poisson import fit_poisson

READINGS = ("gust_ms", "wind_ms", "rain_mm", "snow_cm")
LEAST_DEVIANCE_REMOVED = 0.05
_FEWEST_DAYS, _FEWEST_FAULTS, _FEWEST_WET_DAYS = 365, 50, 8
_BEND, _INTERVAL = 0.8, (0.05, 0.95)
"""The quantile of the gusts above which faults may rise at another rate; and the interval's quantiles."""
_FAULTS_A_TERM, _DISPERSIONS = 40, np.geomspace(0.002, 20, 33)


@dataclass(frozen=True)
class DailyFit:
    """The expected faults of one hazard on each day, and their scatter."""

    expected: Floats
    dispersion: float
    """The variance of a day's faults is their mean, plus this times its square."""
    deviance_removed: float | None
    """The share of deviance that the weather removes in the years left out; None with too little data.

    The baseline is the better of the month's mean and the season alone.
    """
    is_explained: bool
    """Whether the weather is used. If not, `expected` is the month's mean."""

    def quantile(self, share: float, mean: Floats | float | None = None) -> Floats:
        from scipy.stats import nbinom  # slow to import

        mean = self.expected if mean is None else mean
        counts: Floats = nbinom.ppf(share, 1 / self.dispersion, 1 / (1 + self.dispersion * mean))
        return counts

    @property
    def interval(self) -> list[Floats]:
        return [self.quantile(share) for share in _INTERVAL]


def fit_days(days: pl.DataFrame) -> DailyFit:
    """`days` has every day in order: day, its failures if the log was kept, and the `READINGS`."""
    counts, month = days["failures"].cast(float).to_numpy(), days["day"].dt.month().to_numpy()
    is_logged, (weather, season) = np.isfinite(counts), _terms(days)
    has_weather = np.isfinite(weather).all(axis=1) & (weather.shape[1] > 0)
    expected, is_used = _months_mean(counts, month, is_logged), is_logged & has_weather
    removed, is_explained, out_of_sample = None, False, expected.copy()
    if is_used.sum() >= _FEWEST_DAYS and counts[is_used].sum() >= _FEWEST_FAULTS:
        most = max(int(counts[is_used].sum()) // _FAULTS_A_TERM, 2)
        design = np.column_stack([season, weather[:, :most]])
        plain, seasonal, fitted = np.zeros((3, len(counts)))
        for is_left_out in _folds(is_used):
            others = is_used & ~is_left_out
            plain[is_left_out] = _months_mean(counts, month, others)[is_left_out]
            seasonal[is_left_out] = _predicted(season, counts, others)[is_left_out]
            fitted[is_left_out] = _predicted(design, counts, others)[is_left_out]
        of_plain, of_season, of_fit = (
            deviance(counts[is_used], each[is_used]) for each in (plain, seasonal, fitted)
        )
        removed = 1 - of_fit / min(of_plain, of_season)
        if is_explained := removed >= LEAST_DEVIANCE_REMOVED:
            expected[has_weather] = _predicted(design, counts, is_used)[has_weather]
            out_of_sample[is_used] = fitted[is_used]
    return DailyFit(expected, _dispersion(counts[is_logged], out_of_sample[is_logged]), removed, is_explained)


def deviance(counts: Floats, expected: Floats) -> float:
    return float(2 * (xlogy(counts, counts / expected) - counts + expected).sum())


def gusts(days: pl.DataFrame) -> Floats:
    """Each day's gust. Weather stations leave it blank when calm, so a blank follows the wind, or is low."""
    gust, wind = pl.col("gust_ms"), pl.col("wind_ms")
    if not days["gust_ms"].count():
        return days["wind_ms"].to_numpy()
    lowest = pl.when(pl.any_horizontal(pl.col(READINGS).is_not_null())).then(gust.quantile(0.05))
    from_wind = wind * (gust / wind).filter(wind > 0).median()
    return days.select(pl.coalesce(gust, from_wind, lowest)).to_series().to_numpy()


def _terms(days: pl.DataFrame) -> tuple[Floats, Floats]:
    """The regression's weather terms, the most telling first; and its seasonal terms, after a constant."""
    angle = 2 * np.pi * days["day"].dt.ordinal_day().to_numpy() / DAYS_PER_YEAR
    gust, terms = gusts(days), []
    if np.isfinite(gust).any():
        strong = (gust - np.nanquantile(gust, _BEND)).clip(0)
        terms += [gust, strong, _day_before(strong)]
    for name in ("rain_mm", "snow_cm"):
        if (days[name] > 0).sum() >= _FEWEST_WET_DAYS:
            fall = np.sqrt(days[name].fill_null(0).to_numpy())
            terms += [fall, _day_before(fall)]
    has_readings = days.select(pl.any_horizontal(pl.col(READINGS).is_not_null())).to_series().to_numpy()
    weather = np.where(has_readings, np.reshape(terms, (len(terms), days.height)), np.nan).T
    return weather, np.column_stack([np.ones(days.height), np.sin(angle), np.cos(angle)])


def _day_before(values: Floats) -> Floats:
    before: Floats = np.nan_to_num(np.append(0, values[:-1]))
    return before


def _folds(is_used: Flags) -> list[Flags]:
    """The folds of the cross-validation: the log's years, or its thirds if it has under three years."""
    count = max(round(is_used.sum() / DAYS_PER_YEAR), 3)
    fold = (np.cumsum(is_used) - 1) * count // is_used.sum()
    return [is_used & (fold == number) for number in range(count)]


def _months_mean(counts: Floats, month: Ints, is_known: Flags) -> Floats:
    """By day: its month's mean count. Each month gets one more day at the overall mean, so none is zero."""
    overall = max(counts[is_known].sum(), 1e-9) / max(is_known.sum(), 1)
    sums, days = (
        np.bincount(month[is_known], counts[is_known], 13),
        np.bincount(month[is_known], minlength=13),
    )
    means: Floats = ((sums + overall) / (days + 1))[month]
    return means


def _predicted(design: Floats, counts: Floats, is_known: Flags) -> Floats:
    """Fit the known days, and predict every day's faults.

    Each term is clipped to the range that was seen, and no day gets over twice the worst day's faults.
    """
    seen = design[is_known]
    if not counts[is_known].any():
        return np.full(len(counts), 1e-9)
    coefficients = fit_poisson(seen, counts[is_known], np.zeros(len(seen))).coefficients
    logs = np.nan_to_num(design).clip(seen.min(axis=0), seen.max(axis=0)) @ coefficients
    expected: Floats = np.exp(logs.clip(-20, np.log(2 * counts[is_known].max())))
    return expected


def _dispersion(counts: Floats, expected: Floats) -> float:
    """The least dispersion at which the interval holds its share of the days.

    A count on a bound is partly inside. Maximum likelihood would choose a wider interval, to suit the few
    days that no weather explains.
    """
    from scipy.stats import nbinom

    shape = 1 / _DISPERSIONS[:, None]
    below, up_to = (nbinom.cdf(each, shape, shape / (shape + expected)) for each in (counts - 1, counts))
    inside = (up_to.clip(*_INTERVAL) - below.clip(*_INTERVAL)) / (up_to - below).clip(1e-12)
    is_enough = inside.mean(axis=1) >= _INTERVAL[1] - _INTERVAL[0]
    return float(_DISPERSIONS[is_enough.argmax() if is_enough.any() else inside.mean(axis=1).argmax()])


def misrecorded_gusts(days: pl.DataFrame) -> Flags:
    """By day: whether its gust is far above all others, with no more faults than an ordinary windy day.

    `days` is as for `fit_days`, with the failures of all hazards.
    """
    gust, counts = days["gust_ms"].to_numpy(), days["failures"].cast(float).to_numpy()
    if (np.isfinite(gust) & np.isfinite(counts)).sum() < _FEWEST_DAYS / 4:
        return np.zeros(days.height, dtype=bool)
    middle, windy, rare = np.nanquantile(gust, [0.5, 0.9, 0.99])
    with_next = counts + np.nan_to_num(np.append(counts[1:], 0))
    on_windy_days = with_next[(gust >= windy) & np.isfinite(counts)]
    is_quiet = with_next <= (np.median(on_windy_days) if len(on_windy_days) else 0)
    is_far = gust > rare + np.where(is_quiet, 1, 4) * (rare - middle)
    is_odd: Flags = is_far & (is_quiet | np.isnan(counts)) & (rare > middle)
    return is_odd


def days_out_of_step(days: pl.DataFrame) -> int:
    """1 if the faults follow the gusts of the day before far better than their own, -1 for the day after."""
    gust, counts = gusts(days), days["failures"].cast(float).to_numpy()
    shifted = {shift: np.roll(gust, shift) for shift in (0, 1, -1)}
    is_used = np.isfinite(counts + sum(shifted.values()))
    if is_used.sum() < _FEWEST_DAYS / 2 or counts[is_used].sum() < _FEWEST_FAULTS:
        return 0
    plain = deviance(counts[is_used], counts[is_used].mean() + 0 * counts[is_used]) or 1
    removed = {
        shift: 1
        - deviance(counts[is_used], _predicted(np.column_stack([is_used, each]), counts, is_used)[is_used])
        / plain
        for shift, each in shifted.items()
    }
    best = max(removed, key=removed.__getitem__)
    return best if removed[best] > max(1.5 * removed[0], LEAST_DEVIANCE_REMOVED) else 0
