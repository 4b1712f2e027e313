"""Which days were heat waves, how many a year brings, and what they do to the failure count."""

from analytics.heat_waves.multiplier import Multiplier, system_multiplier
from analytics.heat_waves.percentile_rule import HeatWaveDays, flag_heat_waves

__all__ = ["HeatWaveDays", "Multiplier", "flag_heat_waves", "system_multiplier"]
