"""The city's monitoring portfolios on its true rates, beside rules of thumb on the same fitted rates."""

from dataclasses import replace

import numpy as np

from analytics.monitoring import Degradation, Performance, find_frontier, monitored_reliability
from analytics.monitoring.rules import rule_portfolios
from flows.analysis import from_settings
from flows.steps.monitoring import monitoring_problem
from tests.benchmarks.measuring import city, context_of, no_less
from tests.benchmarks.truth import true_rates

YEARS = 10


def _on_true_rates(problem, settings, rates):
    systems = [
        Performance(each.known_accuracy, each.false_positive, each.false_negative)
        for each in settings.options
    ]
    monitored = monitored_reliability(rates, YEARS, systems, from_settings(Degradation, settings))
    return replace(problem, reliabilities=np.column_stack([np.exp(-rates * YEARS), monitored]))


def _ranked(problem, merits, budget):
    """One kind of system on the branches of most merit, as far as the money goes; the kind that does best."""
    places = np.argsort(np.argsort(-merits, kind="stable"))
    kinds = range(1, len(problem.costs))
    return max((kind * (places < budget // problem.costs[kind]) for kind in kinds), key=problem.value)


def rows():
    context = context_of(city())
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
