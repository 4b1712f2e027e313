"""Synthetic monthly interruptions and spend, with known effects."""

import numpy as np
import polars as pl

from analytics.spend import History
from analytics.spend.panel import as_dates, with_lags

FIRST = 2020 * 12
EFFECTS = np.array([[2e-5, 8e-5, 5e-5], [0, 3e-5, 4e-5], [0, 0, 0]])


def draw(seed, feeders=20, causes=1, months=60, strength=1, follows=False):
    """The two frames, each cause's actions, and the true effects by cause, feeder, action and lag."""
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
        counts = rng.poisson(rng.lognormal(2, 0.4, (feeders, 1)) * season * np.exp(-relief))
        amounts = amounts.reshape(feeders, 3, -1)[:, :, 2:]
        if follows:  # the three actions answer the failures of this month, the last, and the one before
            amounts = np.stack([np.roll(counts, lag, axis=1) for lag in range(3)], axis=1) * rng.uniform(
                200, 400, amounts.shape
            )
        logs.append(grid.with_columns(cause=pl.lit(cause), interruptions=counts.ravel()))
        payments += [
            grid.with_columns(action=pl.lit(name), amount=amounts[:, n].ravel())
            for n, name in enumerate(mapping[cause])
        ]
        truth.append(effects)
    return pl.concat(logs), pl.concat(payments), mapping, np.array(truth)


def history(seed, **options):
    return History.from_frames(*draw(seed, **options)[:3])
