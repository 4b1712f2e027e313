"""Synthetic monthly interruptions and spend, with known effects."""

import numpy as np
import polars as pl
from scipy.signal import lfilter

from analytics.spend import History
from analytics.spend.panel import as_dates, with_lags

FIRST = 2020 * 12
EFFECTS = np.array([[2e-5, 8e-5, 5e-5], [0, 3e-5, 4e-5], [0, 0, 0]])


def after_bad_spells(rng, usual):
    """Bad spells come and fade by themselves, and spend answers the last quarter's failures."""
    memory, spread = 0.7, 0.5
    spells = lfilter([spread * np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=usual.shape))
    counts = rng.poisson(usual * np.exp(spells))
    return counts, (1 + _last_quarter(counts / usual - 1) / 3) ** 2


def after_storms(rng, usual):
    """A storm a year fells the weak trees, so the next quarter has 30% fewer failures, and triple spend."""
    is_storm = rng.uniform(size=usual.shape[1]) < 1 / 12
    is_aftermath = np.broadcast_to(_last_quarter(is_storm) > 0, usual.shape)
    counts = rng.poisson(usual * np.where(is_storm, 4, np.where(is_aftermath, 0.7, 1)))
    return counts, np.where(is_aftermath, 3, 1)


def put_off_by_repairs(rng, usual):
    """The same crews repair and maintain: a month with twice the usual failures has 40% less spend."""
    counts = rng.poisson(usual * rng.lognormal(0, 0.3, usual.shape))
    return counts, 0.6 ** (counts / usual - 1)


def _last_quarter(values):
    """The sum of the three months before each."""
    return lfilter([0, 1, 1, 1], 1, values.astype(float))


def draw(seed, feeders=20, causes=1, months=60, strength=1, follows=False, how=after_bad_spells):
    """The two frames, each cause's actions, and the true effects by cause, feeder, action and lag.

    With `follows`, spend does nothing and only answers the failures, in the way that `how` draws: from the
    usual counts by feeder and month, it gives the counts, and the spend over its usual amount.
    """
    rng = np.random.default_rng(seed)
    names, dates = (
        pl.DataFrame({"feeder_id": [f"F{n:03}" for n in range(feeders)]}),
        as_dates(FIRST + np.arange(months)),
    )
    grid = names.join(pl.DataFrame({"month": dates}), how="cross", maintain_order="left_right")
    logs, payments, mapping, truth = [], [], {}, []
    for cause in (f"c{number:02}" for number in range(causes)):
        mapping[cause] = [f"{cause}a{number}" for number in range(3)]
        effects = strength * EFFECTS * rng.lognormal(0, 0.25, (feeders, 1, 1))
        shape = (feeders * 3, months + 2)
        amounts = (rng.gamma(2, 2000, shape) * (rng.uniform(size=shape) < 0.5)).round(2)
        relief = np.einsum("fatl,fal->ft", with_lags(amounts).reshape(feeders, 3, -1, 3), effects)[:, 2:]
        season = np.exp(0.6 * np.cos(2 * np.pi * (np.arange(months) - rng.integers(12)) / 12))
        usual = rng.lognormal(2, 0.4, (feeders, 1)) * season
        counts = rng.poisson(usual * np.exp(-relief))
        amounts = amounts.reshape(feeders, 3, -1)[:, :, 2:]
        if follows:
            counts, response = how(rng, usual)
            effects, amounts = 0 * effects, response[:, None] * rng.gamma(8, 250, amounts.shape)
        logs.append(grid.with_columns(cause=pl.lit(cause), interruptions=counts.ravel()))
        payments += [
            grid.with_columns(action=pl.lit(name), amount=amounts[:, n].ravel())
            for n, name in enumerate(mapping[cause])
        ]
        truth.append(effects)
    return pl.concat(logs), pl.concat(payments), mapping, np.array(truth)


def history(seed, **options):
    return History.from_frames(*draw(seed, **options)[:3])
