"""The works to buy: the resilience programme for eligible sections, and the general one, chosen together."""

from analytics.plan.decision import Programme
from analytics.plan.grid import Assumptions, Case, Grid, Investment, Outcome
from analytics.plan.planning import Plan, make_plan
from analytics.plan.programme import choose_works
from analytics.risk import Work

__all__ = [
    "Assumptions",
    "Case",
    "Grid",
    "Investment",
    "Outcome",
    "Plan",
    "Programme",
    "Work",
    "choose_works",
    "make_plan",
]
