"""SAIFI and SAIDI, exact: every fault is enumerated, and one pass gives every element's share.

Faults come one at a time, and devices never fail to work. A neighbouring feeder takes any load that is
switched to it, unless the system has been through `capacity.Capacity.limit`.
"""

from analytics.network.system import System
from analytics.outages.assessment import Assessment, assess
from analytics.outages.restoration import Restoration
from analytics.reliability.devices import rank_devices
from analytics.reliability.studies import sensitivity, spread_between_years

__all__ = [
    "Assessment",
    "Restoration",
    "System",
    "assess",
    "rank_devices",
    "sensitivity",
    "spread_between_years",
]
