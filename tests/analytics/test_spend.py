from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from scipy.optimize import LinearConstraint, minimize, nnls
from scipy.signal import lfilter
from scipy.sparse import csr_array
from statsmodels.tsa.seasonal import seasonal_decompose

from analytics.common import NotEnoughDataError
from analytics.spend import History, Limits, allocate, estimate_effects
from analytics.spend.convex import _non_negative_solve, fit_convex
from analytics.spend.effects import rolling_forecasts
from analytics.spend.evolution import fit_evolution, seasonal_factors
from analytics.spend.solver import Problem
from tests.analytics.budgets import FIRST, draw, history, put_off_by_repairs


def quickly(found):
    return estimate_effects(found, compared_pairs=0)


@pytest.fixture(scope="module")
def effects():
    return estimate_effects(history(0), compared_pairs=4)


def test_the_strategys_seasonal_factors_are_those_of_statsmodels():
    counts = np.random.default_rng(0).poisson(9, 41) + 1.0
    theirs = seasonal_decompose(counts, "multiplicative", period=12).seasonal[:12]
    assert seasonal_factors(FIRST + np.arange(41), counts) == pytest.approx(theirs, abs=1e-9)


def test_the_bounded_newton_step_is_that_of_nnls():
    rng = np.random.default_rng(0)
    designs, targets = rng.normal(size=(200, 20, 9)), rng.normal(size=(200, 20))
    ours = _non_negative_solve(designs.mT @ designs, np.einsum("ftk,ft->fk", designs, targets))
    assert ours == pytest.approx(
        np.array([nnls(*pair)[0] for pair in zip(designs, targets, strict=True)]), abs=1e-9
    )


@pytest.mark.slow
def test_the_convex_fit_forecasts_best(effects):
    scores = effects.scores.pivot("metric", index="model", values="value").sort("mean_absolute_error")
    assert scores["model"][0] == "convex"
    assert scores.height == 4
    assert scores["predicted_over_observed_of_all"][0] == pytest.approx(1, abs=0.1)
    assert effects.causes[0].has_evidence.mean() > 0.7


def test_the_intervals_hold_the_true_effects_about_as_often_as_they_should():
    inside = []
    for seed in range(8):
        *frames, truth = draw(seed, feeders=(3, 20)[seed % 2])
        table = (
            quickly(History.from_frames(*frames))
            .table.with_columns(true=truth.ravel())
            .filter(pl.col("true") > 0)
        )
        inside.append(table["true"].is_between(table["effect_lower"], table["effect_upper"]).mean())
    assert np.mean(inside) > 0.9


@pytest.mark.parametrize("follows", [False, True])
@pytest.mark.parametrize("feeders", [1, 30])
@pytest.mark.slow
def test_spend_that_does_nothing_shows_no_evidence(follows, feeders):
    found = quickly(history(1, feeders=feeders, causes=20, strength=0, follows=follows))
    assert np.mean([cause.has_evidence for cause in found.causes]) <= 0.1


def test_the_strategy_finds_a_clear_effect_and_drops_a_storm():
    [panel] = history(2, feeders=1).panels
    counts = 200 * np.exp(-1e-4 * np.nan_to_num(panel.spend[:, :, 1]))
    counts[0, 3] = 900
    for fit in (fit_evolution, fit_convex):
        found = fit(replace(panel, counts=counts))
        assert (found.effects.argmax(), found.is_outlier[0, 3]) == (1, True)
        assert found.effects[0, 1] == pytest.approx(1e-4, rel=0.35)


def test_a_forecast_does_not_see_its_own_months():
    [panel] = history(3).panels
    changed = panel.counts.copy()
    changed[:, -12:] += 50
    assert rolling_forecasts(replace(panel, counts=changed), fit_convex) == pytest.approx(
        rolling_forecasts(panel, fit_convex), nan_ok=True
    )


def test_too_short_a_history_or_no_mapped_action_is_named():
    with pytest.raises(NotEnoughDataError, match="24 whole months"):
        quickly(history(0, months=23))
    assert estimate_effects(history(0, feeders=2, months=24)).scores.height
    with pytest.raises(NotEnoughDataError, match=r"maintenance\.causes"):
        quickly(History.from_frames(*draw(0)[:2], {"c00": ["nothing"]}))


def test_constant_spend_a_month_that_is_always_zero_and_a_gap():
    log, spend, causes, _ = draw(4, feeders=4)
    month = pl.col("month")
    log = log.with_columns(pl.col("interruptions") * (month.dt.month() != 2)).filter(
        month != pl.date(2021, 6, 1)
    )
    spend = spend.with_columns(amount=pl.when(action="c00a1").then(500.0).otherwise("amount"))
    found = estimate_effects(History.from_frames(log, spend, causes), compared_pairs=1)
    assert found.table.filter(action="c00a1")["effect_per_amount"].count() == 0
    result = allocate(found)
    assert set(result.plan.filter(action="c00a1")["amount"]) == {500}
    assert result.forecast["interruptions"].is_finite().all()
    assert result.forecast.filter(month.dt.month() == 2)["interruptions"].max() < 0.3


