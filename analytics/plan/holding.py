"""The cable that must be replaced each year, the best value first, to keep SAIDI where it is today."""

import numpy as np

from analytics.common import Floats
from analytics.plan.grid import Assumptions
from analytics.risk import RiskModel
from analytics.risk.years import Measure, cable_growth


class Holding:
    """Works out that spend. It remembers which cables it has replaced, so ask for the years in order."""

    def __init__(self, model: RiskModel, target: float | None, prices: Assumptions) -> None:
        assert model.outlook
        self.model, self.target, self.new_ageing = model, target, model.outlook.new_ageing
        self.laid_in = np.full(len(model.new_rates), -1)
        self.costs = prices.cable_cost_per_km * np.array(model.length_km)
        for stretch in model.stretches.among(range(len(self.costs))):
            self.costs[stretch] += prices.replacement_fixed_cost / len(stretch)
        self.costs *= model.system.network.cost_factors

    def spend(self, years: slice, saidi: Measure) -> Floats:
        """The spend in each of these years; NaN from the year in which replacing cable is not enough."""
        planned = saidi.risk.cable_rates[:, None] * cable_growth(saidi.risk)
        spends = [self._spend_in(year, planned[:, year], saidi) for year in range(years.start, years.stop)]
        return np.array(spends)

    def _spend_in(self, year: int, planned: Floats, saidi: Measure) -> float:
        """Replace cables until this year's SAIDI is at the target, and return what they cost."""
        size, rates, bought = len(self.costs), planned[:, None].copy(), 0.0
        when_new = self.model.new_rates * self.model.growth.heat.growth[year]
        while (target := self.target) is not None:
            held = np.flatnonzero(self.laid_in >= 0)
            renewed = when_new[held] * self.new_ageing[held, year - self.laid_in[held]]
            rates[held, 0] = np.minimum(planned[held], renewed)
            [total], slopes = saidi.at(rates, slice(year, year + 1))
            if total <= target * (1 + 1e-9):
                return bought
            gains = (rates[:size, 0] - when_new * self.new_ageing[:, 0]) * slopes[:size, 0]
            useful = np.flatnonzero((gains > 1e-12 * target) & np.isfinite(self.costs))
            if not len(useful):
                self.target = None
            order = useful[np.argsort(-gains[useful] / np.maximum(self.costs[useful], 1e-9), kind="stable")]
            chosen = order[: np.searchsorted(np.cumsum(gains[order]), total - target) + 1]
            self.laid_in[chosen], bought = year, bought + self.costs[chosen].sum()
        return np.nan
