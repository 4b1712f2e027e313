"""The plan's charts. One that has nothing to show is None."""

import math

import numpy as np
from matplotlib import ticker

from reports.charts import LINES, chart, whole_numbers
from reports.labels import label, term_label
from reports.language import _, plain
from reports.style import BLUE, FAINT, INK, MUTED, PALE_BLUE, RED
from reports.tables import Results
from reports.valuation import resilience_budget

_WINDOWS = """
    with weather as (from marts.daily_weather where is_complete),
        load as (from marts.daily_load where is_complete)
    select
        season,
        failures,
        is_heat_wave,
        (select max(mean_temperature_c) from weather where day between period_start and period_end),
        (select max(max_load_mw) from load where day between period_start and period_end)
    from marts.heat_wave_periods
    order by period_start
"""


def timeline(results: Results) -> str | None:
    """Failures against heat and load, window by window, with the seasons side by side."""
    seasons, failures, is_hot, *series = (np.array(each, dtype=float) for each in results.columns(_WINDOWS))
    if not np.nansum(failures):
        return _monthly_failures(results)
    x = np.arange(len(seasons)) + 4 * np.cumsum(np.diff(seasons, prepend=seasons[0]) > 0)
    titles = [_("Hottest day, °C"), _("Peak load, MW")]
    measured = [
        (title, values) for title, values in zip(titles, series, strict=True) if np.isfinite(values).any()
    ]
    with chart(
        1.5 + 1.05 * len(measured), 1 + len(measured), sharex=True, height_ratios=[3, *[2] * len(measured)]
    ) as drawn:
        for chosen, colour, name in (
            (is_hot != 1, PALE_BLUE, _("Other windows")),
            (is_hot == 1, RED, _("Flagged as a heat wave")),
        ):
            drawn.axes.vlines(
                x[chosen], 0, np.nan_to_num(failures[chosen]), colour, lw=min(4, 380 / x[-1]), label=name
            )
        drawn.axes.set(ylabel=_("Failures"), ylim=(0, None))
        for axes, (title, values) in zip(drawn.panels[1:], measured, strict=True):
            spread = np.full(x[-1] + 1, np.nan)
            spread[x] = values
            axes.plot(spread, color=MUTED, lw=0.8)
            axes.plot(x[is_hot == 1], values[is_hot == 1], "o", color=RED, ms=2)
            axes.set(ylabel=title)
        years = np.unique(seasons)[:: len(set(seasons)) // 12 + 1]
        drawn.panels[-1].set_xticks(
            [x[seasons == year].mean() for year in years], [f"{year:.0f}" for year in years]
        )
        drawn.axes.margins(x=0.01)
        drawn.figure.align_ylabels()
        return drawn.image()


def _monthly_failures(results: Results) -> str | None:
    days = results.run["observed_days"]
    unit = "day" if days <= 92 else "month" if days <= 3660 else "year"
    starts, lengths, totals = results.columns(
        "select min(day), count(*), sum(cable_failures) from marts.daily_failures group by "
        f"date_trunc('{unit}', day)"
    )
    if not any(totals):
        return None
    with chart(1.9) as drawn:
        drawn.axes.bar(starts, totals, 0.85 * np.array(lengths), align="edge", color=PALE_BLUE)
        drawn.axes.set(
            ylabel={"day": _("Failures a day"), "month": _("Failures a month"), "year": _("Failures a year")}[
                unit
            ]
        )
        return drawn.image()


def section_sizes(results: Results) -> str | None:
    sizes, eligible, others = results.columns(
        "select branch_count, count(*) filter (is_eligible), count(*) filter (is_eligible is not true) "
        "from marts.section_risk group by branch_count order by branch_count"
    )
    if sum(eligible) + sum(others) < 2:
        return None
    with chart(1.9) as drawn:
        axes = drawn.axes
        if any(eligible):
            axes.bar(sizes, eligible, color=RED, label=_("Eligible"))
        axes.bar(
            sizes,
            others,
            bottom=eligible,
            color=PALE_BLUE,
            label=_("Not eligible") if any(eligible) else None,
        )
        axes.set(xlabel=_("Branches in the section"), ylabel=_("Sections"))
        axes.use_sticky_edges = False
        axes.set_ylim(0, None)
        whole_numbers(axes.xaxis)
        whole_numbers(axes.yaxis)
        return drawn.image()


def return_periods(results: Results) -> str | None:
    years, is_eligible = map(
        np.array,
        results.columns(
            "select return_period_years, is_eligible from marts.section_risk where return_period_years > 0"
        ),
    )
    if len(years) < 2:
        return None
    threshold, ranks = results.settings["sections"]["threshold_years"], np.arange(1, len(years) + 1)
    with chart(2.1) as drawn:
        axes = drawn.axes
        for chosen, colour, width, name in (
            (is_eligible, RED, 3, _("Eligible")),
            (~is_eligible, BLUE, 1.4, _("Not eligible")),
        ):
            if chosen.any():
                marker = "o" if len(years) <= 60 or chosen.sum() == 1 else ""
                axes.plot(ranks[chosen], years[chosen], color=colour, lw=width, marker=marker, label=name)
        axes.axhline(
            threshold,
            color=INK,
            lw=0.7,
            dashes=(4, 3),
            label=_("Threshold, {years} years", years=plain(threshold)),
        )
        span = np.log10([min(years[0], threshold) * 0.9, max(years[-1], threshold) * 1.1])
        axes.set(yscale="log", ylim=(10 ** np.floor(span[0]), 10 ** np.ceil(span[1])))
        axes.set(xlabel=_("Sections, from the most exposed"), ylabel=_("Return period, years"))
        whole_numbers(axes.xaxis)
        return drawn.image()


def frontier(results: Results) -> str | None:
    budgets, costs, benefits = results.columns(
        "select budget_per_year, cost, benefit from marts.plan_frontier"
    )
    if not any(benefits):
        return None
    with chart(2.3) as drawn:
        axes = drawn.axes
        axes.plot(budgets, benefits, marker="o", label=_("Benefit"), **LINES[0])
        axes.plot(budgets, costs, label=_("Cost"), **LINES[1])
        for budget, benefit in zip(budgets, benefits, strict=True):
            if math.isclose(budget, resilience_budget(results)):
                axes.plot(budget, benefit, "D", color=RED, ms=6, label=_("This plan"))
        axes.set(
            xlabel=results.money(_("Budget a year")),
            ylabel=results.settings["currency"],
            xlim=(0, None),
            ylim=(0, None),
        )
        axes.xaxis.set_major_locator(ticker.MaxNLocator(6))
        return drawn.image()


def rate_ratios(results: Results) -> str | None:
    terms = results.rows("from marts.failure_model_terms where kind <> 'intercept' and std_error is not null")
    if not terms:
        return None
    ratios, lower, upper = (
        np.array([term[key] for term in terms]) for key in ("rate_ratio", "ratio_lower", "ratio_upper")
    )
    with chart(0.55 + 0.17 * len(terms)) as drawn:
        axes, rows = drawn.axes, -np.arange(len(terms))
        axes.axvline(1, color=MUTED, lw=0.6)
        axes.hlines(rows, lower, upper, color=BLUE)
        axes.plot(ratios, rows, "o", color=INK)
        axes.set_yticks(rows, [term_label(term)[:70] for term in terms], color=INK)
        axes.set(xscale="log", xlabel=_("Rate ratio and 95% interval"), ylim=(rows[-1] - 0.6, 0.6))
        is_wide = upper.max() / lower.min() > 300
        axes.xaxis.set_major_locator(ticker.LogLocator(subs=(1,) if is_wide else (1, 2, 5)))
        return drawn.image()


def failures_captured(results: Results) -> str | None:
    curves = results.rows(
        "select model, list(network_pct order by network_pct) as shares, list(by_branches_pct order by "
        "network_pct) as branches, list(by_length_pct order by network_pct) as length from "
        "marts.backtest_curves where model in ('longest_first', 'most_past_failures', 'expert_score') or "
        "model in (select model from marts.model_scores where analysis = 'failure_model' and is_chosen) "
        "group by model order by model in ('longest_first', 'most_past_failures', 'expert_score'), model"
    )
    if not curves:
        return None
    titles = {"branches": _("Share of the branches, %"), "length": _("Share of the length, %")}
    bases = [basis for basis in titles if curves[0][basis][0] is not None]
    with chart(2.6, 1, len(bases), sharey=True) as drawn:
        for axes, basis in zip(drawn.panels, bases, strict=True):
            for curve, line in zip(curves, LINES, strict=False):
                name = _("The model in use") if curve is curves[0] else label(curve["model"])
                axes.plot(curve["shares"], curve[basis], label=name, **line)
            axes.plot([0, 100], [0, 100], color=FAINT, lw=0.8, label=_("Chance"))
            axes.set(xlabel=titles[basis], xlim=(0, 100), ylim=(0, 100))
        drawn.axes.set(ylabel=_("Later failures captured, %"))
        return drawn.image(5)


def survival(results: Results) -> str | None:
    days, observed, lower, upper, expected = results.columns(
        "select day, 100 * columns('_share') from marts.failure_survival"
    )
    if not days:
        return None
    with chart(2.0) as drawn:
        drawn.axes.plot(days, observed, label=_("Observed (Kaplan–Meier)"), **LINES[0])
        drawn.axes.fill_between(days, lower, upper, color="#dde6ee", lw=0, label=_("95% interval"))
        drawn.axes.plot(days, expected, label=_("By the model"), **LINES[1])
        drawn.axes.set(ylabel=_("Branches yet to fail, %"))
        return drawn.image()
