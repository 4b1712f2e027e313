"""The monitoring portfolios, for each horizon and budget."""

import numpy as np
import polars as pl

from analytics.common import NotEnoughDataError
from analytics.monitoring import (
    Degradation,
    Graph,
    Performance,
    Problem,
    find_frontier,
    monitored_reliability,
)
from analytics.monitoring.rules import RULES
from flows.analysis import Analysis, Context, Need, Tables, columns, from_settings, is_set
from flows.steps.failure_rates import BRANCH_RATES
from flows.steps.network import HAS_TOPOLOGY
from flows.steps.reliability import stored_equipment
from warehouse.settings.decision_keys import Monitoring


def monitoring_problem(context: Context, settings: Monitoring, horizon: float) -> Problem:
    nodes, branches, _ = stored_equipment(context)
    graph = Graph.from_frames(nodes, branches)
    if count := graph.branches["failure_rate_per_year"].null_count():
        raise NotEnoughDataError(
            f"{count:,} branches have no failure rate. Give it, or set "
            "failure_model.default_rate_per_km_year."
        )
    rates, options = graph.branches["failure_rate_per_year"].to_numpy(), settings.options
    systems = [
        Performance(each.known_accuracy or [0], each.false_positive, each.false_negative) for each in options
    ]
    modelled = monitored_reliability(rates, horizon, systems, from_settings(Degradation, settings))
    given = context.query("from staging.stg_monitored_reliability").filter(horizon_years=horizon)

    reliabilities = [np.exp(-rates * horizon)]
    for option, values in zip(options, modelled.T, strict=True):
        listed = graph.branches.join(
            given.filter(option=option.name), on="branch_id", how="left", maintain_order="left"
        )
        if not option.known_accuracy and (missing := listed.filter(pl.col("reliability").is_null())).height:
            raise NotEnoughDataError(
                f"Option {option.name} has no accuracy, and monitored_reliability has no row for it on "
                f"branch {missing['branch_id'][0]} at {horizon:g} years. Give one or the other."
            )
        reliabilities.append(listed["reliability"].fill_null(pl.Series(values)).to_numpy())
    return Problem(
        graph,
        np.column_stack(reliabilities),
        np.array([0.0, *(each.cost for each in options)]),
        settings.objective,
    )


def _monitoring(context: Context) -> Tables:
    settings = context.settings.monitoring
    assert settings
    names = pl.Series([None, *(option.name for option in settings.options)])
    unused = context.query("from raw.monitored_reliability").filter(
        ~pl.col("option").is_in(names[1:].to_list())
    )
    message = "monitoring.options has no option of this name, so the row is not used. Correct one of the two."
    context.findings.add_rows(
        "warning", "unknown_option", message, unused, table="monitored_reliability", column="option"
    )

    parts: dict[str, list[pl.DataFrame]] = {name: [] for name in MONITORING.writes}
    for horizon in sorted(set(settings.horizons_years)):
        problem = monitoring_problem(context, settings, horizon)
        step = problem.costs[1:].min() * max(len(problem.reliabilities) // 20, 1)
        found = find_frontier(
            problem,
            settings.budgets or (step * np.arange(11)).tolist(),
            method=settings.method,
            seed=context.settings.seed,
        )
        chosen = [
            problem.graph.branches.select(
                "branch_id",
                budget=pl.lit(budget),
                option=names.gather(portfolio),
                cost=problem.costs[portfolio],
                reliability_before=problem.reliabilities[:, 0],
                reliability_after=problem.under(portfolio),
            ).drop_nulls("option")
            for budget, portfolio in zip(found.points["budget"], found.portfolios, strict=True)
        ]
        nodes = problem.graph.nodes.select(
            "node_id", centrality=found.centrality, is_exact=found.is_centrality_exact
        )
        for rows, frame in zip(parts.values(), (found.points, pl.concat(chosen), nodes), strict=True):
            rows.append(frame.with_columns(horizon_years=horizon))
    return {name: pl.concat(rows) for name, rows in parts.items()}


MONITORING = Analysis(
    "monitoring",
    "Placing the monitoring systems",
    _monitoring,
    needs=(
        Need(
            is_set("monitoring"), "Monitoring was not asked for. Add a [monitoring] section to gridkeep.toml."
        ),
        HAS_TOPOLOGY,
    ),
    after=(BRANCH_RATES,),
    writes={
        "monitoring_frontier": columns(
            number=f"horizon_years budget cost efficiency upper_bound {' '.join(RULES)}", flag="is_elbow"
        ),
        "monitoring_portfolio": columns(
            text="branch_id option", number="horizon_years budget cost reliability_before reliability_after"
        ),
        "node_centrality": columns(text="node_id", number="horizon_years centrality", flag="is_exact"),
    },
)
