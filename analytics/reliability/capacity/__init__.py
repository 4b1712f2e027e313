"""Back-feed within capacity, under its public names. `analytics.outages.backfeed` does the work."""

from analytics.network.ratings import CapacityRules
from analytics.outages.backfeed.levels import LoadLevel
from analytics.reliability.capacity.released import Capacity

__all__ = ["Capacity", "CapacityRules", "LoadLevel"]
