"""A monitored branch, life after life, drawn prediction by prediction."""

import numpy as np

from analytics.monitoring import Degradation


def simulated_over_repeated_lives(rate, horizon_years, system, draws=160_000):
    """The share of draws with no failure in the horizon. A branch that is saved starts a new life."""
    rng, settings = np.random.default_rng(0), Degradation()
    step, share = settings.prediction_step_years, settings.undetectable_share
    all_miss = np.array([system.all_miss(count, settings) for count in range(int(horizon_years / step) + 2)])
    clocks, failed = np.zeros(draws), 0
    while len(clocks):
        hidden, visible = (rng.gamma(shape, 1 / rate, len(clocks)) for shape in (share, 1 - share))
        first = (np.floor((hidden + settings.delay_mean_years) / step) + 1) * step
        counts = np.floor((hidden + visible - first) / step).clip(0, len(all_miss) - 1).astype(int)
        clocks = clocks + hidden + visible
        is_due, is_missed = clocks <= horizon_years, rng.uniform(size=len(clocks)) < all_miss[counts]
        failed, clocks = failed + (is_due & is_missed).sum(), clocks[is_due & ~is_missed]
    return 1 - failed / draws
