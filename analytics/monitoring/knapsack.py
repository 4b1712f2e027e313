"""The multiple-choice knapsack: one option for each branch within a budget, when the gains add up.

`gains` are by branch and option, and `costs` by option.
"""

import numpy as np

from analytics.common import Floats, Ints


def _shadow_price(gains: Floats, costs: Floats, budget: float) -> tuple[float, Ints]:
    """Find the least price on money at which each branch's best option fits the budget, and those options."""
    low, high = 0.0, 2 * float(np.ptp(gains)) / costs[costs > 0].min(initial=np.inf) + 1e-300
    undecided, left = gains, budget
    at_low, at_high = (costs[(gains - price * costs).argmax(axis=1)] for price in (low, high))
    for _ in range(50):
        is_decided = at_low == at_high  # such a branch spends the same at any price between the two
        left -= at_low[is_decided].sum()
        undecided, at_low, at_high = undecided[~is_decided], at_low[~is_decided], at_high[~is_decided]
        price = (low + high) / 2
        spent = costs[(undecided - price * costs).argmax(axis=1)]
        if spent.sum() > left:
            low, at_low = price, spent
        else:
            high, at_high = price, spent
    return high, (gains - high * costs).argmax(axis=1)


def relaxed_value(gains: Floats, costs: Floats, budget: float) -> float:
    """An upper bound on the total gain within the budget, by Lagrangian relaxation."""
    price, _ = _shadow_price(gains, costs, budget)
    return float((gains - price * costs).max(axis=1).sum() + price * budget)


def choose(gains: Floats, costs: Floats, budget: float) -> Ints:
    """Choose each branch's option at the shadow price, then spend what is left by gain over cost."""
    _, chosen = _shadow_price(gains, costs, budget)
    rows = np.arange(len(gains))
    while True:
        extra, more = costs - costs[chosen, None], gains - gains[rows, chosen, None]
        fits = extra <= budget - costs[chosen].sum() + 1e-9
        gain_per_cost = np.where(fits & (more > 0), more / np.maximum(extra, 1e-12), 0)
        if not gain_per_cost.any():
            return chosen
        branch, option = divmod(int(gain_per_cost.argmax()), len(costs))
        chosen[branch] = option
