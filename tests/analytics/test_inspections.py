import datetime as dt
import itertools
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from scipy.optimize import LinearConstraint, linprog, milp

from analytics.common import NotEnoughDataError
from analytics.inspections import (
    Limits,
    Scores,
    find_portfolios,
    likelihood,
    likelihood_bounds,
    make_schedule,
)
from analytics.inspections.proofs import Proofs
from analytics.inspections.schedule import working_months
from analytics.inspections.selection import Selector

MILAN = [100, 95, 80, 60, 50, 5, 0]


def by_lp(scores, counts, most):
    """Straight from the paper's inequalities, with every pair of classes."""
    size, rules = len(scores), []
    for c, d in itertools.combinations(range(size), 2):
        rule = np.zeros((3, 2, size))
        rule[0, 1, c], rule[0, :, c + 1 :] = -1, 1
        rule[1, :, c] = -1, 1
        rule[2, 1, [c, d]] = -scores[d], scores[c]
        rules += list(rule.reshape(3, -1))
    attributes = np.append(counts / most, counts > 0)
    limits = np.reshape(rules, (-1, 2 * size)), np.zeros(len(rules)), np.ones((1, 2 * size)), [1]
    return linprog(attributes, *limits).fun, -linprog(-attributes, *limits).fun


def test_the_bounds_of_the_published_classes():
    table = {
        "1 0 0 0 0 0 0": (0.1, 0.55),
        "10 0 0 0 0 0 0": (0.666667, 1),
        "0 10 0 0 0 0 0": (0, 0.333333),
        "0 0 3 0 2 0 0": (0, 0.072222),
        "2 1 1 0 3 0 3": (0.2, 0.6),
        "0 0 0 0 0 0 10": (0, 0.000537),
    }
    bounds = likelihood_bounds(MILAN, np.array([row.split() for row in table], dtype=int))
    assert np.transpose(bounds) == pytest.approx(np.array(list(table.values())), abs=5e-7)


@pytest.mark.parametrize("classes", [1, 2, 3, 5, 7, 9, 14])
def test_the_bounds_equal_an_lp_for_any_classes(classes):
    rng = np.random.default_rng(classes)
    scores = np.sort(rng.choice(100, classes, replace=False))[::-1] + classes % 2
    counts = rng.poisson(0.8, (12, classes))
    slow = [by_lp(scores, row, counts.sum(axis=1).max()) for row in counts]
    assert np.transpose(likelihood_bounds(scores, counts)) == pytest.approx(np.array(slow), abs=1e-7)


def test_with_too_many_vertices_an_lp_gives_the_same(monkeypatch):
    counts = np.random.default_rng(0).poisson(0.8, (8, 7))
    usual = likelihood_bounds(MILAN, counts)
    monkeypatch.setattr(likelihood, "MOST_VERTICES", 5)
    assert np.array(likelihood_bounds(MILAN, counts)) == pytest.approx(np.array(usual), abs=1e-7)


def test_doubtful_joints_widen_the_interval_to_hold_whatever_they_are():
    rng, unit = np.random.default_rng(0), np.eye(7, dtype=int)
    for _ in range(25):
        known, safest = rng.poisson(0.4, 7), rng.integers(1, 7, 2)
        options = [known + unit[a] + unit[b] for a in range(safest[0] + 1) for b in range(safest[1] + 1)]
        doubtful = np.zeros((len(options) + 2, 7), dtype=int)
        doubtful[0] = unit[safest].sum(axis=0)
        lower, upper = likelihood_bounds(MILAN, np.array([known, 12 * unit[0], *options]), doubtful)
        assert lower[0] <= lower[2:].min() + 1e-12
        assert upper[0] >= upper[2:].max() - 1e-12


def small_case(seed, size=9):
    """Coarse scores, so that many tie, and a random mix of the kinds of limit."""
    rng = np.random.default_rng(seed)
    lower = rng.integers(0, 8, size) / 10
    weights = [(0, 1), (0.3, 0.7), (0.5, 0.5), (1, 1)][seed % 4]
    scores = Scores(
        lower,
        lower + rng.integers(0, 3, size) / 10,
        (lower + rng.integers(0, 3, size) / 10).round(1),
        weights,
    )
    kinds, fixed = rng.uniform(size=4) < 0.5, rng.permutation(size)
    return scores, Limits(
        rng.integers(2, 6, size) / 2 if kinds[0] else np.ones(size),
        6.2 if kinds[0] else 4,
        (fixed == 0) & kinds[1],
        (fixed == 1) & kinds[1],
        list("aaabbbccc"),
        {"a": 1, "c": 1} if kinds[2] else {},
        np.array([(0, 1), (1, 2), (1, 3), (5, 6)]),
        0.3 * kinds[3],
    )


