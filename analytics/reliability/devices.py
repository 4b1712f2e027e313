"""Ranks locations by the customer minutes and the energy that one more remote switch or sensor would save."""

from dataclasses import replace

import numpy as np
import polars as pl

from analytics.hazards.heat import HeatCalendar
from analytics.network.system import System
from analytics.outages.restoration import Restoration
from analytics.risk.model import OutageCosts, RiskModel


def rank_devices(system: System, restoration: Restoration) -> pl.DataFrame:
    """List the locations where a remote switch or a sensor saves something, in the crew model.

    Planned outages are left out. The columns are kind (`remote_switch` or `sensor`), branch_id, node_id,
    customer_minutes_saved_per_year and energy_saved_mwh_per_year. The rows are not sorted by saving.
    """
    crew, count = replace(restoration, model="crew", planned_events_per_year=0), system.network.vertex_count
    no_prices = OutageCosts(0, 0), HeatCalendar(), np.zeros(count)
    model = RiskModel(system, system.rates[count:], 0, crew, *no_prices, system.network.primaries)
    return model.rank_devices().drop("cost_saved_per_year", "restoration_model")
