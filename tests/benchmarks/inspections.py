"""The speed of the city's bounds and portfolios, against the published method and a plain quick one."""

import sys
from dataclasses import replace

import numpy as np
from scipy.optimize import LinearConstraint, milp

from analytics.inspections import find_portfolios
from flows.steps.inspections import inspection_inputs
from flows.steps.likelihood import expert_bounds
from tests.benchmarks.measuring import Row, city, context_of, cpu_timed, faster, timed, used_by


def _unequal(limits):
    costs = np.random.default_rng(0).uniform(0.5, 3, len(limits.costs)).round(2)
    return replace(
        limits, costs=costs, minimums=dict(zip(sorted(set(limits.areas)), (350, 300, 150, 100), strict=True))
    )


def _against_sorting(context, scores, limits):
    """Branches with the same joints share their bounds, and with equal costs the best portfolio is a sort."""
    from tests.analytics.test_inspections import MILAN, by_lp

    ours, found = cpu_timed(lambda: (expert_bounds(context), find_portfolios(scores, limits))[1], 2)

    def plainly():
        joints = context.query(
            "select dense_rank() over (order by branch_id), joint_class, joints from marts.joint_classes"
        )
        branch, joint_class, count = joints.to_numpy().T
        counts, rng = np.zeros((branch.max(), len(MILAN))), np.random.default_rng(0)
        counts[branch - 1, joint_class - 1] = count
        bounds = [by_lp(MILAN, each, counts.sum(axis=1).max()) for each in np.unique(counts, axis=0)]
        draws = (
            scores.values(rng.uniform(), rng.uniform(scores.lower, scores.upper)) for _ in range(found.draws)
        )
        return bounds, np.bincount(np.ravel([np.argsort(-each)[: int(limits.budget)] for each in draws]))

    measure = "Ours against two LPs for each distinct set of joints and a sort a draw, run whole (CPU time)"
    return faster(measure, ours, cpu_timed(plainly)[0], 1)


def rows():
    from tests.analytics.test_inspections import MILAN, by_lp

    context = context_of(city())
    branches, scores, limits, _ = inspection_inputs(context)
    ours, found = timed(lambda: (expert_bounds(context), find_portfolios(scores, limits))[1], 2)
    yield Row(
        f"The city's likelihood bounds and portfolios, with equal costs, converged in {found.draws:,} draws",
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
        "The published way, two LPs a branch and a MILP a draw (extrapolated from 50 and 3)",
        f"{theirs:,.0f} s: {theirs / ours:,.0f} times slower",
        "1,000 times",
        theirs / ours >= 1000,
    )
    yield _against_sorting(context, scores, limits)

    other = find_portfolios(scores, limits, seed=1)
    same = all(
        (getattr(found, name) == getattr(other, name)).all()
        for name in ("is_proven_core", "is_proven_exterior")
    )
    apart = np.abs(found.core_index - other.core_index).max()
    measure = "Branches proven to be in every best portfolio, or in none, with two seeds"
    yield Row(measure, "the same" if same else "different", "the same", same)
    measure = "Largest difference between two seeds in the share of portfolios that hold a branch"
    yield Row(measure, f"{apart:.3f}", "0.05", apart <= 0.05)

    usage = used_by(sys.executable, "-m", __name__)
    seconds, count = usage.output.split()
    yield Row(
        f"Portfolios with unequal costs and minimums by area, converged in {count} draws",
        f"{float(seconds):.0f} s",
        "30 s",
        float(seconds) <= 30,
    )
    yield Row(
        "Peak memory of those portfolios, with the imports",
        f"{usage.megabytes:.0f} MB",
        "500 MB",
        usage.megabytes < 500,
    )


if __name__ == "__main__":
    _, city_scores, city_limits, _ = inspection_inputs(context_of(city()))
    elapsed, portfolios = timed(lambda: find_portfolios(city_scores, _unequal(city_limits)))
    assert portfolios.has_converged
    print(elapsed, portfolios.draws)
