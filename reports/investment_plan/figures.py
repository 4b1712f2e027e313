"""The investment plan's chart."""

from typing import Any

from matplotlib import ticker

from reports.charts import LINES, TEXT_WIDTH_INCHES, chart, in_round_units
from reports.language import _
from reports.style import GREEN, RED
from reports.tables import Results


def budget_curve(results: Results) -> str | None:
    rows = results.rows("from marts.works_frontier order by budget_per_year")
    if not any(row["benefit"] for row in rows):
        return None
    currency = results.settings["currency"]
    across, [budgets] = in_round_units(currency, [row["budget_per_year"] for row in rows])
    unit, (benefits, costs) = in_round_units(
        currency, *([row[name] for row in rows] for name in ("benefit", "cost"))
    )
    planned = next(place for place, row in enumerate(rows) if row["is_planned"])
    with chart(2.35, width_inches=TEXT_WIDTH_INCHES * 0.487) as drawn:
        axes = drawn.axes
        axes.plot(budgets, benefits, marker="o", label=_("Benefit"), **LINES[0])
        axes.plot(budgets, costs, label=_("Cost"), **LINES[1])
        axes.plot(
            budgets[planned], benefits[planned], "D", color=RED, ms=6, label=_("This plan"), clip_on=False
        )
        axes.set(
            xlabel=f"{_('General budget a year')}, {across}", ylabel=unit, xlim=(0, None), ylim=(0, None)
        )
        if (saidi := [row["saidi_minutes"] for row in rows])[0] is not None:
            style: dict[str, Any] = {"color": GREEN, "linestyle": ":", "marker": "s", "ms": 3}
            axes.plot([], [], label="SAIDI", **style)
            right = axes.twinx()
            right.plot(budgets, saidi, **style)
            right.set_ylabel(_("SAIDI, minutes"), color=GREEN)
            right.set_ylim(0, None)
            right.grid(visible=False)
        axes.xaxis.set_major_locator(ticker.MaxNLocator(5))
        return drawn.image(4)
