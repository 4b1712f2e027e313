"""Whether the test of evidence tells spend that works from spend that only answers the failures.

Each planted case is also put to the plain regression that it should fool. If that one is not fooled, the case
is too easy to prove anything.
"""

import numpy as np
from scipy.stats import linregress

from analytics.spend import estimate_effects
from tests.analytics.budgets import after_bad_spells, after_storms, history, put_off_by_repairs
from tests.benchmarks.measuring import Row


def _adjusted(panel):
    """By feeder and month: the failures over those of the feeder and the calendar month."""
    ratios = panel.counts / panel.counts.mean(axis=1, keepdims=True)
    return ratios / np.resize(ratios.reshape(-1, 12).mean(axis=0), ratios.shape[1])


def _falls_with(spend, failures):
    """By feeder: whether the slope is below zero, at 5%."""
    fits = (linregress(*pair, alternative="less") for pair in zip(spend, failures, strict=True))
    return [fit.pvalue < 0.05 for fit in fits]


def before_and_after(panel):
    """Regress the change from the quarter before a month to the quarter after on that month's spend."""
    quarters = np.lib.stride_tricks.sliding_window_view(_adjusted(panel), 3, axis=1).mean(axis=2)
    return _falls_with(panel.spend[:, 3:-3, ::3].sum(axis=2), quarters[:, 4:] - quarters[:, :-4])


def same_month(panel):
    """Regress a month's failures on its spend."""
    return _falls_with(panel.spend[:, :, ::3].sum(axis=2), _adjusted(panel))


CASES = (
    ("rises after bad months, which pass by themselves", after_bad_spells, before_and_after),
    ("rises after storms, which leave fewer weak trees", after_storms, before_and_after),
    ("is put off in months with many repairs", put_off_by_repairs, same_month),
)
REGRESSIONS = {
    before_and_after: "a before-and-after regression",
    same_month: "a regression on the month's spend",
}


def _pairs(**options):
    return history(2, feeders=20, causes=50, **options)


def _with_evidence(pairs):
    return np.mean([cause.has_evidence for cause in estimate_effects(pairs, compared_pairs=0).causes])


def _cleared(spend, pairs):
    share = 1 - _with_evidence(pairs)
    return Row(f"Marked “no evidence”, where useless spend {spend}", f"{share:.1%}", "90%", share >= 0.9)


def rows():
    share = _with_evidence(_pairs())
    yield Row("Marked as showing evidence, where spend works", f"{share:.1%}", "80%", share >= 0.8)
    yield _cleared("is random", _pairs(strength=0))
    for spend, how, regression in CASES:
        yield _cleared(spend, pairs := _pairs(follows=True, how=how))
        fooled = np.mean([regression(panel) for panel in pairs.panels])
        measure = f"Is that case hard? Pairs in which {REGRESSIONS[regression]} finds an effect"
        yield Row(measure, f"{fooled:.1%}", "over 10%", fooled > 0.1)
