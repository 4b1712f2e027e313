import itertools
from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from analytics.plan import Assumptions, Case, Grid, Work, make_plan
from analytics.plan.eligibility import Eligibility
from analytics.risk import HeatCalendar
from analytics.works.kinds import change_of
from flows.analysis import from_settings
from tests.analytics import networks
from warehouse.settings.decision_keys import Plan

CASE = Case("upper", 21)
USUAL = from_settings(Assumptions, Plan(budget_per_year=250_000))


def rings(seed, count=3, stations=4):
    """Chains from one primary to another, side by side, each with a spur on its first station."""
    rng = np.random.default_rng(seed)
    nodes, links = [("P", "primary", 0, 0, 0), ("Q", "primary", 0, 400 * (stations + 1), 0)], []
    for ring in range(count):
        names = [f"n{ring}.{place}" for place in range(stations + 1)]
        nodes += [
            (name, "secondary", rng.integers(50, 900), 400 * place + 400, 300 * ring + rng.uniform(0, 200))
            for place, name in enumerate(names)
        ]
        links += [*itertools.pairwise(["P", *names[:-1], "Q"]), (names[0], names[-1])]
    rates = rng.lognormal(0.5, 0.7, len(links))
    branches = pl.DataFrame(links, ["from_node", "to_node"], orient="row").with_columns(
        branch_id=pl.format("{}>{}", "from_node", "to_node"),
        length_km=rng.uniform(0.2, 0.9, len(links)),
        expected=0.7 * rates,
        upper=rates,
        new_expected=0.2,
        new_upper=0.3,
    )
    frame = pl.DataFrame(
        nodes, ["node_id", "kind", "customers", "x", "y"], orient="row", infer_schema_length=None
    )
    return Grid(frame.with_columns(average_load_kw="customers", z=0.0), branches, 288, 50)


def works_of(plan):
    keys = ("work_id", "cost", "length_km", "branch_ids", "ends", "section_id")
    return [Work(*(row[key] for key in keys)) for row in plan.candidates]


@pytest.mark.slow
def test_the_load_cut_off_is_that_of_removing_each_pair():
    for seed in range(40):
        nodes, branches = networks.random_multigraph(seed)
        rates = dict(
            zip(
                branches["branch_id"],
                np.random.default_rng(seed).uniform(0.5, 3, branches.height),
                strict=True,
            )
        )
        branches = branches.with_columns(length_km=1.0, upper=pl.Series(rates.values()), new_upper=0.1)
        grid = Grid(nodes.with_columns(average_load_kw="customers"), branches, 288, 50)
        graph, load = networks.merged_graph(nodes, branches), dict(nodes["node_id", "customers"].rows())
        slow = 0
        for chain, (_, inner) in networks.brute_sections(graph).items():
            total = sum(rates[name] for name in chain)
            waits = {name: rates[name] / (8766 / 288 + total - rates[name]) for name in chain}
            for one, other in itertools.permutations(chain, 2):
                # In a chain of bridges, what lies beyond both was already lost with the first.
                lost = networks.cut_off(graph, {one, other}) - (
                    networks.cut_off(graph, {one}) & networks.cut_off(graph, {other})
                )
                slow += (
                    waits[one]
                    * rates[other]
                    * sum(load[node] for node in lost & inner)
                    / (1 + sum(waits.values()))
                )
        assert grid.outcome(CASE).load_kw_per_year == pytest.approx(slow * 21 / 365.25), seed


@pytest.mark.parametrize("include_spurs", [False, True])
@pytest.mark.slow
def test_the_cheapest_way_to_end_eligibility_is_that_of_trying_every_set(include_spurs):
    solved = 0
    for seed in range(3):
        grid = replace(rings(seed, count=2, stations=3), threshold_years=45, include_spurs=include_spurs)
        eligibility = Eligibility(grid, CASE)
        candidates = works_of(make_plan(grid, replace(USUAL, budget_per_year=0), [CASE]))
        for section in eligibility.section_ids[:1]:
            own = [work for work in candidates if section in eligibility.lowered_by(change_of(work))]
            own = [work for work in own if not work.ends] + [work for work in own if work.ends][:2]
            sets = [each for count in range(len(own) + 1) for each in itertools.combinations(own, count)]
            for works in sorted(sets, key=lambda works: sum(work.cost for work in works)):
                parts = eligibility.today.parts_in(grid.outcome(CASE, works)).filter(section_id=section)
                if not parts["is_eligible"].any():
                    break
            cheapest, index = eligibility.cheapest_to_end_eligibility(section, own)
            assert (set(cheapest), index) == (set(works), pytest.approx(parts["rate_per_year"].max()))
            solved += 1
    assert solved == 3


