"""The inspection portfolios, and the monthly schedule."""

from itertools import islice

import polars as pl

from analytics.common import NotEnoughDataError
from analytics.inspections import Limits, Scores, find_portfolios, make_schedule
from analytics.inspections.campaign import commitments, limits_of, scores_of
from analytics.inspections.schedule import working_months
from flows.analysis import Analysis, Context, Need, Tables, has_rows
from flows.steps.failure_rates import HAS_RATES
from flows.steps.network import HAS_BRANCHES
from warehouse.checks.inspections import check_named_branches


def inspection_inputs(context: Context) -> tuple[pl.DataFrame, Scores, Limits, str]:
    """The branches, their scores, the limits, and whether the likelihood is the expert or the fitted one."""
    settings = context.settings.inspections
    branches = context.query("from intermediate.int_inspection_candidates")
    if branches.is_empty():
        raise NotEnoughDataError(_NO_LIKELIHOOD)
    limits = limits_of(branches, settings.budget, settings.minimum_per_area, settings.neighbour_discount_pct)
    return branches, scores_of(branches, settings.likelihood_weight), limits, branches["likelihood_source"][0]


def _inspections(context: Context) -> Tables:
    settings = context.settings.inspections
    branches, scores, limits, source = inspection_inputs(context)
    check_named_branches(settings, {*branches["branch_id"], *branches["input_branch_id"]}, context.findings)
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
    return {
        "inspection_branches": branches,
        "inspection_portfolios": found.table,
        "inspection_schedule": _schedule(context, branches, limits),
        "inspection_summary": [
            {"likelihood_source": source, "draws": found.draws, "has_converged": found.has_converged}
        ],
    }


def _schedule(context: Context, branches: pl.DataFrame, limits: Limits) -> pl.DataFrame:
    settings = context.settings.inspections
    closed = () if settings.allow_heat_season else context.settings.heat_waves.season_months
    promised = commitments(
        context.query("from derived.previous_schedule"),
        branches,
        list(islice(working_months(context.as_of, closed), settings.committed_months)),
        settings.per_month,
    )
    schedule = make_schedule(
        branches,
        branches["is_recommended"].to_numpy(),
        limits,
        months=working_months(context.as_of, closed),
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
    return schedule


_NO_LIKELIHOOD = (
    "There is nothing to take a likelihood from. Add cables with their insulation, or failures by branch."
)
INSPECTIONS = Analysis(
    "inspections",
    "Choosing and scheduling the inspections",
    _inspections,
    reads=("intermediate.int_inspection_candidates", "derived.previous_schedule"),
    writes=(
        "derived.inspection_branches",
        "derived.inspection_portfolios",
        "derived.inspection_schedule",
        "derived.inspection_summary",
    ),
    needs=(HAS_BRANCHES, Need(f"{has_rows('raw.cables')} or {HAS_RATES.condition}", _NO_LIKELIHOOD)),
    is_light=True,
)
