"""Bounds and portfolios for the city, against an LP pair for each branch and a plain MILP for each draw."""

import sys
from dataclasses import replace

import numpy as np
from scipy.optimize import LinearConstraint, milp

from analytics.inspections import find_portfolios
from flows.steps.inspections import inspection_inputs
from flows.steps.likelihood import expert_bounds
from tests.benchmarks.measuring import Row, city, context_of, timed, used_by


def _unequal(limits):
    costs = np.random.default_rng(0).uniform(0.5, 3, len(limits.costs)).round(2)
    return replace(
        limits, costs=costs, minimums=dict(zip(sorted(set(limits.areas)), (350, 300, 150, 100), strict=True))
    )


def rows():
    from tests.analytics.test_inspections import MILAN, by_lp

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
