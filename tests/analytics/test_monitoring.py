import itertools
from dataclasses import replace

import networkx as nx
import numpy as np
import polars as pl
import pytest

from analytics.monitoring import (
    Degradation,
    Graph,
    Performance,
    Problem,
    find_frontier,
    monitored_reliability,
)
from analytics.monitoring.genetic import genetic
from analytics.monitoring.rules import RULES
from tests.analytics.monitored_lives import simulated_over_repeated_lives
from tests.support import CASES

IEEE = CASES / "ieee-14"
LEVELS = [Performance((accuracy,)) for accuracy in (0.1, 0.5, 0.75)]
RATES = np.array([0.0105, 0.5429, 1.0858])
PAPERS_TABLES = {  # by horizon and false-positive share: a row for each rate, a column for each level
    (1, 0.2): [[0.9940, 0.9958, 0.9961], [0.7495, 0.8085, 0.8267], [0.5883, 0.6726, 0.6974]],
    (10, 0.2): [[0.9555, 0.9824, 0.9900], [0.4924, 0.7145, 0.7748], [0.4363, 0.6137, 0.6636]],
    (1, 0.3): [[0.9951, 0.9962, 0.9965], [0.7904, 0.8312, 0.8433], [0.6513, 0.7086, 0.7261]],
    (1, 0.1): [[0.9928, 0.9950, 0.9956], [0.6957, 0.7815, 0.8045], [0.5075, 0.6275, 0.6614]],
}


def difference_from_the_paper():
    def ours(horizon, share):
        return monitored_reliability(
            RATES, horizon, [Performance(level.accuracy, (share,), (1 - share,)) for level in LEVELS]
        )

    return max(np.abs(ours(*key) - table).max() for key, table in PAPERS_TABLES.items())


def ieee(horizon):
    read = {
        name: pl.read_csv(
            IEEE / f"input/{name}.csv", schema_overrides={"node_id": str, "from_node": str, "to_node": str}
        )
        for name in ("nodes", "branches", "monitored_reliability")
    }
    graph = Graph.from_frames(read["nodes"], read["branches"])
    given = (
        read["monitored_reliability"].filter(horizon_years=horizon).sort("branch_id", "option")["reliability"]
    )
    plain = np.exp(-horizon * graph.branches["failure_rate_per_year"].to_numpy())
    return Problem(
        graph,
        np.column_stack([plain, given.to_numpy().reshape(-1, 3)]),
        np.array([0.0, 10, 70, 100]),
        "global_efficiency",
    )


def random_problem(seed, nodes, branches, objective):
    """With islands, parallel branches, self-loops, branches that never fail and ones that surely do."""
    rng = np.random.default_rng(seed)
    names = np.array([f"n{number:03}" for number in range(nodes)])
    ends = rng.integers(nodes, size=(2, branches))
    tree = np.arange(1, min(nodes, branches) - seed % 2)
    ends[:, tree] = tree, np.maximum(tree - rng.integers(1, 4, len(tree)), 0)
    rates = rng.choice([0, 0.01, 0.3, 1, 2, 900], branches, p=[0.05, 0.1, 0.3, 0.3, 0.2, 0.05]) * rng.uniform(
        0.5, 1.5, branches
    )
    graph = Graph.from_frames(
        pl.DataFrame(
            {
                "node_id": names,
                "kind": ["primary"] + ["secondary"] * (nodes - 1),
                "customers": rng.integers(1, 99, nodes),
            }
        ),
        pl.DataFrame(
            {
                "branch_id": [f"b{number:03}" for number in range(branches)],
                "from_node": names[ends[0]],
                "to_node": names[ends[1]],
            }
        ),
    )
    reliabilities = np.column_stack([np.exp(-2 * rates), monitored_reliability(rates, 2, LEVELS[::2])])
    return Problem(graph, reliabilities, np.array([0, *np.sort(rng.uniform(5, 40, 2)).round(1)]), objective)


