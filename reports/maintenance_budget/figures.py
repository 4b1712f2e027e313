"""The maintenance budget's charts. One that has nothing to show is None."""

import numpy as np
from matplotlib import ticker

from reports.charts import LINES, chart, dots
from reports.language import _
from reports.style import BLUE, INK, PALE_BLUE, RED
from reports.tables import Results, Row

_BUSIEST = """
    select feeder_id, cause, evidence, interruptions_without_spend as level, interruptions as total,
        row_number() over (partition by cause order by evidence, interruptions desc, feeder_id) as turn
    from marts.spend_models
    where feeder_id is not null and interruptions > 0
    order by turn, total desc, cause
"""


def _title(pair: Row) -> str:
    return f"{pair['feeder_id'][:24]} · {pair['cause'][:24]}"


def by_action(results: Results) -> str | None:
    actions, before, planned = results.columns(
        "select action, sum(last_year_amount), sum(amount) from marts.spend_plan group by 1 order by 3 "
        "desc, 1 limit 12"
    )
    if not any(before + planned):
        return None
    with chart(0.75 + 0.27 * len(actions)) as drawn:
        axes, rows = drawn.axes, -np.arange(len(actions))
        axes.barh(rows + 0.19, before, 0.36, color=PALE_BLUE, label=_("Last year"))
        axes.barh(rows - 0.19, planned, 0.36, color=BLUE, label=_("Plan"))
        axes.set_yticks(rows, [action[:40] for action in actions], color=INK)
        axes.grid(False)
        axes.set(xlabel=results.settings["currency"])
        axes.xaxis.set_major_locator(ticker.MaxNLocator(6))
        return drawn.image()


def frontier(results: Results) -> str | None:
    budgets, values = results.columns(
        "select budget, coalesce(saifi, interruptions) from marts.spend_frontier"
    )
    if len(set(values)) < 2:
        return None
    plan = results.row("from marts.spend_summary")
    measure, title = ("interruptions", _("Interruptions")) if plan["saifi"] is None else ("saifi", "SAIFI")
    with chart(2.3) as drawn:
        axes = drawn.axes
        axes.plot(budgets, values, label=_("The best for each budget"), **LINES[0])
        axes.plot(plan["amount"], plan[measure], "D", color=RED, ms=6, label=_("This plan"))
        axes.plot(
            plan["last_year_amount"],
            plan[f"{measure}_at_last_years_spend"],
            "s",
            color=INK,
            ms=5,
            label=_("Last year's spend again"),
        )
        if measure == "saifi" and (target := results.settings["maintenance"]["saifi_target"]) is not None:
            axes.axhline(target, color=INK, lw=0.7, dashes=(4, 3), label=_("Target"))
        axes.set(xlabel=results.money(_("Budget")), ylabel=title)
        axes.xaxis.set_major_locator(ticker.MaxNLocator(6))
        return drawn.image()


def forecast(results: Results) -> str:
    past = results.columns(
        "select month, if(bool_and(is_whole_month), sum(interruptions), null)::double from "
        "marts.monthly_interruptions group by 1 order by 1"
    )
    scored = results.columns(
        "select month, sum(interruptions), sum(forecast) from marts.spend_response group by 1 order by 1"
    )
    months, planned, repeated = results.columns(
        "select month, sum(interruptions), sum(interruptions_at_last_years_spend) from "
        "marts.interruption_forecast group by 1 order by 1"
    )
    with chart(3.7, 2, sharex=True) as drawn:
        every, mapped = drawn.panels
        every.plot(*past, label=_("Observed"), color=INK, lw=0.9)
        every.plot(months, planned, label=_("Under the plan"), **LINES[0])
        every.plot(months, repeated, label=_("Last year's spend again"), **LINES[3])
        every.set(title=_("Interruptions a month, all causes"), ylim=(0, None))
        mapped.plot(*scored[:2], color=INK, lw=0.9)
        mapped.plot(scored[0], scored[2], label=_("Forecast from earlier months"), **LINES[2])
        mapped.set(title=_("Those of the causes that spend acts on"), ylim=(0, None))
        return drawn.image()


def series(results: Results) -> str | None:
    pairs = results.rows(
        "select feeder_id, cause, list(month order by month) as months, list(interruptions order by month) "
        f"as raw, list(adjusted_interruptions order by month) as adjusted from ({_BUSIEST} limit 3) join "
        "marts.monthly_interruptions using (feeder_id, cause) where is_whole_month group by feeder_id, "
        "cause, turn, total order by turn, total desc, cause"
    )
    if not pairs:
        return None
    with chart(0.5 + 1.15 * len(pairs), len(pairs), sharex=True) as drawn:
        for axes, pair in zip(drawn.panels, pairs, strict=True):
            axes.plot(pair["months"], pair["raw"], color=PALE_BLUE, label=_("Observed"))
            axes.plot(pair["months"], pair["adjusted"], color=INK, lw=0.9, label=_("Seasonally adjusted"))
            axes.set(title=_title(pair), ylim=(0, None))
        return drawn.image()


def responses(results: Results) -> str | None:
    pairs = results.rows(
        "select feeder_id, cause, evidence, list(relief order by relief, month) as relief, "
        "list(adjusted_interruptions order by relief, month) as adjusted, list(level * exp(-relief) order "
        f"by relief, month) as curve, list(is_outlier order by relief, month) as outliers from ({_BUSIEST} "
        "limit 6) join marts.spend_response using (feeder_id, cause) group by feeder_id, cause, evidence, "
        "turn, total having max(relief) > 0 order by turn, total desc, cause"
    )
    if not pairs:
        return None
    columns = 3 if len(pairs) in (3, 6) else min(len(pairs), 2)
    rows = len(pairs) // columns
    with chart(0.5 + 1.6 * rows, rows, columns) as drawn:
        for axes, pair in zip(drawn.panels, pairs, strict=False):
            relief, adjusted, is_out = (
                np.array(pair["relief"]),
                np.array(pair["adjusted"], float),
                np.array(pair["outliers"]),
            )
            dots(axes, relief[~is_out], adjusted[~is_out], PALE_BLUE)
            if is_out.any():
                axes.plot(
                    relief[is_out], adjusted[is_out], "x", color=RED, ms=4.5, label=_("Outlier, left out")
                )
            if pair["evidence"] == "evidence":
                axes.plot(relief, pair["curve"], label=_("Fitted"), **LINES[0])
            else:
                axes.plot(relief, pair["curve"], label=_("Fitted, with no evidence"), **LINES[1])
            axes.set(title=_title(pair), ylim=(0, None))
            axes.xaxis.set_major_locator(ticker.MaxNLocator(4))
        drawn.figure.supxlabel(_("Recent spend, weighted by its effects"), size="medium")
        drawn.figure.supylabel(_("Adjusted interruptions"), size="medium")
        return drawn.image()
