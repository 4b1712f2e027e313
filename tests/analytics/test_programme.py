"""Both programmes together, against every set of works on small networks."""

import itertools
import pickle
from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from analytics.common import NotEnoughDataError
from analytics.plan import Assumptions, Case, Grid, Investment, Work, choose_works
from analytics.plan.candidates import generate_works
from analytics.plan.eligibility import Eligibility
from analytics.plan.planning import ResilienceStudy
from analytics.plan.programme import Selection
from analytics.plan.study import work_of
from analytics.reliability import Restoration
from analytics.reliability.capacity import Capacity, CapacityRules, LoadLevel
from analytics.risk import HeatCalendar, OutageCosts, RiskModel
from analytics.risk.appraisal import Appraisal
from flows.analysis import from_settings
from flows.helpers import helping
from tests.analytics import risks
from warehouse.settings import Settings

CASE = Case("expected", 21)
PLAN = replace(from_settings(Assumptions, Settings().plan), span_two_years=False)
INVESTMENT = from_settings(Investment, Settings().investment_with_budget)


def town(seed, stations=3, restoration=None):
    """Two feeders side by side, each with a spur. Most have an open tie, and some a remote switch."""
    rng = np.random.default_rng(seed)
    nodes, links = [("P", "primary", 0, 0, 0), ("Q", "primary", 0, 0, 400)], []
    for row, primary in enumerate("PQ"):
        names = [f"{primary.lower()}{place}" for place in range(stations + 1)]
        nodes += [
            (name, "secondary", rng.integers(50, 600), 300 * place + 300, 400 * row + rng.uniform(-90, 90))
            for place, name in enumerate(names)
        ]
        links += [(*pair, False) for pair in itertools.pairwise([primary, *names[:-1]])]
        links.append((names[rng.integers(stations)], names[-1], False))
    links += [(f"p{stations - 1}", f"q{stations - 1}", True)] * (rng.uniform() < 0.75)
    rates = rng.lognormal(-1.6, 0.9, len(links))
    branches = pl.DataFrame(links, ["from_node", "to_node", "normally_open"], orient="row").with_columns(
        branch_id=pl.format("{}>{}", "from_node", "to_node"),
        length_km=rng.uniform(0.2, 0.9, len(links)),
        failure_rate_per_year=rates * HeatCalendar(21, 7.5).average_over_normal,
        expected=7.5 * rates,
        new_expected=7.5 * rates / 4,
        repair_hours=8.0,
    )
    branches = branches.with_columns(new_rate_per_year=pl.col("failure_rate_per_year") / 4)
    frame = pl.DataFrame(
        nodes, ["node_id", "kind", "customers", "x", "y"], orient="row", infer_schema_length=None
    )
    frame = frame.with_columns(
        average_load_kw="customers", z=0.0, failure_rate_per_year=0.0, repair_hours=None
    )
    devices = branches.unpivot(
        ["from_node", "to_node"], index="branch_id", value_name="node_id"
    ).with_columns(kind=pl.lit("disconnector"), remote=pl.Series(rng.uniform(size=2 * len(links)) < 0.1))
    model = RiskModel.from_frames(
        frame, branches, devices, OutageCosts(30, 16), calendar=HeatCalendar(21, 7.5), restoration=restoration
    )
    return model, Grid(frame, branches, 288, 50)


def ageing(model, per_year):
    """Old cables get worse at this rate, and new ones do not."""
    size = len(model.new_rates)
    return risks.growing(
        model, slopes=np.stack([np.full((size, 1), per_year), np.zeros((size, 1))]), years=25
    )


def rated(model, grid, seed):
    """Cables that carry their own feeder, but not all of the other as well. Nor would a new one."""
    kw = model.load_kw.sum() * np.random.default_rng([seed, 2]).uniform(0.6, 0.95, grid.branches.height)
    rules = CapacityRules(new_cable_capacity_kw=0.9 * model.load_kw.sum())
    levels = [LoadLevel(0.7, 0.8, 0.8), LoadLevel(0.3)]
    branches = grid.branches.with_columns(capacity_kw=kw)
    return replace(model, capacity=Capacity.from_frames(model.system, grid.nodes, branches, rules, levels))


