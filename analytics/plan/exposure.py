"""Which works the resilience programme may buy against events: those that lengthen a short return period.

A node's return period, for one hazard, is the mean time between the events in which it waits for the repair.
"""

from dataclasses import replace

import numpy as np

from analytics.outages.restoration import Restoration
from analytics.risk.appraisal import Appraisal
from analytics.risk.model import OutageCosts
from analytics.risk.valuation import Valuation, in_any_year, one_by_one

_LEAST_SHARE = 1e-6
"""A fall in the exposed nodes' waits of less than this share is taken for rounding."""


def hazards_eased(appraisal: Appraisal, threshold_years: float) -> list[str | None]:
    """By work: the hazard whose return periods under the threshold it lengthens most, if any."""
    model, parts, count = appraisal.model, appraisal.parts, len(appraisal.works)
    best, names = np.zeros(count), np.full(count, None)
    no_faults = replace(model.system, rates=0 * model.system.rates)
    for hazard, per_year in model.today.events.stranded_per_year().items():
        is_exposed = (per_year * threshold_years > 1 + 1e-9) & (model.load_kw > 0)
        if not is_exposed.any():
            continue
        events = model.events.only((model.events.table["hazard"] == hazard).to_numpy())
        counting = replace(  # a model whose yearly cost is the exposed load that waits for a repair
            model,
            system=no_faults,
            new_rates=0 * model.new_rates,
            tie_rate_per_km=0,
            other_hazards=(),
            outlook=None,
            events=replace(events, table=events.table.with_columns(outage_hours=1.0)),
            restoration=Restoration(switching_hours=0),
            costs=OutageCosts(0, 0),
            value_of_lost_load=is_exposed.astype(float),
        )
        feeders = model.system.layout.feeder_of[np.flatnonzero(is_exposed)]
        members = parts.members[parts.members["changes_outages"] & (parts.members["needs"] < 0)]
        works = np.unique(members["work"][np.isin(members["part"], feeders)])
        valuation = Valuation(counting, parts, np.ones((1, 1)), in_any_year(count))
        gains = valuation.gains(valuation.nothing_built(), one_by_one(works))
        is_better = gains > np.maximum(best[works], _LEAST_SHARE * (per_year * is_exposed) @ model.load_kw)
        best[works[is_better]], names[works[is_better]] = gains[is_better], hazard
    return list(names)
