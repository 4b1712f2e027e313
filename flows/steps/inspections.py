"""The inspection portfolios, and the monthly schedule."""

import datetime as dt
from collections.abc import Iterator
from itertools import islice

import numpy as np
import polars as pl

from analytics.common import Ints, NotEnoughDataError
from analytics.inspections import Limits, Scores, find_portfolios, make_schedule
from analytics.inspections.schedule import SCHEDULE_COLUMNS, working_months
from flows.analysis import Analysis, Context, Need, Tables, columns, has_rows
from flows.steps.failure_model import HAS_BRANCHES
from flows.steps.failure_rates import HAS_RATES
from warehouse.storage import history

_EXPERT = "select *, (likelihood_lower + likelihood_upper) / 2 as likelihood from derived.expert_likelihood"
_FITTED = """
    select
        branch_id,
        coalesce(rate_lower_per_year / nullif(max(rate_upper_per_year) over (), 0), 0) as likelihood_lower,
        coalesce(rate_upper_per_year / nullif(max(rate_upper_per_year) over (), 0), 1) as likelihood_upper,
        coalesce(failure_rate_per_year, median(failure_rate_per_year) over ()) as likelihood
    from derived.branch_rates
"""
_FITTED_WON = """
    select (max(value) filter (is_chosen) > max(value) filter (model = 'expert_score')) is true
    from derived.backtest_scores where metric = 'captured_top_10_pct_of_branches'
"""
_COST_OF_A_FAILURE = """
    select branch_id, coalesce(cost_per_failure, 0) / max(cost_per_failure) over () as severity
    from derived.branch_rates left join derived.risk_branches using (branch_id)
    qualify max(cost_per_failure) over () > 0
"""
_TO_BE_REPLACED = (
    "select unnest(branch_ids) from derived.work_candidates where kind = 'replace' and plan_year > 0"
)
_PREVIOUS = """
    select branch_id, month from history.inspection_schedule
    where run_id = (
        select arg_max(run_id, finished_at) from history.runs where as_of <= (select as_of from meta.run)
    )
"""


def inspection_inputs(context: Context) -> tuple[pl.DataFrame, Scores, Limits, str]:
    settings = context.settings.inspections
    offered = {"expert": context.query(_EXPERT), "fitted": context.query(_FITTED)}
    wanted: str = settings.likelihood
    if wanted == "auto":
        wanted = "fitted" if context.query(_FITTED_WON).item() else "expert"
    if not (source := next((name for name in (wanted, *offered) if offered[name].height), None)):
        raise NotEnoughDataError(_NO_LIKELIHOOD)
    since = pl.lit(context.as_of).dt.offset_by(f"-{settings.repeat_after_months}mo")
    must = pl.col("branch_id").is_in(settings.must_inspect)
    left_out = (
        pl.when(must)
        .then(None)
        .when(pl.col("branch_id").is_in(settings.never_inspect))
        .then(pl.lit("never_inspect"))
        .when(pl.col("branch_id").is_in(context.query(_TO_BE_REPLACED).to_series().implode()))
        .then(pl.lit("to_be_replaced"))
        .when(pl.col("last_inspected_on") > since)
        .then(pl.lit("recently_inspected"))
        .when(~pl.col("has_cables") & settings.only_with_cables)
        .then(pl.lit("no_cables"))
    )
    branches = context.query("from intermediate.int_inspection_inputs").join(offered[source], on="branch_id")
    if source == "fitted":
        branches = branches.update(context.query(_COST_OF_A_FAILURE), on="branch_id")
    risk = pl.col("likelihood") * (pl.col("severity") if branches["severity"].max() else 1)
    branches = branches.sort("branch_id").with_columns(left_out=left_out, must=must, risk=risk)

    lower, upper, severity = (
        branches.select("likelihood_lower", "likelihood_upper", "severity").to_numpy().T.copy()
    )
    limits = Limits(
        branches["inspection_cost"].to_numpy(),
        settings.budget,
        branches["must"].to_numpy(),
        branches["left_out"].is_not_null().to_numpy(),
        branches["area"].to_list(),
        settings.minimum_per_area,
        _neighbours(branches),
        settings.neighbour_discount_pct / 100,
    )
    return (
        branches,
        Scores(lower, upper, severity, settings.likelihood_weight if severity.any() else (1, 1)),
        limits,
        source,
    )


