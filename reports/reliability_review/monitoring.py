"""The review's chapter on monitoring: a frontier, a comparison and a map for each horizon."""

from matplotlib import ticker

from reports import language
from reports.charts import LINES, chart
from reports.labels import label
from reports.language import _
from reports.maps import Layer, NetworkMaps
from reports.style import AMBER, BLUE, DARK_RED, RED
from reports.tables import PLAIN, SIGNIFICANT, TEXT, WHOLE, Kind, Results, Row, Table

RULES = ("most_central_first", "least_central_first", "highest_rate_first", "hybrid")
_SHOWN = "arg_max(budget, (is_elbow, budget)) over (partition by horizon_years)"
_EFFICIENCY = Kind(lambda value: language.significant(value, 4), "0.0000")


def tables(results: Results) -> dict[str, Table]:
    horizon, budget = (_("Horizon, years"), "horizon_years", PLAIN), (_("Budget"), "budget", PLAIN)
    return {
        "frontier": results.table(
            _("Monitoring by budget"),
            "from marts.monitoring_frontier",
            horizon,
            budget,
            (_("Chosen"), "efficiency", _EFFICIENCY),
            *((label(rule), rule, _EFFICIENCY) for rule in RULES),
            (_("Upper bound"), "upper_bound", _EFFICIENCY),
        ),
        "monitored": results.table(
            _("Monitored branches"),
            "from marts.monitoring_portfolio semi join (from marts.monitoring_frontier qualify "
            f"budget = {_SHOWN}) using (horizon_years, budget) "
            "order by horizon_years, reliability_before - reliability_after, branch_id",
            horizon,
            (_("Branch"), "branch_id", TEXT),
            (_("System"), "option", TEXT),
            (_("Cost"), "cost", WHOLE),
            (_("Reliability without it"), "reliability_before", SIGNIFICANT),
            (_("With it"), "reliability_after", SIGNIFICANT),
        ),
    }


def horizons(results: Results, maps: NetworkMaps) -> list[Row]:
    """Each horizon at its elbow, or else at its largest budget."""
    points = results.rows("from marts.monitoring_frontier")
    shown = results.rows(f"from marts.monitoring_frontier qualify budget = {_SHOWN} order by horizon_years")
    for point in shown:
        curve = [each for each in points if each["horizon_years"] == point["horizon_years"]]
        chosen = results.db.execute(
            "select option, list(branch_id order by branch_id) from marts.monitoring_portfolio "
            "where horizon_years = ? and budget = ? group by option order by max(cost) desc, option",
            [point["horizon_years"], point["budget"]],
        ).fetchall()
        styles = [(DARK_RED, 2.2), (RED, 1.5), (AMBER, 1.1), *[(BLUE, 1.0)] * len(chosen)]
        layers = [Layer(option, *style, ids) for (option, ids), style in zip(chosen, styles, strict=False)]
        point |= {
            "first": curve[0],
            "best_rule": max(RULES, key=point.__getitem__),
            "chart": _frontier(curve),
            "map": maps.whole(layers, 330) if layers else None,
        }
    return shown


def _frontier(curve: list[Row]) -> str | None:
    if len(curve) < 2:
        return None
    budgets = [point["budget"] for point in curve]
    with chart(2.6) as drawn:
        for column, line in zip(("efficiency", *RULES), LINES, strict=False):
            name = _("Chosen") if column == "efficiency" else label(column)
            drawn.axes.plot(budgets, [point[column] for point in curve], label=name, **line)
        for point in curve:
            if point["is_elbow"]:
                drawn.axes.plot(point["budget"], point["efficiency"], "D", color=RED, ms=6, label=_("Elbow"))
        drawn.axes.set(xlabel=_("Budget"), ylabel=_("Efficiency"))
        drawn.axes.xaxis.set_major_locator(ticker.MaxNLocator(7))
        return drawn.image(3)
