"""The monitoring portfolios, for each horizon and budget."""

import polars as pl

from analytics.monitoring import Degradation, Graph, Performance, Problem, find_frontier
from analytics.monitoring.options import Catalogue, Option, default_budgets
from flows.analysis import Analysis, Context, Need, Tables, from_settings, is_set
from flows.steps.failure_rates import BRANCH_RATES
from flows.steps.network import EQUIPMENT_READS, HAS_TOPOLOGY, stored_equipment
from warehouse.settings.decision_keys import Monitoring


def stored_catalogue(context: Context, settings: Monitoring) -> Catalogue:
    options = []
    for each in settings.options:
        accuracy = each.known_accuracy
        performance = Performance(accuracy, each.false_positive, each.false_negative) if accuracy else None
        options.append(Option(each.name, each.cost, each.price, performance))
    given = context.query("from staging.stg_monitored_reliability")
    return Catalogue(options, from_settings(Degradation, settings), given, settings.repeated_failures)


def monitoring_problem(context: Context, settings: Monitoring, horizon: float) -> Problem:
    nodes, branches, _ = stored_equipment(context)
    return stored_catalogue(context, settings).problem(
        Graph.from_frames(nodes, branches), horizon, settings.objective
    )


def _monitoring(context: Context) -> Tables:
    settings = context.settings.monitoring
    assert settings
    names = [option.name for option in settings.options]
    unused = context.query("from raw.monitored_reliability").filter(~pl.col("option").is_in(names))
    message = "monitoring.options has no option of this name, so the row is not used. Correct one of the two."
    context.findings.add_rows(
        "warning", "unknown_option", message, unused, table="monitored_reliability", column="option"
    )
    by_horizon = [
        _for_horizon(context, settings, horizon) for horizon in sorted(set(settings.horizons_years))
    ]
    return {name: pl.concat(tables[name] for tables in by_horizon) for name in by_horizon[0]}


def _for_horizon(context: Context, settings: Monitoring, horizon: float) -> dict[str, pl.DataFrame]:
    problem = monitoring_problem(context, settings, horizon)
    budgets = settings.budgets or default_budgets(problem)
    found = find_frontier(problem, budgets, method=settings.method, seed=context.settings.seed)
    tables = {
        "monitoring_frontier": found.points,
        "monitoring_portfolio": stored_catalogue(context, settings).chosen_branches(problem, found),
        "node_centrality": problem.graph.nodes.select(
            "node_id", centrality=found.centrality, is_exact=found.is_centrality_exact
        ),
    }
    return {name: table.with_columns(horizon_years=horizon) for name, table in tables.items()}


MONITORING = Analysis(
    "monitoring",
    "Placing the monitoring systems",
    _monitoring,
    reads=(*EQUIPMENT_READS, "staging.stg_monitored_reliability", "raw.monitored_reliability"),
    writes=("derived.monitoring_frontier", "derived.monitoring_portfolio", "derived.node_centrality"),
    needs=(
        Need(
            is_set("monitoring"), "Monitoring was not asked for. Add a [monitoring] section to gridkeep.toml."
        ),
        HAS_TOPOLOGY,
    ),
    after=(BRANCH_RATES,),
    is_light=True,
)
