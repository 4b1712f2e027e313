"""Which branches the diagnostic crews should measure, and in which month."""

from analytics.inspections.likelihood import likelihood_bounds
from analytics.inspections.portfolios import Portfolios, Scores, find_portfolios
from analytics.inspections.schedule import make_schedule
from analytics.inspections.selection import Limits

__all__ = ["Limits", "Portfolios", "Scores", "find_portfolios", "likelihood_bounds", "make_schedule"]
