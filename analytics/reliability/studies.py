"""Sensitivity of the indices to each failure rate and restoration time, and their spread between years."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import polars as pl

from analytics.common import DAYS_PER_YEAR, Floats
from analytics.failure_rates import Hazard
from analytics.failure_rates.ageing import Trends
from analytics.outages.assessment import Assessment

STEPS_PCT = (-100, -80, -60, -40, -20, 20, 40, 60, 80, 100)
SENSITIVITY_COLUMNS: dict[str, type] = {
    "factor": str,
    "change_pct": int,
    "saifi_change_pct": float,
    "saidi_change_pct": float,
    "energy_change_pct": float,
}
SPREAD_COLUMNS: dict[str, type] = {"index_name": str, "simulated_years": int} | dict.fromkeys(
    ("mean", "p10", "p50", "p90", "target", "chance_of_missing"), float
)
_FAULTS_DRAWN, _FEWEST_YEARS, _MOST_YEARS = 2_000_000, 1_000, 200_000


def sensitivity(assessment: Assessment) -> pl.DataFrame:
    """Work out how the indices change when one failure rate or restoration time changes by ±20% to ±100%.

    The factors are the rates of `cables` (branches) and `busbars` (nodes), and the times of the model in use.
    The columns are factor, change_pct, saifi_change_pct, saidi_change_pct and energy_change_pct. An
    interruption stays momentary or sustained as it is.
    """
    rates = assessment.system.rates
    classes = {"cables": rates * ~assessment.is_node, "busbars": rates * assessment.is_node}
    by_column = {"customers": assessment.customers, "load_kw": assessment.load}

    @cache
    def with_planned_events(change: float) -> Assessment:
        times = assessment.restoration
        events = times.planned_events_per_year * (1 + change)
        return Assessment(assessment.system, replace(times, planned_events_per_year=events))

    def hours_added(factor: str, change: float, column: str) -> float:
        losses = by_column[column]
        if factor in classes:
            return change * float(classes[factor] @ losses.hours)
        if factor == "planned_events":  # the indices are not linear in it
            return float(
                rates @ (with_planned_events(change).losses(column).parts[factor] - losses.parts[factor])
            )
        parts = (factor, "planned_events") if factor == "provisional" else (factor,)
        added = change * sum(float(rates @ losses.parts[part]) for part in parts)
        if factor == "switching" and (times := assessment.restoration).remote_hours:  # it may overtake remote
            changed = replace(times, switching_hours=times.switching_hours * (1 + change))
            added += (changed.remote_hours / times.remote_hours - 1) * float(rates @ losses.parts["remote"])
        return added

    interrupted = assessment.customers.interrupted
    totals = {column: float(rates @ losses.hours) for column, losses in by_column.items()}
    rows = [
        (
            factor,
            step,
            _percent(
                step / 100 * float(classes.get(factor, 0 * rates) @ interrupted), float(rates @ interrupted)
            ),
            *(_percent(hours_added(factor, step / 100, column), total) for column, total in totals.items()),
        )
        for factor in (*classes, *assessment.parts)
        if factor not in ("start", "remote")
        for step in STEPS_PCT
    ]
    return pl.DataFrame(rows, SENSITIVITY_COLUMNS, orient="row")


def _percent(part: float, whole: float) -> float | None:
    return 100 * part / whole + 0.0 if whole else None


@dataclass(frozen=True)
class Variation:
    """What makes years differ, beside the chance of each fault."""

    hazard: Hazard | None = None
    heat_wave_days_variance: float = 0
    rate_error: float = 0
    """The relative standard error of the branches' rates, taken together."""
    duration_ratios: Floats | None = None
    """Past faults' customer hours over those predicted, with a mean of 1. If None, only repair times vary."""
    besides: Callable[[int, np.random.Generator], tuple[Floats, Floats]] | None = None
    """Draws what events and unplaced faults add to the SAIFI and the SAIDI of some years."""
    cable_shares: Floats | None = None
    """By element: the share of its faults that follow the heat. If None, all the faults of branches do."""

    def yearly_factors(self, years: int, rng: np.random.Generator) -> Floats:
        """The factor on every branch's rate in each of some years."""
        factors = np.ones(years)
        if self.rate_error:
            factors *= rng.lognormal(-(self.rate_error**2) / 2, self.rate_error, years)
        if (hazard := self.hazard) and hazard.days_per_year and (variance := self.heat_wave_days_variance):
            days = rng.gamma(hazard.days_per_year**2 / variance, variance / hazard.days_per_year, years)
            hot = days.clip(max=DAYS_PER_YEAR) / DAYS_PER_YEAR
            factors *= 1 + (hazard.rate_multiplier - 1) * hot
        return factors


def rate_error(assessment: Assessment, trends: Trends) -> float:
    """`Variation.rate_error`: the relative standard error of the customers whom branch faults interrupt."""
    amounts = (assessment.system.rates * assessment.customers.interrupted)[~assessment.is_node]
    own = trends.of(assessment.system.network.branches["branch_id"])
    return float(own.error_of_sum(amounts[:, None])[0] / amounts.sum()) if amounts.any() else 0


def spread_between_years(
    assessment: Assessment,
    targets: Mapping[str, float | None],
    seed: int = 0,
    variation: Variation | None = None,
) -> pl.DataFrame:
    """Simulate how much SAIFI and SAIDI vary from one year to the next.

    `targets` may give a limit for `saifi` and for `saidi_minutes`. The result has a row for each index, with
    index_name, simulated_years, mean, p10, p50, p90, target and chance_of_missing.

    Without a `variation`, every year has the average rates and no events, and repair times are exponential.
    """
    rows = []
    if assessment.customers.served and assessment.system.rates.any():
        years = _simulate(assessment, variation or Variation(), np.random.default_rng(seed))
        for name, values in zip(("saifi", "saidi_minutes"), years, strict=True):
            target = targets.get(name)
            missed = None if target is None else (values > target).mean()
            rows.append(
                (name, len(values), values.mean(), *np.percentile(values, [10, 50, 90]), target, missed)
            )
    return pl.DataFrame(rows, SPREAD_COLUMNS, orient="row")


def _simulate(
    assessment: Assessment, variation: Variation, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """The SAIFI and the SAIDI, in minutes, of each simulated year."""
    rates, losses = assessment.system.rates, assessment.customers
    years = int(np.clip(_FAULTS_DRAWN / rates.sum(), _FEWEST_YEARS, _MOST_YEARS))
    element = np.repeat(np.arange(len(rates)), rng.poisson(rates * years))
    year, hours = rng.integers(years, size=len(element)), losses.hours[element]
    if variation.duration_ratios is None:
        hours += losses.parts["repair"][element] * (rng.exponential(size=len(element)) - 1)
    else:
        hours *= rng.choice(variation.duration_ratios, len(element))
    if np.ptp(factors := variation.yearly_factors(years, rng)):
        shares = ~assessment.is_node if variation.cable_shares is None else variation.cable_shares
        on_branch = np.flatnonzero(rng.uniform(size=len(element)) < shares[element])
        counts = rng.multinomial(len(on_branch), factors / factors.sum())
        year[on_branch] = rng.permutation(np.repeat(np.arange(years), counts))
    saifi, saidi_minutes = variation.besides(years, rng) if variation.besides else (0, 0)
    return (
        saifi + np.bincount(year, losses.interrupted[element], years) / losses.served,
        saidi_minutes + 60 * np.bincount(year, hours, years) / losses.served,
    )
