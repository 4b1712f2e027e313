"""The resilience plan: candidate works, their effect on double failures, and the best programme of them."""

from analytics.plan.grid import Assumptions, Case, Grid, Outcome, Work
from analytics.plan.planning import Plan, make_plan

__all__ = ["Assumptions", "Case", "Grid", "Outcome", "Plan", "Work", "make_plan"]
