"""Back-feed within capacity: which switching brings back the most load after each fault, and who stays off.

Only the part that a fault cuts off is switched. A healthy feeder keeps its own load, and sheds none to help.
"""

from analytics.reliability.capacity.levels import LoadLevel
from analytics.reliability.capacity.limits import Capacity
from analytics.reliability.capacity.ratings import CapacityRules

__all__ = ["Capacity", "CapacityRules", "LoadLevel"]