def present_cost(chosen):
    return chosen.work.cost / 1.04 ** (chosen.plan_year - 1)


def net_benefit(programme, plan):
    cost = sum(map(present_cost, programme.chosen))
    return programme.summary["benefit"] - plan.least_benefit_per_cost * cost


def candidates_of(*terms):
    """`choose_works(*terms).candidates`, without the further searches for its comparisons and frontier."""
    return list(Selection(*terms).candidates())


def sample_of(rows, count, rng):
    """Some of these candidates. Each kind is as likely as another, but remote control three times."""
    kinds = [row["kind"] for row in rows]
    chances = np.array([(3 if kind == "remote_control" else 1) / kinds.count(kind) for kind in kinds])
    return [rows[n] for n in rng.choice(len(rows), count, replace=False, p=chances / chances.sum())]


def shortfall(seed, years, count, restoration=None, ageing_per_year=0, is_rated=False):
    """How far the programme is from the best placing of `count` works in years and programmes."""
    rng, (model, grid) = np.random.default_rng([seed, 1]), town(seed, restoration=restoration)
    model = rated(model, grid, seed) if is_rated else model
    model = ageing(model, ageing_per_year) if ageing_per_year else model
    plan = replace(
        PLAN,
        years=years,
        budget_per_year=rng.choice([0, 90_000, 160_000]),
        least_benefit_per_cost=rng.choice([0, 1, 1, 2]),
    )
    investment = replace(INVESTMENT, budget_per_year=rng.uniform(25_000, 300_000 / years))
    offered = candidates_of(
        model, grid, CASE, replace(plan, budget_per_year=0), replace(investment, budget_per_year=0)
    )
    rows = sample_of(offered, count, rng)
    never = sorted({row["work_id"] for row in offered} - {row["work_id"] for row in rows})
    found = Selection(model, grid, CASE, replace(plan, never_do=never), investment)
    cost = sum(map(present_cost, found.chosen.values()))

    budgets = np.repeat([plan.budget_per_year, investment.budget_per_year], years)
    placings = [((), budgets)]
    for number, row in enumerate(rows):
        slots = range(0 if row["is_for_resilience"] else years, 2 * years)
        placings += [
            ((*dated, (number, slot % years)), left - row["cost"] * (np.arange(2 * years) == slot))
            for dated, left in placings
            for slot in slots
            if left[slot] >= row["cost"]
        ]
    appraisal = Appraisal(model, [work_of(row) for row in rows], investment.horizon(plan))
    sets = list({dated for dated, _ in placings})
    best = max(
        gain - plan.least_benefit_per_cost * sum(rows[n]["cost"] / 1.04**year for n, year in dated)
        for dated, gain in zip(sets, appraisal.gains(appraisal.valuation.nothing_built(), sets), strict=True)
    )
    return 1 - (found.benefit - plan.least_benefit_per_cost * cost) / best if best else 0


@pytest.mark.parametrize(("years", "count"), [(1, 14), (2, 9), (3, 8)])
@pytest.mark.slow
def test_the_programme_is_within_half_a_percent_of_the_best_of_all_sets(years, count):
    """With and without ageing and ratings, in each combination, and in both models."""
    for seed in range(8):
        restoration = Restoration("crew" if seed in (2, 7) else "fixed")
        assert -1e-9 < shortfall(seed, years, count, restoration, 0.03 * (seed % 2), seed % 4 > 1) < 0.005, (
            seed
        )


@pytest.fixture(scope="module")
def planned():
    plan, investment = replace(PLAN, budget_per_year=130_000), replace(INVESTMENT, budget_per_year=40_000)
    study = town(1, stations=4)
    return study, plan, investment, choose_works(*study, CASE, plan, investment)


