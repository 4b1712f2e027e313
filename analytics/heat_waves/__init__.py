"""Which days were heat waves, how many a year brings, and what they do to the failure count."""

from analytics.heat_waves.finding import HeatWaves, find_heat_waves
from analytics.heat_waves.multiplier import Multiplier, system_multiplier

__all__ = ["HeatWaves", "Multiplier", "find_heat_waves", "system_multiplier"]
