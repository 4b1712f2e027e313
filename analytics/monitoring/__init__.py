"""Which branches get which prognostic system, for the most reliable paths within a budget."""

from analytics.monitoring.branch import Degradation, Performance, monitored_reliability
from analytics.monitoring.frontier import Frontier, find_frontier
from analytics.monitoring.paths import Graph
from analytics.monitoring.problem import Problem

__all__ = [
    "Degradation",
    "Frontier",
    "Graph",
    "Performance",
    "Problem",
    "find_frontier",
    "monitored_reliability",
]
