"""Benefits and the forecast as the rates grow, against a new risk model for each year."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from analytics.failure_rates.ageing import Trends
from analytics.hazards.outlook import more_heat_wave_days
from analytics.plan import Work, choose_works
from analytics.plan.forecast import Forecaster
from analytics.plan.programme import Selection
from analytics.risk.appraisal import Appraisal
from tests.analytics import risks
from tests.analytics.risks import growing
from tests.analytics.test_programme import INVESTMENT, PLAN, ageing, town

YEARS = 9
TERMS = replace(PLAN, horizon_years=YEARS), replace(INVESTMENT, device_life_years=4)


def in_year(model, year):
    """The model with that year's rates as today's."""
    outlook, rates = model.outlook, model.system.rates.copy()
    rates[model.vertex_count :] *= outlook.ageing[:, year]
    new_rates = model.new_rates * outlook.new_ageing[:, max(year - 1, 0)]
    tie_rate = model.tie_rate_per_km * new_rates.sum() / model.new_rates.sum()
    aged = replace(
        model,
        system=replace(model.system, rates=rates),
        new_rates=new_rates,
        tie_rate_per_km=tie_rate,
        outlook=None,
    )
    return aged.with_heat_wave_days(model.calendar.days_per_year + outlook.more_heat_wave_days[year])


def forecast_of(model, years, own_variance=0.0):
    size, outlook = len(model.new_rates), model.outlook
    trends = Trends(
        model.system.network.branches["branch_id"],
        outlook.ageing,
        outlook.new_ageing,
        np.ones((size, 1)),
        np.zeros((size, YEARS, 0)),
        np.array([[0.01]]),
        np.full(size, own_variance),
    )
    rates = model.today.branch_rates
    return Forecaster(rates, trends, model.calendar, outlook.more_heat_wave_days, model, *TERMS).table(years)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_the_forecast_and_the_benefit_are_those_of_each_years_own_model(seed):
    model = growing(risks.model_of(risks.random_frames(seed, loops=seed % 2)), seed)
    works = [replace(work, cost=20_000) for work in risks.random_works(model, seed)[3:13]]
    years = dict(zip(works, np.random.default_rng(seed).integers(3, size=10).tolist(), strict=True))
    table, benefit = forecast_of(model, years).rows_by_key(["programme", "year"], named=True, unique=True), 0
    for now in range(YEARS):
        serving = [work for work, year in years.items() if year < now]
        own = in_year(model, now)
        for name, risk in (("none", own.today), ("planned", own.after(serving))):
            expected = {key: risk.summary[key] for key in ("saifi", "saidi_minutes", "cost_per_year")}
            expected["failures"] = risk.branch_rates.sum()
            assert {key: table[name, now][key] for key in expected} == pytest.approx(expected)
        saved = own.today.cost_per_year - own.after(serving).cost_per_year
        benefit += (saved - 400 * sum(bool(work.equipment) for work in serving)) / 1.04 ** (now + 1)
        renewed = [years[work] + 4 for work in serving if work.equipment and now > years[work] + 4]
        benefit -= sum(20_000 / 4 / 1.04**year for year in renewed)
    horizon = TERMS[1].horizon(TERMS[0])
    dated = list(enumerate(years.values()))
    assert horizon.benefit(model, years) == pytest.approx(benefit)
    assert Appraisal(model, works, horizon).benefit(dated) == pytest.approx(benefit)


def test_the_interval_holds_the_common_error_and_each_branchs_own():
    model = growing(town(0)[0])
    rates = model.today.branch_rates
    first = forecast_of(model, None, own_variance=0.5).row(0, named=True)
    error = np.sqrt(0.01 + 0.5 * (rates @ rates) / rates.sum() ** 2)
    assert first["failures_upper"] / first["failures"] == pytest.approx(np.exp(1.96 * error), rel=1e-4)
    assert first["failures"] == first["failures_at_todays_heat"]


def test_the_spend_that_holds_saidi_buys_the_best_branch_when_it_is_needed_and_ends_when_none_is_left():
    model = town(0)[0]
    size = len(model.new_rates)
    slow = growing(model, slopes=np.stack([np.full((size, 1), 0.005), np.zeros((size, 1))]))
    spend = forecast_of(slow, None)["spend_to_hold_saidi"]
    branches = model.system.network.branches.select("branch_id", cost=150_000 * pl.col("length_km") + 10_000)
    saidi = model.today.summary["saidi_minutes"]
    _, cost = max(
        ((saidi - model.after([Work("", branch_ids=(name,))]).summary["saidi_minutes"]) / cost, cost)
        for name, cost in branches.rows()
    )
    assert spend.to_list() == pytest.approx([0, cost, *[0] * (YEARS - 2)])
    network = slow.system.network
    network = replace(network, branches=network.branches.with_columns(cost_factor=2))
    dearer = replace(slow, system=replace(slow.system, network=network))
    assert forecast_of(dearer, None)["spend_to_hold_saidi"].equals(2 * spend)
    hotter = replace(slow, outlook=replace(slow.outlook, more_heat_wave_days=40.0 * np.arange(YEARS)))
    table = forecast_of(hotter, None)
    assert table["spend_to_hold_saidi"][-1] is None
    assert table["spend_to_hold_saidi_at_todays_heat"].equals(spend, check_names=False)


@pytest.mark.parametrize(("growth", "plan_year"), [(0, 1), (0.15, 3)])
def test_a_cable_whose_risk_is_yet_to_come_waits_for_a_later_year(growth, plan_year):
    model, grid = town(0)
    model = ageing(model, growth)
    work = Work("mine", branch_ids=("P>p0",))
    benefit = INVESTMENT.horizon(PLAN).benefit(model, {work: 0})
    plan, investment = replace(PLAN, budget_per_year=0), replace(INVESTMENT, measures=(), budget_per_year=1e9)
    [chosen] = choose_works(
        model, grid, None, plan, investment, quoted=[replace(work, cost=benefit / 1.2)]
    ).chosen
    assert chosen.plan_year == plan_year


@pytest.mark.slow
def test_where_money_is_no_limit_a_work_waits_only_if_that_gains():
    model, grid = town(1)
    model = growing(model, slopes=np.full((2, len(model.new_rates), 1), 0.08), years=25)
    chosen = Selection(model, grid, None, PLAN, INVESTMENT).chosen.values()
    years = {each.work: each.plan_year - 1 for each in chosen}

    def net_benefit(years):
        cost = sum(work.cost / 1.04**year for work, year in years.items())
        return INVESTMENT.horizon(PLAN).benefit(model, years) - cost

    waiting = [work for work, year in years.items() if year]
    assert waiting and all(work.kind != "remote_control" for work in waiting)
    assert all(net_benefit(years | {work: 0}) < net_benefit(years) for work in waiting)


def test_works_that_would_all_wait_for_the_last_year_share_the_years_even_if_they_must_be_done():
    model, grid = town(0)
    model, horizon = ageing(model, 0.15), INVESTMENT.horizon(PLAN)
    works = [Work(f"mine {spur}", branch_ids=(spur,)) for spur in model.branch_of if spur.endswith("3")]
    works = [replace(work, cost=horizon.benefit(model, {work: 0}) / 1.2) for work in works]
    investment = replace(INVESTMENT, measures=(), budget_per_year=max(work.cost for work in works))
    for must_do in ([], [work.work_id for work in works]):
        plan = replace(PLAN, budget_per_year=0, must_do=must_do)
        chosen = choose_works(model, grid, None, plan, investment, quoted=works).chosen
        assert sorted(each.plan_year for each in chosen) == [2, 3]


def test_heat_wave_days_move_in_straight_lines_and_stay_flat_after_the_last():
    more = more_heat_wave_days({2020: 99, 2026: 28, 2030: 40}, today=20, this_year=2024, years=8)
    assert 20 + more == pytest.approx([24, 28, 31, 34, 37, 40, 40, 40])
