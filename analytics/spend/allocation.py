"""The next twelve months' spend by feeder, action and month, and the forecast that goes with it.

Only an action with evidence on a feeder is moved; the rest is held at the same month of last year. A moved
amount stays between the least and the most that the feeder has had of that action in any three months, on
average, so the response is not extrapolated. The objective is the twelve months' own interruptions: what late
spend does for the months after them counts for nothing, so plan again as the year goes on.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import polars as pl
from scipy.optimize import brentq
from scipy.sparse import coo_array

from analytics.common import Floats, Ints, NotEnoughDataError
from analytics.spend.effects import Effects, by_feeder
from analytics.spend.panel import LAGS, as_dates, with_lags
from analytics.spend.solver import Problem

MONTHS, _FRONTIER_STEPS = 12, 8
_GAP, _FRONTIER_GAP = 1e-5, 1e-3


@dataclass(frozen=True)
class Limits:
    """The keys of the settings' [maintenance] that bound the plan."""

    budget: float | None = None
    saifi_target: float | None = None
    minimum_by_action: Mapping[str, float] = field(default_factory=dict)
    maximum_by_action: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Allocation:
    plan: pl.DataFrame
    """feeder_id, action, month, amount, last_year_amount and is_moved."""
    forecast: pl.DataFrame
    """feeder_id, cause, month, and interruptions and impact under the plan and at last year's spend."""
    frontier: pl.DataFrame
    """budget, and the least impact for it."""
    budget: float
    budget_for_target: float | None
    """None where there is no target, or it is out of reach."""
    is_cut: bool
    """Whether the limits forced amounts outside what was held, or seen."""