@pytest.mark.slow
def test_each_programme_keeps_to_its_budget_and_its_rule(planned):
    (_, grid), _, _, programme = planned
    for name, budget in (("resilience", 130_000), ("general", 40_000)):
        own = [each for each in programme.chosen if each.programme == name]
        assert (
            0
            < np.bincount([each.plan_year for each in own], [each.work.cost for each in own]).max()
            <= budget
        )
    before = grid.outcome(CASE)
    for work in (each.work for each in programme.chosen if each.programme == "resilience"):
        parts = (
            before.parts_in(grid.outcome(CASE, [work]))
            .group_by("section_id")
            .agg(after=pl.max("rate_per_year"))
        )
        assert (
            before.sections.join(parts, on="section_id")
            .filter("is_eligible", pl.col("after") < pl.col("rate_per_year"))
            .height
        )


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.slow
def test_the_shares_sum_to_the_whole_and_each_covers_its_cost(seed):
    plan = replace(PLAN, budget_per_year=150_000, least_benefit_per_cost=1 + seed % 2)
    programme = choose_works(*town(seed), CASE, plan, replace(INVESTMENT, budget_per_year=200_000))
    assert sum(each.benefit for each in programme.chosen) == pytest.approx(programme.summary["benefit"])
    assert min(each.benefit / present_cost(each) for each in programme.chosen) >= plan.least_benefit_per_cost


@pytest.mark.slow
def test_the_comparisons_are_what_those_other_rules_would_buy():
    """The resilience budget is ample and the general one short, so the rule of eligibility costs much."""
    plan, (model, grid) = replace(PLAN, years=1, budget_per_year=400_000), town(0)
    investment = replace(INVESTMENT, budget_per_year=13_000)
    programme, horizon = choose_works(model, grid, CASE, plan, investment), investment.horizon(plan)
    net = {row["choice"]: row["benefit"] - row["cost"] for row in programme.comparisons}
    assert net["planned"] == pytest.approx(net_benefit(programme, plan))

    pooled = choose_works(model, grid, None, plan, replace(investment, budget_per_year=413_000))
    assert net["no_eligibility_rule"] == pytest.approx(net_benefit(pooled, plan), rel=0.05)
    assert net["no_eligibility_rule"] > 1.05 * net["planned"]

    left, taken = {True: 400_000, False: 13_000}, {}
    offers = {
        work_of(row): row["is_for_resilience"]
        for row in programme.candidates
        if row["benefit_alone"] > row["cost"]
    }
    while affordable := [work for work in offers if work not in taken and work.cost <= left[offers[work]]]:
        so_far = horizon.benefit(model, taken)
        ratios = {
            work: (horizon.benefit(model, taken | {work: 0}) - so_far) / work.cost for work in affordable
        }
        if ratios[best := max(ratios, key=ratios.get)] < 1:
            break
        taken[best] = 0
        left[offers[best]] -= best.cost
    assert net["marginal_ranking"] == pytest.approx(
        horizon.benefit(model, taken) - sum(work.cost for work in taken)
    )


def test_works_that_pay_only_together_are_found_and_split_their_benefit_by_cost():
    """P - a - b, open to Q's feeder at b. Only P's cable fails, and a has no load: b needs both switches."""
    nodes = pl.DataFrame(
        {
            "node_id": [*"PQabc"],
            "kind": 2 * ["primary"] + 3 * ["secondary"],
            "average_load_kw": [0, 0, 0, 0, 500],
        }
    ).with_columns(failure_rate_per_year=0.0, repair_hours=None, x=None, y=None, z=None)
    branches = pl.DataFrame(
        {"branch_id": [*"1234"], "from_node": [*"PacQ"], "to_node": [*"acbb"], "normally_open": [0, 0, 0, 1]}
    ).with_columns(
        pl.col("normally_open").cast(bool),
        failure_rate_per_year=pl.Series([1.0, 0, 0, 0]),
        **dict.fromkeys(["new_rate_per_year", "length_km", "repair_hours", "expected", "new_expected"], 1.0),
    )
    devices = branches.select("branch_id", node_id="from_node", kind=pl.lit("disconnector"), remote=False)
    model = RiskModel.from_frames(nodes, branches, devices, OutageCosts(30, 16))
    quoted = [
        Work(node, cost, equipment="remote_control", node_id=node) for node, cost in (("a", 1e4), ("b", 3e4))
    ]
    investment = replace(INVESTMENT, measures=())
    programme = choose_works(model, Grid(nodes, branches, 288, 50), None, PLAN, investment, quoted=quoted)
    assert all(row["benefit_alone"] < 0 for row in programme.candidates)
    assert programme.risk["after_all"].cost_per_year == pytest.approx(500 * 30 / 6)
    shares = {each.work.work_id: each.benefit for each in programme.chosen}
    assert shares["b"] == pytest.approx(3 * shares["a"])
    assert {row["choice"]: row["works"] for row in programme.comparisons}["marginal_ranking"] == 0


