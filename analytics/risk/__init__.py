"""Risk in money: what single faults and double failures cost in an average year, and what works save of it.

Whatever values a work calls this one model, on expected rates.
"""

from analytics.risk.heat import HeatCalendar
from analytics.risk.model import OutageCosts, Risk, RiskModel
from analytics.risk.works import Work

__all__ = ["HeatCalendar", "OutageCosts", "Risk", "RiskModel", "Work"]