class _Year:
    """The coming months: a term for each feeder, cause and month, and an amount for each item and month."""

    def __init__(
        self, effects: Effects, impacts: Mapping[tuple[str | None, str | None], float], first: int
    ) -> None:
        history = effects.history
        self.months = np.arange(first, first + MONTHS)
        known = ~np.isnan(history.amounts[0])
        past, past_months = history.amounts[:, known], history.months[known]
        latest = {month % 12: column for column, month in enumerate(past_months.tolist())}
        self.last_year = past[:, [latest[month % 12] for month in self.months.tolist()]]
        # A month before the plan that the export does not reach is taken as that of the year before.
        carried = past[:, [latest[month % 12] for month in range(first - LAGS + 1, first)]]
        runs = with_lags(past)[:, LAGS - 1 :].mean(axis=2)
        self.seen = runs.min(axis=1, keepdims=True), runs.max(axis=1, keepdims=True)

        row_of = {key: row for row, key in enumerate(history.items.rows())}
        bases, weights, entries, count = [], [], [np.zeros((3, 0))], 0
        for cause in effects.causes:
            panel, fit = cause.panel, cause.in_use
            base = fit.level[:, None] * fit.season[:, self.months % 12]
            items = np.array(
                [[row_of.get((feeder, action), -1) for action in panel.actions] for feeder in panel.feeders],
                dtype=int,
            )
            for term in range(fit.effects.shape[1]):
                feeders, (action, lag) = np.flatnonzero(fit.effects[:, term] > 0), divmod(term, LAGS)
                effect, item = fit.effects[feeders, term][:, None], items[feeders, action]
                base[feeders, :lag] *= np.exp(-effect * carried[item, LAGS - 1 - lag :])
                rows = count + feeders[:, None] * MONTHS + np.arange(lag, MONTHS)
                columns = item[:, None] * MONTHS + np.arange(MONTHS - lag)
                entries.append(np.stack(np.broadcast_arrays(effect, rows, columns)).reshape(3, -1))
            bases.append(base.ravel())
            weights.append(np.repeat([impacts[feeder, panel.cause] for feeder in panel.feeders], MONTHS))
            count += base.size
        values, rows, columns = np.hstack(entries)
        self.bases, self.impacts = np.concatenate(bases), np.concatenate(weights)
        self.effects = coo_array(
            (values, (rows.astype(int), columns.astype(int))), (count, self.last_year.size)
        ).tocsr()
        self.is_moved = np.bincount(columns.astype(int) // MONTHS, minlength=len(past)) > 0

    def interruptions(self, amounts: Floats) -> Floats:
        interruptions: Floats = self.bases * np.exp(-(self.effects @ amounts.ravel()))
        return interruptions


def allocate(
    effects: Effects,
    limits: Limits | None = None,
    impacts: Mapping[tuple[str | None, str | None], float] | None = None,
    first_month: int | None = None,
) -> Allocation:
    """The least impact for the budget; with a target and no budget, the least budget that reaches it.

    `impacts` has what one interruption of each feeder and cause adds to SAIFI; without it they count alike.
    """
    limits, history = limits or Limits(), effects.history
    impacts = impacts or {(feeder, panel.cause): 1.0 for panel in history.panels for feeder in panel.feeders}
    year = _Year(effects, impacts, first_month or int(history.months[-1]) + 1)
    actions, action = np.unique(history.items["action"].to_numpy(), return_inverse=True)
    totals = np.array(
        [
            (limits.minimum_by_action.get(name, 0), limits.maximum_by_action.get(name, np.inf))
            for name in actions
        ]
    )
    held = [np.where(year.is_moved[:, None], bound, year.last_year) for bound in year.seen]
    lower, upper = _within_totals(held[0], held[1], action, totals, actions.tolist())

    def floor(share: float = 1) -> float:
        return float(np.maximum(share * np.bincount(action, lower.sum(axis=1)), totals[:, 0]).sum())

    def problem(low: Floats, high: Floats) -> Problem:
        return Problem(
            year.bases * year.impacts,
            year.effects,
            low.ravel(),
            high.ravel(),
            np.repeat(action, MONTHS),
            totals,
        )

    whole, usual = problem(lower, upper), float(year.last_year.sum())
    ceiling = float(np.minimum(np.bincount(action, upper.sum(axis=1)), totals[:, 1]).sum())
    budgets = np.unique(floor() + (ceiling - floor()) * np.linspace(0, 1, _FRONTIER_STEPS + 1) ** 2).tolist()
    solved: dict[float, Floats] = {}

    def best(budget: float, gap: float = _GAP) -> Floats:
        start = solved[max(each for each in solved if each <= budget)] if solved else None
        solved[budget] = whole.solve(budget, start, gap)
        return solved[budget]

    for budget in budgets:
        best(budget, _FRONTIER_GAP)
    needed = None
    if (target := limits.saifi_target) is not None and whole.value(best(budgets[-1])) <= target:
        needed = budgets[0]
        if whole.value(best(needed)) > target:
            aim = max(target * (1 - 2 * _GAP), whole.value(solved[budgets[-1]]))
            needed = brentq(lambda each: whole.value(best(each)) - aim, budgets[0], budgets[-1], rtol=1e-5)

    budget = next(each for each in (limits.budget, needed, max(usual, floor())) if each is not None)
    if budget >= floor():
        amounts = best(budget)
    elif budget < floor(0):
        raise NotEnoughDataError(
            "The minimums in maintenance.minimum_by_action add up to more than the budget. Lower them, "
            "or raise it."
        )
    else:  # everything that is held gives way alike
        share = brentq(lambda each: floor(each) - budget, 0, 1)
        amounts = problem(share * lower, upper).solve(budget, gap=_GAP)

    points = {each: whole.value(solved[each]) for each in budgets} | {budget: whole.value(amounts)}
    frontier = pl.DataFrame(sorted(points.items()), {"budget": float, "impact": float}, orient="row")
    plan = history.items.with_columns(is_moved=year.is_moved).join(
        pl.DataFrame({"month": as_dates(year.months)}), how="cross", maintain_order="left_right"
    )
    return Allocation(
        plan.with_columns(
            amount=np.floor(amounts * 100 + 1e-6) / 100, last_year_amount=year.last_year.ravel()
        ),
        _forecast(effects, year, amounts),
        frontier.with_columns(pl.col("impact").cum_min()),
        budget,
        needed,
        budget < floor() or not (np.array_equal(lower, held[0]) and np.array_equal(upper, held[1])),
    )


def _within_totals(
    lower: Floats, upper: Floats, action: Ints, totals: Floats, names: list[str]
) -> tuple[Floats, Floats]:
    """An action whose range misses its own limits is scaled to the nearer one."""
    lower, upper = lower.copy(), upper.copy()
    for row, (least, most) in enumerate(totals):
        own = action == row
        if not upper[own].any() and least:
            raise NotEnoughDataError(
                f"Nothing was spent on {names[row]} last year, so its minimum has no feeder to go to."
            )
        if upper[own].sum() < least:
            lower[own] = upper[own] = upper[own] * least / upper[own].sum()
        elif lower[own].sum() > most:
            lower[own] = upper[own] = lower[own] * most / lower[own].sum()
    return lower, upper


def _forecast(effects: Effects, year: _Year, amounts: Floats) -> pl.DataFrame:
    months = pl.DataFrame({"month": as_dates(year.months)})
    planned, usual = year.interruptions(amounts), year.interruptions(year.last_year)
    return pl.concat(by_feeder(cause.panel, months) for cause in effects.causes).with_columns(
        interruptions=planned,
        impact=planned * year.impacts,
        interruptions_at_last_years_spend=usual,
        impact_at_last_years_spend=usual * year.impacts,
    )