def _neighbours(branches: pl.DataFrame) -> Ints:
    ends = branches.with_row_index().unpivot(
        ["from_node", "to_node"], index=["index", "feeder_id"], value_name="node"
    )
    pairs = ends.join(ends, on=["node", "feeder_id"]).filter(pl.col("index") < pl.col("index_right"))
    return pairs.select("index", "index_right").unique().sort(pl.all()).to_numpy().astype(np.int64)


def _inspections(context: Context) -> Tables:
    settings = context.settings.inspections
    branches, scores, limits, source = inspection_inputs(context)
    for name in sorted({*settings.must_inspect, *settings.never_inspect} - set(branches["branch_id"])):
        message = "No branch has this id. Correct it in inspections.must_inspect or never_inspect."
        context.findings.add("warning", "unknown_branch", message, file="gridkeep.toml", value=name)
    if settings.likelihood not in (source, "auto"):
        message = f"There is no {settings.likelihood} likelihood, so the inspections use the {source} one."
        context.findings.add("info", "other_likelihood", message, table_name="cables")

    found = find_portfolios(scores, limits, rule=settings.recommend, seed=context.settings.seed)
    branches = branches.with_columns(
        core_index=found.core_index,
        is_proven_core=found.is_proven_core,
        is_proven_exterior=found.is_proven_exterior,
        is_recommended=found.recommended,
    )
    previous = (
        pl.DataFrame(schema=SCHEDULE_COLUMNS) if history.is_empty(context.db) else context.query(_PREVIOUS)
    )
    promised = _promised(context, previous, branches)
    schedule = make_schedule(
        branches,
        found.recommended,
        limits,
        months=_months(context),
        per_month=settings.per_month,
        promised=promised,
    )
    if promised and not schedule["is_commitment"].any():
        message = (
            "The budget and the minimums cannot hold the coming months' commitments, so they were released."
        )
        context.findings.add(
            "warning", "commitments_released", message, file="gridkeep.toml", occurrences=len(promised)
        )
    return {
        "inspection_branches": branches,
        "inspection_portfolios": found.table,
        "inspection_schedule": schedule,
        "previous_schedule": previous,
        "inspection_summary": pl.DataFrame(
            {"likelihood_source": source, "draws": found.draws, "has_converged": found.has_converged}
        ),
    }


def _months(context: Context) -> Iterator[dt.date]:
    closed = (
        () if context.settings.inspections.allow_heat_season else context.settings.heat_waves.season_months
    )
    return working_months(context.as_of, closed)


def _promised(context: Context, previous: pl.DataFrame, branches: pl.DataFrame) -> dict[str, dt.date]:
    """What the run before put in the coming months, where it may still be done and the crews have time."""
    settings = context.settings.inspections
    coming = pl.Series(list(islice(_months(context), settings.committed_months)), dtype=pl.Date)
    kept = (
        previous.select("branch_id", "month")
        .filter(pl.col("month").is_in(coming.implode()))
        .join(branches.filter(pl.col("left_out").is_null()), on="branch_id")
        .sort("core_index", "branch_id", descending=[True, False])
        .filter(pl.int_range(pl.len()).over("month") < settings.per_month)
    )
    return dict(kept.select("branch_id", "month").iter_rows())


_NO_LIKELIHOOD = (
    "There is nothing to take a likelihood from. Add cables with their insulation, or failures by branch."
)
INSPECTIONS = Analysis(
    "inspections",
    "Choosing and scheduling the inspections",
    _inspections,
    needs=(HAS_BRANCHES, Need(f"{has_rows('raw.cables')} or {HAS_RATES.condition}", _NO_LIKELIHOOD)),
    writes={
        "inspection_branches": columns(
            text="branch_id left_out",
            number="likelihood_lower likelihood_upper severity core_index",
            flag="is_proven_core is_proven_exterior is_recommended",
        ),
        "inspection_portfolios": columns(
            whole="portfolio_id inspections",
            number="likelihood_lower likelihood_upper severity min_value max_regret",
            flag="is_recommended",
        ),
        "inspection_schedule": SCHEDULE_COLUMNS,
        "previous_schedule": columns(text="branch_id", date="month"),
        "inspection_summary": columns(text="likelihood_source", whole="draws", flag="has_converged"),
    },
)
