"""Risk in money: what single faults and double failures cost in an average year, and what works save of it.

Whatever values a work calls this one model, on expected rates.
"""

from analytics.hazards.heat import HeatCalendar
from analytics.risk.model import OutageCosts, RiskModel
from analytics.risk.whole import Risk
from analytics.works.work import Work

__all__ = ["HeatCalendar", "OutageCosts", "Risk", "RiskModel", "Work"]
