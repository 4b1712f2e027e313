import itertools
from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from analytics.common import NotEnoughDataError
from analytics.plan import Assumptions, Case, Grid, Work, make_plan
from analytics.plan.chains import Chains
from analytics.plan.optimiser import GAP, _solve, optimise
from analytics.plan.planning import whole_benefit
from analytics.plan.problem import Problem
from flows.analysis import picked
from tests.analytics import networks
from warehouse.decision_settings import Plan

CASE = Case("upper", 21)
USUAL = picked(Assumptions, Plan(budget_per_year=250_000))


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


@pytest.mark.parametrize("seed", range(8))
def test_the_choice_equals_the_best_by_enumeration(seed):
    grid, assumptions = rings(seed), replace(USUAL, years=2, budget_per_year=100_000 + 30_000 * seed)
    offered = works_of(make_plan(grid, replace(assumptions, budget_per_year=0), [CASE]))
    works = [offered[row] for row in np.random.default_rng(seed).permutation(len(offered))[:7]]
    problem = Problem(Chains(grid, CASE), works, assumptions)

    losses = {}

    def loss(done):
        if done not in losses:
            losses[done] = grid.outcome(CASE, done).load_kw_per_year
        return losses[done]

    def is_allowed(done):
        touched = [
            (section, work.kind) for work in done for section in problem.sections_of[works.index(work)]
        ]
        return all(touched.count(pair) <= (1 if pair[1] == "replace" else 2) for pair in touched)

    best = 0
    for years in itertools.product(range(3), repeat=len(works)):
        costs = np.bincount(years, [work.cost for work in works], 3)
        first, both = (
            tuple(work for work, year in zip(works, years, strict=True) if year <= last) for last in (0, 1)
        )
        if costs[:2].max() <= assumptions.budget_per_year and is_allowed(both):
            best = max(best, assumptions.worth @ [loss(()) - loss(first), loss(first) - loss(both)])
    schedule, bound = optimise(problem, assumptions.budget_per_year)
    assert whole_benefit(
        grid, CASE, {works[n]: year for n, year in schedule.items()}, assumptions
    ) == pytest.approx(best)
    assert bound == pytest.approx(best)


def test_the_staged_search_of_a_larger_problem_is_within_its_gap_of_the_whole_one():
    grid = rings(0, count=8)
    problem = Problem(
        Chains(grid, CASE), works_of(make_plan(grid, replace(USUAL, budget_per_year=0), [CASE])), USUAL
    )
    assert len(problem.works) > 40
    schedule, bound = optimise(problem, 250_000)
    exact = problem.benefit(
        _solve(problem, range(len(problem.works)), 250_000, USUAL.worth, 0, most_nodes=10**5)[0]
    )
    assert exact / (1 + GAP) <= problem.benefit(schedule) <= exact * (1 + 1e-9) <= bound * (1 + 1e-6)


@pytest.fixture(scope="module")
def plan():
    return make_plan(rings(1), USUAL, [CASE, Case("expected", 30)])


def test_no_year_is_over_budget_and_the_parts_sum_to_the_whole(plan):
    chosen = [row for row in plan.candidates if row["plan_year"]]
    assert np.bincount([row["plan_year"] for row in chosen], [row["cost"] for row in chosen]).max() <= 250_000
    assert sum(row["benefit"] for row in chosen) == pytest.approx(plan.summary["benefit"])
    assert plan.summary["benefit"] >= max(
        plan.summary["ranking_benefit"], plan.summary["worst_first_benefit"]
    )
    benefits = [row["benefit"] for row in plan.frontier]
    assert benefits == sorted(benefits)


def test_a_benefit_is_the_present_value_from_the_year_after_the_work():
    worth = replace(USUAL, years=2, horizon_years=3, discount_rate_pct=100).worth
    assert worth / (30 * 16) == pytest.approx([1 / 4 + 1 / 8, 1 / 8])


def test_must_do_and_never_do(plan):
    best, worst = (
        plan.works[0],
        min(
            plan.candidates,
            key=lambda row: row["benefit_alone"] / row["cost"] + 1e9 * (row["cost"] > 250_000),
        ),
    )
    changed = make_plan(rings(1), replace(USUAL, must_do=[worst["work_id"]], never_do=[best.work_id]), [CASE])
    assert {worst["work_id"], best.work_id} & {work.work_id for work in changed.works} == {worst["work_id"]}
    with pytest.raises(NotEnoughDataError, match="must_do"):
        make_plan(rings(1), replace(USUAL, must_do=[best.work_id], budget_per_year=10), [CASE])


def test_a_quote_displaces_the_same_generated_work_and_competes(plan):
    tie = next(work for work in plan.works if work.ends)
    for cost, is_chosen in ((1, True), (1e7, False)):
        other = make_plan(rings(1), USUAL, [CASE], [Work("ours", cost, ends=tie.ends)])
        assert [
            (row["work_id"], bool(row["plan_year"])) for row in other.candidates if row["ends"] == tie.ends
        ] == [("ours", is_chosen)]


def test_nothing_eligible_no_money_or_no_coordinates():
    grid = rings(2)
    assert make_plan(replace(grid, threshold_years=0.01), USUAL, [CASE]).candidates == []
    assert make_plan(grid, replace(USUAL, budget_per_year=10), [CASE]).summary["benefit"] == 0
    unplaced = replace(grid, nodes=grid.nodes.with_columns(x=pl.lit(None, pl.Float64)))
    assert {work.kind for work in make_plan(unplaced, USUAL, [CASE]).works} == {"replace"}
