"""The years of the horizon with and without the programme, and the spend that would hold SAIDI where it is.

An interval is the 95% interval of a year's expected figure, from the uncertainty of the fitted rates. It
takes the heat as given, and leaves out the luck of the year itself.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from analytics.common import Z_95, Floats
from analytics.failure_rates.ageing import Trends
from analytics.hazards.outlook import Heat, Outlook
from analytics.plan.grid import Assumptions, Investment
from analytics.risk import HeatCalendar, Risk, RiskModel, Work
from analytics.risk.years import cable_growth, measures_of

MEASURES = ("failures", "saifi", "saidi_minutes", "cost_per_year")
HOLDING_SPEND = "spend_to_hold_saidi"
Figures = dict[str, Floats]


def outlook_for(model: RiskModel, trends: Trends, more_heat_wave_days: Floats) -> RiskModel:
    """The model with these trends, if anything changes in them."""
    own = trends.of(model.system.network.branches["branch_id"])
    outlook = Outlook(own.ageing, own.new_ageing, more_heat_wave_days)
    return model if outlook.is_steady else replace(model, outlook=outlook)


@dataclass(frozen=True)
class Forecaster:
    rates: Floats
    """Today's failures a year of each branch of the trends, whether or not it has a place in the network."""
    trends: Trends
    calendar: HeatCalendar
    more_heat_wave_days: Floats
    model: RiskModel | None
    """Without it, only the failures are forecast."""
    assumptions: Assumptions
    investment: Investment

    def table(self, planned: Mapping[Work, int] | None) -> pl.DataFrame:
        """A row for each programme and year from 0. `planned` has each work's year, if there is a plan."""
        programmes: dict[str, Mapping[Work, int]] = {"none": {}}
        if planned is not None:
            programmes["planned"] = planned
        frames = []
        for name, works in programmes.items():
            figures = plain = self._figures(works, self.more_heat_wave_days)
            if self.more_heat_wave_days.any():
                plain = self._figures(works, 0 * self.more_heat_wave_days)
            figures = figures | {f"{each}_at_todays_heat": plain[each] for each in (*MEASURES, HOLDING_SPEND)}
            frames.append(pl.DataFrame(figures).with_row_index("year").with_columns(programme=pl.lit(name)))
        return pl.concat(frames).fill_nan(None)

    def _figures(self, works: Mapping[Work, int], more_days: Floats) -> Figures:
        heat, count = Heat.of(self.calendar, more_days), len(more_days)
        failures = self.rates[:, None] * self.trends.ageing * heat.growth
        figures = {name: np.full(count, np.nan) for name in (*MEASURES, HOLDING_SPEND)}
        errors = {name: np.full(count, np.nan) for name in MEASURES}
        figures["failures"], errors["failures"] = failures.sum(axis=0), self.trends.error_of_sum(failures)
        if self.model:
            own = self.trends.of(self.model.system.network.branches["branch_id"])
            model = replace(self.model, outlook=Outlook(own.ageing, own.new_ageing, more_days))
            states, size = list(self._states(model, works)), len(model.new_rates)
            without = model.today.cable_rates @ model.growth.old
            for years, risk in states:
                left = figures["failures"] - without + risk.cable_rates @ cable_growth(risk)
                ratios = left / np.maximum(figures["failures"], 1e-300)
                figures["failures"][years] *= ratios[years]
                errors["failures"][years] *= ratios[years]
                for name, measure in measures_of(risk).items():
                    totals, slopes = measure.by_year()
                    figures[name][years] = totals[years]
                    errors[name][years] = own.error_of_sum(slopes[:size, years], years.start)
            load = self.investment.horizon(self.assumptions).load_growth(np.arange(count))
            figures["cost_per_year"] *= load
            errors["cost_per_year"] *= load
            figures[HOLDING_SPEND] = self._holding_spend(model, states)
        for name, error in errors.items():
            factor = np.exp(Z_95 * error / np.maximum(figures[name], 1e-300))
            figures |= {f"{name}_lower": figures[name] / factor, f"{name}_upper": figures[name] * factor}
        return figures | {"heat_wave_days": heat.days}

    def _states(self, model: RiskModel, works: Mapping[Work, int]) -> Iterator[tuple[slice, Risk]]:
        """The network as it is in each run of years."""
        horizon, done = self.investment.horizon(self.assumptions), 0
        for (first, stop), serving in horizon.in_service(works):
            if done < first:
                yield slice(done, first), model.today
            yield slice(first, done := stop), model.after(serving)
        if done < horizon.horizon_years:
            yield slice(done, horizon.horizon_years), model.today

    def _holding_spend(self, model: RiskModel, states: list[tuple[slice, Risk]]) -> Floats:
        """By year: the cost of the cable that must be replaced, the best value first, to keep today's SAIDI.

        It is empty from the year in which replacing cable is no longer enough.
        """
        assert model.outlook
        heat, size, prices = model.growth.heat, len(model.new_rates), self.assumptions
        spend, target = np.full(len(heat.days), np.nan), model.today.summary["saidi_minutes"]
        if target is None:
            return spend
        costs = prices.cable_cost_per_km * np.array(model.length_km)
        for stretch in model.stretches.among(range(size)):
            costs[stretch] += prices.replacement_fixed_cost / len(stretch)
        laid_in, when_new = np.full(size, -1), model.new_rates[:, None] * model.outlook.new_ageing
        for years, risk in states:
            saidi = measures_of(risk)["saidi_minutes"]
            planned = risk.cable_rates[:, None] * cable_growth(risk)
            for year in range(years.start, years.stop):
                rates, bought = planned[:, [year]], 0.0
                while True:
                    held = np.flatnonzero(laid_in >= 0)
                    renewed = when_new[held, year - laid_in[held]] * heat.growth[year]
                    rates[held, 0] = np.minimum(planned[held, year], renewed)
                    [total], slopes = saidi.at(rates, slice(year, year + 1))
                    if total <= target * (1 + 1e-9):
                        break
                    gains = (rates[:size, 0] - when_new[:, 0] * heat.growth[year]) * slopes[:size, 0]
                    useful = np.flatnonzero((gains > 1e-12 * target) & np.isfinite(costs))
                    if not len(useful):
                        return spend
                    per_cost = gains[useful] / np.maximum(costs[useful], 1e-9)
                    order = useful[np.argsort(-per_cost, kind="stable")]
                    chosen = order[: np.searchsorted(np.cumsum(gains[order]), total - target) + 1]
                    laid_in[chosen], bought = year, bought + costs[chosen].sum()
                spend[year] = bought
        return spend