@pytest.mark.parametrize("seed", range(10))
def test_the_solver_agrees_with_a_general_one(seed):
    rng = np.random.default_rng(seed)
    effects, action = rng.uniform(size=(9, 12)) * (rng.uniform(size=(9, 12)) < 0.3), np.arange(12) % 3
    totals = np.array([[0, np.inf], [2.5, np.inf], [0, 1.2]] if seed % 2 else [[0, np.inf]] * 3)
    problem = Problem(
        rng.uniform(1, 5, 9),
        csr_array(effects),
        rng.uniform(0, 0.2, 12),
        rng.uniform(1, 2, 12),
        action,
        totals,
    )
    rows = LinearConstraint(
        np.vstack([np.eye(3)[action].T, np.ones(12)]), [*totals[:, 0], 0], [*totals[:, 1], 6]
    )
    bounds = list(zip(problem.lower, problem.upper, strict=True))
    theirs = minimize(
        problem.value, problem.lower, method="SLSQP", bounds=bounds, constraints=rows, tol=1e-12
    )
    ours = problem.solve(6)
    assert problem.value(ours) == pytest.approx(theirs.fun, rel=2e-6)
    assert min(map(np.min, rows.residual(ours))) > -1e-8


@pytest.mark.slow
def test_the_plan_keeps_to_its_budget_moves_only_evidence_and_beats_last_year(effects):
    result = allocate(effects)
    assert (
        result.plan["amount"].sum() <= result.budget == pytest.approx(result.plan["last_year_amount"].sum())
    )
    without = np.array(effects.causes[0].panel.feeders)[~effects.causes[0].has_evidence].tolist()
    assert result.plan.filter(
        pl.col("feeder_id").is_in(without), pl.col("amount") != pl.col("last_year_amount")
    ).is_empty()
    assert result.forecast["impact"].sum() < 0.95 * result.forecast["impact_at_last_years_spend"].sum()
    assert (np.diff(result.frontier["impact"]) <= 0).all()


def test_the_forecast_is_the_model_under_the_plan(effects):
    log, spend, causes, _ = draw(0)
    result = allocate(effects)
    [panel] = History.from_frames(log, pl.concat([spend, result.plan.select(spend.columns)]), causes).panels
    direct = effects.causes[0].in_use.predict(panel.months[-12:], panel.spend[:, -12:])
    assert result.forecast["interruptions"].to_numpy() == pytest.approx(direct.ravel(), rel=1e-5)


def test_a_target_gets_the_least_budget_or_is_out_of_reach(effects):
    usual = allocate(effects)
    reached = allocate(effects, Limits(saifi_target=usual.forecast["impact"].sum()))
    assert reached.budget == reached.budget_for_target == pytest.approx(usual.budget, rel=1e-3)
    assert reached.forecast["impact"].sum() <= usual.forecast["impact"].sum()
    assert allocate(effects, Limits(saifi_target=1)).budget_for_target is None


@pytest.mark.slow
def test_limits_by_action_and_a_budget_below_what_is_held(effects):
    limits = Limits(900_000, minimum_by_action={"c00a2": 400_000}, maximum_by_action={"c00a0": 200_000})
    totals = dict(allocate(effects, limits).plan.group_by("action").agg(pl.col("amount").sum()).rows())
    assert totals == pytest.approx({"c00a0": 200_000, "c00a1": 300_000, "c00a2": 400_000}, abs=3)
    for budget in (0, 1000):
        result = allocate(effects, Limits(budget))
        assert (result.is_cut, result.plan["amount"].sum()) == (True, pytest.approx(budget, abs=8))
    with pytest.raises(NotEnoughDataError, match="minimum_by_action"):
        allocate(effects, replace(limits, budget=1000))


@pytest.mark.slow
def test_spend_that_repairs_put_off_shows_no_evidence():
    pairs = history(0, causes=20, follows=True, how=put_off_by_repairs)
    assert np.mean([cause.has_evidence for cause in estimate_effects(pairs, compared_pairs=0).causes]) < 0.1


def test_the_placebo_catches_crews_that_stay_diverted_for_months():
    def for_months(rng, usual):
        spells = np.exp(lfilter([0.3], [1, -0.8], rng.normal(size=usual.shape)))
        return rng.poisson(usual * spells), 1 / spells

    pairs = history(0, causes=10, follows=True, how=for_months)
    assert np.mean([cause.has_evidence for cause in estimate_effects(pairs, compared_pairs=0).causes]) < 0.1
