"""The effects of maintenance spend, the forecast, and the next twelve months' plan."""

from dataclasses import replace

import polars as pl

from analytics.common import SCORE_COLUMNS, NotEnoughDataError
from analytics.spend import Effects, History, Limits, allocate, estimate_effects
from analytics.spend.effects import by_feeder
from flows.analysis import Analysis, Context, Need, Tables, columns, from_settings, has_rows
from warehouse.errors import nearest

_IMPACTS = """
    with pairs as (
        select
            feeder_id,
            cause,
            sum(if(is_sustained, customers, 0)) as customers,
            sum(failures) filter (customers is not null) as counted
        from intermediate.int_interruptions
        group by all
    )
    select
        feeder_id,
        cause,
        coalesce(
            customers / nullif(counted, 0),
            sum(customers) over (partition by cause) / nullif(sum(counted) over (partition by cause), 0),
            sum(customers) over () / nullif(sum(counted) over (), 0)
        ) / (select customers_served from intermediate.int_customers_served where scope = 'system') as impact
    from pairs
"""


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
    _note_mismatches(context, history)
    effects = estimate_effects(
        history, method=settings.method, compared_pairs=settings.compared_pairs, seed=context.settings.seed
    )
    impacts, limits = context.query(_IMPACTS), from_settings(Limits, settings)
    if not (has_saifi := impacts["impact"].null_count() == 0 and impacts["impact"].sum() > 0):
        message = (
            "Without customers in the log and customers served there is no SAIFI, so the plan has the "
            "fewest interruptions and no target. Add customers to the failures, and set "
            "observed.customers_served."
        )
        context.findings.add(
            "warning", "spend_without_customers", message, table_name="failures", column_name="customers"
        )
        limits = replace(limits, saifi_target=None)
    weights = {(feeder, cause): impact for feeder, cause, impact in impacts.rows()} if has_saifi else None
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
    summary = {"budget": result.budget, "budget_for_target": result.budget_for_target, "has_saifi": has_saifi}
    return {
        "spend_effects": effects.table,
        "spend_models": _models(effects),
        "spend_response": effects.series,
        "spend_scores": effects.scores,
        "spend_plan": result.plan,
        "interruption_forecast": result.forecast,
        "spend_frontier": result.frontier,
        "spend_summary": pl.DataFrame([summary]),
    }


def _models(effects: Effects) -> pl.DataFrame:
    once = pl.DataFrame({"method": [effects.method]})
    return pl.concat(
        by_feeder(each.panel, once, level=each.fit.level, has_evidence=each.has_evidence)
        for each in effects.mapped
    )


def _note_mismatches(context: Context, history: History) -> None:
    settings, add = context.settings.maintenance, context.findings.add
    logged, paid = {panel.cause for panel in history.panels if panel.cause}, set(history.items["action"])
    mapped = {action for actions in settings.causes.values() for action in actions}
    named = mapped | set(settings.minimum_by_action) | set(settings.maximum_by_action)
    for cause in sorted(set(settings.causes) - logged):
        message = (
            f"No interruption has this cause; the nearest is {nearest(cause, sorted(logged))}. Check "
            "maintenance.causes."
        )
        add("warning", "unknown_cause", message, file="gridkeep.toml", value=cause)
    for action in sorted(named - paid):
        message = (
            f"Nothing was spent on this action; the nearest is {nearest(action, sorted(paid))}. Check "
            "[maintenance]."
        )
        add("warning", "unknown_action", message, file="gridkeep.toml", value=action)
    for cause in sorted(cause for cause in logged if not paid.intersection(settings.causes.get(cause, ()))):
        message = (
            "No action with spend is mapped to this cause, so its forecast is seasonal only. See "
            "maintenance.causes."
        )
        add("info", "unmapped_cause", message, table_name="failures", column_name="cause", value=cause)
    for action in sorted(paid - mapped):
        message = (
            "This action is mapped to no cause, so the plan holds it at last year's amounts. See "
            "maintenance.causes."
        )
        add("warning", "unmapped_action", message, table_name="spend", column_name="action", value=action)

    strangers = context.query(
        "select feeder_id, file, part, line from raw.spend anti join (select feeder_id from "
        "intermediate.int_branches union select feeder_id from intermediate.int_failures) using "
        "(feeder_id) qualify row_number() over (partition by feeder_id order by file, part, line) = 1"
    )
    message = (
        "Neither the network nor the log has this feeder, so the plan holds its spend at last year's. "
        "Correct the id."
    )
    context.findings.add_rows(
        "warning", "unknown_feeder", message, strangers, table="spend", column="feeder_id"
    )
    if refunds := context.query("from staging.stg_spend where amount < 0").height:
        message = (
            "A refund is set against the latest earlier spend on its feeder and action. Date it in another "
            "month to change that."
        )
        add("info", "refunds", message, table_name="spend", column_name="amount", occurrences=refunds)
    constant = context.query(
        "select feeder_id, action from marts.monthly_spend group by all having min(amount) = "
        "max(amount) order by all"
    )
    if constant.height:
        message = (
            "Spend that never varies can show no effect, so it stays as it is. Vary it, to learn what it "
            "buys."
        )
        add(
            "info",
            "constant_spend",
            message,
            table_name="spend",
            value=", ".join(constant.row(0)),
            occurrences=constant.height,
        )


SPEND = Analysis(
    "maintenance",
    "Linking spend to interruptions, and planning it",
    _spend,
    needs=(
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
    writes={
        "spend_effects": columns(
            text="feeder_id cause action",
            whole="lag_months",
            number="effect_per_amount effect_lower effect_upper",
        ),
        "spend_models": columns(text="feeder_id cause method", number="level", flag="has_evidence"),
        "spend_response": columns(
            text="feeder_id cause",
            date="month",
            number="relief fitted season forecast seasonal_mean",
            flag="is_outlier",
        ),
        "spend_scores": SCORE_COLUMNS,
        "spend_plan": columns(
            text="feeder_id action", date="month", number="amount last_year_amount", flag="is_moved"
        ),
        "interruption_forecast": columns(
            text="feeder_id cause",
            date="month",
            number="interruptions impact interruptions_at_last_years_spend impact_at_last_years_spend",
        ),
        "spend_frontier": columns(number="budget impact"),
        "spend_summary": columns(number="budget budget_for_target", flag="has_saifi"),
    },
)
