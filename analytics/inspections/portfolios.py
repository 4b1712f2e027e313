"""Finds non-dominated portfolios of inspections, by Robust Portfolio Modeling with sampling.

A portfolio is a set of branches to inspect within the budget. A branch's value is w × likelihood + (1 − w) ×
severity, where w and each likelihood are known only to lie in an interval. A portfolio is non-dominated if no
other is as good for all of those and better for some. The best portfolio for any values inside the intervals
is non-dominated. A branch's core index is the share of the non-dominated portfolios that hold it. The branch
is "core" at 1, and "exterior" at 0.

Sampling finds only portfolios that are best for some values, and few of them. So the branches that are proven
core or exterior are marked separately.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from analytics import defaults
from analytics.common import Flags, Floats
from analytics.inspections.proofs import Proofs
from analytics.inspections.selection import Limits, Selector

DRAWS_A_ROUND, CONVERGED_CHANGE = 100, 0.01
FEWEST_QUICK_ROUNDS, MOST_ROUNDS, MOST_DISCOUNTED_ROUNDS = 20, 60, 1
LARGE_PAIR_COUNT = 200
_CELLS_AT_ONCE = 600_000
"""The most portfolios × branches to handle at once. More would fall out of the processor's cache."""


@dataclass(frozen=True)
class Scores:
    """Each branch's bounds on its likelihood of failure, and the severity of one, all from 0 to 1."""

    lower: Floats
    upper: Floats
    severity: Floats
    weights: tuple[float, float] = defaults.LIKELIHOOD_WEIGHT
    """The least and the greatest weight of likelihood."""

    def values(self, weight: Floats | float, likelihood: Floats) -> Floats:
        """Each branch's value at this weight of likelihood and these likelihoods."""
        return weight * likelihood + (1 - weight) * self.severity


@dataclass(frozen=True)
class Portfolios:
    """The non-dominated portfolios that were found, and each branch's core index among them."""

    table: pl.DataFrame
    """portfolio_id, likelihood_lower, likelihood_upper, severity, inspections, min_value, max_regret and
    is_recommended, for each distinct portfolio."""
    packed: np.ndarray
    """The branches of each portfolio, as one row of bits. `members` unpacks one."""
    core_index: Floats
    is_proven_core: Flags
    is_proven_exterior: Flags
    draws: int
    has_converged: bool

    def members(self, row: int) -> Flags:
        """By branch: whether it is in the portfolio in this row of `table`."""
        return np.unpackbits(self.packed[row], count=len(self.core_index)).astype(bool)

    @property
    def recommended(self) -> Flags:
        """By branch: whether it is in the recommended portfolio."""
        return self.members(self.table["is_recommended"].arg_true()[0])


def find_portfolios(
    scores: Scores, limits: Limits, *, rule: str = defaults.RECOMMEND, seed: int = defaults.SEED
) -> Portfolios:
    """Sample non-dominated portfolios of inspections, and recommend one.

    Sampling stops when no core index moves by 0.01 in 100 draws, or at a limit of rounds. `rule` is
    `minimax_regret` (the least that another portfolio could beat it by) or `maximin` (the best worst-case
    value).
    """
    selector, size = Selector(limits), len(scores.lower)
    at_once = min(_CELLS_AT_ONCE // (size + 1) + 1, DRAWS_A_ROUND)
    found: dict[bytes, None] = {}
    times_chosen, index, draws, has_converged = np.zeros(size), np.full(size, np.inf), 0, False
    most_rounds = MOST_DISCOUNTED_ROUNDS if len(limits.pairs) > LARGE_PAIR_COUNT else MOST_ROUNDS
    for number, values in enumerate(_sampled_values(scores, np.random.default_rng(seed))):
        chosen = np.vstack([selector.best(values[n : n + at_once]) for n in range(0, len(values), at_once)])
        for portfolio, bits in zip(chosen, np.packbits(chosen, axis=1), strict=True):
            if (key := bits.tobytes()) not in found:
                found[key] = None
                times_chosen += portfolio
        has_converged = bool(np.abs(times_chosen / len(found) - index).max() < CONVERGED_CHANGE)
        index, draws = times_chosen / len(found), draws + len(values)
        if number >= most_rounds or (has_converged and number >= FEWEST_QUICK_ROUNDS * selector.is_top_k):
            break

    packed = np.frombuffer(b"".join(found), dtype=np.uint8).reshape(len(found), -1)
    table = pl.concat(
        _describe(packed[start : start + at_once], scores, selector)
        for start in range(0, len(packed), at_once)
    )
    criterion = pl.col("min_value") if rule == "maximin" else -pl.col("max_regret")
    table = table.with_columns(is_recommended=pl.int_range(pl.len()) == criterion.arg_max())
    table = table.with_row_index("portfolio_id", 1)
    ends = np.array(scores.weights)[:, None]
    proofs = Proofs(scores.values(ends, scores.lower), scores.values(ends, scores.upper), limits)
    return Portfolios(
        table, packed, index, proofs.core(index == 1), proofs.exterior(index == 0), draws, has_converged
    )


def _sampled_values(scores: Scores, rng: np.random.Generator) -> Iterator[Floats]:
    """Yield batches of branch values, one draw in each row.

    The first batch has the likeliest winners under either rule. The others are random, with stratified
    weights and antithetic likelihoods.
    """
    (least, most), width = scores.weights, scores.upper - scores.lower
    weights = least + (most - least) * np.linspace(0.01, 0.99, 15)[:, None]
    yield np.vstack([scores.values(weights, scores.lower + share * width) for share in (0.5, 0.001)])
    half = DRAWS_A_ROUND // 2
    while True:
        weights = least + (most - least) * (np.arange(half) + rng.uniform(size=half))[:, None] / half
        spread = width * rng.random((half, len(width)))
        yield np.vstack(
            [scores.values(weights, scores.lower + spread), scores.values(weights, scores.upper - spread)]
        )


def _describe(packed: np.ndarray, scores: Scores, selector: Selector) -> pl.DataFrame:
    """Work out each portfolio's totals, worst-case value and greatest regret.

    Regret is greatest at an end of the weights, with a portfolio's own likelihoods low and all others high.
    """
    chosen = np.unpackbits(packed, axis=1, count=len(scores.lower)).astype(bool)
    lower, upper, severity = (chosen @ np.column_stack([scores.lower, scores.upper, scores.severity])).T
    adverse = np.where(chosen, scores.lower, scores.upper)
    own = [weight * lower + (1 - weight) * severity for weight in scores.weights]
    best = [
        selector.best_totals(scores.values(weight, adverse) if weight else scores.severity[None])
        for weight in scores.weights
    ]
    regret = np.maximum(best[0] - own[0], best[1] - own[1]).clip(0)
    columns = {"likelihood_lower": lower, "likelihood_upper": upper, "severity": severity}
    columns |= {"min_value": np.minimum(*own), "max_regret": regret}
    return pl.DataFrame(
        {name: values.round(9) for name, values in columns.items()} | {"inspections": chosen.sum(axis=1)}
    )
