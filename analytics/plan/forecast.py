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
from analytics.plan.holding import Holding
from analytics.risk import HeatCalendar, Risk, RiskModel, Work
from analytics.risk.years import cable_growth, measures_of

MEASURES = ("failures", "saifi", "saidi_minutes", "cost_per_year")
HOLDING_SPEND = "spend_to_hold_saidi"
Figures = dict[str, Floats]


def outlook_for(model: RiskModel, trends: Trends, more_heat_wave_days: Floats) -> RiskModel:
    """The model with this ageing and heat as its outlook; or the model as it is, if both are steady."""
    own = trends.of(model.system.network.branches["branch_id"])
    outlook = Outlook(own.ageing, own.new_ageing, more_heat_wave_days)
    return model if outlook.is_steady else replace(model, outlook=outlook)


@dataclass(frozen=True)
class Forecaster:
    """Forecasts the failures, the indices and the cost of outages in each year of the horizon."""

    rates: Floats
    """Today's failures a year of each branch of the trends, whether or not it has a place in the network."""
    trends: Trends
    calendar: HeatCalendar
    more_heat_wave_days: Floats
    model: RiskModel | None
    """Without a model, only the failures are forecast."""
    assumptions: Assumptions
    investment: Investment

    def table(self, planned: Mapping[Work, int] | None) -> pl.DataFrame:
        """A row for each programme and year from 0. `planned` has each work's year, if there is a plan."""
        programmes: dict[str, Mapping[Work, int]] = {"none": {}}
        if planned is not None:
            programmes["planned"] = planned
        heats = [
            self.more_heat_wave_days,
            *[0 * self.more_heat_wave_days] * bool(self.more_heat_wave_days.any()),
        ]
        frames = []
        for name, works in programmes.items():
            paths = [_Path(self, each) for each in heats]
            for years, risk in self._states(works):
                for path in paths:
                    risk = path.add(years, risk)
            figures, plain = paths[0].figures(), paths[-1].figures()
            figures |= {f"{each}_at_todays_heat": plain[each] for each in (*MEASURES, HOLDING_SPEND)}
            frames.append(pl.DataFrame(figures).with_row_index("year").with_columns(programme=pl.lit(name)))
        return pl.concat(frames).fill_nan(None)

    def _states(self, works: Mapping[Work, int]) -> Iterator[tuple[slice, Risk]]:
        """Yield each run of years in which the same works serve, with the network's risk in it."""
        if not (model := self.model):
            return
        horizon, done = self.investment.horizon(self.assumptions), 0
        for (first, stop), serving in horizon.in_service(works):
            if done < first:
                yield slice(done, first), model.today
            yield slice(first, done := stop), model.after(serving)
        if done < horizon.horizon_years:
            yield slice(done, horizon.horizon_years), model.today


class _Path:
    """One programme's forecast under one path of heat-wave days. Call `add` for the years in order."""

    def __init__(self, forecaster: Forecaster, more_days: Floats) -> None:
        self.heat, trends = Heat.of(forecaster.calendar, more_days), forecaster.trends
        self.values = {name: np.full(len(more_days), np.nan) for name in MEASURES}
        self.errors = {name: np.full(len(more_days), np.nan) for name in MEASURES}
        failures = forecaster.rates[:, None] * trends.ageing * self.heat.growth
        self.values["failures"], self.errors["failures"] = failures.sum(axis=0), trends.error_of_sum(failures)
        self.spend = np.full(len(more_days), np.nan)
        horizon = forecaster.investment.horizon(forecaster.assumptions)
        self.load = horizon.load_growth(np.arange(len(more_days)))
        if model := forecaster.model:
            self.trends = trends.of(model.system.network.branches["branch_id"])
            self.model = replace(
                model, outlook=Outlook(self.trends.ageing, self.trends.new_ageing, more_days)
            )
            self.without_works = model.today.cable_rates @ self.model.growth.old
            self.holding = Holding(self.model, model.today.summary["saidi_minutes"], forecaster.assumptions)

    def add(self, years: slice, risk: Risk) -> Risk:
        """Fill in these years from a risk. Return the risk with its cached results, for the next path."""
        risk, failures = risk.with_outlook_of(self.model), self.values["failures"]
        left = failures - self.without_works + risk.cable_rates @ cable_growth(risk)
        ratios = left / np.maximum(failures, 1e-300)
        failures[years] *= ratios[years]
        self.errors["failures"][years] *= ratios[years]
        for name, measure in measures_of(risk).items():
            totals, slopes = measure.by_year()
            self.values[name][years] = totals[years]
            own = slopes[: len(self.model.new_rates), years]
            self.errors[name][years] = self.trends.error_of_sum(own, years.start)
            if name == "saidi_minutes":
                self.spend[years] = self.holding.spend(years, measure)
        return risk

    def figures(self) -> Figures:
        values = self.values | {"cost_per_year": self.values["cost_per_year"] * self.load}
        errors = self.errors | {"cost_per_year": self.errors["cost_per_year"] * self.load}
        figures = values | {HOLDING_SPEND: self.spend}
        for name, error in errors.items():
            factor = np.exp(Z_95 * error / np.maximum(values[name], 1e-300))
            figures |= {f"{name}_lower": values[name] / factor, f"{name}_upper": values[name] * factor}
        return figures | {"heat_wave_days": self.heat.days}
