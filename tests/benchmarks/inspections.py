"""Bounds and portfolios for the city, against an LP pair for each branch and a plain MILP for each draw."""

import sys
from dataclasses import replace

import numpy as np
import polars as pl
from scipy.optimize import LinearConstraint, milp

from analytics.inspections import find_portfolios
from flows.steps.inspections import inspection_inputs
from flows.steps.likelihood import expert_bounds
from flows.steps.risk import stored_study
from tests.benchmarks.measuring import SEEDS, Row, city, context_of, timed, used_by
from tests.benchmarks.truth import true_model


def _unequal(limits):
    costs = np.random.default_rng(0).uniform(0.5, 3, len(limits.costs)).round(2)
    return replace(
        limits, costs=costs, minimums=dict(zip(sorted(set(limits.areas)), (350, 300, 150, 100), strict=True))
    )


def _over_chance(seed):
    """The true risk, and the true failures, of the first year's branches over those of as many at random."""
    folder = city(seed)
    risk = true_model(stored_study(context_of(folder)).model, folder).today
    branches = risk.branches.select(
        "branch_id", risk=pl.col("cost_per_failure") * risk.branch_rates, rate=risk.branch_rates
    )
    first_year = (
        "select branch_id from marts.inspection_schedule, meta.run where month <= as_of + interval 1 year"
    )
    chosen = branches.join(context_of(folder).query(first_year), on="branch_id")
    return [chosen[name].mean() / branches[name].mean() for name in ("risk", "rate")]


def rows():
    from tests.analytics.test_inspections import MILAN, by_lp

    risks, rates = np.transpose([_over_chance(seed) for seed in SEEDS])
    measure = "The first year's inspections over a random choice, 5 cities: true risk in money"
    yield Row(measure, f"{risks.min():.1f} to {risks.max():.1f} times", "4 times", risks.min() >= 4)
    yield Row(
        "The same by true failures",
        f"{rates.min():.1f} to {rates.max():.1f} times",
        "4 times",
        rates.min() >= 4,
    )

    context = context_of(city())
    branches, scores, limits, _ = inspection_inputs(context)
    ours, found = timed(lambda: (expert_bounds(context), find_portfolios(scores, limits))[1], 2)
    yield Row(
        f"Inspection bounds and portfolios, equal costs, {found.draws:,} draws",
        f"{ours:.2f} s",
        "2 s",
        ours <= 2 and found.has_converged,
    )

    rng = np.random.default_rng(0)
    pair = timed(lambda: [by_lp(MILAN, rng.poisson(0.4, 7), 10) for _ in range(50)])[0] / 50
    budget = LinearConstraint(limits.costs, ub=limits.budget)
    draws = [scores.values(rng.uniform(), rng.uniform(scores.lower, scores.upper)) for _ in range(3)]
    one = (
        timed(lambda: [milp(-each, constraints=budget, integrality=1, bounds=(0, 1)) for each in draws])[0]
        / 3
    )
    theirs = pair * branches.height + one * found.draws
    yield Row(
        "The same by an LP pair a branch and a MILP a draw (extrapolated from 50 and 3)",
        f"{theirs:,.0f} s: {theirs / ours:,.0f} times slower",
        "1,000 times",
        theirs / ours >= 1000,
    )

    other = find_portfolios(scores, limits, seed=1)
    same = all(
        (getattr(found, name) == getattr(other, name)).all()
        for name in ("is_proven_core", "is_proven_exterior")
    )
    apart = np.abs(found.core_index - other.core_index).max()
    result = f"{'the same' if same else 'different'}; {apart:.3f}"
    yield Row(
        "Two seeds: proven sets; largest difference of core index",
        result,
        "the same; 0.05",
        same and apart <= 0.05,
    )

    usage = used_by(sys.executable, "-m", __name__)
    seconds, count = usage.output.split()
    yield Row(
        f"With unequal costs and area minimums, {count} draws",
        f"{float(seconds):.0f} s",
        "30 s",
        float(seconds) <= 30,
    )
    yield Row(
        "Its peak memory, with the imports", f"{usage.megabytes:.0f} MB", "500 MB", usage.megabytes < 500
    )


if __name__ == "__main__":
    _, city_scores, city_limits, _ = inspection_inputs(context_of(city()))
    elapsed, portfolios = timed(lambda: find_portfolios(city_scores, _unequal(city_limits)))
    assert portfolios.has_converged
    print(elapsed, portfolios.draws)
