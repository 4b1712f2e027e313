"""The city's monitoring portfolios on its true rates, beside rules of thumb on the same fitted rates."""

from dataclasses import replace

import numpy as np

from analytics.monitoring import Degradation, Performance, find_frontier, monitored_reliability
from analytics.monitoring.rules import rule_portfolios
from flows.analysis import from_settings
from flows.steps.monitoring import monitoring_problem
from tests.analytics.monitored_lives import simulated_over_repeated_lives
from tests.benchmarks.measuring import Row, city, context_of, no_less
from tests.benchmarks.truth import true_rates

YEARS = 10


def _on_true_rates(problem, settings, rates):
    systems = [
        Performance(each.known_accuracy, each.false_positive, each.false_negative)
        for each in settings.options
    ]
    monitored = monitored_reliability(
        rates, YEARS, systems, from_settings(Degradation, settings), repeated=True
    )
    return replace(problem, reliabilities=np.column_stack([np.exp(-rates * YEARS), monitored]))


def _ranked(problem, merits, budget):
    """One kind of system on the branches of most merit, as far as the money goes; the kind that does best."""
    places = np.argsort(np.argsort(-merits, kind="stable"))
    kinds = range(1, len(problem.costs))
    return max((kind * (places < budget // problem.costs[kind]) for kind in kinds), key=problem.value)


def _against_repeated_failures(context):
    """The published reliabilities of monitored branches, from the lowest rate to the highest."""
    chosen = context.query(
        "select distinct option, failure_rate_per_year, reliability_after from marts.monitoring_portfolio "
        "join marts.branch_risk using (branch_id) order by 2, 1"
    )
    systems = {
        each.name: Performance(each.known_accuracy, each.false_positive, each.false_negative)
        for each in context.settings.monitoring.options
    }
    gap = max(
        abs(ours - simulated_over_repeated_lives(rate, YEARS, systems[option]))
        for option, rate, ours in chosen[np.linspace(0, chosen.height - 1, 20).astype(int)].rows()
    )
    measure = "Largest difference of a monitored branch's reliability from a simulation of repeated failures"
    return Row(measure, f"{gap:.3f}", "0.02", gap <= 0.02)


def rows():
    context = context_of(city())
    yield _against_repeated_failures(context)
    for objective in ("supply", "global_efficiency"):
        settings = context.settings.monitoring.model_copy(update={"objective": objective})
        problem, budgets = (
            monitoring_problem(context, settings, YEARS),
            sorted(filter(None, settings.budgets)),
        )
        branches = problem.graph.branches.select("branch_id").join(
            true_rates(city()), on="branch_id", maintain_order="left"
        )
        truth = _on_true_rates(problem, settings, branches["true_rate"].to_numpy())
        found = find_frontier(problem, budgets)
        ours = list(map(truth.value, found.portfolios))
        rules = rule_portfolios(problem, found.centrality, budgets, seed=0).values()
        best = [max(map(truth.value, portfolios)) for portfolios in zip(*rules, strict=True)]
        measure = f"`{objective}` on the true rates, at {len(budgets)} budgets, over"
        yield no_less(f"{measure} the best of the study's four rules of thumb", ours, best)
        if objective == "supply":
            merits = branches["customers_interrupted_per_year"].fill_null(0).to_numpy()
            ranked = [truth.value(_ranked(problem, merits, budget)) for budget in budgets]
            yield no_less(f"{measure} ranking by failure rate × customers", ours, ranked)
