"""Allocates the next twelve months' maintenance spend by feeder, action and month, and forecasts the result.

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
    """The budget, target and limits by action. The fields are keys of [maintenance] in docs/settings.md."""

    budget: float | None = None
    saifi_target: float | None = None
    minimum_by_action: Mapping[str, float] = field(default_factory=dict)
    maximum_by_action: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Allocation:
    """The planned spend, its forecast, and what other budgets would achieve. "Impact" is as in `allocate`."""

    plan: pl.DataFrame
    """feeder_id, action, month, amount, last_year_amount and is_moved."""
    forecast: pl.DataFrame
    """feeder_id, cause, month, and interruptions and impact under the plan and at last year's spend."""
    frontier: pl.DataFrame
    """budget, and the least impact for it."""
    budget: float
    budget_for_target: float | None
    """The least budget that reaches the SAIFI target; None if there is no target, or it is out of reach."""
    is_cut: bool
    """Whether the limits forced a held amount to change, or a moved one outside its past range."""
    prevented: pl.DataFrame = field(default_factory=pl.DataFrame)
    """feeder_id, cause, action, and the faults_prevented by the plan, against spending nothing."""


class _PlanYear:
    """The forecast of the coming twelve months, as a function of the amount for each item and month.

    An item is one action on one feeder. The forecast has an entry for each feeder, cause and month.
    """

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
        lead_in_spend = past[:, [latest[month % 12] for month in range(first - LAGS + 1, first)]]
        runs = with_lags(past)[:, LAGS - 1 :].mean(axis=2)
        self.past_range = runs.min(axis=1, keepdims=True), runs.max(axis=1, keepdims=True)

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
                base[feeders, :lag] *= np.exp(-effect * lead_in_spend[item, LAGS - 1 - lag :])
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
    """Allocate twelve months' spend so that interruptions have the least impact within the budget.

    With a target and no budget, it spends the least that reaches the target; with neither, last year's total.
    `impacts` has what one interruption adds to SAIFI, by (feeder_id, cause); without it each counts as 1.
    `first_month` is 12 × year + month − 1, and by default follows the history.
    """
    limits, history = limits or Limits(), effects.history
    impacts = impacts or {(feeder, panel.cause): 1.0 for panel in history.panels for feeder in panel.feeders}
    year = _PlanYear(effects, impacts, first_month or int(history.months[-1]) + 1)
    actions, action = np.unique(history.items["action"].to_numpy(), return_inverse=True)
    totals = np.array(
        [
            (limits.minimum_by_action.get(name, 0), limits.maximum_by_action.get(name, np.inf))
            for name in actions
        ]
    )
    bounds = [np.where(year.is_moved[:, None], bound, year.last_year) for bound in year.past_range]
    lower, upper = _within_totals(bounds[0], bounds[1], action, totals, actions.tolist())

    def least_budget(share: float = 1) -> float:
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

    full_problem, last_year = problem(lower, upper), float(year.last_year.sum())
    greatest_budget = float(np.minimum(np.bincount(action, upper.sum(axis=1)), totals[:, 1]).sum())
    budgets = np.unique(
        least_budget() + (greatest_budget - least_budget()) * np.linspace(0, 1, _FRONTIER_STEPS + 1) ** 2
    ).tolist()
    solved: dict[float, Floats] = {}

    def best(budget: float, gap: float = _GAP) -> Floats:
        start = solved[max(each for each in solved if each <= budget)] if solved else None
        solved[budget] = full_problem.solve(budget, start, gap)
        return solved[budget]

    for budget in budgets:
        best(budget, _FRONTIER_GAP)
    needed = None
    if (target := limits.saifi_target) is not None and full_problem.value(best(budgets[-1])) <= target:
        needed = budgets[0]
        if full_problem.value(best(needed)) > target:
            aim = max(target * (1 - 2 * _GAP), full_problem.value(solved[budgets[-1]]))
            needed = brentq(
                lambda each: full_problem.value(best(each)) - aim, budgets[0], budgets[-1], rtol=1e-5
            )

    budget = next(
        each for each in (limits.budget, needed, max(last_year, least_budget())) if each is not None
    )
    if budget >= least_budget():
        amounts = best(budget)
    elif budget < least_budget(0):
        raise NotEnoughDataError(
            "The minimums in maintenance.minimum_by_action add up to more than the budget. Lower them, "
            "or raise it."
        )
    else:  # scale every lower bound down by the same share
        share = brentq(lambda each: least_budget(each) - budget, 0, 1)
        amounts = problem(share * lower, upper).solve(budget, gap=_GAP)

    points = {each: full_problem.value(solved[each]) for each in budgets} | {
        budget: full_problem.value(amounts)
    }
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
        budget < least_budget()
        or not (np.array_equal(lower, bounds[0]) and np.array_equal(upper, bounds[1])),
        _prevented(effects, year, amounts),
    )


def _within_totals(
    lower: Floats, upper: Floats, action: Ints, totals: Floats, names: list[str]
) -> tuple[Floats, Floats]:
    """Scale the bounds of any action whose total could not otherwise meet its minimum or maximum."""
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


def _forecast(effects: Effects, year: _PlanYear, amounts: Floats) -> pl.DataFrame:
    months = pl.DataFrame({"month": as_dates(year.months)})
    planned, last_year = year.interruptions(amounts), year.interruptions(year.last_year)
    return pl.concat(by_feeder(cause.panel, months) for cause in effects.causes).with_columns(
        interruptions=planned,
        impact=planned * year.impacts,
        interruptions_at_last_years_spend=last_year,
        impact_at_last_years_spend=last_year * year.impacts,
    )


def _prevented(effects: Effects, year: _PlanYear, amounts: Floats) -> pl.DataFrame:
    """The faults that each action prevents. Actions on one cause share them by their fall in the log rate."""
    months, actions = pl.DataFrame({"month": as_dates(year.months)}), effects.history.items["action"]
    rows = pl.concat(by_feeder(cause.panel, months) for cause in effects.causes)
    per_relief = (year.bases - year.interruptions(amounts)) / (year.effects @ amounts.ravel()).clip(1e-300)
    by_action = pl.concat(
        rows.with_columns(
            action=pl.lit(action),
            faults_prevented=per_relief * (year.effects @ (amounts * np.repeat(actions == action, MONTHS))),
        )
        for action in actions.unique().sort()
    )
    sums = by_action.group_by("feeder_id", "cause", "action", maintain_order=True).agg(
        pl.sum("faults_prevented")
    )
    return sums.filter(pl.col("faults_prevented") > 0)
