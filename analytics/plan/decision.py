"""`Programme`: the works that a search chose, and the risk that they leave in the whole network."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from analytics.plan.aims import customers_above
from analytics.plan.grid import Assumptions, Investment
from analytics.plan.problem import PROGRAMMES, RESILIENCE
from analytics.risk import Risk, RiskModel, Work

Row = dict[str, Any]


@dataclass(frozen=True)
class Chosen:
    """A chosen work, with the programme that pays for it, its year and its benefit."""

    work: Work
    programme: str
    """`resilience` or `general`."""
    plan_year: int
    """The year in which it is built, from 1."""
    benefit: float
    """Its share of the benefit of all the chosen works: see `shares`."""


@dataclass(frozen=True)
class Programme:
    """The chosen works of both programmes, with the risk that they leave and the alternatives to them."""

    chosen: list[Chosen]
    candidates: list[Row]
    """A row for each candidate work: see `Selection.rows`."""
    risk: dict[str, Risk]
    """The risk at each stage: `today`, `after_resilience` and `after_all`."""
    summary: Row
    """benefit, optimality_gap_pct and exchanges_valued; and of the resilience programme's own benefit, the
    heat_wave_double_failure_benefit, the other_double_failure_benefit and the event_benefit."""
    comparisons: list[Row]
    """What other rules of choice would buy: choice, works, cost, benefit and net_benefit."""
    frontier: list[Row]
    """At other general budgets: budget_per_year, is_planned, works, cost, benefit and saidi_minutes."""
    amendments: list[Row] = field(default_factory=list)
    """How the filed works could be bettered: see `propose_amendments`."""
    limit_costs: list[Row] = field(default_factory=list)
    """What keeping to each limit costs: setting, benefit_lost and cost_saved."""


def assess(
    chosen: Sequence[Chosen], model: RiskModel, assumptions: Assumptions, investment: Investment
) -> tuple[dict[str, Risk], Row]:
    """A programme's `risk`, and the benefits of its `summary`, from assessments of the whole network.

    This needs nothing of the search, whose memory can be freed first.
    """
    horizon = investment.horizon(assumptions)
    years = {each.work: each.plan_year - 1 for each in chosen}
    own = {each.work: years[each.work] for each in chosen if each.programme == PROGRAMMES[RESILIENCE]}
    resilience = model.after(list(own))
    in_heat_waves, on_other_days, of_events = horizon.of_several_faults(model, own, resilience)
    after_all = model.after(list(years))
    summary: Row = {
        "benefit": horizon.benefit(model, years, after_all),
        "heat_wave_double_failure_benefit": in_heat_waves,
        "other_double_failure_benefit": on_other_days,
        "event_benefit": of_events,
    }
    if (minutes := investment.worst_served_minutes) is not None:
        summary["worst_served_customers"] = customers_above(model.today, minutes)
        summary["worst_served_customers_after"] = customers_above(after_all, minutes)
    return {"today": model.today, "after_resilience": resilience, "after_all": after_all}, summary
