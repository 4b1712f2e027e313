"""The charts of the progress report."""

import numpy as np

from reports.charts import TEXT_WIDTH_INCHES, chart, in_round_units
from reports.labels import label
from reports.language import _, significant
from reports.style import BLUE, GREEN, MUTED, PALE_BLUE, RED
from reports.tables import Results

_HALF = TEXT_WIDTH_INCHES * 0.487


def risk_removed(results: Results) -> str | None:
    years, promised, removed = results.columns(
        "select calendar_year, risk_promised, coalesce(risk_removed, 0) from marts.delivery_risk"
    )
    if not any(promised):
        return None
    unit, (promised, removed) = in_round_units(results.settings["currency"], promised, removed)
    with chart(2.4, width_inches=_HALF) as drawn:
        axes, places = drawn.axes, np.arange(len(years))
        axes.bar(places - 0.19, promised, 0.36, color=PALE_BLUE, label=_("Promised"))
        axes.bar(places + 0.19, removed, 0.36, color=BLUE, label=_("Removed"))
        axes.set_xticks(places, list(map(str, years)))
        axes.set(ylabel=unit)
        return drawn.image(2)


def risk_change(results: Results) -> str | None:
    causes, changes = results.columns("from marts.risk_change")
    if not causes:
        return None
    totals = [results.filing["risk_filed_per_year"], results.filing["risk_per_year"]]
    unit, (totals, changes) = in_round_units(results.settings["currency"], totals, changes)
    starts = totals[0] + np.append(0, np.cumsum(changes)[:-1])
    names = [label("risk_as_filed"), *(label(f"cause_{cause}") for cause in causes), label("risk_today")]
    with chart(2.4, width_inches=_HALF) as drawn:
        axes, amounts, lefts = drawn.axes, [totals[0], *changes, totals[1]], [0, *starts, 0]
        colours = [MUTED, *(GREEN if each < 0 else RED for each in changes), MUTED]
        axes.barh(range(len(names)), amounts, 0.62, left=lefts, color=colours)
        for place, (left, amount) in enumerate(zip(lefts, amounts, strict=True)):
            sign = "+" * bool(left and amount > 0)
            text = sign + significant(amount if abs(amount) > 1e-4 * totals[0] else 0)
            axes.annotate(
                text, (left + max(amount, 0), place), (3, 0), textcoords="offset points", va="center"
            )
        axes.set_yticks(range(len(names)), names)
        axes.set(xlabel=unit, xlim=(0, 1.2 * max(*totals, *starts)), ylim=(len(names) - 0.5, -0.5))
        axes.grid(visible=False, axis="y")
        return drawn.image()
