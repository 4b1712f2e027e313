"""SAIFI and SAIDI, exact: every fault is enumerated, and one pass gives every element's share.

Faults come one at a time, devices never fail to work, and a neighbouring feeder always has the capacity to
take the load that is switched to it.
"""

from analytics.reliability.assessment import Assessment, assess
from analytics.reliability.devices import rank_devices
from analytics.reliability.studies import sensitivity, spread_between_years
from analytics.reliability.system import Restoration, System

__all__ = [
    "Assessment",
    "Restoration",
    "System",
    "assess",
    "rank_devices",
    "sensitivity",
    "spread_between_years",
]
