"""What the shape of the network implies: feeders, sections, cuts and double-failure rates."""

from analytics.network.cuts import Cuts, find_cuts
from analytics.network.double_failures import double_failure_rates
from analytics.network.feeders import Feeders, trace_feeders
from analytics.network.graph import Network
from analytics.network.sections import Sections, find_sections

__all__ = [
    "Cuts",
    "Feeders",
    "Network",
    "Sections",
    "double_failure_rates",
    "find_cuts",
    "find_sections",
    "trace_feeders",
]
