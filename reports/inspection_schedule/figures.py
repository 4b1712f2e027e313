"""The inspection schedule's charts. One that has nothing to show is None."""

import numpy as np

from reports.charts import chart, whole_numbers
from reports.language import _
from reports.style import BLUE, DARK_RED, INK, PALE_BLUE, RED
from reports.tables import Results

_MOST_STEPS, _MOST_PORTFOLIOS = 600, 120


def _ranked(results: Results, columns: str, order: str) -> list[list[float]]:
    """The rank and the columns of the branches considered; of evenly spaced ones, in a large network."""
    return results.columns(
        f"select row_number() over (order by {order}, branch_id) as rank, {columns} from "
        "marts.inspection_branches where membership <> 'left_out' qualify (rank - 1) % (count(*) over () "
        f"// {_MOST_STEPS} + 1) = 0 or rank = count(*) over () order by rank"
    )


def bounds(results: Results) -> str | None:
    ranks, lower, upper = _ranked(
        results, "likelihood_lower, likelihood_upper", "likelihood_upper desc, likelihood_lower desc"
    )
    if len(ranks) < 2 or not any(upper):
        return None
    with chart(2.1) as drawn:
        drawn.axes.fill_between(ranks, lower, upper, step="mid", color=PALE_BLUE, lw=0)
        drawn.axes.step(ranks, upper, where="mid", color=BLUE, label=_("Upper bound"))
        drawn.axes.step(ranks, lower, where="mid", color=INK, lw=0.6, label=_("Lower bound"))
        drawn.axes.set(
            xlabel=_("Branches, from the most likely to fail"), ylabel=_("Likelihood"), ylim=(0, None)
        )
        whole_numbers(drawn.axes.xaxis)
        return drawn.image()


def core_index(results: Results) -> str | None:
    ranks, indices, is_core = map(
        np.array, _ranked(results, "core_index, membership = 'proven_core'", "core_index desc, membership")
    )
    if len(ranks) < 2 or not indices.any():
        return None
    with chart(2.1) as drawn:
        drawn.axes.fill_between(
            ranks, 0, indices, step="mid", color=PALE_BLUE, lw=0, label=_("Found by sampling")
        )
        if is_core.any():
            drawn.axes.fill_between(
                [0.5, ranks[is_core].max() + 0.5], 0, 1, color=DARK_RED, lw=0, label=_("Proven core")
            )
        drawn.axes.step(ranks, indices, where="mid", color=BLUE)
        drawn.axes.set(
            xlabel=_("Branches, from the highest core index"), ylabel=_("Core index"), ylim=(0, 1.03)
        )
        whole_numbers(drawn.axes.xaxis)
        return drawn.image()


def front(results: Results) -> str | None:
    severity, lower, upper, is_chosen = map(
        np.array,
        results.columns(
            "select severity, likelihood_lower, likelihood_upper, is_recommended from "
            "marts.inspection_portfolios qualify is_recommended or row_number() over (order by severity, "
            f"portfolio_id) % (count(*) over () // {_MOST_PORTFOLIOS} + 1) = 0"
        ),
    )
    if len(severity) < 2:
        return None
    with chart(2.5) as drawn:
        for shown, colour, width, name in (
            (~is_chosen, BLUE, 0.5, _("Portfolios")),
            (is_chosen, RED, 2.5, _("Recommended")),
        ):
            drawn.axes.vlines(severity[shown], lower[shown], upper[shown], colour, lw=width)
            drawn.axes.plot(
                severity[shown], (lower + upper)[shown] / 2, "o", color=colour, ms=2 * width + 1, label=name
            )
        drawn.axes.set(xlabel=_("Severity covered"), ylabel=_("Likelihood covered"))
        return drawn.image()