def feasible_portfolios(limits):
    def cost(chosen):
        pairs = [pair for pair in limits.neighbours.tolist() if chosen[pair].all()]
        sets = (sum(each, []) for count in range(3) for each in itertools.combinations(pairs, count))  # noqa: RUF017
        return limits.costs @ chosen - limits.discount * max(
            limits.costs[each].sum() for each in sets if len(set(each)) == len(each)
        )

    every = np.array(list(itertools.product([False, True], repeat=len(limits.costs))))
    return np.array(
        [
            chosen
            for chosen in every
            if chosen[limits.must].all()
            and not chosen[limits.never].any()
            and all(
                chosen[np.array(limits.areas) == area].sum() >= least
                for area, least in limits.minimums.items()
            )
            and cost(chosen) <= limits.budget + 1e-9
        ]
    )


@pytest.mark.slow
def test_against_enumeration_portfolios_are_non_dominated_and_no_proof_is_wrong(monkeypatch):
    monkeypatch.setattr("analytics.inspections.portfolios.MOST_ROUNDS", 1)
    proven = 0
    for seed in range(60):
        scores, limits = small_case(seed)
        feasible = feasible_portfolios(limits)
        ends = np.array(scores.weights)[:, None]
        low, high = scores.values(ends, scores.lower), scores.values(ends, scores.upper)
        only = feasible[:, None] & ~feasible
        least = only @ low.T - only.transpose(1, 0, 2) @ high.T  # of one's value over another's, at each end
        most = -least.transpose(1, 0, 2)
        dominates = (least.min(axis=2) > -1e-9) & (most.max(axis=2) > 1e-9)
        efficient = feasible[~dominates.any(axis=0)]

        found = find_portfolios(scores, limits, seed=seed)
        for row, regret in enumerate(found.table["max_regret"]):
            assert (efficient == found.members(row)).all(axis=1).any(), seed
            place = (feasible == found.members(row)).all(axis=1).argmax()
            assert regret == pytest.approx(most[:, place].max(), abs=1e-3), seed
        proofs, everything = Proofs(low, high, limits), np.ones(9, dtype=bool)
        core, exterior = proofs.core(everything), proofs.exterior(everything)
        assert efficient[:, core].all() and not efficient[:, exterior].any(), seed
        assert (found.is_proven_core == core).all() and (found.is_proven_exterior == exterior).all(), seed
        proven += (limits.is_optional & (core | exterior)).sum()
    assert proven > 60


def test_in_small_batches_a_branch_is_exterior_when_those_that_beat_it_cost_too_much(monkeypatch):
    monkeypatch.setattr("analytics.inspections.proofs._CELLS_AT_ONCE", 3000)
    rng, nobody = np.random.default_rng(0), np.zeros(400, dtype=bool)
    low, costs = rng.random((2, 400)).round(2), rng.choice([1.0, 2.0], 400)
    high = low + rng.choice([0, 0.05], (2, 400))
    beats = (low[:, None] >= high[:, :, None]).all(axis=0) & (costs <= costs[:, None])
    beats &= high.sum(axis=0) > low.sum(axis=0)[:, None]
    exterior = Proofs(low, high, Limits(costs, 60, nobody, nobody)).exterior(~nobody)
    assert (exterior == (costs + beats @ costs > 60)).all() and 50 < exterior.sum() < 350


@pytest.mark.slow
def test_the_selector_equals_a_plain_milp():
    rng, nothing = np.random.default_rng(0), np.zeros(150, dtype=bool)
    costs, areas = rng.uniform(0.5, 3, 150), rng.choice(["a", "b"], 150)
    selector = Selector(Limits(costs, 60, nothing, nothing, areas.tolist(), {"a": 30}))
    rules = [LinearConstraint(costs, ub=60), LinearConstraint(areas == "a", lb=30)]
    for values, chosen in zip(drawn := rng.uniform(size=(15, 150)), selector.best(drawn), strict=True):
        assert values @ chosen == pytest.approx(
            -milp(-values, constraints=rules, integrality=1, bounds=(0, 1), options={"mip_rel_gap": 0}).fun
        )


