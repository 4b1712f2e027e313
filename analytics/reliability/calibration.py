"""The switching and repair times at which the predicted SAIDI would be the observed one.

Logged faults that everybody can be switched round show the switching time, and the others then the repair
time. That gives the proportion of the two. With too few of either kind, it stays as it is.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy.optimize import brentq

from analytics.reliability.assessment import Assessment
from analytics.reliability.system import Restoration

_FEWEST_FAULTS, _GREATEST_FACTOR = 5, 1000


class FittedTimes(NamedTuple):
    restoration: Restoration
    repair_factor: float
    """It applies to the repair times that branches and nodes state, too."""


def fit_times(
    assessment: Assessment, log: pl.DataFrame, saidi_minutes: float, sustained_minutes: float
) -> FittedTimes | None:
    """`log` has the branch_id and customer_hours of faults. None if no times would give that SAIDI."""
    system, times = assessment.system, assessment.restoration
    switching, repair = _proportion(assessment, log)

    def scaled(factor: float) -> Restoration:
        quick, slow = factor * switching, factor * repair
        changed = replace(times, repair_hours=slow * times.repair_hours)
        if times.model == "fixed":
            return replace(changed, switching_hours=quick * times.switching_hours)
        return replace(
            changed,
            transport_minutes=quick * times.transport_minutes,
            provisional_hours=slow * times.provisional_hours,
        )

    def excess(factor: float) -> float:
        changed = replace(system, repair_hours=system.repair_hours * factor * repair)
        predicted = Assessment(changed, scaled(factor), sustained_minutes).indices["saidi_minutes"]
        return (predicted or 0) - saidi_minutes

    if not excess(0) < 0 < excess(_GREATEST_FACTOR):
        return None
    factor = brentq(excess, 0, _GREATEST_FACTOR, rtol=1e-4, xtol=1e-6)
    return FittedTimes(scaled(factor), factor * repair)


def _proportion(assessment: Assessment, log: pl.DataFrame) -> tuple[float, float]:
    network, parts = assessment.system.network, assessment.customers.parts
    faults = log.join(network.branches.select("branch_id").with_row_index(), on="branch_id").sort(pl.all())
    element, logged = network.vertex_count + faults["index"].to_numpy(), faults["customer_hours"].to_numpy()
    repair = parts["repair"][element]
    switching = parts["switching" if "switching" in parts else "transport"][element]
    logged = logged - (assessment.customers.hours[element] - repair - switching)
    waits = repair > 1e-9
    if min(waits.sum(), np.count_nonzero(switching[~waits])) < _FEWEST_FAULTS:
        return 1, 1
    quick = logged[~waits].sum() / switching[~waits].sum()
    slow = (logged[waits].sum() - quick * switching[waits].sum()) / repair[waits].sum()
    return (float(quick), float(slow)) if min(quick, slow) > 0 else (1, 1)
