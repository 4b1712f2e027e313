"""The effects of maintenance spend, the forecast, and the next twelve months' plan."""

from dataclasses import replace

import polars as pl

from analytics.common import NotEnoughDataError
from analytics.spend import Allocation, Effects, History, Limits, allocate, estimate_effects
from analytics.spend.tables import fitted_models, saifi_weights
from flows.analysis import Analysis, Context, Need, Tables, from_settings, has_rows
from warehouse.checks.spend import check_mapped_causes, check_spend_rows


def spend_history(context: Context) -> History:
    interruptions = context.query("from marts.monthly_interruptions where is_whole_month")
    spend = context.query("from marts.monthly_spend")
    if interruptions.is_empty() or spend.is_empty():
        raise NotEnoughDataError(
            "The failure log and the spend have no whole month in common. Add earlier exports."
        )
    return History.from_frames(interruptions, spend, context.settings.maintenance.causes)


def _spend(context: Context) -> Tables:
    settings, history = context.settings.maintenance, spend_history(context)
    logged, paid = {panel.cause for panel in history.panels if panel.cause}, set(history.items["action"])
    check_mapped_causes(settings, logged, paid, context.findings)
    check_spend_rows(context.db, context.findings)
    effects = estimate_effects(
        history, method=settings.method, compared_pairs=settings.compared_pairs, seed=context.settings.seed
    )
    result, has_saifi = _allocate(context, effects)
    return {
        "spend_effects": effects.table,
        "spend_models": fitted_models(effects),
        "spend_response": effects.series,
        "model_scores": effects.scores.with_columns(analysis=pl.lit("maintenance")),
        "spend_plan": result.plan,
        "interruption_forecast": result.forecast,
        "spend_relief": result.prevented,
        "spend_frontier": result.frontier,
        "spend_summary": [
            {"budget": result.budget, "budget_for_target": result.budget_for_target, "has_saifi": has_saifi}
        ],
    }


def _allocate(context: Context, effects: Effects) -> tuple[Allocation, bool]:
    """The plan, and whether it counts SAIFI and not just interruptions."""
    limits = from_settings(Limits, context.settings.maintenance)
    if not (
        weights := saifi_weights(context.query("from intermediate.int_saifi_per_interruption order by all"))
    ):
        message = (
            "Without customers in the log and customers served there is no SAIFI, so the plan has the "
            "fewest interruptions and no target. Add customers to the failures, and set "
            "observed.customers_served."
        )
        context.findings.add(
            "warning", "spend_without_customers", message, table_name="failures", column_name="customers"
        )
        limits = replace(limits, saifi_target=None)
    result = allocate(effects, limits, weights, first_month=context.as_of.year * 12 + context.as_of.month)

    if result.is_cut:
        message = (
            "The budget or a limit by action forces spend that has no evidence to change, or spend outside "
            "the range of the history. The forecast cannot show what that does."
        )
        context.findings.add("warning", "spend_forced", message, file="gridkeep.toml")
    if limits.saifi_target is not None and result.budget_for_target is None:
        least = result.frontier["impact"][-1]
        message = (
            "The target is out of reach: within the spend that the history has seen, SAIFI falls to "
            f"{least:.3g} at best."
        )
        context.findings.add(
            "warning", "target_out_of_reach", message, file="gridkeep.toml", value=str(limits.saifi_target)
        )
    return result, bool(weights)


SPEND = Analysis(
    "maintenance",
    "Linking spend to interruptions, and planning it",
    _spend,
    reads=(
        "marts.monthly_interruptions",
        "marts.monthly_spend",
        "intermediate.int_saifi_per_interruption",
        "intermediate.int_branches",
        "intermediate.int_failures",
        "staging.stg_spend",
        "raw.spend",
    ),
    writes=(
        "derived.spend_effects",
        "derived.spend_models",
        "derived.spend_response",
        "derived.model_scores",
        "derived.spend_plan",
        "derived.interruption_forecast",
        "derived.spend_relief",
        "derived.spend_frontier",
        "derived.spend_summary",
    ),
    needs=(
        Need(
            "not " + has_rows("meta.findings", "check_name = 'spend_not_monthly'"),
            "Spend is given by year or quarter, and its effect can be fitted only by month. Export it "
            "by month.",
        ),
        Need(has_rows("raw.spend"), "There is no maintenance spend. Add a spend table."),
        Need(
            has_rows("raw.failures", "cause is not null"),
            "No failure states its cause. Add a failures table with causes.",
        ),
        Need(
            has_rows("meta.run", "len(json_keys(settings::json, '$.maintenance.causes')) > 0"),
            "No cause has a mapped action. Set maintenance.causes.",
        ),
    ),
    is_light=True,
)