@pytest.mark.slow
def test_with_money_to_spare_the_resilience_programme_has_all_that_it_may_buy():
    investment = replace(INVESTMENT, measures=["remote_control"])
    chosen = [row for row in candidates_of(*town(1, stations=4), CASE, PLAN, investment) if row["programme"]]
    assert {(row["is_for_resilience"], row["programme"]) for row in chosen} == {
        (True, "resilience"),
        (False, "general"),
    }
    assert {row["plan_year"] for row in chosen} == {1}


@pytest.mark.slow
def test_must_do_and_never_do(planned):
    study, plan, investment, programme = planned
    best = max(programme.chosen, key=lambda each: each.benefit).work.work_id
    poor = next(
        row["work_id"]
        for row in programme.candidates
        if row["verdict"] == "does_not_pay" and row["cost"] < 4e4
    )
    changed = choose_works(*study, CASE, replace(plan, must_do=[poor], never_do=[best]), investment)
    verdicts = {row["work_id"]: row["verdict"] for row in changed.candidates}
    assert (verdicts[poor], verdicts[best]) == ("required", "ruled_out")
    assert {poor, best} & {each.work.work_id for each in changed.chosen} == {poor}
    with pytest.raises(NotEnoughDataError, match="must_do"):
        choose_works(*study, CASE, replace(plan, must_do=[poor]), replace(investment, budget_per_year=10))


def test_a_work_in_never_do_is_not_named_as_a_remedy():
    model, grid = town(1, stations=4)

    def remedies(*never_do):
        study = ResilienceStudy(model, grid, [CASE], replace(PLAN, never_do=never_do), INVESTMENT, [], [])
        return {name for row in study.left_alone() for name in row.get("work_ids", ())}

    cheapest = remedies()
    assert cheapest and cheapest.isdisjoint(remedies(*cheapest))


def test_a_section_in_must_do_gets_one_work_though_none_pays(planned):
    (model, grid), plan, investment, _ = planned
    section = grid.outcome(CASE).sections.filter("is_eligible")["section_id"][0]
    strict = replace(plan, least_benefit_per_cost=1000, must_do=[section])
    [chosen] = choose_works(model, grid, CASE, strict, investment).chosen
    assert chosen.programme == "resilience"


def test_only_the_measures_asked_for_are_bought(planned):
    study, plan, investment, _ = planned
    breakers = choose_works(*study, None, plan, replace(investment, measures=["breaker"]))
    assert {(each.programme, each.work.kind) for each in breakers.chosen} == {("general", "breaker")}


