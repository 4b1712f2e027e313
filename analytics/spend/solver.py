"""Minimises Σ weight · exp(-effects · x), within bounds on each amount x, each action's total and the whole.

The problem is convex and large, so it is solved by accelerated projected gradients. The projection's
multipliers are prices on the totals, and they give a lower bound that says when to stop.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from analytics.common import Floats, Ints

_MOST_STEPS = 5_000


@dataclass(frozen=True)
class Problem:
    """The allocation problem: amounts of spend, with their effects and their bounds."""

    weights: Floats
    effects: csr_array
    """By term and amount; none is negative."""
    lower: Floats
    upper: Floats
    action: Ints
    """By amount: its row of `totals`."""
    totals: Floats
    """The least and the most for each action."""

    def value(self, amounts: Floats) -> float:
        """The weighted interruptions that these amounts leave, which is the objective."""
        return float(self.weights @ np.exp(-(self.effects @ amounts)))

    def gains(self, amounts: Floats) -> Floats:
        """What one more unit of each amount would save."""
        gains: Floats = self._transposed @ (self.weights * np.exp(-(self.effects @ amounts)))
        return gains

    @cached_property
    def _transposed(self) -> csr_array:
        return self.effects.T.tocsr()

    @cached_property
    def _steps(self) -> Floats:
        """By amount: the step size, from a diagonal bound on the curvature where least is spent."""
        room = self.upper - self.lower
        curvature = self._transposed @ (
            self.weights * np.exp(-(self.effects @ self.lower)) * (self.effects @ room)
        )
        floor = 1e-6 * (curvature.max(initial=0) or 1)
        steps: Floats = room / np.maximum(curvature, floor)
        return steps

    @cached_property
    def _limited(self) -> dict[int, Ints]:
        """By action with a minimum or a maximum: the indices of its amounts."""
        is_limited = (self.totals[:, 0] > 0) | np.isfinite(self.totals[:, 1])
        return {row: np.flatnonzero(self.action == row) for row in np.flatnonzero(is_limited).tolist()}

    def solve(self, budget: float, start: Floats | None = None, gap: float = 1e-6) -> Floats:
        """Find amounts whose value is within a relative `gap` of the best. The bounds must be feasible."""
        point, price, _ = self._project(self.lower if start is None else start, budget, 0)
        ahead, momentum = point, 1.0
        for step in range(_MOST_STEPS):
            new, price, prices = self._project(ahead + self._steps * self.gains(ahead), budget, price)
            if step % 10 == 0:
                net = self.gains(new) - prices
                if net @ (np.where(net > 0, self.upper, self.lower) - new) <= gap * self.value(new):
                    break
            if (ahead - new) @ ((new - point) / np.maximum(self._steps, 1e-300)) > 0:
                momentum = 1
            before, momentum = momentum, (1 + np.sqrt(1 + 4 * momentum**2)) / 2
            ahead, point = new + (before - 1) / momentum * (new - point), new
        return new

    def _project(self, wanted: Floats, budget: float, guess: float) -> tuple[Floats, float, Floats]:
        """The nearest allowed amounts, the price of money, and the price that each amount faces."""
        steps, lower, upper = self._steps, self.lower, self.upper
        least, most = np.full(len(self.totals), -np.inf), np.full(len(self.totals), np.inf)
        for row, own in self._limited.items():
            parts = (wanted[own], steps[own], lower[own], upper[own])
            most[row], least[row] = (_price(*parts, total, guess) for total in self.totals[row])
            most[row] = np.inf if self.totals[row, 0] <= lower[own].sum() else most[row]
        if self._limited:
            with np.errstate(invalid="ignore"):
                lower, upper = (
                    np.clip(
                        np.where(steps > 0, wanted - steps * bound[self.action], 0), self.lower, self.upper
                    )
                    for bound in (most, least)
                )
        price = max(_price(wanted, steps, lower, upper, budget, guess), 0)
        return np.clip(wanted - steps * price, lower, upper), price, np.clip(price, least, most)[self.action]


def _price(wanted: Floats, steps: Floats, lower: Floats, upper: Floats, total: float, guess: float) -> float:
    """The price at which Σ clip(wanted - steps × price) is the total, by Newton's method within a bracket."""
    moves = steps > 0
    if upper.sum() <= total or not moves.any():
        return -np.inf
    low = float(((wanted - upper)[moves] / steps[moves]).min())
    high = float(((wanted - lower)[moves] / steps[moves]).max())
    price = min(max(guess, low), high)
    for _ in range(100):
        amounts = wanted - steps * price
        excess = float(np.clip(amounts, lower, upper).sum()) - total
        if abs(excess) <= 1e-11 * total:
            return price
        low, high = (price, high) if excess > 0 else (low, price)
        slope = float(steps @ ((amounts > lower) & (amounts < upper)))
        price = price + excess / slope if slope else np.nan
        if not low < price < high:
            price = (low + high) / 2
    return high
