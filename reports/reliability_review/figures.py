"""The reliability review's charts. One that has nothing to show is None."""

import numpy as np
from matplotlib import ticker

from reports.charts import LINES, chart, dots
from reports.labels import label
from reports.language import _
from reports.style import BLUE, FAINT, INK, PALE_BLUE, RED
from reports.tables import Results

_MOST_FEEDERS = 600


def trend(results: Results) -> str | None:
    years = results.rows(
        "from marts.observed_indices where scope = 'system' and saifi is not null order by year"
    )
    indices = [name for name in ("saifi", "saidi_minutes") if any(year[name] for year in years)]
    if not indices:
        return None
    predicted = results.row("from marts.reliability_indices where scope = 'system'")
    places = np.arange(len(years))
    with chart(2.4, 1, len(indices)) as drawn:
        for axes, index in zip(drawn.panels, indices, strict=True):
            every, usual, modelled = (
                [year[index + suffix] for year in years]
                for suffix in ("", "_without_major_events", "_of_modelled_faults")
            )
            axes.bar(places, every, 0.7, color=RED, label=_("Major event days"))
            axes.bar(places, usual, 0.7, color=PALE_BLUE, label=_("Other days"))
            if predicted.get(index) is not None:
                axes.plot(places, modelled, "o", color=INK, label=_("Observed, like for like"))
                axes.axhline(predicted[index], label=_("Predicted"), **LINES[1])
            names = [f"{year['year']}{'*' * year['is_part_year']}" for year in years]
            step = len(years) // 8 + 1
            axes.set_xticks(places[::step], names[::step])
            half_width = max(len(years), 4) / 2
            axes.set(title=label(index), xlim=(places.mean() - half_width, places.mean() + half_width))
        return drawn.image()


def feeders(results: Results) -> str | None:
    predicted, observed = results.columns(
        "select saifi, observed_saifi_of_modelled_faults as observed from marts.reliability_indices where "
        "scope = 'feeder' and saifi + observed is not null order by customers desc, scope_id limit "
        f"{_MOST_FEEDERS}"
    )
    if len(predicted) < 3 or not any(observed):
        return None
    with chart(2.4) as drawn:
        drawn.axes.axline((0, 0), slope=1, color=FAINT, lw=0.8, label=_("As predicted"))
        dots(drawn.axes, predicted, observed, BLUE)
        drawn.axes.set(xlabel=_("Predicted SAIFI"), ylabel=_("Observed, like for like"))
        return drawn.image()


def sensitivity(results: Results) -> str | None:
    factors = results.rows(
        "select factor, list(columns('change_pct') order by steps.change_pct) from "
        "marts.reliability_sensitivity as steps group by factor order by "
        "min(coalesce(steps.saidi_change_pct, steps.energy_change_pct)), factor"
    )
    titles = {"saifi_change_pct": _("Change in SAIFI"), "saidi_change_pct": _("Change in SAIDI")}
    if not any(any(factor["saidi_change_pct"]) for factor in factors):
        titles = {"energy_change_pct": _("Change in energy not supplied")}
    if not any(any(factor[column]) for factor in factors for column in titles):
        return None
    with chart(2.8, 1, len(titles), sharey=True) as drawn:
        for axes, (column, title) in zip(drawn.panels, titles.items(), strict=True):
            for factor, line in zip(factors, LINES, strict=False):
                if any(factor[column]):
                    axes.plot(factor["change_pct"], factor[column], label=label(factor["factor"]), **line)
            axes.set(title=f"{title}, %", xlabel=_("Change in the factor, %"))
            axes.xaxis.set_major_locator(ticker.MultipleLocator(50))
        return drawn.image(3)