@pytest.mark.slow
def test_the_frontier_is_near_the_plans_that_those_budgets_would_get():
    """Its points are by marginal ranking, which can miss a large work when the budget holds only a few."""
    study, plan = town(1), replace(PLAN, years=1, budget_per_year=0)
    investment = replace(INVESTMENT, budget_per_year=100_000)
    frontier = {row["budget_per_year"]: row for row in choose_works(*study, None, plan, investment).frontier}
    assert all(row["cost"] <= budget for budget, row in frontier.items())
    for budget in (50_000, 200_000):
        best = net_benefit(
            choose_works(*study, None, plan, replace(investment, budget_per_year=budget)), plan
        )
        assert 0.8 * best < frontier[budget]["benefit"] - frontier[budget]["cost"] < 1.005 * best


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_loops_islands_and_dead_ends_get_a_programme_that_adds_up(seed):
    rng, (nodes, branches, devices) = np.random.default_rng(seed), risks.random_frames(seed, loops=seed % 2)
    nodes = nodes.with_columns(
        x=rng.uniform(0, 900, nodes.height), y=rng.uniform(0, 900, nodes.height), z=0.0
    )
    heat_wave = (
        pl.col("failure_rate_per_year", "new_rate_per_year") * 7.5 / risks.CALENDAR.average_over_normal
    )
    rated = branches.select("branch_id", "from_node", "to_node", "length_km", heat_wave)
    rated = rated.rename({"failure_rate_per_year": "expected", "new_rate_per_year": "new_expected"})
    model = risks.model_of((nodes, branches, devices), Restoration("crew" if seed % 3 == 0 else "fixed"))
    grid = Grid(nodes, rated, 288, 50, include_spurs=seed % 4 == 0)
    plan = replace(PLAN, years=2, budget_per_year=100_000)
    investment = replace(INVESTMENT, budget_per_year=40_000)
    programme = choose_works(model, grid, CASE, plan, investment)
    shares = sum(each.benefit for each in programme.chosen)
    assert shares == pytest.approx(programme.summary["benefit"], rel=1e-3 if seed % 3 == 0 else 1e-9)
    assert all(each.benefit >= present_cost(each) for each in programme.chosen)

    study = ResilienceStudy(model, grid, [CASE, Case("expected", 40)], plan, investment, [], programme.chosen)
    planned, hotter = study.cases()
    years = {each.work: each.plan_year - 1 for each in programme.chosen if each.programme == "resilience"}
    for case, days in ((planned, 21), (hotter, 40)):
        whole = investment.horizon(plan).benefit(model.with_heat_wave_days(days), years)
        assert case["benefit_of_plan"] == pytest.approx(whole, abs=1e-3)
    assert all(row["cost"] <= plan.years * row["budget_per_year"] for row in study.frontier())
    assert all(row["rate_after_per_year"] <= 1 / 50 for row in study.left_alone() if "work_ids" in row)


@pytest.mark.parametrize("restoration", ["fixed", "crew"])
@pytest.mark.slow
def test_a_value_does_not_depend_on_what_is_valued_with_it_even_in_its_last_bit(restoration):
    model, grid = town(3, stations=5, restoration=Restoration(model=restoration))
    unfunded = replace(PLAN, budget_per_year=0), replace(INVESTMENT, budget_per_year=0)
    works = generate_works(model, [Eligibility(grid, CASE)], *unfunded)
    rng, horizon = np.random.default_rng(0), INVESTMENT.horizon(PLAN)
    sets = [
        [(number, rng.integers(3)) for number in rng.choice(len(works), rng.integers(1, 7), replace=False)]
        for _ in range(12)
    ]
    appraisal = Appraisal(model, works, horizon)
    for each, value in zip(sets, appraisal.gains(appraisal.valuation.nothing_built(), sets), strict=True):
        assert Appraisal(model, works, horizon).benefit(each) == value
        few = Appraisal(model, [works[number] for number, _ in each], horizon)
        assert few.benefit(list(enumerate(year for _, year in each))) == pytest.approx(value, rel=1e-9)


@pytest.mark.slow
def test_threads_and_other_processes_change_no_result(monkeypatch):
    monkeypatch.setattr("analytics.risk.appraisal._EFFORT_A_TASK", 100)
    model, grid = town(4, stations=5)
    terms = (rated(model, grid, 4), grid, CASE, replace(PLAN, budget_per_year=90_000), INVESTMENT)
    sent = []
    reports = []

    def as_if_elsewhere(function, tasks):
        sent.extend(tasks)
        return map(pickle.loads(pickle.dumps(function)), tasks)

    with helping("", 2, as_if_elsewhere) as helpers:
        helpers = replace(helpers, report=lambda *report: reports.append(report))
        selection, alone = Selection(*terms, helpers=helpers), choose_works(*terms)
        helped = selection.alternatives()
    assert (list(selection.candidates()), helped["frontier"]) == (alone.candidates, alone.frontier)
    assert selection.summary.items() <= alone.summary.items()
    assert len(sent) > 2 and reports[-1][1] == reports[-1][2]