@pytest.fixture(scope="module")
def plan():
    return make_plan(rings(1), USUAL, [CASE, Case("expected", 30)])


@pytest.mark.slow
def test_no_year_is_over_budget_and_the_parts_sum_to_the_whole(plan):
    chosen = [row for row in plan.candidates if row["plan_year"]]
    assert np.bincount([row["plan_year"] for row in chosen], [row["cost"] for row in chosen]).max() <= 250_000
    assert sum(row["benefit"] for row in chosen) == pytest.approx(plan.summary["benefit"])
    assert all(row["cost"] <= USUAL.years * row["budget_per_year"] for row in plan.frontier)
    [half] = [row for row in plan.frontier if row["budget_per_year"] == 125_000]
    best = make_plan(rings(1), replace(USUAL, budget_per_year=125_000), [CASE])
    net = best.summary["benefit"] - sum(work.cost for work in best.works)
    assert 0.8 * net < half["benefit"] - half["cost"] < 1.005 * net
    free = make_plan(rings(1), replace(USUAL, least_benefit_per_cost=0), [CASE]).summary
    assert free["benefit"] > free["worst_first_benefit"] > 0


def test_a_benefit_is_on_expected_rates_over_real_heat_waves(plan):
    """Replacing the first branch of a chain saves its pairs with each of the others."""
    grid, names = rings(1), ["P", "n0.0", "n0.1", "n0.2", "n0.3", "Q"]
    rates = dict(grid.branches["branch_id", "expected"].rows())
    first, *others = (rates[f"{one}>{other}"] / 7.5 for one, other in itertools.pairwise(names))
    load = dict(grid.nodes["node_id", "customers"].rows())
    between = load["n0.4"] + np.cumsum([load[name] for name in names[1:-1]])
    overlap = HeatCalendar(21, 1e9).overlap.heat_waves * (7.5 / 1e9) ** 2
    [row] = [row for row in plan.candidates if row["work_id"] == "R-P>n0.0"]
    assert row["benefit_alone"] == pytest.approx(
        2 * overlap * (first - 0.2 / 7.5) * (others @ between) * USUAL.present_value_per_kw[0]
    )


def test_must_do_can_name_a_sections_worst_branches():
    grid = rings(1)
    section = grid.outcome(CASE).members.filter(section_id="S-P>n0.0", is_spur=False)
    worst = section.join(grid.branches, on="branch_id").top_k(2, by="upper")["branch_id"]
    plan = make_plan(grid, replace(USUAL, must_do=["R-P>n0.0-2"], budget_per_year=4e5), [CASE])
    assert {work.work_id: set(work.branch_ids) for work in plan.works}["R-P>n0.0-2"] == set(worst)


def test_a_benefit_is_the_present_value_from_the_year_after_the_work():
    present_value_per_kw = replace(
        USUAL, years=2, horizon_years=3, discount_rate_pct=100
    ).present_value_per_kw
    assert present_value_per_kw / (30 * 16) == pytest.approx([1 / 4 + 1 / 8, 1 / 8])


@pytest.mark.slow
def test_a_quote_displaces_the_same_generated_work_and_competes(plan):
    tie = next(work for work in plan.works if work.ends)
    for cost, is_chosen in ((1, True), (1e7, False)):
        other = make_plan(rings(1), USUAL, [CASE], [Work("ours", cost, ends=tie.ends)])
        assert [
            (row["work_id"], bool(row["plan_year"])) for row in other.candidates if row["ends"] == tie.ends
        ] == [("ours", is_chosen)]


@pytest.mark.slow
def test_nothing_eligible_no_money_or_no_coordinates():
    grid = rings(2)
    assert make_plan(replace(grid, threshold_years=0.01), USUAL, [CASE]).candidates == []
    assert make_plan(grid, replace(USUAL, budget_per_year=10), [CASE]).summary["benefit"] == 0
    unplaced = replace(grid, nodes=grid.nodes.with_columns(x=pl.lit(None, pl.Float64)))
    assert {work.kind for work in make_plan(unplaced, USUAL, [CASE]).works} == {"replace"}