def slow_paths(problem, portfolio):
    graph = nx.MultiGraph()
    graph.add_nodes_from(range(problem.graph.size))
    lengths = -np.log(np.maximum(problem.branch_reliabilities(portfolio), 1e-300))
    graph.add_weighted_edges_from(
        zip(problem.graph.start.tolist(), problem.graph.end.tolist(), lengths, strict=True)
    )
    return np.exp(-nx.floyd_warshall_numpy(graph))


@pytest.mark.parametrize(
    ("rate", "horizon", "system", "settings"),
    [
        (1.0858, 1, LEVELS[0], Degradation()),
        (0.5429, 10, LEVELS[2], Degradation()),
        (
            0.7,
            2.33,
            Performance((0.1, 0.3, 0.5, 0.7), (0.4, 0.1), (0.6,)),
            Degradation(0.4, 0.08, 0.2, 0.05, 4.5, 0.2),
        ),
    ],
)
@pytest.mark.slow
def test_the_branch_model_agrees_with_a_simulation(rate, horizon, system, settings):
    rng, size, step = np.random.default_rng(0), 600_000, settings.prediction_step_years
    detectable = rng.gamma(settings.undetectable_share, 1 / rate, size)
    life = detectable + rng.gamma(1 - settings.undetectable_share, 1 / rate, size)
    variance = np.log(1 + (settings.delay_sd_years / settings.delay_mean_years) ** 2)
    delay = rng.lognormal(np.log(settings.delay_mean_years) - variance / 2, np.sqrt(variance), size)
    count = np.floor((life - (np.floor((detectable + delay) / step) + 1) * step) / step).astype(int)
    first, sure = (
        np.floor(count - settings.warning_steps / (1 + sign * settings.tolerance)) for sign in (-1, 1)
    )
    fails = life <= horizon
    for back in range(1, 9):
        number = count - back
        accuracy, positive, negative = (
            np.array(values)[np.maximum(number, 0) * len(values) // np.maximum(count, 1)]
            for values in (system.accuracy, system.false_positive, system.false_negative)
        )
        miss = np.select(
            [(number < 0) | (number < first), number < sure],
            [1, 1 - (1 - accuracy) * positive],
            (1 - accuracy) * negative,
        )
        fails &= rng.uniform(size=size) < miss
    assert monitored_reliability(np.array([rate]), horizon, [system], settings) == pytest.approx(
        1 - fails.mean(), abs=0.002
    )


def test_the_branch_model_is_near_the_papers_tables():
    assert difference_from_the_paper() < 0.06


@pytest.mark.parametrize("nodes", [2, 9, 60])
def test_every_way_to_the_best_paths_agrees_with_networkx(nodes):
    for seed, objective in itertools.product(range(8), ("supply", "global_efficiency")):
        problem = random_problem(seed, nodes, nodes + seed * nodes // 4, objective)
        portfolio = np.random.default_rng(seed).integers(3, size=len(problem.reliabilities))
        best = slow_paths(problem, portfolio)
        slow = best[0] @ problem.weights if objective == "supply" else best[~np.eye(nodes, dtype=bool)].mean()
        assert (problem.value(portfolio), problem.values(portfolio[None])[0]) == pytest.approx((slow, slow))


@pytest.mark.parametrize("objective", ["supply", "global_efficiency"])
@pytest.mark.slow
def test_on_small_graphs_the_search_finds_the_optimum_and_the_bound_holds(objective):
    for seed in range(12):
        problem, budgets = random_problem(seed, 6, 8, objective), [0, 3, 25, 50, 90, 150, 400]
        every = np.array(list(itertools.product(range(3), repeat=8)))
        values, costs = problem.values(every), problem.costs[every].sum(axis=1)
        best = [values[costs <= budget + 1e-9].max() for budget in budgets]
        points = find_frontier(problem, budgets).points
        assert points["efficiency"].to_list() == pytest.approx(best, abs=1e-12), seed
        assert (points["cost"] <= points["budget"] + 1e-9).all()
        assert (np.array(problem.upper_bounds(budgets)) >= np.array(best) - 1e-12).all()


@pytest.mark.parametrize("objective", ["supply", "global_efficiency"])
def test_on_a_larger_graph_it_beats_every_rule_within_its_bound(objective):
    problem = random_problem(0, 80, 95, objective)
    points = find_frontier(problem, [100, 300, 900]).points
    assert (points["efficiency"] > points.select(RULES).max_horizontal()).all()
    assert (points["cost"] <= points["budget"] + 1e-9).all()
    assert (points["efficiency"] < points["upper_bound"]).all()


def test_on_a_tree_the_marginal_gains_are_exact():
    for objective in ("supply", "global_efficiency"):
        problem = random_problem(0, 30, 29, objective)
        graph = problem.graph
        problem = replace(
            problem,
            graph=replace(graph, start=np.append(29, graph.start[1:]), end=np.append(0, graph.end[1:])),
        )
        portfolio = np.random.default_rng(0).integers(3, size=29)
        gains = problem.gains(portfolio, np.random.default_rng(0))
        for branch, option in itertools.product(
            np.flatnonzero(problem.branch_reliabilities(portfolio) > 1e-9), range(3)
        ):
            changed = np.where(np.arange(29) == branch, option, portfolio)
            assert gains[branch, option] == pytest.approx(
                problem.value(changed) - problem.value(portfolio), abs=1e-12
            )


@pytest.mark.parametrize(("horizon", "first_choice"), [(1, ["3-4", "4-5"]), (10, ["4-5", "9-10"])])
@pytest.mark.slow
def test_the_ieee_network(horizon, first_choice):
    problem, known = ieee(horizon), pl.read_csv(IEEE / "best_known.csv").filter(horizon_years=horizon)
    found = find_frontier(problem, known["budget"].to_list())
    assert (found.points["efficiency"] >= known["efficiency"] - 1e-6).all()
    assert found.points["efficiency"].is_sorted()
    assert problem.graph.branches.filter(found.portfolios[1] > 0)["branch_id"].to_list() == first_choice
    assert 100 <= found.points.filter("is_elbow")["budget"].item() <= 120
    ranked = problem.graph.nodes["node_id"].gather(np.argsort(-found.centrality)).cast(int).to_list()
    assert set(ranked[:6]) >= {4, 5, 6, 7, 9}
    assert set(ranked[-3:]) == {1, 3, 12}
    assert found.centrality == pytest.approx(
        13 / ((1 / slow_paths(problem, found.portfolios[0])).sum(axis=0) - 1)
    )


@pytest.mark.slow
def test_the_genetic_algorithm_solves_a_small_budget():
    problem = ieee(1)
    assert problem.value(genetic(problem, 40)) == pytest.approx(0.46747, abs=1e-6)


@pytest.mark.parametrize(("rate", "horizon"), [(0.05, 10), (0.6, 10), (2, 1.02), (0.2, 20)])
@pytest.mark.slow
def test_with_repeated_failures_the_reliability_is_that_of_a_simulation(rate, horizon):
    systems = [Performance([0.1]), Performance([0.75])]
    rates = np.append(rate, np.geomspace(0.001, 3, 300))  # so many that they are interpolated
    ours = monitored_reliability(rates, horizon, systems, repeated=True)[0]
    simulated = [simulated_over_repeated_lives(rate, horizon, system) for system in systems]
    assert ours == pytest.approx(simulated, abs=0.008)
    assert (ours < monitored_reliability(rates[:1], horizon, systems)[0]).all()


def test_monitoring_does_not_make_a_branch_that_often_fails_immortal():
    once, again = (
        monitored_reliability(np.array([1.0]), 20, [Performance([0.5])], repeated=repeated).item()
        for repeated in (False, True)
    )
    assert once > 0.5 and again < 0.01
