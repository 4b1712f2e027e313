"""What a bad year costs, by drawing the faults, the heat and the events of many years."""

import numpy as np

from analytics.common import Floats
from analytics.failure_rates import Hazard
from analytics.reliability.studies import Variation
from analytics.risk.whole import Risk

_YEARS, _DRAWN_A_YEAR = 20_000, 20


def bad_years(risk: Risk, seed: int) -> dict[str, float]:
    """The costs that one year in ten, and one in a hundred, exceed. The rates are taken as known."""
    model, rng, calendar = risk.model, np.random.default_rng(seed), risk.model.calendar
    heat = Variation(Hazard(calendar.days_per_year, calendar.rate_multiplier), calendar.days_variance)
    factors = heat.yearly_factors(_YEARS, rng)
    factors /= factors.mean()
    rates, costs = (
        risk.faults.rates.ravel(),
        (risk.cost_of_a_fault_by_hazard + model.costs.per_repair).ravel(),
    )
    events = risk.events.each
    years = risk.cost_per_year + (factors - 1) * risk.costs_by_hazard[0].sum()
    years += surprises(rates, costs, 0 * costs, _YEARS, rng)
    per_year, each, variance = events.select("per_year", "cost", "cost_variance").to_numpy().T
    years += surprises(per_year, each, variance, _YEARS, rng)
    years += surprises(*_double_failures(risk), _YEARS, rng)
    years += (
        (factors**2 / np.mean(factors**2) - 1)
        * model.costs.outage_hours
        * risk.cut_off_per_year(model.cost_per_hour)
    )
    p90, p99 = np.percentile(years, [90, 99]).clip(0)
    return {"cost_p90": float(p90), "cost_p99": float(p99)}


def indices_besides(risk: Risk, years: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """The SAIFI and SAIDI that events and unplaced faults add to each year: see `Variation.besides`."""
    events, steady, served = (
        risk.events.each,
        risk.figures_of(risk.unplaced),
        risk.single_faults.customers.served,
    )
    drawn = np.repeat(np.arange(events.height), rng.poisson(events["per_year"].to_numpy() * years))
    year = rng.integers(years, size=len(drawn))
    customers, hours = (
        np.bincount(year, events[name].to_numpy()[drawn], years) for name in ("customers", "customer_hours")
    )
    return steady["saifi"] + customers / served, steady["saidi_minutes"] + 60 * hours / served


def _double_failures(risk: Risk) -> tuple[Floats, Floats, Floats]:
    """By feeder: the rate, the cost and the cost's variance (zero) of its double failures.

    They are taken to come as often as at the feeder's worst node, and all to cost the same.
    """
    model, per_year = risk.model, risk.double_failures_by_vertex
    feeder = risk.system.layout.feeder_of[: model.vertex_count]
    rates, yearly = np.zeros(feeder.max() + 1), np.bincount(feeder, per_year * model.cost_per_hour)
    np.maximum.at(rates, feeder, per_year)
    return rates, model.costs.outage_hours * yearly / rates.clip(1e-300), 0 * rates


def surprises(
    rates: Floats, amounts: Floats, variances: Floats, years: int, rng: np.random.Generator
) -> Floats:
    """By simulated year: the total amount of independent Poisson occurrences, less its mean.

    The largest amounts are drawn one by one. The sum of the many small ones is drawn from a normal
    distribution.
    """
    order = np.flatnonzero(rates * amounts > 0)
    order = order[np.argsort(-amounts[order], kind="stable")]
    large, small = np.split(order, [np.searchsorted(rates[order].cumsum(), _DRAWN_A_YEAR)])
    drawn = np.repeat(large, rng.poisson(rates[large] * years))
    shapes = amounts[drawn] ** 2 / np.maximum(variances[drawn], 1e-9 * amounts[drawn] ** 2)
    sums = np.bincount(
        rng.integers(years, size=len(drawn)), rng.gamma(shapes, amounts[drawn] / shapes), years
    )
    spread = np.sqrt(rates[small] @ (amounts[small] ** 2 + variances[small]))
    found: Floats = sums - rates[large] @ amounts[large] + rng.normal(0, spread, years)
    return found
