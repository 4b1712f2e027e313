"""What preventive spend buys on each feeder, and how to allocate the next twelve months' money.

Spend often follows failures, so a fit is no proof of cause. Only an effect that improves the forecasts of
months that the fit has not seen counts as evidence, and only evidence moves money.
"""

from analytics.spend.allocation import Allocation, Limits, allocate
from analytics.spend.effects import Effects, estimate_effects
from analytics.spend.panel import History

__all__ = ["Allocation", "Effects", "History", "Limits", "allocate", "estimate_effects"]