PLAIN = Limits(np.ones(9), 4, np.zeros(9, dtype=bool), np.zeros(9, dtype=bool), list("aaabbbccc"))


@pytest.mark.parametrize("costs", [np.ones(9), np.arange(1.0, 10)])
def test_a_budget_of_nothing_or_of_everything(costs):
    scores = small_case(0)[0]
    assert not find_portfolios(scores, replace(PLAIN, costs=costs, budget=0)).core_index.any()
    assert (
        find_portfolios(scores, replace(PLAIN, costs=costs, budget=1e6)).recommended[scores.upper > 0].all()
    )


@pytest.mark.parametrize(
    ("minimums", "message"),
    [({"a": 3, "b": 2}, r"3 in a, 2 in b\), which cost 5"), ({"z": 1}, "1 in z, which has 0")],
)
def test_minimums_that_cannot_be_met_are_named(minimums, message):
    with pytest.raises(NotEnoughDataError, match=message):
        find_portfolios(small_case(0)[0], replace(PLAIN, minimums=minimums))


def scheduled(limits=PLAIN, per_month=2, **promised):
    branches = pl.DataFrame(
        {
            "branch_id": list("pqrstuvwx"),
            "feeder_id": list("fgfgfgfgf"),
            "core_index": [0.5, 0.9, 0.8, 1, 0, 0, 0, 0, 0],
            "value": 1,
        }
    )
    months = working_months(dt.date(2024, 3, 15), [5, 6, 7, 8, 9])
    schedule = make_schedule(
        branches, np.arange(9) < 4, limits, months=months, per_month=per_month, promised=promised
    )
    return {row["branch_id"]: (row["month"].month, row["cost"]) for row in schedule.to_dicts()}


def test_the_core_goes_first_a_feeder_together_and_nothing_in_the_season():
    assert scheduled() == {"s": (4, 1), "q": (4, 1), "p": (10, 1), "r": (10, 1)}


def test_a_discounted_pair_shares_its_month():
    limits = replace(PLAIN, neighbours=np.array([[0, 1]]), discount=0.25)
    assert scheduled(limits) == {"s": (4, 1), "r": (4, 1), "p": (10, 0.75), "q": (10, 0.75)}


def test_a_promise_is_kept_and_the_least_certain_inspection_gives_way():
    assert scheduled(x=dt.date(2024, 4, 1)) == {"x": (4, 1), "s": (4, 1), "q": (10, 1), "r": (10, 1)}


def test_neighbours_that_were_promised_different_months_get_no_discount():
    april, october = dt.date(2024, 4, 1), dt.date(2024, 10, 1)
    limits = replace(PLAIN, neighbours=np.array([[0, 1]]), discount=0.25, budget=3.5)
    assert scheduled(limits, p=april, q=october) == {"p": (4, 1), "s": (4, 1), "q": (10, 1)}
    assert scheduled(limits, p=april, q=april) == {"p": (4, 0.75), "q": (4, 0.75), "s": (10, 1), "r": (10, 1)}


def test_a_partner_joins_a_promised_month_only_if_that_has_room():
    april = dt.date(2024, 4, 1)
    limits = replace(PLAIN, neighbours=np.array([[0, 1], [2, 3]]), discount=0.25)
    assert scheduled(limits, p=april, r=april) == {"p": (4, 1), "r": (4, 1), "s": (10, 1), "q": (10, 1)}
    with_one_place = scheduled(limits, 3, p=april, r=april)
    assert with_one_place == {"p": (4, 0.75), "q": (4, 0.75), "r": (4, 1), "s": (10, 1)}


def test_the_highest_risk_goes_first_and_brings_only_its_like_along():
    branches = pl.DataFrame({"branch_id": [*"abcde"], "feeder_id": [*"FGFFG"], "risk": [10, 9, 8, 1, 2]})
    everything = np.ones(5, dtype=bool)
    schedule = make_schedule(
        branches.with_columns(core_index=1.0),
        everything,
        Limits(np.ones(5), 5, ~everything, ~everything),
        months=working_months(dt.date(2024, 12, 31), ()),
        per_month=2,
        promised={},
    )
    assert dict(schedule.select("branch_id", pl.col("month").dt.month()).rows()) == dict(
        zip("acbed", [1, 1, 2, 2, 3], strict=True)
    )
