"""The investment plan's chart, and the layers of its maps."""

from dataclasses import replace

from matplotlib import ticker

from analytics.works.kinds import KINDS, MEASURES
from reports.charts import LINES, TEXT_WIDTH_INCHES, chart, in_round_units
from reports.labels import label
from reports.language import _
from reports.maps import Layer
from reports.style import AMBER, BLUE, DARK_RED, GREEN, INK, MUTED, RED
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
        axes.xaxis.set_major_locator(ticker.MaxNLocator(5))
        return drawn.image(3)


_WORK_STYLES = {
    "new_tie": (INK, 1.6),
    "replace": (DARK_RED, 1.8),
    "monitoring": (AMBER, 1.8),
    "breaker": (RED, 3.2),
    "remote_control": (BLUE, 2.6),
    "sensor": (GREEN, 2),
}


def work_layers(results: Results) -> list[Layer]:
    """One for each kind of work. Those with a style of their own come first, in that order."""
    return [_layer(results, kind) for kind in dict.fromkeys([*_WORK_STYLES, *MEASURES])]


def _layer(results: Results, kind: str) -> Layer:
    source = "from marts.works left join marts.work_branches using (work_id) where kind = ? order by all"
    layer = Layer(label(kind), *_WORK_STYLES.get(kind, (MUTED, 2.2)))
    if KINDS[kind].place == "two_nodes":
        return replace(
            layer, ties=results.db.execute(f"select from_node, to_node {source}", [kind]).fetchall()
        )
    column = "node_id" if KINDS[kind].place in ("node", "end") else "branch_id"
    names = [row[column] for row in results.rows(f"select distinct {column} {source}", kind)]
    return replace(layer, node_ids=names) if column == "node_id" else replace(layer, branch_ids=names)
