"""The charts, as vector images."""

import datetime as dt
from collections.abc import Sequence

import numpy as np
from matplotlib import dates, ticker

from reports.style import BLUE, FAINT, INK, RED, as_image, drawing


def return_periods(years: Sequence[float], threshold_years: float) -> str | None:
    """Every section's return period by its rank, against the threshold."""
    if len(years) < 2:
        return None
    values, ranks = np.array(years), np.arange(1, len(years) + 1)
    with drawing(2.1) as axes:
        for chosen, colour, label in (
            (values < threshold_years, RED, "Eligible"),
            (values >= threshold_years, BLUE, "Not eligible"),
        ):
            if chosen.any():
                marker = "o" if len(years) <= 60 or chosen.sum() == 1 else ""
                axes.plot(
                    ranks[chosen], values[chosen], color=colour, lw=2, marker=marker, ms=3.5, label=label
                )
        axes.axhline(
            threshold_years, color=INK, lw=0.7, ls=(0, (4, 3)), label=f"Threshold, {threshold_years:g} years"
        )
        axes.set(yscale="log", xlabel="Sections, from the most exposed", ylabel="Return period, years")
        axes.set_ylim(
            *10
            ** np.array(
                [
                    np.floor(np.log10(min(values[0], threshold_years) * 0.9)),
                    np.ceil(np.log10(max(values[-1], threshold_years) * 1.1)),
                ]
            )
        )
        axes.yaxis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:,.10g}"))
        axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
        axes.minorticks_off()
        axes.grid(axis="y", color=FAINT, lw=0.4)
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, borderaxespad=0.2)
        return as_image(axes)


def failures_over_time(periods: Sequence[tuple[dt.date, dt.date, int, int]], unit: str) -> str | None:
    """Bars of (first day, day after the last, all failures, those in heat waves). A gap has no bar."""
    if not any(total for _, _, total, _ in periods):
        return None
    starts, ends, totals, hot = (np.array(column) for column in zip(*periods, strict=True))
    left, right = dates.date2num(starts), dates.date2num(ends)  # type: ignore[no-untyped-call]
    with drawing(1.9) as axes:
        shape = {"x": left, "width": 0.85 * (right - left), "align": "edge"}
        axes.bar(height=totals - hot, bottom=hot, color="#9db7cc", label="On other days", **shape)
        if hot.any():
            axes.bar(height=hot, color=RED, label="On heat-wave days", **shape)
            axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0.2, reverse=True)
        locator = dates.AutoDateLocator(minticks=3, maxticks=12)  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
        axes.yaxis.set_major_locator(ticker.MaxNLocator(5, integer=True))
        axes.set(ylabel=f"Failures a {unit}", ylim=(0, 1.05 * totals.max()))
        axes.margins(x=0.01)
        axes.grid(axis="y", color=FAINT, lw=0.4)
        return as_image(axes)
