"""One option for each branch within a budget, when the gains simply add up."""

import numpy as np

from analytics.common import Floats, Ints


def _priced(gains: Floats, costs: Floats, budget: float) -> tuple[float, Ints]:
    """The least price on money at which the branches' own choices keep to the budget, and those choices."""
    cheap, dear = 0.0, 2 * float(np.ptp(gains)) / costs[costs > 0].min(initial=np.inf) + 1e-300
    for _ in range(50):
        price = (cheap + dear) / 2
        is_over = costs[(gains - price * costs).argmax(axis=1)].sum() > budget
        cheap, dear = (price, dear) if is_over else (cheap, price)
    return dear, (gains - dear * costs).argmax(axis=1)


def relaxed_value(gains: Floats, costs: Floats, budget: float) -> float:
    """No choice gains more."""
    price, _ = _priced(gains, costs, budget)
    return float((gains - price * costs).max(axis=1).sum() + price * budget)


def choose(gains: Floats, costs: Floats, budget: float) -> Ints:
    """The choices at that price, with what money is left spent where it gains most for its cost."""
    _, chosen = _priced(gains, costs, budget)
    rows = np.arange(len(gains))
    while True:
        extra, more = costs - costs[chosen, None], gains - gains[rows, chosen, None]
        fits = extra <= budget - costs[chosen].sum() + 1e-9
        merit = np.where(fits & (more > 0), more / np.maximum(extra, 1e-12), 0)
        if not merit.any():
            return chosen
        branch, option = divmod(int(merit.argmax()), len(costs))
        chosen[branch] = option
